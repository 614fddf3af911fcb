"""Choosing runs under constraints, beside earlier runs, or from a list of candidates."""

from .aims import study_record

__all__ = ["study_record"]
