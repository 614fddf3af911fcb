"""Lists whose entries have their meaning from their place, or from the factor's type."""

import re

from maximin_atlas.catalogue.errors import SpaceError

from .fields import Fields
from .laws import Shifted
from .spellings import LISTED, SHAPES, plain

# What the entries of a list mean, where a file gives a distribution's parameters by position.
_BY_POSITION = {"normal": ("mu", "sigma"), "lognormal": ("mu", "sigma")}
_TRUNCATED, _PLAIN = ("low", "high", "mu", "sigma"), ("low", "high")
_FROM_TO = re.compile(r"\s*\.\.+\s*|\s+(?:to|[-–])\s+|(?<=\d)[-–:](?=\d)")


def weibull_from_bounds(fields: Fields) -> None:
    """With SALib's `dists`, a Weibull distribution's bounds are its parameters."""
    named = fields.left.get("distribution") == "weibull" and "bounds" in fields
    if not named or plain(fields.headings["distribution"]) != "dists":
        return
    given = fields.take("bounds")
    values = [fields.as_number("each of the bounds", item) for item in fields.items(given)]
    if len(values) not in (2, 3) or None in values:
        raise SpaceError(f"the bounds {given!r} must list shape, scale and perhaps location")
    text, origin = f"weibull({values[0]!r}, {values[1]!r})", sum(values[2:])
    fields.left["distribution"] = Shifted(text, origin) if origin else text


def domain_as_levels(fields: Fields, traits: set[str]) -> None:
    """The `domain` of a discrete or categorical factor lists its values, as in mopti."""
    listed = traits & {"discrete", "categorical", "ordinal"} and "bounds" in fields
    if not listed or plain(fields.headings["bounds"]) != "domain":
        return
    given = fields.left["bounds"]
    if "levels" in fields or "step" in fields:
        return
    if isinstance(given, str) and len(_FROM_TO.split(given)) == 2:
        return
    pair = len(fields.items(given)) == 2
    if pair and "ordinal" in traits:
        return
    if pair and isinstance(given, str) and "discrete" in traits:
        raise SpaceError(
            f"does the domain {given!r} give its bounds or two levels? Name it `bounds` or `levels`"
        )
    fields.left["levels"] = fields.take("bounds")
    fields.headings["levels"] = fields.headings["bounds"]


def spread_lists(fields: Fields, traits: set[str], words: set[str]) -> None:
    """Bounds or parameters that come as one list go to fields of their own."""
    by_type = fields.headings.get("value") == "_value" and not traits & LISTED
    source = "value" if by_type else "bounds"
    if source not in fields or (not by_type and "low" in fields and "high" in fields):
        return
    given = fields.take(source)
    parts = _FROM_TO.split(given) if isinstance(given, str) else []
    items = parts if len(parts) == 2 else fields.items(given.strip("()") if parts else given)
    values = [
        fields.as_number(f"each entry of {fields.headings[source]!r}", item) for item in items
    ]
    if None in values and (by_type or "triangular" in traits):
        raise SpaceError(f"{fields.headings[source]!r} must list numbers, not {given!r}")
    shape = next(iter(traits & SHAPES), "")
    # SALib lists a distribution's parameters as its bounds, and is known by its short names.
    positional = by_type or bool(words & {"norm", "lognorm", "truncnorm", "triang"})
    positional = positional and not any(f in fields for f in ("mean", "mu", "mode"))
    places: tuple[str, ...] = (
        _TRUNCATED if "truncnorm" in words else _BY_POSITION.get(shape, _PLAIN)
    )
    places = (places if positional else _PLAIN) + ("q",) * (by_type and "q" in traits)
    if positional and shape == "triangular" and len(values) in (2, 3):
        low, high, share = values if len(values) == 3 else (0, *values)
        places, values = ("low", "high", "mode"), [low, high, low + share * (high - low)]
    if by_type and "randint" in words and values:
        values = [*([0, *values][-2:-1]), values[-1] - 1]  # NNI leaves out the upper end.
    if len(values) != len(places):
        raise SpaceError(
            f"{given!r} must list {', '.join(places)}; for a list of levels use `levels`"
        )
    fields.left.update(zip(places, values, strict=True))
    whole = isinstance(given, list) and all(isinstance(value, int) for value in given)
    if traits == {"range"} and whole:
        traits.add("integer")
        fields.notes.append(
            "is an integer, since its bounds are; the type float makes it continuous"
        )
