"""Latin designs of the highest ρ."""

from .spreading import is_levelled_and_long, latin_runs

__all__ = ["is_levelled_and_long", "latin_runs"]
