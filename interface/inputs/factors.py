"""From a file's factors, each a set of named fields, to a space. All formats end up here."""

import difflib
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from maximin_atlas.catalogue.errors import AtlasError, FileError, SpaceError
from maximin_atlas.catalogue.notation import check_variable_count
from maximin_atlas.catalogue.space import STANDARD, Space, check_variable
from maximin_atlas.catalogue.variables import Binary, Continuous, Integer, Ordinal, Variable

from .numbers import NumberStyle, split_plainly


def _synonyms(**words: str) -> dict[str, str]:
    return {
        word: meaning for meaning, others in words.items() for word in [meaning, *others.split()]
    }


FIELDS = _synonyms(
    name="factor variable parameter factorname variablename",
    type="kind",
    low="min minimum lower lowerbound",
    high="max maximum upper upperbound",
    levels="level values value labels",
    positions="position",
    weight="weights",
    scale="",
)
_TYPES = _synonyms(
    continuous="c real float",
    integer="int",
    ordinal="ordered discrete",
    binary="bool boolean",
    fixed="constant",
    categorical="nominal unordered category",
)
_SCALES = _synonyms(linear="lin", log="logarithmic log10 ln")


class Factor(NamedTuple):
    where: str
    fields: dict[str, Any]


class Factors(NamedTuple):
    listed: list[Factor]
    customary_mark: str | None


def field_named(heading: object) -> str | None:
    return FIELDS.get(re.sub(r"[\W_]", "", str(heading).casefold()))


def fields_of(headings: Iterable[object], where: str) -> dict[int, str]:
    """The field that each of a table's headings or keys gives, by its place among them."""
    fields: dict[int, str] = {}
    for place, heading in enumerate(headings):
        field = field_named(heading)
        if field is None:
            _check_spelling(str(heading), where)
        elif field in fields.values():
            raise FileError(f"{where}: two columns or keys give the {field}")
        else:
            fields[place] = field
    return fields


def _check_spelling(heading: str, where: str) -> None:
    """Other headings are the user's own notes, but a misspelt one would lose its values."""
    word = (re.findall(r"[^\W_]+", heading.casefold()) or [""])[0]
    if close := difflib.get_close_matches(word, sorted({*FIELDS.values(), "min", "max"}), 1, 0.75):
        raise SpaceError(
            f"{where}: is {heading!r} meant to be {FIELDS[close[0]]!r}? Correct it, or give it a "
            "name less like that if it is a note"
        )


def space_from_factors(factors: Factors, decimal: str | None) -> Space:
    check_variable_count(len(factors.listed))
    style = NumberStyle(decimal)
    if decimal is None:
        style = NumberStyle.shown_by(_number_texts(factors.listed), factors.customary_mark)
    variables: dict[str, Variable] = {}
    for where, raw in factors.listed:
        stripped = {key: v.strip() if isinstance(v, str) else v for key, v in raw.items()}
        fields = {key: value for key, value in stripped.items() if value not in (None, "")}
        if not isinstance(fields.get("name"), str | int | float):
            raise SpaceError(f"{where}: the factor has no name")
        name = str(fields.pop("name"))
        if name in variables:
            raise SpaceError(f"{where}: the name {name!r} is used twice")
        if re.search(r"[\x00-\x08\x0e-\x1f\x7f\ud800-\udfff]", name):
            raise SpaceError(f"{where}: the name {name!r} holds a control character")
        if name.casefold().rstrip(":") in ("total", "totals", "sum") and "type" not in fields:
            raise SpaceError(
                f"{where}: is {name!r} a factor? If so give its type; if not, remove it"
            )
        try:
            variables[name] = _variable(fields, style)
        except AtlasError as error:
            raise SpaceError(f"{where}: variable {name!r}: {error}") from None
        try:
            check_variable(name, variables[name])
        except AtlasError as error:
            raise SpaceError(f"{where}: {error}") from None
    return Space(variables)


def _number_texts(factors: list[Factor]) -> Iterator[str]:
    for _, fields in factors:
        for key, value in fields.items():
            if isinstance(value, str) and key in ("low", "high", "weight"):
                yield value
            elif isinstance(value, str) and key in ("levels", "positions"):
                items = [word for item in split_plainly(value) for word in item.split()]
                # A lone "1,2" may be a list, and so shows nothing.
                yield from (item.rpartition("=")[2] for item in items if len(items) > 1)


def _variable(fields: dict[str, Any], style: NumberStyle) -> Variable:
    written = str(fields.get("type", ""))
    low, high, weight = (_number(fields, key, style) for key in ("low", "high", "weight"))
    weight = 1.0 if weight is None else weight
    scale: Any = _SCALES.get(str(fields.get("scale", "linear")).casefold(), fields.get("scale"))
    if isinstance(standard := STANDARD.get(written.upper()), Ordinal):
        _refuse(fields, written, "low", "high", "levels", "positions", "scale")
        return Ordinal(standard.levels, weight)
    kind = _TYPES.get(written.casefold())
    if written and kind is None:
        known = ", ".join(dict.fromkeys(_TYPES.values()))
        raise SpaceError(f"unknown type {written!r}; the types are {known} and Q1 to Q9")

    if kind in ("continuous", "integer") or (kind is None and "levels" not in fields):
        _refuse(fields, kind or "continuous", "levels", "positions")
        if low is None or high is None:
            raise SpaceError("low and high are both needed" + ", or else levels" * (kind is None))
        return (Integer if kind == "integer" else Continuous)(low, high, weight, scale)

    positions = None
    if "levels" in fields:
        levels, positions = _levels(fields, kind, style)
        numbers = [level for level in levels if not isinstance(level, str)] or [None]
        if low not in (None, min(numbers)) or high not in (None, max(numbers)):
            raise SpaceError("low and high disagree with the levels; leave them empty")
    elif kind in ("binary", "fixed"):
        levels = list(dict.fromkeys(bound for bound in (low, high) if bound is not None))
        levels = levels or ([0, 1] if kind == "binary" else [])
    else:
        raise SpaceError("the levels are missing")
    labelled = any(isinstance(level, str) for level in levels) and positions is None
    if len(levels) > 2 and (kind == "categorical" or (kind is None and labelled)):
        raise SpaceError(
            f"{len(levels)} unordered categories have no distances between them, and ordering them "
            "would invent some. If they do have an order, give the type ordinal; otherwise make "
            "one design for each category"
        )
    if kind == "fixed" and len(levels) != 1:
        raise SpaceError(f"a fixed factor has one value, not {len(levels)}")
    return (Binary if kind == "binary" else Ordinal)(levels, weight, positions, scale)


def _refuse(fields: dict[str, Any], kind: str, *keys: str) -> None:
    for key in keys:
        if key in fields:
            raise SpaceError(f"the type {kind} takes no {key}")


def _number(fields: dict[str, Any], key: str, style: NumberStyle) -> Any:
    value = fields.get(key)
    number = style.number(value) if isinstance(value, str) else value
    if value is not None and (isinstance(number, bool) or not isinstance(number, int | float)):
        raise SpaceError(f"{key} must be a number, not {value!r}")
    return number


def _levels(
    fields: dict[str, Any], kind: str | None, style: NumberStyle
) -> tuple[list[Any], list[Any] | None]:
    given, positions = fields["levels"], fields.get("positions")
    if isinstance(given, dict):
        _refuse(fields, "with levels as a table", "positions")
        positions = list(given.values())
        given = list(given)
    if kind == "fixed" and not isinstance(given, list):
        given = [given]
    items = _items(given, kind is not None, style)
    if kind is None and len(items) == 1 and re.search(r"\s", str(items[0])):
        raise SpaceError(f"is {given!r} one label or several? Give a type, or put ';' between them")
    pairs = [re.fullmatch(r"(.*[^=\s])\s*=\s*([^=]+)", str(item)) for item in items]
    inline = {m[1]: m[2] for m in pairs if m and style.number(m[2]) is not None}
    if positions is None and isinstance(given, str) and len(inline) == len(items) > 1:
        items, positions = list(inline), list(inline.values())
    # "007" is a code, not the number seven.
    levels = [
        (None if re.match(r"0\d", item) else style.number(item)) if isinstance(item, str) else item
        for item in items
    ]
    if None in levels:
        if positions is None and len(items) > 2 and 2 * levels.count(None) < len(items):
            raise SpaceError(
                f"the level {items[levels.index(None)]!r} is not a number like the others; correct "
                "it, or give each level a position"
            )
        levels = items
    if not all(isinstance(level, str | int | float) for level in levels):
        raise SpaceError("each level must be a number or a label")
    if positions is None:
        return levels, None
    places = _items(positions, True, style)
    return levels, [_number({"a position": place}, "a position", style) for place in places]


def _items(given: Any, several: bool, style: NumberStyle) -> list[Any]:
    if isinstance(given, str):
        return style.items(given, several)
    listed = given if isinstance(given, list) else [given]
    return [item.strip() if isinstance(item, str) else item for item in listed]
