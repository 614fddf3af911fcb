"""A constraint's tree, applied to many runs at once: whether it holds, and how far off it is."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats

FAR = 1e9
"""The distance from a wall that no continuous move can reach."""

# Decimal fractions do not add up exactly, so 0.1 + 0.2 <= 0.3 needs this share of its terms.
_NOISE = 4e-16
# Two sides are equal within this or, if the terms are under a thousandth, as much less.
_EQUAL, _SMALL = 0.9e-9, 1e-3
_STRICT = 2e-11

Slopes = dict[int, Any]

_UNARY: dict[str, tuple[Callable[..., Any], Callable[[Any, Any], Any]]] = {
    "neg": (np.negative, lambda x, y: -1.0),
    "abs": (np.abs, lambda x, y: np.where(x < 0, -1.0, 1.0)),
    "sqrt": (np.sqrt, lambda x, y: 0.5 / y),
    "exp": (np.exp, lambda x, y: y),
    "log": (np.log, lambda x, y: 1 / x),
    "log10": (np.log10, lambda x, y: 1 / (x * np.log(10))),
    "log2": (np.log2, lambda x, y: 1 / (x * np.log(2))),
    "sin": (np.sin, lambda x, y: np.cos(x)),
    "cos": (np.cos, lambda x, y: -np.sin(x)),
    "tan": (np.tan, lambda x, y: 1 + y * y),
}


class Node(NamedTuple):
    kind: str
    parts: tuple[Node, ...] = ()
    value: Any = None

    def variables(self) -> Iterator[int]:
        yield from [self.value] * (self.kind == "variable")
        for part in self.parts:
            yield from part.variables()


class Readings(NamedTuple):
    """Some variables in some runs, by their place in the space."""

    runs: int
    values: Mapping[int, Any]  # Numbers; for a variable with labels, their places in its order.
    slopes: Slopes  # How fast the values change along the axes that may move.


class Wall(NamedTuple):
    """For each run, the nearest edge of where a condition holds, as if it were flat."""

    distance: Floats  # Positive outside. From an equality, on one side or the other.
    normal: Slopes
    equality: Flags


def holds(node: Node, readings: Readings) -> Flags:
    with np.errstate(all="ignore"):
        return np.broadcast_to(_holds(node, readings._replace(slopes={})), readings.runs)


def wall(node: Node, readings: Readings) -> Wall:
    with np.errstate(all="ignore"):
        return _wall(node, readings)


def linear_form(node: Node) -> tuple[dict[int, float], float] | None:
    """The coefficients and the constant of a linear expression; None for any other."""
    if not _is_linear(node):
        return None
    used = set(node.variables())
    origin = Readings(1, dict.fromkeys(used, np.float64(0)), dict.fromkeys(used, 1.0))
    with np.errstate(all="ignore"):
        value, slopes = _value(node, origin)
    return {k: float(slope) for k, slope in slopes.items()}, float(value)


def _is_linear(node: Node) -> bool:
    varying = [i for i, part in enumerate(node.parts) if any(True for _ in part.variables())]
    if node.kind == "product" and len(varying) == 1:
        signs = ("*", *node.value)
        allowed = signs[varying[0]] == "*" and "%" not in signs
    else:
        allowed = node.kind in ("sum", "neg") or not varying
    return allowed and all(_is_linear(node.parts[i]) for i in varying)


def _holds(node: Node, readings: Readings) -> Any:
    if node.kind in ("and", "or"):
        join = np.logical_and if node.kind == "and" else np.logical_or
        return reduce(join, (_holds(part, readings) for part in node.parts))
    if node.kind == "among":
        return np.array(node.value)[readings.values[node.parts[0].value]]
    (left, first), (right, second) = (_with_size(part, readings) for part in node.parts)
    size = np.where(np.isfinite(size := first + second), size, 0.0)
    excess, noise = left - right, _NOISE * size
    if node.kind in ("<", "<="):
        return excess < -noise if node.kind == "<" else excess <= noise
    if node.kind == "!=":
        return np.abs(excess) > noise
    return np.abs(excess) <= np.maximum(_EQUAL * np.minimum(size / _SMALL, 1), 4 * noise)


def _with_size(node: Node, readings: Readings) -> tuple[Any, Any]:
    """A value, and the sum of its terms' sizes."""
    terms = [_value(part, readings)[0] for part in (node.parts if node.kind == "sum" else [node])]
    return sum(terms), sum(map(np.abs, terms))


def _wall(node: Node, readings: Readings) -> Wall:
    if node.kind in ("and", "or"):
        walls = [_wall(part, readings) for part in node.parts]
        return reduce(lambda a, b: _nearer(a, b, node.kind == "and"), walls)
    never = np.zeros(readings.runs, dtype=bool)
    normal: Slopes = {}
    distance: Any = np.full(readings.runs, np.nan)
    if node.kind in ("<", "<=", "=="):
        (left, rising), (right, falling) = (_value(part, readings) for part in node.parts)
        normal = _combined((rising, 1.0), (falling, -1.0))
        length = np.sqrt(sum((slope * slope for slope in normal.values()), never + 0.0))
        distance = (left - right) / np.where(np.isfinite(length), length, 0.0)
        distance += _STRICT * (node.kind == "<")
        normal = {k: slope / length for k, slope in normal.items()}
    smooth = np.abs(distance) < FAR
    if not smooth.all():
        fixed = np.where(_holds(node, readings._replace(slopes={})), -FAR, FAR)
        distance = np.where(smooth, distance, fixed)
        normal = {k: np.where(smooth, slope, 0.0) for k, slope in normal.items()}
    return Wall(distance, normal, smooth if node.kind == "==" else never)


def _nearer(a: Wall, b: Wall, worse: bool) -> Wall:
    first, second = (np.where(w.equality, np.abs(w.distance), w.distance) for w in (a, b))
    chosen = first >= second if worse else first <= second
    return Wall(
        np.where(chosen, a.distance, b.distance),
        _chosen(chosen, a.normal, b.normal),
        np.where(chosen, a.equality, b.equality),
    )


def _value(node: Node, readings: Readings) -> tuple[Any, Slopes]:
    kind = node.kind
    if kind == "number":
        return np.float64(node.value), {}
    if kind == "variable":
        moves = node.value in readings.slopes
        return readings.values[node.value], {
            node.value: readings.slopes[node.value]
        } if moves else {}
    parts = [_value(part, readings) for part in node.parts]
    (x, own), rest = parts[0], parts[1:]
    if kind == "sum":
        return sum(value for value, _ in parts), _combined(*((s, 1.0) for _, s in parts))
    if kind in _UNARY:
        function, slope = _UNARY[kind]
        y = function(x)
        return y, _combined((own, slope(x, y))) if own else {}
    for sign, (y, other) in zip(node.value or [kind] * len(rest), rest, strict=True):
        if sign == "*":
            x, own = x * y, _combined((own, y), (other, x))
        elif sign == "/":
            x, own = x / y, _combined((own, 1 / y), (other, -x / (y * y)))
        elif sign == "%":
            x, own = x % y, _combined((own, 1.0), (other, -np.floor(x / y)))
        elif sign == "^":
            by_base = [(own, y * x ** (y - 1))] if own else []
            x, own = x**y, _combined(*by_base, *([(other, x**y * np.log(x))] if other else []))
        else:
            first = x <= y if sign == "min" else x >= y
            x, own = np.where(first | np.isnan(x), x, y), _chosen(first, own, other)
    return x, own


def _combined(*terms: tuple[Slopes, Any]) -> Slopes:
    total: Slopes = {}
    for slopes, factor in terms:
        for k, slope in slopes.items():
            total[k] = total[k] + slope * factor if k in total else slope * factor
    return total


def _chosen(first: Any, a: Slopes, b: Slopes) -> Slopes:
    return {k: np.where(first, a.get(k, 0.0), b.get(k, 0.0)) for k in sorted({*a, *b})}
