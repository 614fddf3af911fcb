"""The member of a family that has some stated statistics: moment and quantile matching.

Each statistic is linear in a member's location and scale. So a shape, if the family has one, is a
root of the determinant of those equations, and the rest follows from them.
"""

import math
import re
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..errors import SpaceError
from ..support.arrays import Floats
from .families import Beta, Gamma, Gumbel, Normal, Uniform, Weibull, peaked

Settings = dict[str, float]
"""Numbers under names such as "mean", "sd", "p10", "mode", "low" and "high"."""

_EXACT = 1e-6  # The statistics that fix a member are met to this share of their spread,
_ROUNDED = 0.05  # and any further ones to this, as people round them.
_SHAPES_TRIED = 41  # Roots are sought between so many.
_HALVINGS = 52


class _Family(NamedTuple):
    member: Callable[[float, float, float], Any]  # Of a location, a scale and a shape.
    located: bool  # If not, it starts at 0.
    shapes: tuple[float, float] | None = None  # The least and the greatest.


_FAMILIES = {
    "normal": _Family(lambda at, scale, _: Normal(at, scale, False), True),
    "uniform": _Family(lambda at, scale, _: Uniform(at, scale), True),
    "gumbel": _Family(lambda at, scale, _: Gumbel(at, scale), True),
    "exponential": _Family(lambda _, scale, __: Weibull(1.0, scale), False),
    "lognormal": _Family(lambda _, scale, x: Normal(math.log(scale), x, True), False, (1e-8, 12)),
    "gamma": _Family(lambda _, scale, shape: Gamma(shape, scale), False, (0.02, 1e12)),
    "weibull": _Family(lambda _, scale, shape: Weibull(shape, scale), False, (0.05, 1e4)),
}


def percent_of(key: str) -> float | None:
    """2.5 for "p2.5"; None if the key is no percentile."""
    return float(key[1:]) if re.fullmatch(r"p(?=.*[1-9])\d\d?(\.\d{1,4})?", key) else None


def matched(name: str, stated: Settings, pert_shape: float | None) -> Any:
    """The shape of a triangle or a PERT is where its mode lies between its ends."""
    family = _FAMILIES.get(name) or _Family(
        lambda at, scale, x: peaked(at, at + x * scale, at + scale, pert_shape), True, (0, 1)
    )
    count = 1 + family.located + bool(family.shapes)
    keys = _deciding_keys(name, stated, count)
    values = np.array([stated[key] for key in keys])

    def coefficients(shape: float, keys: list[str] = keys) -> Floats:
        """Of the location and the scale, in each statistic."""
        standard = family.member(0.0, 1.0, shape)
        of_scale = [shape if key == "mode" else _statistic(standard, key) for key in keys]
        return np.column_stack([[family.located and key != "sd" for key in keys], of_scale])

    def determinant(shape: float) -> float:
        return float(np.linalg.det(np.column_stack([coefficients(shape), values])[:, -count:]))

    members = {}
    for shape in _roots(determinant, *family.shapes) if family.shapes else [0.0]:
        location, scale = np.linalg.lstsq(coefficients(shape), values, rcond=None)[0].tolist()
        statistics = coefficients(shape, list(stated)) @ [location, scale]
        implied = dict(zip(stated, statistics, strict=True))
        if location + scale > location and not _missed(stated, implied, keys, _EXACT):
            members[round(shape, 6)] = family.member(location, scale, shape), implied
    return _only_member(name, stated, keys, list(members.values()))


def matched_beta(stated: Settings, low: float, high: float) -> Any:
    """For each a + b the mean follows from the first statistic, and a + b from the second."""
    first, second = keys = _deciding_keys("beta", stated, 2)
    if (first == "mean") != (second == "sd") or second == "mean":
        raise SpaceError("a beta distribution takes a mean with an sd, or two percentiles")

    def member(log_total: float) -> Beta:
        def with_mean(mean: float) -> Beta:
            return Beta(mean * math.exp(log_total), (1 - mean) * math.exp(log_total), low, high)

        mean = _bisected(lambda x: _statistic(with_mean(x), first) > stated[first], 0.0, 1.0)
        return with_mean(mean)

    beta = member(_bisected(lambda x: _statistic(member(x), second) < stated[second], -7.0, 21.0))
    implied = {key: _statistic(beta, key) for key in stated}
    members = [] if _missed(stated, implied, keys, _EXACT) else [(beta, implied)]
    return _only_member("beta", {"low": low, "high": high} | stated, keys, members)


def _deciding_keys(name: str, stated: Settings, count: int) -> list[str]:
    """The ends, the mode, both moments and the outermost percentiles come first."""
    percentiles = sorted(filter(percent_of, stated), key=lambda key: float(key[1:]))
    for lower, upper in pairwise(percentiles):
        if stated[lower] >= stated[upper]:
            raise SpaceError(
                f"{lower} must be below {upper}, since {lower[1:]}% of the values lie below it; "
                "where P90 means the low case, as for reserves, exchange the two"
            )
    if len(stated) < count:
        more = "a bound, the mode" if count == 3 else "the mean, the sd"
        raise SpaceError(
            f"the {name} distribution needs {count} settings, and has only "
            f"{_listed(stated, list(stated))}; add {more} or a percentile such as p90"
        )
    moments = ["mean", "sd"] if {"mean", "sd"} <= stated.keys() or count == 1 else []
    order = ["low", "high", "mode", *moments, *percentiles[:1], *percentiles[::-1], "mean", "sd"]
    return [key for key in dict.fromkeys(order) if key in stated][:count]


def _only_member(
    name: str, stated: Settings, keys: list[str], members: list[tuple[Any, Settings]]
) -> Any:
    """`members` meet the deciding `keys`, and each comes with its value of every statistic."""
    if not members:
        raise SpaceError(f"no {name} distribution has {_listed(stated, list(stated))}")
    fitting = [x for x, implied in members if not _missed(stated, implied, list(implied), _ROUNDED)]
    if len(fitting) > 1:
        raise SpaceError(
            f"several {name} distributions have {_listed(stated, keys)}; add a percentile"
        )
    if not fitting:
        implied = members[0][1]
        missed = _missed(stated, implied, list(implied), _ROUNDED)
        raise SpaceError(
            f"the {name} distribution with {_listed(stated, keys)} has {_listed(implied, missed)} "
            f"and not {_listed(stated, missed)}; leave that out, or choose another family"
        )
    return fitting[0]


def _missed(stated: Settings, implied: Settings, keys: list[str], share: float) -> list[str]:
    places = [stated[key] for key in keys if key != "sd"] or [0.0]
    spread = max(max(places) - min(places), stated.get("sd", 0.0))
    allowed = share * spread + 1e-13 * max(map(abs, places))
    return [key for key in keys if not abs(implied[key] - stated[key]) <= allowed]


def _statistic(distribution: Any, key: str) -> float:
    if key in ("mean", "sd"):
        return float(distribution.moments()[key == "sd"])
    percent = percent_of(key) or {"low": 0, "high": 100}[key]
    return float(distribution.ppf(np.array([percent / 100]))[0])


def _roots(function: Callable[[float], float], least: float, most: float) -> list[float]:
    """Where it changes sign, and the two ends, where it may only touch zero."""
    grid = (np.geomspace if least else np.linspace)(least, most, _SHAPES_TRIED).tolist()
    roots = [least, most]
    for (start, was_positive), (end, positive) in pairwise((x, function(x) > 0) for x in grid):
        if positive != was_positive:
            ends = (start, end) if positive else (end, start)
            roots.append(_bisected(lambda x: function(x) > 0, *ends))
    return roots


def _bisected(holds: Callable[[float], bool], failing: float, holding: float) -> float:
    for _ in range(_HALVINGS):
        middle = (failing + holding) / 2
        failing, holding = (failing, middle) if holds(middle) else (middle, holding)
    return (failing + holding) / 2


def _listed(settings: Settings, keys: list[str]) -> str:
    return ", ".join(f"{key}={settings[key]:g}" for key in keys)
