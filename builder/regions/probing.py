"""Finding the values at which a function holds variables, from nothing but its answers."""

from contextlib import suppress

import numpy as np

from ...catalogue.errors import AtlasError
from ...catalogue.variables.laws import Smooth
from .groups import Group

_PROBES, _NUDGED = 1200, 12


def hidden_holds(group: Group, random: np.random.Generator) -> list[tuple[int, float]]:
    """Of the ends, the middle, 0 and 1: those that some run needs exactly to be feasible."""
    values = {k: law.at_share(random.random(_PROBES)) for k, law in group.laws.items()}
    likely = {k: _likely(law) for k, law in group.smooth.items()}
    # Some rules hold one variable, and others nearly all, often at the same place of each.
    rates, alike = random.random(_PROBES), random.integers(-3, 5, _PROBES)
    for k, own in likely.items():
        picks = np.where(alike < 0, random.integers(5, size=_PROBES), alike)
        values[k] = np.where(random.random(_PROBES) < rates, np.take(own, picks), values[k])
    functions = Group(group.space, list(group.laws), group.functions)
    found = []
    try:
        sound = functions.feasible(values, np.ones(_PROBES, dtype=bool))
    except AtlasError:
        raise
    except (ArithmeticError, ValueError):
        return []  # It divides by one of them, say.
    for k, value in ((k, value) for k, own in likely.items() for value in sorted(set(own))):
        asked = sound & (values[k] == value)
        asked &= np.cumsum(asked) <= _NUDGED * len(likely[k])
        with suppress(ArithmeticError):
            if (asked & ~functions.survives_a_nudge(values, k, asked)).sum() > 1:
                found.append((k, value))
    return found


def _likely(law: Smooth) -> list[float]:
    middle = float(f"{law.at_share(np.array([0.5]))[0]:.12g}")
    wanted = (law.low, law.high, middle, 0.0, 1.0)
    return [x if np.isfinite(x) and law.takes(x) else middle for x in wanted]
