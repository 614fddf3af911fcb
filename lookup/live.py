"""Live searches. Importing this module loads the builder and numba."""

from ..builder.search import (
    latin_design,
    refined_design,
    status_line,
    structured_entry,
    structured_record,
)

__all__ = ["latin_design", "refined_design", "status_line", "structured_entry", "structured_record"]
