"""The inputs of TMIP-EMAT's scopes, which show themselves by their `ptype`."""

import re

from ..spellings import keyword
from .entries import FactorEntry

_BERNOULLI = ("binary", "bernoulli")


def translate(entry: FactorEntry) -> None:
    table, role = entry.table, keyword(entry.table.get("ptype"))
    if not re.search("unc|lev|con|fix", role):
        return
    entry.pass_over("ptype", "resolution")  # The latter serves only its factorial designs.
    if entry.take("corr"):
        raise entry.error("'corr' is not read; remove it, and give the pairs with --correlations")
    given = entry.take("dist", {})
    settings = FactorEntry(entry.where, entry.name, given if isinstance(given, dict) else {})
    family = settings.take("name", "uniform") if isinstance(given, dict) else given
    if family == "constant" or not re.search("unc|lev", role):
        entry.pass_over("dtype")
        table["fixed"] = True
    elif (dtype := _dtype(entry)) == "bool" or (dtype == "int" and family in _BERNOULLI):
        _binary(entry, family, settings, [False, True] if dtype == "bool" else [0, 1])
    elif dtype == "cat":
        table["dtype"] = "categorical"
        if family != "uniform":
            entry.unused.append("dist")  # As by EMAT itself, which uses categories evenly.
        return
    elif family in ("uniform", "randint"):
        table["dtype"] = dtype
    else:
        table.update(dtype="real", dist=_continuous(entry, family, settings))
    if settings.table:
        raise entry.error(f"its {family} distribution takes no {next(iter(settings.table))!r}")


def _dtype(entry: FactorEntry) -> str:
    table, written = entry.table, keyword(entry.take("dtype", "infer"))
    ends = [table.get("min"), table.get("max")]
    if written != "infer":
        synonyms = {"floating": "real", "long": "int", "boolean": "bool"}
        return "cat" if written.startswith("cat") else synonyms.get(written, written)
    if "values" in table:
        return "bool" if table["values"] in ([False, True], [True, False]) else "cat"
    if all(isinstance(end, bool) for end in ends):
        return "bool"
    return "int" if all(isinstance(end, int) for end in ends) else "real"


def _binary(entry: FactorEntry, family: object, settings: FactorEntry, levels: list[int]) -> None:
    for key in ("min", "max", "values"):
        entry.take(key)
    entry.table.update(type="binary", values=levels)
    if family in _BERNOULLI:
        key = next((key for key in ("p_true", "p_false") if key in settings.table), "p")
        stated = settings.number(key, 0.5)
        pair = [round(1 - stated, 15), stated]
        entry.table["probabilities"] = pair[::-1] if key == "p_false" else pair
    elif family not in ("uniform", "randint"):
        raise entry.error(f"a bool takes the distribution binary, not {family!r:.40}")


def _continuous(entry: FactorEntry, family: object, settings: FactorEntry) -> str:
    """With any of these, EMAT makes even an `int` continuous."""
    if family == "loguniform":
        return "loguniform"
    if family not in ("triangle", "pert"):
        raise entry.error(
            f"the `dist` {family!r:.40} is not read; a number may have uniform, loguniform, "
            "triangle or pert. For another, remove `ptype` and write it as in 'normal(100, 15)'"
        )
    low, high = entry.number("min"), entry.number("max")
    entry.table.update(min=low, max=high)
    if "peak" in settings.table:
        mode = settings.number("peak")
    else:
        mode = float(f"{low + settings.number('rel_peak', 0.5) * (high - low):.15g}")
    if family == "triangle":
        return f"triangular({mode})"
    shape = settings.number("gamma", 4)
    return f"pert({mode})" if shape == 4 else f"pert({mode}, {shape})"
