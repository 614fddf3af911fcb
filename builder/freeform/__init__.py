"""Free-form refinement: designs with no structure, for any mix of variables."""

from .box import Frame
from .hopping import between, explore, polish
from .neighbours import starts_for
from .refine import refined_record, work_for_request
from .staircase import refined_staircase
from .untwinning import untwinned
from .walker import CONVERGED, Walker

__all__ = [
    "CONVERGED",
    "Frame",
    "Walker",
    "between",
    "explore",
    "polish",
    "refined_record",
    "refined_staircase",
    "starts_for",
    "untwinned",
    "work_for_request",
]
