"""Reading tables of runs, from files and from memory."""

from .reading import Runs, read_runs

__all__ = ["Runs", "read_runs"]
