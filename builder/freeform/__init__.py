"""Free-form refinement: designs with no structure, for any mix of variables."""

from .neighbours import starts_for
from .refine import refined_record, work_for_request
from .staircase import refined_staircase
from .studies import separated_runs
from .untwinning import untwinned

__all__ = [
    "refined_record",
    "refined_staircase",
    "separated_runs",
    "starts_for",
    "untwinned",
    "work_for_request",
]
