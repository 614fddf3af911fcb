"""Live searches. Importing this module loads the builder and numba."""

from ..builder.search import compile_all, find, find_batches, find_rows, find_staircase, find_study

__all__ = ["compile_all", "find", "find_batches", "find_rows", "find_staircase", "find_study"]
