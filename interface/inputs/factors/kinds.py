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
from maximin_atlas.catalogue.variables.texts import NAMED, parse_distribution

from ..cells.numbers import looks_numeric, split_plainly
from .distributions import distribution_of, family_of, takes_numeric_scale
from .fields import Fields, exact, multiple
from .laws import CustomDistribution
from .levels import single_value, variable_with_levels
from .positional import domain_as_levels, unpack_lists, weibull_from_bounds
from .spellings import DISTRIBUTIONS, ONLY_DISTRIBUTIONS, SCALES, TRAITS, WITH_LEVELS, keyword

_TYPE_NAMES = "continuous, integer, ordinal, binary, nominal, fixed and Q1 to Q9"


def variable_of(fields: Fields) -> Variable:
    """It takes the fields that it uses, and leaves the others unread."""
    weight, written = _weight(fields), str(fields.unread.get("type", "")).upper()
    if isinstance(standard := STANDARD.get(written), Ordinal):
        fields.take("type")
        return Ordinal(standard.levels, weight)
    if count := categories_of(written):
        fields.take("type")
        return Nominal(range(count), weight)
    if fields.flag("estimate") is False or fields.flag("fixed"):
        return _fixed_variable(fields, weight)
    weibull_from_bounds(fields)
    traits, words = _traits(fields)
    domain_as_levels(fields, traits)
    unpack_lists(fields, traits, words)
    scale = _scale(fields, traits)
    if "value" in fields and "levels" not in fields and not _is_baseline(fields, traits):
        fields.rename("value", "levels")
    # Beside a list, "float" as a value type says only what the levels are.
    said_continuous = "continuous" in traits and not fields.headings.get("valuetype")
    continuous = traits & DISTRIBUTIONS or said_continuous
    if traits & WITH_LEVELS or "text" in traits or ("levels" in fields and not continuous):
        return variable_with_levels(fields, traits, weight, scale)
    if "levels" in fields:
        raise SpaceError(
            "a continuous factor takes no levels; give the type ordinal to use them, or empty them "
            "to use the whole range"
        )
    return _range_variable(fields, traits, family_of(fields, traits, words), weight, scale)


def _weight(fields: Fields) -> Any:
    """A list of weights beside levels gives their probabilities, and not the factor's weight."""
    weights = fields.unread.get("weight")
    listed = isinstance(weights, list) or len(split_plainly(str(weights))) > 1
    if listed and "probabilities" not in fields and ("levels" in fields or "value" in fields):
        fields.rename("weight", "probabilities")
    return 1.0 if (weight := fields.number("weight")) is None else weight


def _fixed_variable(fields: Fields, weight: Any) -> Variable:
    given = next((field for field in ("value", "default") if field in fields), None)
    if given is None:
        raise SpaceError("it is not to be varied, but has no value; give one, or remove the factor")
    value, ranged = fields.take(given), "low" in fields or "bounds" in fields
    value = value if fields.is_quoted(value) and not ranged else single_value(fields, value)
    fields.unread = {field: v for field, v in fields.unread.items() if field == "constraint"}
    return Ordinal([value], weight)


def _traits(fields: Fields) -> tuple[set[str], set[str]]:
    """What the factor's type and distribution imply, by `TRAITS`, and the words that say so."""
    traits, words = set[str](), set[str]()
    for field in ("type", "valuetype", "distribution"):
        if isinstance(fields.unread.get(field), CustomDistribution):
            traits.add("custom")
            continue
        written = fields.take(field)
        written = written.get("name", written) if isinstance(written, dict) else written
        text = written if isinstance(written, str) and field == "distribution" else ""
        if "(" in text:
            written = _take_settings(fields, text)
        if written is None:
            continue
        if (word := keyword(written)) in ONLY_DISTRIBUTIONS and field == "distribution":
            traits.add(ONLY_DISTRIBUTIONS[word])
            words.add(word)
            continue
        if word not in TRAITS:
            what = "distribution" if field == "distribution" else "type"
            choices = NAMED if field == "distribution" else _TYPE_NAMES
            raise SpaceError(f"unknown {what} {written!r}; the {what}s are {choices}")
        traits |= TRAITS[word]
        words.add(word)
    kinds = traits & (WITH_LEVELS - {"binary"}) or traits & {"continuous", "integer"}
    distributions = traits & DISTRIBUTIONS
    if len(kinds) > 1 or len(distributions) > 1 or (traits & WITH_LEVELS and distributions):
        raise SpaceError(f"the types {' and '.join(sorted(words))} disagree; keep one")
    return traits, words


def _take_settings(fields: Fields, text: str) -> str:
    """The family that a text names. The text stays, unless its settings can be fields."""
    family, settings = parse_distribution(text)
    places = {"triangular": ["mode"], "normal": ["mu", "sigma"], "lognormal": ["mu", "sigma"]}
    if "=" not in text and len(settings) == len(places.get(family, ())):
        for field, value in zip(places.get(family, ()), settings.values(), strict=True):
            if fields.number(field) not in (None, value):
                raise SpaceError(f"{text!r} and {fields.headings[field]!r} disagree; keep one")
            fields.unread[field] = value
    else:
        fields.unread["distribution"] = text
    return family


def _scale(fields: Fields, traits: set[str]) -> Any:
    written = None if takes_numeric_scale(fields, traits) else fields.take("scale")
    flag = fields.flag("log")
    if written is not None and keyword(written) not in SCALES:
        raise SpaceError(f"the scale must be 'linear' or 'log', not {written!r}")
    scales = set() if written is None else {SCALES[keyword(written)]}
    if flag is not None:
        scales.add("log" if flag else "linear")
    if "log" in traits:
        scales.add("log")
    if len(scales) > 1:
        raise SpaceError("it is given both a linear and a log scale; keep one")
    return "log" if "log" in scales else "linear"


def _is_baseline(fields: Fields, traits: set[str]) -> bool:
    """A single value beside a range is where the factor stands today."""
    value, low, high = (fields.unread.get(field) for field in ("value", "low", "high"))
    ranged = low is not None and high is not None and low != high
    single = not isinstance(value, list | dict)
    if isinstance(value, str) and not looks_numeric(value):
        single = sum(map(looks_numeric, re.split(r"[\s;|,\[\]{}]+", value))) < 2
    return single and "fixed" not in traits and (ranged or bool(traits & DISTRIBUTIONS))


def _range_variable(
    fields: Fields, traits: set[str], family: str | None, weight: Any, scale: Any
) -> Variable:
    low, high = fields.number("low"), fields.number("high")
    step, decimals = fields.number("step") or None, fields.number("decimals")
    decimals = int(decimals) if isinstance(decimals, float) and decimals.is_integer() else decimals
    q = fields.number("q") or (1 if "q" in traits else None)
    if q and step:
        raise SpaceError("it has both a step and q; keep one")
    if family:
        if scale == "log" and family != "lognormal":
            remedy = "; for a normal logarithm, give lognormal" if family == "normal" else ""
            raise SpaceError(f"give either a log scale or a distribution, not both{remedy}")
        if "integer" in traits:
            raise SpaceError("an integer takes no distribution; use the type continuous and step 1")
        low, high = (None if bound in (-math.inf, math.inf) else bound for bound in (low, high))
        low = _multiples(low, low, q)[0] if q and low is not None else low
        spread = distribution_of(fields, family, bounded=None not in (low, high))
        return Continuous(low, high, weight, step=step or q, decimals=decimals, distribution=spread)
    if low is None or high is None:
        raise SpaceError("low and high are both needed" + ("" if traits else ", or else levels"))
    if "inverse" in traits:
        raise SpaceError("inv_log_uniform takes exponents; give the values, and a log scale")
    if q and math.isfinite(high - low):
        first, last = _multiples(low, high, q)
        if fields.headings.get("value") == "_value" and (first, last) != (low, high):
            return _clipped_multiples(low, high, q, weight, scale)
        low, high, step = first, last, q
    whole = q and "continuous" not in traits and all(isinstance(x, int) for x in (low, high, step))
    if "integer" in traits or whole or ("discrete" in traits and not step):
        if decimals is not None and decimals < 0:
            raise SpaceError("an integer takes no decimals; for tens, give the step 10")
        return Integer(low, high, weight, scale, step=step or 1)
    return Continuous(low, high, weight, scale, step=step, decimals=decimals)


def _multiples(low: Any, high: Any, q: Any) -> tuple[Any, Any]:
    """The first and the last multiple of q in a range."""
    if not 0 < q < math.inf:
        raise SpaceError(f"q must be a number above zero, not {q!r}")
    noise = Fraction(1, 10**9)
    first = math.ceil(exact(low) / exact(q) - noise)
    last = math.floor(exact(high) / exact(q) + noise)
    return multiple(first, q), multiple(last, q)


def _clipped_multiples(low: Any, high: Any, q: Any, weight: Any, scale: Any) -> Variable:
    """NNI rounds to a multiple and then clips, so the bounds are values too."""
    if (high - low) / q > MAX_LEVELS - 3:
        return Continuous(*_multiples(low, high, q), weight, scale, step=q)
    steps = range(round(low / q), round(high / q) + 1)
    levels = (min(max(multiple(k, q), low), high) for k in steps)
    return Ordinal(list(dict.fromkeys(levels)), weight, None, scale)
