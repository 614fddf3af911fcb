"""Reading tables of runs, from files and from memory."""

from .inference import space_from_runs
from .reading import Runs, Use, read_population, read_runs, rest_of
from .sources import read_table

__all__ = [
    "Runs",
    "Use",
    "read_population",
    "read_runs",
    "read_table",
    "rest_of",
    "space_from_runs",
]
