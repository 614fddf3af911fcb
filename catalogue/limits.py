"""The package's limits, and the one tolerance with which separations are compared."""

import math
from collections.abc import Sequence
from numbers import Integral, Real

from .errors import LimitError, RequestError

MAX_RUNS = 100_000
MAX_VARIABLES = 128
MAX_COLUMNS = 5_000  # The variables of a space whose runs are chosen from a table.
MAX_LEVELS = 10_000  # A range with more values is searched as continuous, and then rounded.
MAX_CATEGORIES = 200
MAX_SHEET_ROWS = 1_000_000  # Of a run table that is read.
MAX_CELLS = MAX_SHEET_ROWS * MAX_VARIABLES  # Its rows times the columns that are used.
MAX_CHOSEN_CELLS = 50_000_000  # The same for the rows that are chosen, which become Python objects.
MAX_TABLE_RUNS = 10_000  # The last n of a ρ table.
MAX_LATIN_RUNS = 10_000
MAX_UNIFORM_RUNS = 5_000
MAX_REFINED_RUNS = 2_000  # For free-form search, and for studies.
MOST_SHORT_RUNS = 1_000  # Up to here a live design is refined even without effort.
LONG_FROM = 101  # From here a design is long, and has a search and a record of its own.
FEW_LEVELS = 12  # With more than this, nobody expects a design to use them all.
MAX_BATCHES = 1_000
MAX_EFFORT = 10_000
MAX_SEED = 10**1000
MAX_JOBS = 10_000
MAX_CREDIT = 300  # Characters that say who found a design.

MIN_WEIGHT_RATIO = 1e-130  # Squared distances along the lightest variable must not underflow.
MIN_LEVEL_GAP = 1e-10  # As a fraction of the range. Anything closer is float noise on one level.

TOLERANCE = 1e-9
"""Two separations are equal when they differ by less than this fraction."""


def exceeds(rho: float, other: float) -> bool:
    """Whether one separation is higher than another by more than the tolerance."""
    return rho > other * (1 + TOLERANCE)


def is_finite_number(value: object) -> bool:
    """Whether this is a real number that a float can hold. True and False are not."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return False
    try:
        return math.isfinite(value)
    except OverflowError:
        return False


def whole_number(name: str, value: object, least: int, limit: int | None = None) -> int:
    """Check a count given by the user and return it as an int."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise RequestError(f"{name} must be a whole number, not {value!r}")
    number = int(value)
    if number < least:
        raise RequestError(f"{name} must be at least {least}, not {_shown(number)}")
    if limit is not None and number > limit:
        raise LimitError(f"{name} = {_shown(number)} is above the limit of {_shown(limit)}")
    return number


def check_cells(rows: int, columns: int, limit: int = MAX_CELLS, which: str = "rows") -> None:
    if rows * columns > limit:
        raise LimitError(
            f"{rows:,} {which} of {columns:,} columns are above the limit of {limit:,} cells; use "
            "fewer of either"
        )


def _shown(number: int) -> str:
    """Python refuses to write out an integer of thousands of digits, and nobody would read it."""
    if abs(number) < 10**20:
        return f"{number:,}"
    return f"about {'-' if number < 0 else ''}10^{math.log10(abs(number)):.0f}"


def printed(rho: float) -> str:
    """A separation as tables and summaries show it."""
    return f"{rho:.6g}"


def one_of(name: str, value: object, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise RequestError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return value
