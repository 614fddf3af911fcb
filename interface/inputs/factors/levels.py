"""From the fields of a factor that lists its values to a variable."""

import re
from typing import Any

from maximin_atlas.catalogue.errors import SpaceError
from maximin_atlas.catalogue.variables import Binary, Integer, Nominal, Ordinal, Variable

from .fields import Fields


def listed_variable(fields: Fields, traits: set[str], weight: Any, scale: Any) -> Variable:
    ordered = fields.flag("ordered")
    kind = next((k for k in ("fixed", "categorical", "ordinal", "binary") if k in traits), None)
    if ordered is not None and kind in (None, "categorical"):
        kind = "ordinal" if ordered else "categorical"
    kind = kind or ("ordinal" if "discrete" in traits else None)
    if kind == "fixed" and "levels" not in fields and "default" in fields:
        fields.left["levels"] = fields.take("default")
    low, high, positions = fields.number("low"), fields.number("high"), None
    if "levels" in fields:
        levels, positions = _levels(fields, kind)
        if kind != "fixed":
            _check_bounds(levels, low, high)
    elif kind in ("binary", "fixed"):
        levels = list(dict.fromkeys(bound for bound in (low, high) if bound is not None))
        levels = levels or ([0, 1] if kind == "binary" else [])
    elif kind == "ordinal" and low is not None and high is not None:
        return Integer(low, high, weight, scale, step=fields.number("step") or 1)
    else:
        raise SpaceError("the levels are missing")
    if kind == "fixed" and len(levels) != 1:
        raise SpaceError(f"a fixed factor has one value, not {len(levels)}")
    labelled = any(isinstance(level, str) for level in levels) and positions is None
    if len(levels) > 2 and (kind == "categorical" or (kind is None and labelled)):
        if positions is not None or scale == "log":
            raise SpaceError("categories have no positions or scale; give the type ordinal")
        if not labelled:
            fields.notes.append("is unordered; the type `ordinal` would use the numbers' order")
        elif kind is None:
            fields.notes.append("is unordered; the type `ordinal` would use the order given")
        return Nominal(levels, weight)
    return (Binary if kind == "binary" else Ordinal)(levels, weight, positions, scale)


def single_value(fields: Fields, given: Any) -> Any:
    """A number if the text spells one. "007" is a code, not the number seven."""
    if not isinstance(given, str) or re.match(r"0\d", given):
        return given
    return given if (number := fields.style.number(given)) is None else number


def _check_bounds(levels: list[Any], low: Any, high: Any) -> None:
    numbers = [level for level in levels if not isinstance(level, str)] or [None]
    if low in (None, min(numbers)) and high in (None, max(numbers)):
        return
    if len(levels) == 1:
        raise SpaceError(
            f"low and high disagree with the one level {levels[0]!r}. If that is a number of "
            "levels, list them or give a step in its place; to use the whole range, empty it"
        )
    raise SpaceError(
        "low and high disagree with the levels; empty those two to use the levels, or the levels "
        "to use the whole range"
    )


def _levels(fields: Fields, kind: str | None) -> tuple[list[Any], list[Any] | None]:
    given, positions, style = fields.take("levels"), fields.take("positions"), fields.style
    if isinstance(given, dict):
        if positions is not None:
            raise SpaceError("levels that are a table have their positions already")
        positions = list(given.values())
        given = list(given)
    if kind == "fixed" and not isinstance(given, list):
        given = [given]
    items = fields.items(given, kind is not None)
    if isinstance(given, str):
        items = [
            re.sub(r"""^(['"])(.*)\1$""", r"\2", item) if given[0] == "[" else item
            for item in items
        ]
        if kind is None and len(items) == 1 and re.search(r"\s", items[0]):
            raise SpaceError(
                f"is {given!r} one label or several? Give the type fixed, or put ';' between them"
            )
    if None in items and kind != "ordinal":
        items, kind = ["None" if item is None else item for item in items], "categorical"
        fields.notes.append("has a null among its levels, which is written as 'None'")
    if not all(isinstance(item, str | int | float) for item in items):
        raise SpaceError(
            "each level must be a number or a label; give lists and tables a name each"
        )
    pairs = [re.fullmatch(r"(.*[^=\s])\s*=\s*([^=]+)", str(item)) for item in items]
    inline = {m[1]: m[2] for m in pairs if m and style.number(m[2]) is not None}
    if positions is None and isinstance(given, str) and len(inline) == len(items) > 1:
        items, positions = list(inline), list(inline.values())
    levels = [single_value(fields, item) for item in items]
    if labels := [level for level in levels if isinstance(level, str)]:
        if positions is None and kind != "categorical" and 2 * len(labels) < len(items):
            raise SpaceError(
                f"the level {labels[0]!r} is not a number like the others; correct it, give each "
                "level a position, or give the type nominal"
            )
        levels = items
    if positions is None:
        return levels, None
    return levels, [fields.as_number("a position", place) for place in fields.items(positions)]
