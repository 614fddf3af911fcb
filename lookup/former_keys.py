"""Where releases up to format 3 cached a study: under a hash of some values of each variable."""

import numpy as np

from ..catalogue.methods import Aim
from ..catalogue.request import Request
from ..catalogue.variables import Continuous, Variable

_PROBES = np.linspace(0.001, 0.999, 257)  # The positions whose values were hashed.


def former_key(request: Request) -> str | None:
    """None where the result under that key could be another problem's, and pass for this one's."""
    if request.method.aim is not Aim.SEPARATION:
        return None  # Only by ρ can another release's result win.
    if request.batches:
        return None
    space = request.space
    if not all(_is_identified_by_values(variable, request) for variable in space.variables):
        return None
    values = [(name, v.values(_PROBES if v.grid is None else v.grid)) for name, v in space.items()]
    digest = request.digest((values, space.constraints, request.placement))
    return f"{request.canonical_key(seeded=True)} study={digest}"


def _is_identified_by_values(variable: Variable, request: Request) -> bool:
    if variable.grid is not None:
        # Levels on a log scale may be equally likely or not.
        return getattr(variable, "scale", "") != "log" and not getattr(variable, "positions", None)
    # Probes miss steps and tails. A plain range shares them with a uniform distribution object,
    # whose runs can be checked against this request, but would not be rows of its candidates.
    plain = isinstance(variable, Continuous) and variable.smooth and not variable.quantiles
    return plain and request.given.candidates is None
