"""Free-form refinement: designs with no structure, for any mix of variables."""

from .refine import refined_record, refined_staircase

__all__ = ["refined_record", "refined_staircase"]
