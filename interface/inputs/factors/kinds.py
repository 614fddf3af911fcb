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
from .laws import Law
from .levels import listed_variable, single_value
from .positional import domain_as_levels, spread_lists, weibull_from_bounds
from .shapes import distribution_of
from .spellings import CALLED, LISTED, SCALES, SHAPES, TRAITS, plain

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
    weibull_from_bounds(fields)
    traits, words = _traits(fields)
    domain_as_levels(fields, traits)
    spread_lists(fields, traits, words)
    scale = _scale(fields, traits)
    if "value" in fields and "levels" not in fields and not _is_baseline(fields, traits):
        fields.left["levels"], fields.headings["levels"] = (
            fields.take("value"),
            fields.headings["value"],
        )
    listed = "levels" in fields and not (
        "continuous" in traits and not fields.headings.get("valuetype")
    )
    if traits & LISTED or (listed and not traits & SHAPES) or "text" in traits:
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
    value, ranged = fields.take(given), "low" in fields or "bounds" in fields
    value = value if fields.is_quoted(value) and not ranged else single_value(fields, value)
    fields.left = {field: v for field, v in fields.left.items() if field == "constraint"}
    return Ordinal([value], weight)


def _traits(fields: Fields) -> tuple[set[str], set[str]]:
    traits, words = set[str](), set[str]()
    for field in ("type", "valuetype", "distribution"):
        if isinstance(fields.left.get(field), Law):
            traits.add("law")
            continue
        written = fields.take(field)
        written = written.get("name", written) if isinstance(written, dict) else written
        text = written if isinstance(written, str) and field == "distribution" else ""
        if "(" in text or plain(text) in CALLED:
            written, parameters = named(text)
            if written in CALLED:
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
    kinds = traits & (LISTED - {"binary"}) or traits & {"continuous", "integer"}
    if len(kinds) > 1 or len(traits & SHAPES) > 1 or (traits & LISTED and traits & SHAPES):
        raise SpaceError(f"the types {' and '.join(sorted(words))} disagree; keep one")
    return traits, words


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
    return single and "fixed" not in traits and (ranged or bool(traits & SHAPES))


def _ranged(fields: Fields, traits: set[str], weight: Any, scale: Any) -> Variable:
    low, high = fields.number("low"), fields.number("high")
    step, decimals = fields.number("step") or None, fields.number("decimals")
    decimals = int(decimals) if isinstance(decimals, float) and decimals.is_integer() else decimals
    multiple = fields.number("q") or (1 if "q" in traits else None)
    if multiple and step:
        raise SpaceError("it has both a step and q; keep one")
    if traits & SHAPES:
        if "integer" in traits:
            raise SpaceError("an integer takes no distribution; use the type continuous and step 1")
        low, high = (None if bound in (-math.inf, math.inf) else bound for bound in (low, high))
        low = _multiples(low, low, multiple)[0] if multiple and low is not None else low
        shape = distribution_of(fields, traits, scale)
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
