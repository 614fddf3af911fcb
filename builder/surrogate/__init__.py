"""Designs of a low prediction error."""

from .fitting import surrogate_runs, surrogate_runs_within

__all__ = ["surrogate_runs", "surrogate_runs_within"]
