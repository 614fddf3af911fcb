"""Latin designs of the highest ρ."""

from .spreading import latin_runs

__all__ = ["latin_runs"]
