"""Cautions about a design, in plain words."""

import numpy as np

from maximin_atlas.catalogue.arrays import Floats
from maximin_atlas.catalogue.space import Space

_NAMED_AT_MOST = 6


def cautions(space: Space, unit: Floats) -> tuple[str, ...]:
    continuous: list[str] = []
    ordinal: list[str] = []
    for (name, variable), column in zip(space.items(), unit.T, strict=True):
        if variable.size > 2 and len(unit) > 1:
            if variable.grid is None and len(np.unique(column)) <= 2:
                continuous.append(name)
            elif variable.grid is not None and np.isin(column, (0, 1)).all():
                ordinal.append(name)
    remedy = (
        ", so a model fitted to these runs cannot see curvature there; "
        + ('method="latin" (--method latin)' if len(unit) > 2 else 'a larger n with method="latin"')
        + " spreads the values, at some cost in rho"
    )
    findings = {
        "only two values are used for the continuous": continuous,
        "only the end points are used for the ordinal": ordinal,
    }
    notes = [f"{text} {_listed(names)}{remedy}" for text, names in findings.items() if names]
    # With fewer runs than variables, no design could keep all their effects apart.
    if len(unit) > space.p and (twins := _moving_together(space, unit)):
        notes.append(
            f"the {_listed(twins)} always change together, so their effects cannot be told "
            'apart; more equal weights, a larger n or method="latin" can separate them'
        )
    return tuple(notes)


def _moving_together(space: Space, unit: Floats) -> list[str]:
    """The largest group of two-valued columns that are equal or opposite."""
    groups: dict[bytes, list[str]] = {}
    for name, column in zip(space, unit.T, strict=True):
        if len(np.unique(column)) == 2:
            groups.setdefault((column == column[0]).tobytes(), []).append(name)
    return max((names for names in groups.values() if len(names) > 1), key=len, default=[])


def _listed(names: list[str]) -> str:
    text = ", ".join(map(repr, names[:_NAMED_AT_MOST]))
    more = f" and {len(names) - _NAMED_AT_MOST} more" if len(names) > _NAMED_AT_MOST else ""
    return f"variable{'s' * (len(names) > 1)} {text}{more}"
