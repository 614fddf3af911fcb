"""Latin designs of the highest ρ."""

from .spreading import LONG_DESIGN, is_levelled_and_long, latin_runs

__all__ = ["LONG_DESIGN", "is_levelled_and_long", "latin_runs"]
