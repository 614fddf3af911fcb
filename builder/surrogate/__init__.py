"""Designs of a low prediction error."""

from .fitting import surrogate_runs

__all__ = ["surrogate_runs"]
