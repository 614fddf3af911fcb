"""Why no run was found: proving, where that is simple, that the constraints leave none."""

from collections.abc import Sequence

import numpy as np

from ...catalogue.constraints import Rule, linear_form, named
from ...catalogue.errors import InfeasibleError
from .groups import Group

_STEPS = 3000


def emptiness(group: Group, exhausted: bool) -> InfeasibleError:
    """`exhausted` says that listing or interval arithmetic ruled out every run."""
    if not all(law.complete for law in group.laws.values()):
        return _error(group.rules, False)
    for rule in (rule for rule in group.rules if rule.tree):
        alone = Group(group.space, rule.columns(group.space.names), [rule])
        if not alone.conditions.root().alive[0]:
            return _error([rule], True)
    clashing = _contradicting(group)
    return _error(clashing or group.rules, exhausted or bool(clashing))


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


def _contradicting(group: Group) -> list[Rule]:
    """Linear rules of which a weighted sum fails everywhere in the box (Farkas's lemma)."""
    rows, owners, strict = [], [], []
    low, high = np.zeros((2, group.space.p))
    for k, law in group.laws.items():
        low[k], high[k] = law.low, law.high
    for rule in group.rules:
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
