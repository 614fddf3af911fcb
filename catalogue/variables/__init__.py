"""The kinds of variable.

A variable is checked when it joins a `Space`, because only there does it have a name for the
error to give.
"""

from .base import Value, Variable, nearest_level
from .lists import Binary, Listed, Nominal, Ordinal
from .ranges import Continuous, Integer

__all__ = [
    "Binary",
    "Continuous",
    "Integer",
    "Listed",
    "Nominal",
    "Ordinal",
    "Value",
    "Variable",
    "nearest_level",
]
