"""The sweeps of Weights & Biases."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from maximin_atlas.catalogue.limits import MAX_LEVELS

from ..fields import exact, multiple
from ..laws import Stretched
from ..spellings import field_named, has_no_fields_but
from .entries import FactorEntry

_MARKS = {"program", "method", "metric", "command", "early_terminate", "run_cap", "entity"}
_METHODS = ("random", "grid", "bayes", "custom")
SETTINGS = {*_MARKS, "metrics", "project", "controller", "scheduler", "job", "image_uri"}
_KEYS = {"value", "values", "distribution", "min", "max", "mu", "sigma", "q", "probabilities"}
_EXPONENTS = {"log_uniform": 1, "q_log_uniform": 1, "inv_log_uniform": -1}
_QUANTISED = ("q_uniform", "q_log_uniform_values")
_NORMALS = ("normal", "log_normal", "q_normal", "q_log_normal")


@dataclass(frozen=True)
class Sweep:
    """How far a table under `parameters` shows itself to be a sweep's."""

    marked: bool  # It has a setting or a distribution that only sweeps have.
    possible: bool  # Its keys or its method are a sweep's.
    certain: bool  # It is marked, and nothing speaks against it.
    grid: bool  # Its method is "grid".

    @classmethod
    def shown_by(cls, document: dict[str, Any]) -> "Sweep":
        tables = [table for _, table in flattened(document["parameters"])]
        fits = all(isinstance(table, dict) and has_no_fields_but(_KEYS, table) for table in tables)
        families = [str(table.get("distribution")) for table in tables if isinstance(table, dict)]
        sweep_family = any(name.startswith("q_") or name.endswith("_values") for name in families)
        marked = bool(_MARKS & document.keys()) or (fits and sweep_family)
        method = document.get("method")
        sweep_method = method in _METHODS or isinstance(method, dict)
        certain = marked and fits and (sweep_method or method is None)
        return cls(marked, fits or sweep_method, certain, method == "grid")

    def translate(self, entry: FactorEntry) -> None:
        if self.certain:
            _choices(entry)
            _defaults(entry)
        elif self.possible and _has_several_values(entry.table):
            raise entry.error(
                "is `value` one constant, as in a sweep of Weights & Biases, or does it list "
                "levels? For levels, name it `values`; for a sweep, add its `method`, and use "
                "only a sweep's keys"
            )
        if {"min", "max"} <= entry.table.keys():
            _range(entry, self.marked)
            if self.marked and entry.table.get("distribution") in _QUANTISED:
                _quantised(entry, self.grid)


def flattened(tables: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A sweep nests groups of factors under further `parameters`."""
    for name, table in tables.items():
        only_parameters = isinstance(table, dict) and list(table) == ["parameters"]
        if only_parameters and isinstance(table["parameters"], dict):
            yield from flattened(table["parameters"], f"{prefix}{name}.")
        else:
            yield prefix + name, table


def _has_several_values(table: dict[str, Any]) -> bool:
    several = isinstance(table.get("value"), list | dict)
    return several and has_no_fields_but({"value", "distribution"}, table)


def _choices(entry: FactorEntry) -> None:
    table = entry.table
    if "value" in table and not {"values", "min", "max"} & table.keys():
        entry.as_constant("value")
    elif isinstance(table.get("values"), list):
        entry.as_choices("values")
        if table.get("distribution") == "categorical_w_probabilities":
            table["distribution"] = "categorical"
        # A label among numbers, such as "auto", is a choice like any other and no typo.
        if len({isinstance(value, str) for value in table["values"]}) > 1:
            table.setdefault("distribution", "categorical")


def _defaults(entry: FactorEntry) -> None:
    table, family = entry.table, entry.table.get("distribution")
    if family in _NORMALS:
        table.setdefault("mu", 0)
        table.setdefault("sigma", 1)
    if family in ("beta", "q_beta"):
        table["distribution"] = f"beta({entry.number('a', 1)}, {entry.number('b', 1)})"
        table.setdefault("min", 0.0)
        table.setdefault("max", 1.0)
    if family == "q_beta":
        table["q"] = q = _quantum(entry)
        # The last multiple may lie past 1, and must not stretch the distribution.
        if (table["min"], table["max"]) == (0, 1) and (last := _rounded_ends(0, 1, q)[1]) > 1:
            table.update(max=last, distribution=Stretched(table["distribution"], 0, 1, "linear"))


def _range(entry: FactorEntry, marked: bool) -> None:
    """`log_uniform` takes exponents, and whole bounds alone mean an integer."""
    table = entry.table
    ends, family = (table["min"], table["max"]), str(table.get("distribution"))
    if family in _EXPONENTS:
        try:
            powers = (math.exp(_EXPONENTS[family] * float(x)) for x in ends)
            low, high = sorted(float(f"{power:.12g}") for power in powers)
        except (TypeError, ValueError, OverflowError):
            raise entry.error(
                f"{family} takes exponents, which {ends} cannot be; {family}_values takes the "
                "values themselves"
            ) from None
        entry.notes.append(
            f"runs from {low:g} to {high:g}, since {family} takes exponents; {family}_values takes "
            "the values themselves"
        )
        table.update(min=low, max=high, distribution=f"{family}_values")
    typed = {"type", "valuetype", "distribution", "step", "decimals"} & {*map(field_named, table)}
    if marked and not typed and all(type(end) is int for end in ends):
        entry.notes.append(
            "is an integer, since its bounds are; `distribution: uniform` makes it continuous"
        )
        table["distribution"] = "int_uniform"


def _quantised(entry: FactorEntry, grid: bool) -> None:
    """A draw from the range is rounded to the nearest multiple of q, even to one outside it."""
    table, log = entry.table, entry.table["distribution"] != "q_uniform"
    low, high, q = entry.number("min"), entry.number("max"), _quantum(entry)
    table.update(min=low, max=high, q=q)
    if low >= high or (log and low <= 0):
        return
    if grid and not log:
        steps = math.ceil((high - low) / q) - 1  # In floats, as NumPy's `arange` counts them.
        whole = isinstance(low, int) and isinstance(q, int)
        last = (int if whole else float)(exact(low) + steps * exact(q))
        table.update(max=last, step=entry.take("q"), distribution="int" if whole else "uniform")
        entry.notes.append(f"ends at {last:g}, since a grid sweep steps from min to short of max")
        return
    first, last = table["min"], table["max"] = _rounded_ends(low, high, q)
    if first < low or last > high:
        entry.notes.append(
            f"runs from {first:g} to {last:g}, since a sweep rounds to the nearest multiple of q"
        )
    # Zero has no logarithm, so it stands where the range begins.
    if log and first == 0 and last / q >= MAX_LEVELS - 1:
        table.update(max=max(last, high), distribution=Stretched("beta(1, 1)", low, high, "log"))
    elif log and first == 0:
        levels = [multiple(k, q) for k in range(round(last / q) + 1)]
        table.update(values=levels, positions=[low, *levels[1:]], scale="log")
        table.update(distribution="ordinal", q=None)


def _quantum(entry: FactorEntry) -> Any:
    if (q := entry.number("q", 1)) <= 0:
        raise entry.error(f"q must be a number above zero, not {q!r}")
    return q


def _rounded_ends(low: float, high: float, q: Any) -> tuple[Any, Any]:
    """A multiple that only the very end of the range rounds to is never drawn."""
    step, half = exact(q), Fraction(1, 2)
    first, last = math.floor(exact(low) / step + half), math.ceil(exact(high) / step - half)
    return multiple(first, q), multiple(last, q)
