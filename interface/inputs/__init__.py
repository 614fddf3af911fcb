"""Reading users' files: `factors/` for spaces and `runs/` for tables, over the same `cells/`."""

from .factors import read_space

__all__ = ["read_space"]
