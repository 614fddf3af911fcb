"""The edges of a region that each run must mind, as if they were flat."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import Flags, Floats
from .choices import comparisons
from .evaluation import JUNCTIONS, Node, Readings, Slopes, combined, evaluated, holds

FAR = 1e9
"""The distance from a wall that no continuous move can reach. One that is −FAR does not count."""

_STRICT = 2e-11


class Wall(NamedTuple):
    comparison: Node
    distance: Floats  # Positive outside. From an equality, on one side or the other.
    normal: Slopes
    equality: Flags

    def only(self, where: Flags) -> Wall:
        distance = np.where(where, self.distance, -FAR)
        return Wall(self.comparison, distance, self.normal, self.equality & where)


def walls_of(tree: Node, readings: Readings) -> list[Wall]:
    """Where a rewritten constraint leaves a choice, each run takes the sides nearest to it."""
    with np.errstate(all="ignore"):
        return _nearest(tree, readings)[1]


def _nearest(node: Node, readings: Readings) -> tuple[Floats, list[Wall]]:
    """Also how far off each run is."""
    if node.kind not in JUNCTIONS:
        own = _wall(node, readings)
        gap = np.where(own.equality, np.abs(own.distance), own.distance)
        return gap, [own, *_counted(node, readings)]
    if not 0 < node.needed <= len(node.parts):
        return np.full(readings.runs, FAR if node.needed > 0 else -FAR), []
    gaps, walls = zip(*(_nearest(part, readings) for part in node.parts), strict=True)
    if node.needed == len(node.parts):
        return np.max(gaps, axis=0), [wall for own in walls for wall in own]
    order = np.argsort(gaps, axis=0, kind="stable")
    taken = np.zeros(order.shape, dtype=bool)
    np.put_along_axis(taken, order[: node.needed], True, axis=0)
    gap = np.take_along_axis(np.array(gaps), order[[node.needed - 1]], axis=0)[0]
    return gap, [wall.only(where) for own, where in zip(walls, taken, strict=True) for wall in own]


def _counted(node: Node, readings: Readings) -> list[Wall]:
    """A count within arithmetic shows no slope, so the equalities that it counts are kept."""
    inner = [x._replace(kind="==") for x in comparisons(node) if x.kind in ("==", "!=")]
    inner = inner[: -1 if node.kind in ("==", "!=") else None]
    return [_wall(x, readings).only(holds(x, readings)) for x in inner]


def _wall(node: Node, readings: Readings) -> Wall:
    never = np.zeros(readings.runs, dtype=bool)
    normal: Slopes = {}
    distance: Any = np.full(readings.runs, np.nan)
    if node.kind in ("<", "<=", "=="):
        (left, rising), (right, falling) = (evaluated(part, readings) for part in node.parts)
        normal = combined((rising, 1.0), (falling, -1.0))
        length = np.sqrt(sum((slope * slope for slope in normal.values()), never + 0.0))
        distance = (left - right) / np.where(np.isfinite(length), length, 0.0)
        distance += _STRICT * (node.kind == "<")
        normal = {k: slope / length for k, slope in normal.items()}
    smooth = np.abs(distance) < FAR
    if not smooth.all():
        distance = np.where(smooth, distance, np.where(holds(node, readings), -FAR, FAR))
        normal = {k: np.where(smooth, slope, 0.0) for k, slope in normal.items()}
    return Wall(node, distance, normal, smooth if node.kind == "==" else never)
