"""Live searches. Importing this module loads the builder and numba."""

from ..builder.search import compile_all, find, structured_entry

__all__ = ["compile_all", "find", "structured_entry"]
