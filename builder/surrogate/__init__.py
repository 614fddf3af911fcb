"""Designs of a low prediction error."""

from .fitting import surrogate_runs
from .spacing import warped
from .variance import LEAST_STEPS, Descent, Enclosure, step_work

__all__ = [
    "LEAST_STEPS",
    "Descent",
    "Enclosure",
    "step_work",
    "surrogate_runs",
    "warped",
]
