"""A space as a table for people: how each factor was understood."""

from typing import Any

import numpy as np

from maximin_atlas.catalogue.errors import InfeasibleError
from maximin_atlas.catalogue.space import Space
from maximin_atlas.catalogue.variables import Continuous, Integer, Listed, Ordinal, Variable
from maximin_atlas.lookup.outlines import Outline

from ..wording import quoted_list

_LEVELS_SHOWN = 12  # Of one variable.
_BRANCHES_SHOWN = 24  # Of one group of variables that constraints link.


def described(space: Space) -> dict[str, list[Any]]:
    """A row for each variable, as columns."""
    return {
        "name": list(space),
        "kind": list(map(_kind, space.variables)),
        "range": list(map(_range, space.variables)),
        "scale": list(map(_scale, space.variables)),
        "weight": [f"{variable.weight:g}" for variable in space.variables],
    }


def described_branches(space: Space) -> tuple[list[dict[str, Any]], list[str]]:
    """The branches of each group that has a few, and notes on the other groups."""
    try:
        branchings = Outline(space).branchings() if space.rules else []
    except InfeasibleError as error:
        return [], [str(error)]
    rows, notes = [], []
    for names, branches, _ in branchings:
        if 0 < len(branches) <= _BRANCHES_SHOWN:
            for text, share, _ in branches:
                rows.append({"factors": names, "where": text, "share": round(share, 3)})
        else:
            count = len(branches) or "very many"
            notes.append(f"the constraints on {quoted_list(names)} have {count} branches")
    return rows, notes


def _kind(variable: Variable) -> str:
    if isinstance(variable, Continuous) and variable.quantiles and variable.quantiles.discrete:
        return "integer"
    return "fixed" if variable.size == 1 else type(variable).__name__.lower()


def _range(variable: Variable) -> str:
    if variable.size == 1:
        return repr(variable.values(np.zeros(1))[0])
    if isinstance(variable, Listed):
        texts = list(map(repr, variable.in_order))
        if isinstance(variable, Ordinal) and variable.positions:
            texts = [f"{x} at {at:g}" for x, at in zip(texts, variable.positions, strict=True)]
        if (probabilities := variable.level_probabilities) is not None:
            texts = [f"{x} ({100 * p:.3g}%)" for x, p in zip(texts, probabilities, strict=True)]
        if len(texts) > _LEVELS_SHOWN:
            texts = [*texts[: _LEVELS_SHOWN - 1], "…", f"{texts[-1]} ({len(texts):,} levels)"]
        return ", ".join(texts)
    assert isinstance(variable, Continuous | Integer)
    ends = variable.values(np.array([0.0, 1.0]))
    if isinstance(variable, Continuous) and variable.quantiles:
        # No run stands at an open end, so the values stop short of it.
        for k, end in enumerate(variable.quantiles.support):
            if variable.quantiles.open_ends[k] and (variable.smooth or np.isinf(end)):
                ends[k] = f"{end:g}"
    text = f"{ends[0]} to {ends[1]}"
    if variable.step not in (None, 1) or (variable.step and isinstance(variable, Continuous)):
        return f"{text} in steps of {variable.step}"
    decimals = getattr(variable, "decimals", None)
    return text if decimals is None else f"{text} with {decimals} decimals"


def _scale(variable: Variable) -> str:
    if variable.size == 1 or variable.nominal:
        return ""
    distribution = getattr(variable, "distribution", None)
    return f"quantiles of {distribution}" if distribution else str(getattr(variable, "scale", ""))
