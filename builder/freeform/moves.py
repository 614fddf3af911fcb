"""Moves of one point at a time.

They are judged on a single-precision copy of the points, sixteen at once. A point's slack against
another is the goal less their squared distance, so they overlap where it is positive.
"""

import numpy as np

from ...catalogue.support.arrays import Floats, Singles
from ..kernels.jit import inner_kernel, kernel, plain_bool
from ..kernels.randomness import State, below, uniform
from ..kernels.vectors import add_squares, overlap_cost, padded
from .box import Box

PRECISION = 1e-5
"""Single precision is sure to tell apart squared distances that differ by this share."""

# The rows of a scratch array. The copy of the points comes last.
SLACK, EARLIER, _ROOM, _GOAL, _ZEROS, _ONES, COPY = range(7)
_FAR = 1e15

_TRIED_LEVELS = 12
_TRIED_VALUES = 5
# In good designs about this many of the 1 + width points along an axis lie on its two walls.
_ON_WALLS = 1.3
# A hole nearer than this share of the goal is the one that the point has just left.
_ELSEWHERE = 0.2


def scratch_for(p: int, n: int) -> Singles:
    scratch = np.zeros((COPY + p, padded(n)), dtype=np.float32)
    scratch[_ONES], scratch[_GOAL] = 1, -_FAR
    return scratch


@inner_kernel
def load(points: Floats, goal: float, scratch: Singles) -> None:
    for j in range(points.shape[1]):
        scratch[_GOAL, j] = goal
        for k in range(len(points)):
            scratch[COPY + k, j] = points[k, j]


@inner_kernel
def find_slack(i: int, caps: Floats, scratch: Singles) -> None:
    source = scratch[_GOAL]
    for row in range(COPY, len(scratch)):
        add_squares(scratch[SLACK], source, scratch[row], scratch[row, i], caps[row - COPY], -1.0)
        source = scratch[SLACK]
    source[i] = -_FAR


@inner_kernel
def settle(
    box: Box,
    place: Floats,
    i: int,
    toll: float,
    importance: Singles,
    jumping: bool,
    everywhere: bool,
    scratch: Singles,
    random: State,
) -> tuple[float, float, int]:
    """Give each discrete coordinate of point i, which is at `place`, its least crowded level.

    With `jumping` it starts from a random place, and with `everywhere` continuous coordinates try a
    few values too. An overlap costs its square plus the toll, times the other point's importance.
    Returns the cost before and after, and the work. Updates `place`, the copy and the slack.
    """
    p, slack, room = len(place), scratch[SLACK], scratch[_ROOM]
    for k in range(p):
        if jumping:
            width, draw, size = box.widths[k], uniform(random), box.start[k + 1] - box.start[k]
            place[k] = box.levels[box.start[k] + np.int64(draw * size)] if size else width * draw
            if uniform(random) * (1 + width) < _ON_WALLS and box.caps[k] == np.inf:
                place[k] = width * (draw < 0.5)
        scratch[COPY + k, i] = place[k]
    find_slack(i, box.caps, scratch)
    cost = before = overlap_cost(slack, scratch[_ZEROS], importance, 0.0, 0.0, toll)
    loops, k = 2 * p + 6, below(random, p)
    for _ in range(p):
        k = k + 1 if k + 1 < p else 0
        start, size = box.start[k], box.start[k + 1] - box.start[k]
        if cost == 0 or (size == 0 and not everywhere):
            continue
        own, others = place[k], scratch[COPY + k]
        add_squares(room, slack, others, own, box.caps[k], 1.0)
        tries = _TRIED_VALUES if size == 0 else size if size < _TRIED_LEVELS else _TRIED_LEVELS
        level, step = 0, size * (size > tries)
        while step > 1:
            step = (step + 1) >> 1
            level += step * (level + step < size and box.levels[start + level + step] <= own)
        for trial in range(tries):
            if size == tries:
                value = box.levels[start + trial]
            elif trial < 2:
                value = trial * box.widths[k]
            elif size == 0:
                value = uniform(random) * box.widths[k]
            else:
                # The nearest levels, then ones at random distances on every scale.
                draw = uniform(random)
                reach = trial >> 1 if trial < 8 else 1 + np.int64(size * draw * draw * draw)
                other = level + reach if trial & 1 else level - reach
                value = box.levels[start + other] if 0 <= other < size else own
            total = overlap_cost(room, others, importance, value, box.caps[k], toll)
            if total < cost * (1 - PRECISION) and value != own:
                cost, place[k] = total, value
        loops += tries + 3
        if place[k] != own:
            add_squares(slack, room, others, place[k], box.caps[k], -1.0)
            others[i] = place[k]
    return before, cost, loops * (88 + len(slack)) // 16


@kernel
def reseat(
    box: Box,
    points: Floats,
    first: int,
    last: int,
    goal: float,
    holes: int,
    places: Floats,
    scratch: Singles,
    random: State,
) -> tuple[bool, int]:
    """Move each of these points to the least crowded of some random `holes`, away from where it is.

    With no holes, only settle its discrete coordinates. Returns whether settling helped, and the
    work done.
    """
    load(points, goal, scratch)
    place, former = places[0], places[1]
    helped, work, jumping = False, points.size, plain_bool(holes > 0)
    for i in range(first, last):
        lowest = np.inf
        for k in range(len(place)):
            place[k] = former[k] = points[k, i]
        for _ in range(holes if jumping else 1):
            before, cost, steps = settle(
                box, place, i, 0.0, scratch[_ONES], jumping, jumping, scratch, random
            )
            work += steps
            moved = 0.0
            for k in range(len(place)):
                moved += (place[k] - former[k]) * (place[k] - former[k])
            if not jumping or (cost < lowest and moved > _ELSEWHERE * goal):
                lowest, helped = cost, helped or cost < before
                for k in range(len(place)):
                    points[k, i] = place[k]
        for k in range(len(place)):
            scratch[COPY + k, i] = points[k, i]
    return helped, work
