"""From the fields of a factor that lists its values to a variable."""

import json
import re
from itertools import compress
from typing import Any

from maximin_atlas.catalogue.errors import SpaceError
from maximin_atlas.catalogue.variables import Binary, Integer, Nominal, Ordinal, Variable

from ..cells.numbers import looks_numeric
from .distributions import probabilities_of
from .fields import Fields, as_list

_NUMERIC = {"continuous", "integer", "number"}


def variable_with_levels(fields: Fields, traits: set[str], weight: Any, scale: Any) -> Variable:
    """With no type, numbers are ordinal and three or more labels are nominal."""
    ordered = fields.flag("ordered")
    kind = next((k for k in ("fixed", "categorical", "ordinal", "binary") if k in traits), None)
    if ordered is not None and kind in (None, "categorical"):
        kind = "ordinal" if ordered else "categorical"
    kind = kind or ("ordinal" if "discrete" in traits else None)
    if kind == "fixed" and "levels" not in fields and "default" in fields:
        fields.unread["levels"] = fields.take("default")
    low, high, positions = fields.number("low"), fields.number("high"), None
    if listed := "levels" in fields:
        levels, positions = _levels(fields, kind, bool(traits & _NUMERIC))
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
    probabilities = probabilities_of(fields, levels, listed)
    if probabilities and 0 in probabilities:
        never = ", ".join(repr(x) for x, p in zip(levels, probabilities, strict=True) if not p)
        fields.notes.append(f"is never {never}, since that has the probability 0")
        levels = list(compress(levels, probabilities))
        positions = positions and list(compress(positions, probabilities))
        probabilities = list(filter(None, probabilities))
        kind = "ordinal" if kind == "binary" and len(levels) == 1 else kind
    if probabilities and len(set(probabilities)) == 1:
        probabilities = None
    labelled = any(isinstance(level, str) for level in levels) and positions is None
    if len(levels) > 2 and (kind == "categorical" or (kind is None and labelled)):
        if positions is not None or scale == "log":
            raise SpaceError("categories have no positions or scale; give the type ordinal")
        if not labelled:
            fields.notes.append("is unordered; the type `ordinal` would use the numbers' order")
        elif kind is None:
            fields.notes.append("is unordered; the type `ordinal` would use the order given")
        return Nominal(levels, weight, probabilities=probabilities)
    ordered_kind = Binary if kind == "binary" else Ordinal
    return ordered_kind(levels, weight, positions, scale, probabilities=probabilities)


def single_value(fields: Fields, given: Any) -> Any:
    """A number if the text spells one. "007" is a code, not the number seven."""
    if not isinstance(given, str) or re.match(r"0\d", given):
        return str(given) if isinstance(given, str) else given
    return str(given) if (number := fields.style.number(given)) is None else number


def as_level(value: Any) -> Any:
    """A null, a list or a table that is one value, as the label that stands for it."""
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    return "None" if value is None else value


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


def _levels(fields: Fields, kind: str | None, numeric: bool) -> tuple[list[Any], list[Any] | None]:
    """The levels and any positions: from a list, a table, or text such as "low=1; high=5"."""
    given, positions, style = fields.take("levels"), fields.take("positions"), fields.style
    keyed = isinstance(given, dict)
    if keyed:
        if positions is not None:
            raise SpaceError("levels that are a table have their positions already")
        positions, given = list(given.values()), list(given)
    if kind == "fixed" or (kind is None and fields.is_quoted(given) and _is_one_number(given)):
        given = as_list(given)
    items, quoted = list_items(fields, given, kind)
    if keyed:
        # Keys are text whatever they mean, so they are numbers if that changes none of them.
        quoted = any(str(single_value(fields, item)) != item for item in items)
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
    if quoted and not numeric:
        if kind not in ("categorical", "fixed") and not keyed and all(map(looks_numeric, items)):
            fields.notes.append("is text, since it is in quotes; without them it is numeric")
        levels = items
    else:
        levels = [single_value(fields, item) for item in items]
    if labels := [level for level in levels if isinstance(level, str)]:
        if positions is None and kind != "categorical" and 2 * len(labels) < len(items):
            raise SpaceError(
                f"the level {labels[0]!r} is not a number like the others; correct it, give each "
                "level a position, or give the type nominal"
            )
        levels = items
    elif kind == "categorical":
        _note_respelt_category(fields, items, levels)
    if positions is None:
        return levels, None
    places = [fields.as_number("a position", place) for place in fields.items(positions)]
    if all(x and 0 < x < 1 for x in places) and abs(sum(places) - 1) < 1e-9:
        fields.notes.append("has those numbers as positions; to weigh levels, use `probabilities`")
    return levels, places


def _note_respelt_category(fields: Fields, items: list[Any], numbers: list[Any]) -> None:
    """The version 3.10 is not the number 3.1."""
    for item, number in zip(items, numbers, strict=True):
        if isinstance(item, str) and item.replace(",", ".") != str(number):
            fields.notes.append(
                f"has numbers as categories, so {item} is written as {number}; to keep labels as "
                f'they are, list them in brackets and quotes: ["{item}"; …]'
            )
            return


def _is_one_number(text: str) -> bool:
    """Commas and blanks could as well part the entries of a list."""
    return looks_numeric(text) and not re.search(r"[,\s]", text)


def list_items(fields: Fields, given: Any, kind: str | None) -> tuple[list[Any], bool]:
    """A list's entries, and whether quotes show them to be labels even if they spell numbers."""
    items = fields.items(given, kind is not None)
    if isinstance(given, str):
        bracketed = given[0] + given[-1] == "[]"
        quotes = [bracketed and re.fullmatch(r"""(['"])(.*)\1""", item) for item in items]
        items = [match[2] if match else item for match, item in zip(quotes, items, strict=True)]
        if kind is None and len(items) == 1 and re.search(r"\s", items[0]):
            raise SpaceError(
                f"is {given!r} one label or several? Give the type fixed, or put ';' between them"
            )
        return items, all(quotes)
    if not isinstance(given, list):
        return items, False
    quoted = list(map(fields.is_quoted, given))
    kept = [raw if keep else item for raw, item, keep in zip(given, items, quoted, strict=True)]
    # Among numbers that are not said to be categories, a stray pair of quotes means nothing.
    return kept, any(quoted) if kind == "categorical" else all(quoted)
