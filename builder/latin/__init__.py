"""Latin designs, in which no two runs share a continuous value."""

from .annealing import latin_record

__all__ = ["latin_record"]
