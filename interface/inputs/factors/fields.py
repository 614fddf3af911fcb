"""One factor's fields, which remember whether they have been used."""

from typing import Any, NamedTuple

from maximin_atlas.catalogue.errors import SpaceError

from ..cells.numbers import NumberStyle
from .spellings import FLAGS, plain

_BLANKS = ("-", "–", "—", "na", "n/a", "nan", "none", "null")
# In these a dash or "none" may be meant as it stands.
_FREE_TEXT = ("name", "levels", "value", "default")


class Factor(NamedTuple):
    where: str
    fields: dict[str, Any]
    headings: dict[str, str]  # How the file spells each field.


class Factors(NamedTuple):
    """What a file holds. A rule is a sort from `RULE_WRAPPERS` with its text or its table."""

    listed: list[Factor]
    customary_mark: str | None
    unused: tuple[str, ...] = ()
    rules: tuple[tuple[str, Any], ...] = ()
    notes: tuple[str, ...] = ()


class Fields:
    def __init__(self, factor: Factor, style: NumberStyle) -> None:
        self.style, self.headings, self.notes = style, factor.headings, list[str]()
        stripped = {k: v.strip() if isinstance(v, str) else v for k, v in factor.fields.items()}
        self.left = {k: v for k, v in stripped.items() if not _is_blank(k, v)}

    def __contains__(self, field: str) -> bool:
        return field in self.left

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


def _is_blank(field: str, value: Any) -> bool:
    dash = isinstance(value, str) and value.casefold() in _BLANKS and field not in _FREE_TEXT
    return dash or value in (None, "")
