"""From one factor's fields to a variable."""

import math
import re
from fractions import Fraction
from typing import Any

from maximin_atlas.catalogue.errors import SpaceError
from maximin_atlas.catalogue.limits import MAX_LEVELS
from maximin_atlas.catalogue.notation import categories_of
from maximin_atlas.catalogue.space import STANDARD
from maximin_atlas.catalogue.variables import Continuous, Integer, Nominal, Ordinal, Variable
from maximin_atlas.catalogue.variables.families import NAMED, named

from ..cells.numbers import looks_numeric
from .fields import Fields
from .levels import listed_variable, single_value
from .spellings import SCALES, TRAITS, plain

_LISTED = {"ordinal", "binary", "fixed", "categorical"}
# These are given only as text with their parameters, such as "gamma(2, 0.5)".
_CALLED = {"beta", "gamma", "weibull", "exponential"}
_SHAPES = {"normal", "lognormal", "triangular", *_CALLED}
# What the entries of a list mean, where a file gives a distribution's parameters by position.
_BY_POSITION = {"normal": ("mu", "sigma"), "lognormal": ("mu", "sigma")}
_TRUNCATED, _PLAIN = ("low", "high", "mu", "sigma"), ("low", "high")
_KNOWN = "continuous, integer, ordinal, binary, nominal, fixed and Q1 to Q9"


def variable_of(fields: Fields) -> Variable:
    """Fields that are left afterwards were of no use."""
    weight, written = _weight(fields), str(fields.left.get("type", "")).upper()
    if isinstance(standard := STANDARD.get(written), Ordinal) or categories_of(written):
        fields.take("type")
        if isinstance(standard, Ordinal):
            return Ordinal(standard.levels, weight)
        return Nominal(range(categories_of(written)), weight)
    if fields.flag("estimate") is False or fields.flag("fixed"):
        return _held_fixed(fields, weight)
    traits, words = _traits(fields)
    _spread_lists(fields, traits, words)
    scale = _scale(fields, traits)
    if "value" in fields and "levels" not in fields and not _is_baseline(fields, traits):
        fields.left["levels"], fields.headings["levels"] = (
            fields.take("value"),
            fields.headings["value"],
        )
    listed = "levels" in fields and not (
        "continuous" in traits and not fields.headings.get("valuetype")
    )
    if traits & _LISTED or (listed and not traits & _SHAPES) or "text" in traits:
        return listed_variable(fields, traits, weight, scale)
    if "levels" in fields:
        raise SpaceError(
            "a continuous factor takes no levels; give the type ordinal to use them, or empty them "
            "to use the whole range"
        )
    return _ranged(fields, traits, weight, scale)


def _weight(fields: Fields) -> Any:
    if isinstance(shares := fields.left.get("weight"), list) and "levels" in fields:
        if any(share != shares[0] for share in shares):
            raise SpaceError("the choices have unequal weights; remove them to use all evenly")
        fields.take("weight")
    return 1.0 if (weight := fields.number("weight")) is None else weight


def _held_fixed(fields: Fields, weight: Any) -> Variable:
    given = next((field for field in ("value", "default") if field in fields), None)
    if given is None:
        raise SpaceError("it is not to be varied, but has no value; give one, or remove the factor")
    value = single_value(fields, fields.take(given))
    fields.left = {field: v for field, v in fields.left.items() if field == "constraint"}
    return Ordinal([value], weight)


def _traits(fields: Fields) -> tuple[set[str], set[str]]:
    traits, words = set[str](), set[str]()
    for field in ("type", "valuetype", "distribution"):
        written = fields.take(field)
        written = written.get("name", written) if isinstance(written, dict) else written
        text = written if isinstance(written, str) and field == "distribution" else ""
        if "(" in text or plain(text) in _CALLED:
            written, parameters = named(text)
            if written in _CALLED:
                fields.left[field], traits, words = text, traits | {written}, words | {written}
                continue
            places = ("mode",) if written == "triangular" else ("mu", "sigma")
            fields.left.update(zip(places, parameters, strict=False))
        if written is None:
            continue
        if (word := plain(written)) not in TRAITS:
            sort, known = ("distribution", NAMED) if field == "distribution" else ("type", _KNOWN)
            raise SpaceError(f"unknown {sort} {written!r}; the {sort}s are {known}")
        traits |= TRAITS[word]
        words.add(word)
    kinds = traits & (_LISTED - {"binary"}) or traits & {"continuous", "integer"}
    if len(kinds) > 1 or len(traits & _SHAPES) > 1 or (traits & _LISTED and traits & _SHAPES):
        raise SpaceError(f"the types {' and '.join(sorted(words))} disagree; keep one")
    return traits, words


def _spread_lists(fields: Fields, traits: set[str], words: set[str]) -> None:
    """Bounds or parameters that come as one list go to fields of their own."""
    by_type = fields.headings.get("value") == "_value" and not traits & _LISTED
    source = "value" if by_type else "bounds"
    if source not in fields or (not by_type and "low" in fields and "high" in fields):
        return
    given = fields.take(source)
    parts = (
        re.split(r"\s*\.\.+\s*|\s+(?:to|[-–])\s+|(?<=\d)[-–:](?=\d)", given)
        if isinstance(given, str)
        else []
    )
    items = parts if len(parts) == 2 else fields.items(given.strip("()") if parts else given)
    values = [fields.as_number(f"each of the {source}", item) for item in items]
    shape = next(iter(traits & _SHAPES), "")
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


def _scale(fields: Fields, traits: set[str]) -> Any:
    written, flag = fields.take("scale"), fields.flag("log")
    if written is not None and plain(written) not in SCALES:
        raise SpaceError(f"the scale must be 'linear' or 'log', not {written!r}")
    said = {SCALES[plain(written)] == "log"} if written is not None else set()
    said |= {flag} if flag is not None else set()
    if len(said | ({True} if "log" in traits else set())) > 1:
        raise SpaceError("it is given both a linear and a log scale; keep one")
    return "log" if True in said or "log" in traits else "linear"


def _is_baseline(fields: Fields, traits: set[str]) -> bool:
    """A single value beside a range is where the factor stands today."""
    value, low, high = (fields.left.get(field) for field in ("value", "low", "high"))
    ranged = low is not None and high is not None and low != high
    single = not isinstance(value, list | dict)
    if isinstance(value, str) and not looks_numeric(value):
        single = sum(map(looks_numeric, re.split(r"[\s;|,\[\]{}]+", value))) < 2
    return single and "fixed" not in traits and (ranged or bool(traits & _SHAPES))


def _ranged(fields: Fields, traits: set[str], weight: Any, scale: Any) -> Variable:
    low, high = fields.number("low"), fields.number("high")
    step, decimals = fields.number("step") or None, fields.number("decimals")
    decimals = int(decimals) if isinstance(decimals, float) and decimals.is_integer() else decimals
    multiple = fields.number("q") or (1 if "q" in traits else None)
    if multiple and step:
        raise SpaceError("it has both a step and q; keep one")
    if traits & _SHAPES:
        if "integer" in traits:
            raise SpaceError("an integer takes no distribution; use the type continuous and step 1")
        low, high = (None if bound in (-math.inf, math.inf) else bound for bound in (low, high))
        low = _multiples(low, low, multiple)[0] if multiple and low is not None else low
        shape = _distribution(fields, traits, scale)
        return Continuous(
            low, high, weight, step=step or multiple, decimals=decimals, distribution=shape
        )
    if not traits and ("sd" in fields or "sigma" in fields):
        raise SpaceError(
            "it has a standard deviation but no distribution; give the distribution normal or "
            "lognormal to use it, or uniform to pass it over"
        )
    if low is None or high is None:
        raise SpaceError("low and high are both needed" + ", or else levels" * (not traits))
    if "inverse" in traits:
        raise SpaceError("inv_log_uniform takes exponents; give the values, and a log scale")
    if multiple and math.isfinite(high - low):
        first, last = _multiples(low, high, multiple)
        if fields.headings.get("value") == "_value" and (first, last) != (low, high):
            return _clipped_multiples(low, high, multiple, weight, scale)
        low, high, step = first, last, multiple
    whole = multiple and all(isinstance(x, int) for x in (low, high, step))
    if (
        "integer" in traits
        or (whole and "continuous" not in traits)
        or ("discrete" in traits and not step)
    ):
        if decimals is not None and decimals < 0:
            raise SpaceError("an integer takes no decimals; for tens, give the step 10")
        return Integer(low, high, weight, scale, step=step or 1)
    return Continuous(low, high, weight, scale, step=step, decimals=decimals)


def _multiples(low: Any, high: Any, q: Any) -> tuple[Any, Any]:
    """The first and the last multiple of q in a range."""
    if not 0 < q < math.inf:
        raise SpaceError(f"q must be a number above zero, not {q!r}")
    length, noise = Fraction(repr(q)), Fraction(1, 10**9)
    first = math.ceil(Fraction(repr(low)) / length - noise) * length
    last = math.floor(Fraction(repr(high)) / length + noise) * length
    number = int if isinstance(q, int) else float
    return number(first), number(last)


def _clipped_multiples(low: Any, high: Any, q: Any, weight: Any, scale: Any) -> Variable:
    """NNI rounds to a multiple and then clips, so the bounds are values too."""
    if (high - low) / q > MAX_LEVELS - 3:
        return Continuous(*_multiples(low, high, q), weight, scale, step=q)
    steps = range(round(low / q), round(high / q) + 1)
    levels = (min(max(type(q)(k * Fraction(repr(q))), low), high) for k in steps)
    return Ordinal(list(dict.fromkeys(levels)), weight, None, scale)


def _distribution(fields: Fields, traits: set[str], scale: Any) -> str:
    if traits & _CALLED:
        if scale == "log":
            raise SpaceError("give either a log scale or a distribution, not both")
        return str(fields.take("distribution"))
    if "triangular" in traits:
        if scale == "log" or (mode := fields.number("mode")) is None:
            raise SpaceError(
                "a triangular distribution needs low, high and mode, on a linear scale"
            )
        return f"triangular({mode!r})"
    if scale == "log" and "normal" in traits:
        raise SpaceError(
            "a normal distribution on a log scale is in doubt; give the distribution lognormal, "
            "with the mu and sigma of the natural logarithm"
        )
    of_logarithm = "mu" in fields or "sigma" in fields
    centre = fields.number("mu" if "mu" in fields else "mean")
    spread = fields.number("sigma" if "sigma" in fields else "sd")
    if centre is None or spread is None:
        raise SpaceError("a normal or lognormal distribution needs mean and sd, or mu and sigma")
    if "normal" in traits:
        return f"normal({centre!r}, {spread!r})"
    if not of_logarithm and centre > 0 and spread > 0:
        variance = math.log1p((spread / centre) * (spread / centre))
        centre, spread = math.log(centre) - variance / 2, math.sqrt(variance)
        fields.notes.append(
            "has that mean and sd itself; name them mu and sigma for its logarithm's"
        )
    elif not of_logarithm:
        fields.notes.append("has that mean and sd in its natural logarithm")
    return f"lognormal({centre!r}, {spread!r})"
