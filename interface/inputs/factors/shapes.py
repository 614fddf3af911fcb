"""From one factor's fields to its distribution."""

import math
from typing import Any

from maximin_atlas.catalogue.errors import SpaceError

from .fields import Fields
from .laws import Law
from .spellings import CALLED


def distribution_of(fields: Fields, traits: set[str], scale: Any) -> str | Law:
    if traits & CALLED or "law" in traits:
        if scale == "log":
            raise SpaceError("give either a log scale or a distribution, not both")
        return fields.take("distribution")
    if "triangular" in traits:
        if scale == "log" or (mode := fields.number("mode")) is None:
            raise SpaceError(
                "a triangular distribution needs low, high and mode, on a linear scale"
            )
        return f"triangular({mode!r})"
    if scale == "log" and "normal" in traits:
        raise SpaceError(
            "a normal distribution on a log scale is in doubt; give the distribution lognormal, "
            "with the mu and sigma of the natural logarithm"
        )
    of_logarithm = "mu" in fields or "sigma" in fields
    centre = fields.number("mu" if "mu" in fields else "mean")
    spread = fields.number("sigma" if "sigma" in fields else "sd")
    if centre is None or spread is None:
        raise SpaceError("a normal or lognormal distribution needs mean and sd, or mu and sigma")
    if "normal" in traits:
        return f"normal({centre!r}, {spread!r})"
    if not of_logarithm and centre > 0 and spread > 0:
        variance = math.log1p((spread / centre) * (spread / centre))
        centre, spread = math.log(centre) - variance / 2, math.sqrt(variance)
        fields.notes.append(
            "has that mean and sd itself; name them mu and sigma for its logarithm's"
        )
    elif not of_logarithm:
        fields.notes.append("has that mean and sd in its natural logarithm")
    return f"lognormal({centre!r}, {spread!r})"
