"""Free-form refinement: designs with no structure, for any mix of variables."""

from .refine import neighbouring_starts, refined_record, refined_staircase, work_for

__all__ = ["neighbouring_starts", "refined_record", "refined_staircase", "work_for"]
