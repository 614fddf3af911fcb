"""Searching for the line, the level sets and the order with which most points drop in."""

from bisect import bisect_left
from collections.abc import Sequence
from random import Random

from .axes import Axes
from .dropping import Dropper, Levels, Recipe

_KEPT = 8
# An axis of up to this many levels often gives them all.
_FEW_LEVELS, _ALL_LEVELS = 7, 0.4
# Useful gaps between levels lie between these shares of ρ.
_GAPS = 0.3, 1.0
# An axis that needs more levels than this can only be the line.
_MOST_LEVELS = 512
# How far an evenly spread level may stray, as a share of the range; and a moved one, of ρ.
_STRAYING, _NUDGE = 0.018, 0.05
# The chances of each change add up to these. What is left changes a single level.
_MIRROR_LINE, _MIRROR_AXIS, _REORDER, _OTHER_LINE, _OTHER_LEVELS = 0.06, 0.14, 0.26, 0.32, 0.62
_OTHER_CONTINUOUS_LEVELS, _SECOND_CHANGE, _FRESH_SHARE = 0.9, 0.3, 0.12


class Recipes:
    """The best few, which carry over from one ρ to the next."""

    def __init__(self, axes: Axes, dropper: Dropper, dice: Random) -> None:
        self._axes, self._dropper, self._dice = axes, dropper, dice
        self._rho, self._merits = 1.0, dict[Recipe, float]()
        self.best = list[Recipe]()

    def climb(self, rho: float, hints: Sequence[Sequence[Levels]], work: float) -> int:
        """`hints` are level sets for all axes. Returns the most points reached."""
        dice, start = self._dice, self._dropper.work
        if rho != self._rho:
            self._rho, self._merits = rho, {}
        best = [*self.best, *map(self._ordered, [*hints, *hints])]
        while True:
            best.append(self._ordered([self._levels(k) for k in range(self._axes.p)]))
            self._merit(best[-1])
            if self._dropper.work > start + _FRESH_SHARE * work:
                break
        best = sorted(dict.fromkeys(best), key=self._merit, reverse=True)[:_KEPT]
        while self._dropper.work < start + work:
            i = int(len(best) * dice.random() ** 2)
            trial = self._changed(best[i])
            trial = self._changed(trial) if dice.random() < _SECOND_CHANGE else trial
            if self._merit(trial) >= self._merits[best[i]] and trial not in best:
                best[i] = trial
                best.sort(key=self._merits.__getitem__, reverse=True)
        self.best = best
        return int(self._merits[best[0]])

    def _merit(self, recipe: Recipe) -> float:
        if recipe in self._merits:
            self._dropper.count_call()
        else:
            self._merits[recipe] = self._dropper.merit(recipe, self._rho)
        return self._merits[recipe]

    def _line(self) -> int:
        """The line takes all its levels for free, so it is most likely a long and fine axis."""
        pairs = zip(self._axes.fineness, self._axes.weights, strict=True)
        return self._dice.choices(range(self._axes.p), [(f * w) ** 2 for f, w in pairs])[0]

    def _ordered(self, sets: Sequence[Levels]) -> Recipe:
        dice, line = self._dice, self._line()
        others = [(k, own[:: dice.choice((1, -1))]) for k, own in enumerate(sets) if k != line]
        dice.shuffle(others)
        return Recipe(line, dice.random() < 0.5, tuple(others))

    def _changed(self, recipe: Recipe) -> Recipe:
        dice, (line, mirrored, _), others = self._dice, recipe, list(recipe.others)
        draw, j = dice.random(), dice.randrange(len(others))
        k, levels = others[j]
        if draw < _MIRROR_LINE:
            mirrored = not mirrored
        elif draw < _MIRROR_AXIS:
            others[j] = k, levels[::-1]
        elif draw < _REORDER:
            others.insert(dice.randrange(len(others)), others.pop(j))
        elif draw < _OTHER_LINE:
            former, line = line, self._line()
            others = [(former, self._levels(former)) if x[0] == line else x for x in others]
        else:
            afresh = draw < (
                _OTHER_CONTINUOUS_LEVELS if self._axes.continuous[k] else _OTHER_LEVELS
            )
            own = self._levels(k) if afresh else self._one_level_changed(k, levels)
            others[j] = k, own[::-1] if levels[0] > levels[-1] else own
        return Recipe(line, mirrored, tuple(others))

    def _one_level_changed(self, k: int, levels: Levels) -> Levels:
        dice, used, count = self._dice, set(levels), len(self._axes.levels[k])
        if self._axes.continuous[k] or dice.random() < 0.5:
            used.remove(level := dice.choice(levels))
            reach = max(_NUDGE * self._rho / self._axes.weights[k] * count, 1)
            step = dice.choice((-1, 1)) * (1 + int(reach * dice.random()))
            used.add(min(max(level + step, 0), count - 1))
        else:
            used ^= {dice.randrange(count)}
        return tuple(sorted(used if len(used) > 1 else levels))

    def _levels(self, k: int) -> Levels:
        """All of them, some evenly spread, or some that keep a gap."""
        dice, allowed = self._dice, self._axes.levels[k]
        rho, continuous = self._rho / self._axes.weights[k], self._axes.continuous[k]
        if len(allowed) <= _FEW_LEVELS and dice.random() < _ALL_LEVELS:
            return tuple(range(len(allowed)))
        gap = max(rho * dice.uniform(*_GAPS), 1 / _MOST_LEVELS)
        count = min(max(2, int(1 + dice.random() + 1 / gap)), 2 * len(allowed))
        if continuous and count % 2 == 0 and 0 < (narrow := 1 - rho * (count - 2) / 2) < rho / 2:
            # Gaps that alternate, as in a lattice, with just ρ between levels two apart.
            if dice.random() < 0.5:
                return _spaced(allowed, narrow * 0.999, rho)
        elif not continuous and dice.random() < 0.5:
            return _spaced(allowed, gap, rho * (dice.random() < 0.6))
        straying = 0 if continuous else _STRAYING
        wanted = (i / (count - 1) + dice.uniform(-straying, straying) for i in range(count))
        return tuple(sorted({0, len(allowed) - 1, *(_nearest(allowed, x) for x in wanted)}))


def _spaced(allowed: list[float], gap: float, double_gap: float) -> Levels:
    """Each level the first that keeps these from the last two. The last moves to the end."""
    chosen, least = [0], gap
    while (level := bisect_left(allowed, least, chosen[-1] + 1)) < len(allowed):
        least = max(allowed[level] + gap, allowed[chosen[-1]] + double_gap)
        chosen.append(level)
    return (*(chosen[:-1] or [0]), len(allowed) - 1)


def _nearest(allowed: list[float], place: float) -> int:
    above = bisect_left(allowed, place, 1, len(allowed) - 1)
    return above - (place - allowed[above - 1] < allowed[above] - place)
