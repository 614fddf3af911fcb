"""Factors in TOML, JSON and YAML: tables under their names, a list of them, or parallel lists."""

import json
import math
from collections.abc import Iterator
from typing import Any

from maximin_atlas.catalogue.errors import FileError
from maximin_atlas.catalogue.support.toml import parse_toml

from .fields import Factor, Factors
from .spellings import (
    FACTOR_WRAPPERS,
    RULE_WRAPPERS,
    TRAITS,
    check_harmless,
    field_named,
    fields_of,
    plain,
)

# Beside `parameters`, these mark a sweep of Weights & Biases.
_SWEEP_KEYS = {"program", "method", "metric", "command", "early_terminate"}
_EXPONENTS = {"log_uniform": 1, "q_log_uniform": 1, "inv_log_uniform": -1}


def toml_factors(text: str) -> Factors:
    return _factors(parse_toml(text))


def yaml_factors(text: str) -> Factors:
    from .yaml_text import parse_yaml

    return _factors(parse_yaml(text))


def json_factors(text: str) -> Factors:
    try:
        return _factors(json.loads(text, object_pairs_hook=_without_repeats, parse_int=_integer))
    except json.JSONDecodeError as error:
        raise FileError(f"line {error.lineno}: this is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise FileError("the values are nested too deeply") from None


def _integer(text: str) -> int | float:
    return int(text) if len(text) < 400 else float(text)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise FileError(f"the key {key!r} is used twice")
        table[key] = value
    return table


def _factors(document: Any) -> Factors:
    reader = _Reader()
    listed = list(reader.factors(document))
    return Factors(listed, ".", tuple(reader.unused), tuple(reader.rules), tuple(reader.notes))


class _Reader:
    def __init__(self) -> None:
        self.unused: list[str] = []
        self.rules: list[tuple[str, Any]] = []
        self.notes: list[str] = []

    def factors(self, document: Any, sweep: bool | None = None) -> Iterator[Factor]:
        """`sweep` is None, or for a table under `parameters` whether it is sure to be a sweep's."""
        if isinstance(document, list):
            for k, table in enumerate(document, 1):
                yield self._factor(f"factor {k}", table, None)
            return
        if not isinstance(document, dict):
            raise FileError("expected a table or a list of factors")
        rest = {key: value for key, value in document.items() if not self._is_rule(key, value)}
        wrappers = [key for key, value in rest.items() if _wraps(key, value)]
        names = next(
            (v for k, v in rest.items() if field_named(k) == "name" and _is_names(v)), None
        )
        if wrappers:
            for key, value in rest.items():
                if key != wrappers[0]:
                    self._pass_over(key, value, wrappers[0])
            sure = bool(_SWEEP_KEYS & rest.keys()) if wrappers[0] == "parameters" else None
            yield from self.factors(rest[wrappers[0]], sure)
        elif names:
            yield from self._parallel(rest, len(names))
        else:
            for name, table in _flattened(rest):
                if (
                    isinstance(table, str)
                    and any(isinstance(v, dict) for v in rest.values())
                    and _is_remark(name)
                ):
                    self.unused.append(name)
                else:
                    own = table if sweep is None else self._of_sweep(name, table, sweep)
                    yield self._factor(f"[{name}]", own, name)

    def _is_rule(self, key: str, value: Any) -> bool:
        if plain(key) not in RULE_WRAPPERS or _is_factor(value):
            return False
        listed = value if isinstance(value, list) else [value] if value else []
        self.rules += [(RULE_WRAPPERS[plain(key)], rule) for rule in listed]
        return True

    def _pass_over(self, key: str, value: Any, wrapper: str) -> None:
        if _is_factor(value) or (_wraps(key, value) and value):
            raise FileError(
                f"{key!r} stands outside {wrapper!r}, where it would be lost; move it in"
            )
        check_harmless(key, value, "at the top", outside=True)
        self.unused.append(key)

    def _parallel(self, document: dict[str, Any], count: int) -> Iterator[Factor]:
        columns = {k: v for k, v in document.items() if isinstance(v, list) and len(v) == count}
        for key in (key for key in document if key not in columns):
            if field_named(key) not in (None, "name") and document[key] is not None:
                raise FileError(
                    f"{key!r} must be a list with an entry for each of the {count} names"
                )
            self._pass_over(key, document[key], "the lists")
        for k in range(count):
            yield self._factor(
                f"factor {k + 1}", {key: own[k] for key, own in columns.items()}, None
            )

    def _of_sweep(self, name: str, table: Any, sure: bool) -> Any:
        """In a sweep `log_uniform` takes exponents, and whole bounds alone mean an integer."""
        if not isinstance(table, dict) or not {"min", "max"} <= table.keys():
            return table
        ends, shape = (table["min"], table["max"]), str(table.get("distribution"))
        if shape in _EXPONENTS:
            try:
                low, high = sorted(
                    float(f"{math.exp(_EXPONENTS[shape] * float(x)):.12g}") for x in ends
                )
            except (TypeError, ValueError, OverflowError):
                raise FileError(
                    f"[{name}]: {shape} takes exponents, which {ends} cannot be; {shape}_values "
                    "takes the values themselves"
                ) from None
            self.notes.append(
                f"{name!r} runs from {low:g} to {high:g}, since {shape} takes exponents; "
                f"{shape}_values takes the values themselves"
            )
            return table | {"min": low, "max": high, "distribution": f"{shape}_values"}
        untyped = not {"type", "valuetype", "distribution", "step", "decimals"} & {
            *map(field_named, table)
        }
        if sure and untyped and all(type(end) is int for end in ends):
            self.notes.append(
                f"{name!r} is an integer, since its bounds are; `distribution: uniform` makes it "
                "continuous"
            )
            return table | {"distribution": "int_uniform"}
        return table

    def _factor(self, where: str, table: Any, name: str | None) -> Factor:
        if name is not None and isinstance(table, list) and not _is_pair(table):
            table = {"levels": table}
        if not isinstance(table, dict):
            raise FileError(
                f"{where}: a factor must be a table, with `low` and `high` for a range, `levels` "
                "for a list or `value` for a fixed one"
            )
        pairs = [*([] if name is None else [("name", name)]), *table.items()]
        if name is not None:
            pairs = [pair for k, pair in enumerate(pairs) if not k or pair != ("name", name)]
        fields = fields_of([key for key, _ in pairs], where)
        for place, (key, value) in enumerate(pairs):
            if place not in fields:
                check_harmless(key, value, where)
                self.unused.append(key)
        values = {field: pairs[place][1] for place, field in fields.items()}
        return Factor(where, values, {field: pairs[place][0] for place, field in fields.items()})


def _wraps(key: str, value: Any) -> bool:
    """Whether factors lie under this key, which may instead be a factor's own name."""
    if plain(key) not in FACTOR_WRAPPERS or not isinstance(value, dict | list):
        return False
    if isinstance(value, list):
        return all(isinstance(item, dict) for item in value)
    parallel = any(field_named(k) == "name" and _is_names(v) for k, v in value.items())
    return parallel or not _is_factor(value)


def _is_factor(value: Any) -> bool:
    if not isinstance(value, dict) or all(
        isinstance(v, dict) and _is_factor(v) for v in value.values()
    ):
        return False
    fields = set(map(field_named, value))
    typed = plain(value.get("type")) in TRAITS
    return (
        typed
        or {"low", "high"} <= fields
        or bool({"levels", "bounds", "value", "distribution"} & fields)
    )


def _is_names(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(x, str) for x in value)


def _is_pair(values: list[Any]) -> bool:
    """Two numbers could be bounds or levels."""
    return len(values) == 2 and all(type(x) in (int, float) for x in values)


def _is_remark(key: str) -> bool:
    return key[:1] in "_$#/" or plain(key) in ("title", "name", "description", "comment", "note")


def _flattened(tables: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A sweep nests groups of factors under further `parameters`."""
    for name, table in tables.items():
        if (
            isinstance(table, dict)
            and list(table) == ["parameters"]
            and isinstance(table["parameters"], dict)
        ):
            yield from _flattened(table["parameters"], f"{prefix}{name}.")
        else:
            yield prefix + name, table
