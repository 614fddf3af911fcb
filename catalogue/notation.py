"""The short notation for spaces, such as "C^2 Q1 Q5 Q9", and the standard types behind it."""

import re
from collections.abc import Container, Iterable
from itertools import groupby

from .errors import LimitError, SpaceError
from .limits import MAX_VARIABLES

_PRIMES = [k for k in range(2, 100) if all(k % divisor for divisor in range(2, k))]

TYPES: dict[str, tuple[float, ...] | None] = {
    "C": None,
    "Q1": (0, 1),
    "Q2": (0.0, 0.5, 1.0),
    "Q3": (0.0, 0.1, 0.3, 0.6, 1.0),
    "Q4": (0.0, 0.25, 0.5, 0.75, 1.0),
    "Q5": (0.0, 0.2, 0.3, 0.5, 0.7, 1.0),
    "Q6": (0.0, 0.2, 0.4, 0.6, 0.8, 1.0),
    "Q7": (0.0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0),
    "Q8": tuple(k / 10 for k in range(11)),
    "Q9": (0.0, *(prime / 100 for prime in _PRIMES), 1.0),
}
"""The levels of each type. C is continuous; Q1 to Q9 are Table 2 of Lan and He."""


def parse_types(text: str, known: Container[str] = TYPES) -> list[str]:
    """The type of each variable in turn.

    >>> parse_types("C^2 q5")
    ['C', 'C', 'Q5']
    """
    if not isinstance(text, str):
        raise SpaceError(f"a space is written as text such as 'C^2 Q5', not {text!r}")
    types: list[str] = []
    previous = "^"
    for term in re.sub(r"[,×]", " ", text).replace("^", " ^").split():
        if not term.startswith("^"):
            if term.upper() not in known and not categories_of(term):
                raise SpaceError(
                    f"variable {len(types) + 1} has the unknown type {term!r}; "
                    "the types are C, Q1 to Q9 and N2, N3 and so on, as in 'C^2 Q5 N3'"
                )
            types.append(term.upper())
        elif not previous.startswith("^") and re.fullmatch(r"\^[1-9][0-9]{0,17}", term):
            check_variable_count(len(types) + int(term[1:]) - 1)
            types += types[-1:] * (int(term[1:]) - 1)
        else:
            raise SpaceError(
                f"{term!r} in {text!r} is not a repeat count; write a type and a whole number "
                "from 1, as in 'C^3'"
            )
        previous = term
    check_variable_count(len(types))
    return types


def categories_of(name: str) -> int:
    """3 for N3, the nominal type of three categories; 0 for any other sort of name."""
    return int(name[1:]) if re.fullmatch(r"[Nn]([2-9]|[1-9][0-9]{1,3})", name) else 0


def format_types(types: Iterable[str]) -> str:
    """The inverse of `parse_types`, with repeats folded."""
    runs = ((name, len(list(run))) for name, run in groupby(types))
    return " ".join(name if count == 1 else f"{name}^{count}" for name, count in runs)


def check_variable_count(count: int, limit: int = MAX_VARIABLES, which: str = "") -> None:
    if count > limit:
        raise LimitError(f"{count:,} variables are above the limit of {limit:,}{which}")
