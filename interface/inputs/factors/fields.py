"""One factor's fields, which remember whether they have been used."""

from typing import Any, NamedTuple

from maximin_atlas.catalogue.errors import SpaceError
from maximin_atlas.catalogue.limits import is_finite_number

from ..cells.numbers import NumberStyle
from .spellings import FLAGS, plain

_BLANKS = ("-", "–", "—", "na", "n/a", "nan", "none", "null")
# In these a dash or "none" may be meant as it stands.
_FREE_TEXT = ("name", "levels", "value", "default")


class Bare(str):
    """Text that YAML has without quotes, such as 1_000, and so may be meant as a number."""


class Factor(NamedTuple):
    where: str
    fields: dict[str, Any]
    headings: dict[str, str]  # How the file spells each field.
    unused: tuple[str, ...] = ()  # Its keys that give no field.
    translated: tuple[str, ...] = ()  # Its keys whose meaning went into other fields.


class Factors(NamedTuple):
    """What a file holds. A rule is a sort from `RULE_WRAPPERS` with its text or its table."""

    listed: list[Factor]
    customary_mark: str | None
    unused: tuple[str, ...] = ()
    rules: tuple[tuple[str, Any], ...] = ()
    notes: tuple[str, ...] = ()
    typed: bool = False  # Whether the format tells text from numbers.
    like_runs: bool = False  # Whether it could be a table of runs instead.
    inactive_differs: bool = False  # Whether a condition "not equal" holds for an inactive parent.


class Fields:
    def __init__(self, factor: Factor, style: NumberStyle, typed: bool) -> None:
        self.style, self.headings, self.notes = style, factor.headings, list[str]()
        self._typed = typed
        stripped = {k: v.strip() if type(v) is str else v for k, v in factor.fields.items()}
        self.left = {k: v for k, v in stripped.items() if not _is_blank(k, v)}

    def __contains__(self, field: str) -> bool:
        return field in self.left

    def is_quoted(self, value: Any) -> bool:
        return self._typed and type(value) is str

    def take(self, field: str) -> Any:
        return self.left.pop(field, None)

    def number(self, field: str) -> Any:
        return self.as_number(field, self.take(field))

    def as_number(self, what: str, value: Any) -> Any:
        number = value
        if isinstance(value, str):
            endless = plain(value) in ("inf", "infinity")
            number = (
                float("-inf" if "-" in value else "inf") if endless else self.style.number(value)
            )
        if value is not None and (isinstance(number, bool) or not isinstance(number, int | float)):
            raise SpaceError(f"{what} must be a number, not {value!r}")
        return number

    def flag(self, field: str) -> bool | None:
        if (value := self.take(field)) is None:
            return None
        word = str(value).casefold().removesuffix(".0").removesuffix(",0")
        if (flag := FLAGS.get(word)) is None:
            raise SpaceError(f"{self.headings[field]!r} must be true or false, not {value!r}")
        return flag

    def items(self, given: Any, several: bool = True) -> list[Any]:
        if isinstance(given, str):
            return self.style.items(given, several)
        listed = given if isinstance(given, list) else [given]
        return [item.strip() if isinstance(item, str) else item for item in listed]


def finite_number(value: Any) -> Any:
    """A number of another project's file, which may stand in quotes; None for anything else."""
    number = (
        NumberStyle(".").number(value) if isinstance(value, str) and "," not in value else value
    )
    return number if is_finite_number(number) else None


def _is_blank(field: str, value: Any) -> bool:
    dash = isinstance(value, str) and value.casefold() in _BLANKS and field not in _FREE_TEXT
    return dash or value in (None, "")
