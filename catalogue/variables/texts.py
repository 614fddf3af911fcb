"""From text such as "normal(100, 15)" or "gamma(mean=5, sd=2)" to a distribution."""

import math
import re
from typing import Any

import numpy as np

from ..errors import SpaceError
from .families import Beta, Gamma, Gumbel, Normal, Weibull, peaked
from .matching import Settings, matched, matched_beta, percent_of

PARAMETERS = {
    "uniform": (),
    "loguniform": (),
    "normal": ("mean", "sd"),
    "lognormal": ("mu", "sigma"),
    "triangular": ("mode",),
    "pert": ("mode",),
    "beta": ("a", "b"),
    "gamma": ("shape", "scale"),
    "weibull": ("shape", "scale"),
    "exponential": ("mean",),
    "gumbel": ("location", "scale"),
}
_FORMS = {name: f"{name}({', '.join(x)})" if x else name for name, x in PARAMETERS.items()}
NAMED = ", ".join(_FORMS.values())
PEAKED = ("triangular", "pert")
_SYNONYMS = {"median": "p50", "std": "sd", "loc": "location"}
_PERT_SHAPE = 4.0


def parse_distribution(text: str) -> tuple[str, Settings]:
    """The family, and each of its settings under its name. Some may be missing."""
    written, bracket, arguments = text.strip().partition("(")
    name = re.sub(r"[\s_-]", "", written.lower())
    if name not in PARAMETERS or (bracket and not arguments.endswith(")")):
        raise SpaceError(f"unknown distribution {text!r}; those known by name are {NAMED}")
    places = [*PARAMETERS[name], "shape"] if name == "pert" else list(PARAMETERS[name])
    settings: Settings = {}
    for part in arguments[:-1].split(",") if arguments[:-1].strip() else ():
        key, _, number = (x.strip() for x in part.lower().rpartition("="))
        try:
            key, value = _SYNONYMS.get(key, key) or places.pop(0), float(number)
        except (ValueError, IndexError):
            raise _wrong_parameters(text, name) from None
        key = key if (percent := percent_of(key)) is None else f"p{percent:g}"
        if key in settings or not math.isfinite(value):
            raise _wrong_parameters(text, name)
        settings[key] = value
    return name, settings


def of_text(text: str, low: float | None, high: float | None) -> Any:
    """The distribution that a text names. The bounds are the ends of a triangle, PERT or beta."""
    name, settings = parse_distribution(text)
    shape = settings.pop("shape", _PERT_SHAPE) if name == "pert" else None
    if shape is not None and shape <= 0:
        raise SpaceError(f"the shape in {text!r} must be above zero")
    if name == "beta":
        if (low is None) != (high is None):
            raise SpaceError("a beta distribution needs both bounds, or neither for 0 to 1")
        low, high = low or 0.0, 1.0 if high is None else high
    if settings and settings.keys() == set(PARAMETERS[name]):
        return _of_parameters(text, name, [settings[x] for x in PARAMETERS[name]], low, high, shape)
    known = ("mean", "sd", "mode") if name in PEAKED else ("mean", "sd")
    unknown = [key for key in settings if key not in known and percent_of(key) is None]
    if unknown or not settings or name == "loguniform":
        raise _wrong_parameters(text, name)
    if name == "beta":
        assert low is not None and high is not None
        return matched_beta(settings, low, high)
    # A triangle or a PERT has three parameters. Bounds that it does not need only truncate it.
    if name in PEAKED and len(settings) < 3:
        settings |= {key: x for key, x in (("low", low), ("high", high)) if x is not None}
    with np.errstate(all="ignore"):  # What overflows matches nothing.
        return matched(name, settings, shape)


def _of_parameters(
    text: str, name: str, parameters: list[float], low: Any, high: Any, shape: float | None
) -> Any:
    first, last = parameters[0], parameters[-1]
    if name in PEAKED:
        if low is None or high is None or not low <= first <= high or low == high:
            raise SpaceError(
                f"a {name} distribution needs both bounds, or two percentiles, and its mode "
                "between them"
            )
        return peaked(low, first, high, shape)
    if name in ("normal", "lognormal", "gumbel"):
        if last <= 0:
            spread = "scale" if name == "gumbel" else "standard deviation"
            raise SpaceError(f"the {spread} in {text!r} must be above zero")
        return Gumbel(first, last) if name == "gumbel" else Normal(first, last, name == "lognormal")
    if min(parameters) <= 0:
        raise SpaceError(f"the parameters in {text!r} must be above zero")
    if name == "beta":
        return Beta(first, last, low, high)
    if name == "gamma":
        return Gamma(first, last)
    return Weibull(first if name == "weibull" else 1.0, last)


def _wrong_parameters(text: str, name: str) -> SpaceError:
    others = ", or give mean= and sd=, or percentiles from 0 to 100 such as p10= and p90="
    return SpaceError(
        f"the distribution {text!r} has the wrong parameters; write {_FORMS[name]}"
        + ("" if name == "loguniform" else others)
    )
