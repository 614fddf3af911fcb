"""Cautions about a design, in plain words."""

from collections.abc import Iterator, Sequence

import numpy as np

from maximin_atlas.catalogue.arrays import Floats
from maximin_atlas.catalogue.space import Space
from maximin_atlas.catalogue.twins import twin_groups

_NAMED_AT_MOST = 6
# With more levels than this, nobody expects a design to use them all.
FEW_LEVELS = 12


def cautions(space: Space, unit: Floats, kind: str, seed_unused: bool) -> tuple[str, ...]:
    notes = [*_on_values(space, unit), *_on_twins(space, unit)] if len(unit) > 1 else []
    notes += _on_distributions(space, kind)
    if seed_unused:
        notes.append(
            "the seed changed nothing: no mirroring or exchange of variables gives other runs here"
        )
    return tuple(notes)


def _on_values(space: Space, unit: Floats) -> Iterator[str]:
    continuous, ordinal, gaps = [], [], []
    for (name, variable), column in zip(space.items(), unit.T, strict=True):
        used, grid = np.unique(column), variable.grid
        if grid is None:
            continuous += [name] * (len(used) <= 2)
        elif len(grid) > 2 and not variable.nominal and np.isin(used, (0, 1)).all():
            ordinal.append(name)
        elif (
            len(used)
            < len(grid)
            <= (len(unit) if variable.nominal and len(unit) > FEW_LEVELS else FEW_LEVELS)
        ):
            gaps.append(f"{name!r} never takes {listed(variable.values(np.setdiff1d(grid, used)))}")
    remedy = 'method="surrogate"'
    remedy = f"{remedy} (--method surrogate)" if len(unit) > 2 else f"a larger n with {remedy}"
    findings = {
        "only two values are used for the continuous": continuous,
        "only the end points are used for the ordinal": ordinal,
    }
    for text, names in findings.items():
        if names:
            yield (
                f"{text} variable{'s' * (len(names) > 1)} {listed(names)}, so a model fitted to "
                f"these runs cannot see curvature there; {remedy} spreads the values, at some cost "
                "in rho"
            )
    if gaps:
        yield (
            f"some levels are unused: {joined(gaps, '; ')}. With at least as many runs as levels, "
            'method="surrogate" uses all that it may'
        )


def _on_distributions(space: Space, kind: str) -> Iterator[str]:
    names = [name for name, variable in space.items() if getattr(variable, "quantiles", None)]
    if names and kind != "latin":
        yield (
            f"the runs do not follow the distribution of {listed(names)}: they are spread between "
            'its quantiles, and favour the tails. method="latin" follows it'
        )


def _on_twins(space: Space, unit: Floats) -> Iterator[str]:
    if groups := [listed([space.names[k] for k in group]) for group in twin_groups(unit)]:
        others = f" (as do {joined(groups[1:], '; ')})" if groups[1:] else ""
        yield (
            f"the variables {groups[0]} always change together{others}, so their effects cannot be "
            'told apart; more equal weights, a larger n or method="surrogate" can separate them'
        )


def listed(items: Sequence[object]) -> str:
    return joined(list(map(repr, items)), ", ")


def joined(texts: list[str], separator: str) -> str:
    more = f" and {len(texts) - _NAMED_AT_MOST} more" if len(texts) > _NAMED_AT_MOST else ""
    return separator.join(texts[:_NAMED_AT_MOST]) + more
