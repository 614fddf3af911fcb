"""Why no run was found: proving, where that is simple, that the constraints leave none."""

import math
from collections.abc import Sequence

import numpy as np

from ...catalogue.arrays import Floats
from ...catalogue.constraints import Rule, linear_form, named
from ...catalogue.errors import InfeasibleError
from ...catalogue.region import Region
from ...catalogue.variables import Continuous

_MOST_LISTED, _MOST_CALLED = 2_000_000, 50_000
_STEPS = 3000


def grid(region: Region, axes: list[int]) -> Floats:
    """Every combination of these axes' levels, with the other axes at 0."""
    levels = [np.array(region.canonical.levels[k]) for k in axes]
    runs = np.zeros((math.prod(map(len, levels)), region.canonical.p))
    rest = np.arange(len(runs))
    for k, own in zip(axes, levels, strict=True):
        rest, numbers = np.divmod(rest, len(own))
        runs[:, k] = own[numbers]
    return runs


def emptiness(region: Region) -> InfeasibleError:
    rules = region.space.rules
    discrete = [r for r in rules if all(region.canonical.levels[k] for k in region.axes_of([r]))]
    for chosen in (*([rule] for rule in rules), discrete):
        if chosen and (_none_listed(region, chosen) or _contradicting(region, chosen)):
            return _error(chosen, True)
    clashing = _contradicting(region, rules)
    return _error(clashing or rules, bool(clashing))


def _error(rules: Sequence[Rule], proven: bool) -> InfeasibleError:
    if proven:
        return InfeasibleError(
            f"no run within the bounds satisfies {named(rules)}; this is proven", True
        )
    return InfeasibleError(
        f"no run was found that satisfies {named(rules)}. It is not proven that there is none; "
        "if you know one, narrow the bounds around it",
        False,
    )


def _none_listed(region: Region, rules: Sequence[Rule]) -> bool:
    axes = region.axes_of(rules)
    most = _MOST_LISTED if all(rule.tree for rule in rules) else _MOST_CALLED
    if (
        math.prod(min(region.canonical.axes[k].size, 1e9) for k in axes[:30]) > most
        or len(axes) > 30
    ):
        return False
    return not region.feasible(grid(region, axes), rules).any()


def _contradicting(region: Region, rules: Sequence[Rule]) -> list[Rule]:
    """Linear rules of which a weighted sum fails everywhere in the box (Farkas's lemma)."""
    rows, owners, strict = [], [], []
    low, high = _bounds(region)
    for rule in rules:
        tree = rule.tree
        if tree and tree.kind in ("<", "<=", "=="):
            left, right = map(linear_form, tree.parts)
            if left and right and all(np.isfinite(high[k] - low[k]) for k in {*left[0], *right[0]}):
                slopes = np.array([left[0].get(k, 0) - right[0].get(k, 0) for k in range(len(low))])
                first, spans = (np.where(slopes == 0, 0, ends) for ends in (low, high - low))
                row = np.append(slopes * spans, left[1] - right[1] + slopes @ first)
                for sign in (1, -1)[: 1 + (tree.kind == "==")]:
                    rows.append(sign * row / (np.abs(row).max() or 1))
                    owners.append(rule)
                    strict.append(tree.kind == "<")
    if not rows or not np.isfinite(table := np.array(rows)).all():
        return []
    slopes, offsets = table[:, :-1], table[:, -1] + 1e-7 * np.array(strict)
    place = ahead = np.full(len(low), 0.5)
    for step in range(_STEPS):
        slope = np.maximum(slopes @ ahead + offsets, 0) @ slopes / (np.square(slopes).sum() or 1)
        place, before = (ahead - slope).clip(0, 1), place
        ahead = place + step / (step + 3) * (place - before)
    shares = np.maximum(slopes @ place + offsets, 0)
    least = np.minimum(shares @ slopes, 0).sum() + shares @ table[:, -1]
    needed = -1e-15 if shares[strict].any() else 1e-12
    proven = shares.any() and least > needed * shares.sum()
    return [rule for rule, share in zip(owners, shares, strict=True) if share > 0 and proven]


def _bounds(region: Region) -> Floats:
    ends = []
    for variable in region.space.variables:
        own = variable.numbers(np.array([0.0, 1.0]) if variable.grid is None else variable.grid)
        endless = isinstance(variable, Continuous) and variable.reach(2) != (0, 1)
        ends.append((-math.inf, math.inf) if endless else (own.min(), own.max()))
    return np.array(ends).T
