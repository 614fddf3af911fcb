"""What a space, a record and a design are, and the Parquet store that holds records."""

from .canonical import Axis, CanonicalSpace
from .entry import Entry, Staircase
from .record import Record
from .space import Space
from .variables import Binary, Continuous, Integer, Nominal, Ordinal, Variable

__all__ = [
    "Axis",
    "Binary",
    "CanonicalSpace",
    "Continuous",
    "Entry",
    "Integer",
    "Nominal",
    "Ordinal",
    "Record",
    "Space",
    "Staircase",
    "Variable",
]
