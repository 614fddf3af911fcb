"""From a factor's fields to its distribution, or to the probabilities of its levels."""

import math
import re
from typing import Any

import numpy as np

from maximin_atlas.catalogue.errors import SpaceError
from maximin_atlas.catalogue.limits import is_finite_number
from maximin_atlas.catalogue.variables import Variable
from maximin_atlas.catalogue.variables.matching import percent_of
from maximin_atlas.catalogue.variables.texts import PARAMETERS, PEAKED

from ..cells.numbers import looks_numeric
from .fields import Fields
from .laws import Distribution
from .spellings import DISTRIBUTIONS, keyword

_UNIFORM = {"uniform", "unif"}
_NOTED_SHIFT = 1  # Of a percentile, in percentage points.


def is_remark(cell: Any) -> bool:
    """Under `shape` or `probability`, words such as "round" or "low" are no setting."""
    return isinstance(cell, str) and not re.search(r"\d", cell)


def takes_numeric_scale(fields: Fields, traits: set[str]) -> bool:
    """Whether its `scale` is a distribution's parameter, and not "linear" or "log"."""
    scaled = any("scale" in PARAMETERS.get(trait, ()) for trait in traits)
    return scaled and looks_numeric(fields.unread.get("scale"))


def family_of(fields: Fields, traits: set[str], words: set[str]) -> str | None:
    """None for a plain range. `words` are the factor's type and distribution."""
    if families := traits & DISTRIBUTIONS:
        return families.pop()
    if "log" in traits:  # A log-uniform distribution takes only its bounds.
        return None
    ranged = "low" in fields and "high" in fields
    # Beside a range of its own, a factor's percentiles go unused, and a note says so.
    percentiles = [] if ranged else _percentiles(fields)
    if words & _UNIFORM:
        stated = "distribution" in fields or percentiles or (not ranged and "sd" in fields)
        return "uniform" if stated else None
    spreads = [field for field in ("sd", "sigma") if field in fields and not (traits and ranged)]
    if unexplained := percentiles + spreads:
        raise SpaceError(
            f"it has {fields.headings[unexplained[0]]!r} but no distribution; give a distribution "
            "such as normal or lognormal to use it, or uniform with low and high to pass it over"
        )
    if "mode" in fields and ranged and not traits:
        mode = fields.headings["mode"]
        fields.notes.append(f"is uniform; the distribution triangular or pert would use {mode!r}")
    return None


def distribution_of(fields: Fields, family: str, bounded: bool) -> Distribution:
    """Where the family's own parameters are all given, other statistics stay unread."""
    numeric = [x for x in ("shape", "scale", "location") if looks_numeric(fields.unread.get(x))]
    if "distribution" in fields:
        if numeric:
            heading = fields.headings[numeric[0]]
            raise SpaceError(f"{heading!r} cannot add to a distribution that is written out")
        given: Distribution = fields.take("distribution")
        if family == "pert" and not bounded and (percentiles := _percentiles(fields)):
            return f"{str(given).strip()[:-1]}, {_keywords(fields, percentiles)})"
        return given
    in_percent = {
        x for x in fields.given if re.search("%|per ?cent\\b", fields.headings[x].lower())
    }
    if in_percent & {"sd", "sigma"} and not in_percent & {"mean", "mu"}:
        raise SpaceError("an sd in % may be a share of the mean; give both in the same units")
    centred, spread = "mu" in fields or "mean" in fields, "sigma" in fields or "sd" in fields
    if family in ("normal", "lognormal") and centred and spread:
        return _normal(fields, family)
    parameters = list(PARAMETERS[family])
    if family == "pert" and "shape" in numeric:
        parameters.append("shape")
    complete = parameters and all(x in fields for x in parameters) and {*numeric} <= {*parameters}
    if complete and (bounded or family not in PEAKED):
        return f"{family}({', '.join(repr(fields.number(x)) for x in parameters)})"
    named = ["mode"] if family in PEAKED else []
    named += [*numeric, "mu", "sigma", "mean", "sd", *_percentiles(fields)]
    return f"{family}({_keywords(fields, [x for x in named if x in fields])})"


def note_missed_percentiles(fields: Fields, variable: Variable) -> None:
    """Bounds that cut a distribution move its percentiles, and a third is only roughly met."""
    for field, cell in fields.factor.fields.items():
        if (percent := percent_of(field)) and field in fields.given and field not in fields:
            value = np.array([fields.as_number(field, cell)], dtype=np.float64)
            reached = 100 * float(variable.unit_of(value).clip(0, 1)[0])
            if abs(reached - percent) > _NOTED_SHIFT:
                fields.notes.append(
                    f"has {reached:.0f}% of its values below {fields.headings[field]!r}, since "
                    "its bounds cut it or its family cannot meet every percentile"
                )


def _percentiles(fields: Fields) -> list[str]:
    return sorted(filter(percent_of, fields.unread), key=lambda field: float(field[1:]))


def _keywords(fields: Fields, named: list[str]) -> str:
    return ", ".join(f"{field}={fields.number(field)!r}" for field in named)


def _normal(fields: Fields, family: str) -> str:
    own_moments = "mu" not in fields and "sigma" not in fields
    of_logarithm = "mu" in fields and "sigma" in fields
    mean = fields.number("mu" if "mu" in fields else "mean")
    sd = fields.number("sigma" if "sigma" in fields else "sd")
    if family == "lognormal" and own_moments and mean > 0 and sd > 0:
        variance = math.log1p((sd / mean) * (sd / mean))
        mean, sd = math.log(mean) - variance / 2, math.sqrt(variance)
        fields.notes.append(
            "has that mean and sd itself; name them mu and sigma for its logarithm's"
        )
    elif family == "lognormal" and not of_logarithm:
        fields.notes.append("has that mean and sd in its natural logarithm")
    return f"{family}({mean!r}, {sd!r})"


def probabilities_of(fields: Fields, levels: list[Any], listed: bool) -> list[Any] | None:
    """A number for each level. `listed` is false for the levels that a binary has by default."""
    if "probabilities" not in fields or is_remark(fields.unread["probabilities"]):
        return None
    given, heading = fields.take("probabilities"), fields.headings["probabilities"]
    if isinstance(given, dict):
        by_label = {str(label): probability for label, probability in given.items()}
        if by_label.keys() != set(map(str, levels)):
            raise SpaceError(f"{heading!r} must name each level, and nothing else")
        given = [by_label[str(level)] for level in levels]
    single = not listed and looks_numeric(given)
    numbers = [_probability(fields, item) for item in ([given] if single else fields.items(given))]
    if not listed and len(numbers) == 1 and 0 <= numbers[0] <= 1:
        numbers = [round(1 - numbers[0], 15), numbers[0]]
        fields.notes.append(f"is {levels[-1]!r} with the probability {numbers[1]:g}")
    if len(numbers) != len(levels) or min(numbers) < 0 or not any(numbers):
        raise SpaceError(
            f"{heading!r} must give each of the {len(levels)} levels a number of 0 or more, and "
            f"not all 0: {given!r:.80}"
        )
    if "weight" in keyword(heading) and max(numbers) < 1:  # Weights need not add up to 1.
        return [number / sum(numbers) for number in numbers]
    return numbers


def _probability(fields: Fields, item: Any) -> Any:
    in_percent = isinstance(item, str) and item.endswith("%")
    number = fields.as_number("a probability", item[:-1] if in_percent else item)
    if not is_finite_number(number):
        raise SpaceError(f"a probability must be a number, not {item!r}")
    return number / 100 if in_percent else number
