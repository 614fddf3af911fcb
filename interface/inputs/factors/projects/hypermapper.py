"""HyperMapper's scenarios, in which `values` may hold bounds."""

import re
from typing import Any

from ..fields import finite_number
from ..laws import binned
from ..spellings import field_named, has_no_fields_but, keyword
from .entries import FactorEntry

_RANGES = ("real", "integer")
_KEYS = {"parameter_type", "values", "parameter_default", "prior"}
# With one of these fields, `values` can only be levels.
_LEVEL_FIELDS = {"type", "low", "high", "bounds", "ordered"}
_PRIORS = {"gaussian": "beta(3, 3)", "decay": "beta(0.8, 1)", "exponential": "beta(1, 0.8)"}


def is_scenario(document: dict[str, Any]) -> bool:
    tables = document.get("input_parameters")
    return isinstance(tables, dict) and all(map(_is_parameter, tables.values()))


def is_setting(key: str) -> bool:
    """Whether a key of a scenario serves the search, though it reads as if it ruled the design."""
    return bool(re.search(r"(^|_)(weights?|priors?|limits)(_|$)", key))


def translate(entry: FactorEntry, named_by_key: bool) -> None:
    table = entry.table
    kind, values = keyword(table.get("parameter_type")), table.get("values")
    pair = isinstance(values, list) and len(values) == 2
    if named_by_key and _is_parameter(table):
        _prior_and_bounds(entry, kind in _RANGES and pair)
    elif kind in _RANGES and pair and not _LEVEL_FIELDS & set(map(field_named, table)):
        raise entry.error(
            f"are the `values` {values} its bounds, as in HyperMapper, or two levels? Name them "
            "`bounds` or `levels`"
        )


def _is_parameter(table: Any) -> bool:
    return (
        isinstance(table, dict)
        and keyword(table.get("parameter_type")) in (*_RANGES, "ordinal", "categorical")
        and isinstance(table.get("values"), list)
        and has_no_fields_but(_KEYS, table)
    )


def _prior_and_bounds(entry: FactorEntry, ranged: bool) -> None:
    table = entry.table
    kind = keyword(table["parameter_type"])
    if isinstance(table.get("prior"), list) and (not ranged or kind == "integer"):
        _probabilities(entry, kind, ranged)
        return
    prior = entry.take("prior", "uniform")
    if prior != "uniform" and not (ranged and isinstance(prior, str) and prior in _PRIORS):
        read = ", ".join(["uniform", *_PRIORS] if ranged else ["uniform"])
        raise entry.error(
            f"the `prior` {prior!r:.40} is not read; remove it to use all values evenly, or give "
            f"one of: {read}"
        )
    if not ranged:
        return
    low, high = table["bounds"] = sorted(entry.bounds("values"))
    if prior != "uniform" and low < high:
        whole, text = keyword(entry.take("parameter_type")) == "integer", _PRIORS[prior]
        table["distribution"] = binned(text, low, high, "linear") if whole else text
        entry.notes.append(f"follows {text}, which is HyperMapper's prior {prior!r}")


def _probabilities(entry: FactorEntry, kind: str, ranged: bool) -> None:
    """A listed prior goes with the values in rising order, unless they are categories."""
    table, prior = entry.table, entry.take("prior")
    if ranged:
        low, high = sorted(entry.bounds("values"))
        if high - low + 1 != len(prior):
            raise entry.error("the `prior` must list a probability for each of the whole numbers")
        table["values"] = [low + k for k in range(len(prior))]
    elif kind == "ordinal" and None not in map(finite_number, table["values"]):
        table["values"] = sorted(table["values"], key=finite_number)
    table["probabilities"] = prior
