"""Factors in TOML and JSON: tables under their names, or a list of tables with a `name`."""

import json
from typing import Any

from maximin_atlas.catalogue.errors import FileError
from maximin_atlas.catalogue.toml import parse_toml

from .factors import FIELDS, Factor, Factors, field_named, fields_of

_CONTAINERS = ("variables", "variable", "factors", "factor")


def toml_factors(text: str) -> Factors:
    return _factors(parse_toml(text))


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
    if isinstance(document, dict):
        document = _contents(document)
    if isinstance(document, dict):
        listed = [_factor(f"[{name}]", table, name) for name, table in document.items()]
    elif isinstance(document, list):
        listed = [_factor(f"factor {k}", table, None) for k, table in enumerate(document, 1)]
    else:
        raise FileError("expected a table or a list of factors")
    return Factors(listed, ".")


def _contents(document: dict[str, Any]) -> Any:
    """What lies under `variables` or `factors`, unless that is itself a factor's name."""
    for key, value in document.items():
        inner = list(value.values()) if isinstance(value, dict) else value
        holds_tables = isinstance(inner, list) and all(isinstance(item, dict) for item in inner)
        if key.strip().casefold() in _CONTAINERS and holds_tables:
            for other, item in document.items():
                if other != key and (isinstance(item, dict) or field_named(other) == "weight"):
                    raise FileError(f"{other!r} stands outside {key!r}, where it would be ignored")
            return value
    return document


def _factor(where: str, table: Any, name: str | None) -> Factor:
    if not isinstance(table, dict):
        known = ", ".join(dict.fromkeys(FIELDS.values()))
        raise FileError(f"{where}: a factor must be a table with keys among {known}")
    pairs = [*([] if name is None else [("name", name)]), *table.items()]
    fields = fields_of((key for key, _ in pairs), where)
    return Factor(where, {field: pairs[place][1] for place, field in fields.items()})
