"""Factors in TOML, JSON and YAML: tables under their names, a list of them, or parallel lists."""

import json
import re
from typing import Any

from maximin_atlas.catalogue.errors import FileError
from maximin_atlas.catalogue.support.toml import parse_toml

from . import spellings
from .fields import Factor, FactorFile, as_list
from .hints import has_range, pointing_to_select
from .projects import ax, bofire, configspace, emat, hypermapper, optuna, sweeps
from .projects.entries import FactorEntry
from .spellings import check_harmless, field_named, fields_of, keyword

# What typing and pasting leave in a file, and parsers report in their own terms.
_TYPOS = {
    r"(?m)^```": "Remove the ``` lines around the text",
    r"(?m)^ *[^\S \t\r\n]|[:=,][^\S \t\r\n]": "Retype the no-break spaces as plain ones",
    r"(?:^|[:=,\[{]) *[\u2018-\u201e]": "Retype the curly quotes as straight ones",
}
_YAML_TYPOS = {r"(?m)^ *\t": "Indent with spaces, not tabs"}
_JSON_TYPOS = {
    r"(?m)(?:^|[ \t])(?://|/\*|#)": "JSON has no comments; remove them",
    r",\s*[\]}]": "Remove the comma before a closing bracket",
    r"[\[{]\s*'": "JSON takes double quotes",
}


def document_factors(text: str, suffix: str) -> FactorFile:
    if not text.strip():
        raise FileError("the file is empty")
    reader = _Reader()
    try:
        document = _parsed(text, suffix)
        reader.file.like_runs = suffix == ".json" and _could_be_runs(document)
        with pointing_to_select(reader.file.like_runs):
            reader.read(document, {})
    except RecursionError:
        raise FileError("the values are nested too deeply") from None
    return reader.file


def _parsed(text: str, suffix: str) -> Any:
    if suffix == ".toml":
        parse, typos = parse_toml, _TYPOS
    elif suffix == ".json":
        parse, typos = _parse_json, _TYPOS | _JSON_TYPOS
    else:
        from .yaml_text import parse_yaml

        parse, typos = parse_yaml, _TYPOS | _YAML_TYPOS
    try:
        return parse(text)
    except FileError as error:
        malformed = "not valid" in str(error)
        remedies = [cure for typo, cure in typos.items() if malformed and re.search(typo, text)]
        raise FileError(". ".join([str(error), *remedies])) from None


def _parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats, parse_int=_integer)
    except json.JSONDecodeError as error:
        raise FileError(f"line {error.lineno}: this is not valid JSON: {error.msg}") from None


def _integer(text: str) -> int | float:
    """Python refuses to read an integer of thousands of digits."""
    return int(text) if len(text) < 400 else float(text)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise FileError(f"the key {key!r} is used twice")
        table[key] = value
    return table


def _could_be_runs(document: Any) -> bool:
    """A list of rows, or columns of one length."""
    if isinstance(document, list):
        keys = {key for row in document if isinstance(row, dict) for key in row}
        return len(document) > 1 and not has_range(keys)
    columns = list(document.values()) if isinstance(document, dict) else []
    if not all(isinstance(column, list) for column in columns):
        return False
    flat = not any(isinstance(cell, dict) for column in columns for cell in column)
    return flat and len(set(map(len, columns))) == 1 and not has_range(document)


class _Reader:
    """Walks down a document to its factors, and gathers them and its rules in `file`."""

    def __init__(self) -> None:
        self.file = FactorFile([], customary_mark=".", typed=True)
        # What the keys around the factors show of the project that the file is for.
        self._release: int | None = None
        self._sweep: sweeps.Sweep | None = None
        self._of_configspace, self._of_ax, self._derived = False, False, list[Any]()

    def read(self, document: Any, outer: dict[str, Any]) -> None:
        """`outer` is the table in which the document stands."""
        if isinstance(document, list):
            self._of_ax = ax.is_shown_by(outer, document)
            self._derived = [table.get("name") for table in document if ax.is_derived(table)]
            for k, table in enumerate(document, 1):
                self._add_factor(f"factor {k}", table, None)
            return
        if not isinstance(document, dict):
            raise FileError("expected a table or a list of factors")
        if optuna.distribution_in(document):
            raise FileError('Optuna\'s distribution needs a factor\'s name: {"x": {"name": ...}}')
        if unwrapped := ax.unwrapped(document) or bofire.unwrapped(document):
            document, keys_beside = unwrapped
            self.file.unused += keys_beside
        _refuse_petab_problem(document)
        rest = self._without_rules(document)
        if wrappers := [key for key, value in rest.items() if _wraps(key, value)]:
            self._read_wrapped(document, rest, wrappers[0])
        elif names := _parallel_names(rest):
            self._read_parallel(rest, len(names))
        else:
            has_tables = any(isinstance(value, dict) for value in rest.values())
            for name, table in sweeps.flattened(rest):
                if has_tables and _is_remark(name, table):
                    self.file.unused.append(name)
                else:
                    self._add_factor(f"[{name}]", table, name)

    def _read_wrapped(self, document: dict[str, Any], rest: dict[str, Any], wrapper: str) -> None:
        """The factors stand under one key, such as `parameters`, beside a program's settings."""
        inner, in_sweep = rest[wrapper], wrapper == "parameters" and isinstance(rest[wrapper], dict)
        self._sweep = sweeps.Sweep.shown_by(rest) if in_sweep else None
        sweep, scenario = self._sweep and self._sweep.certain, hypermapper.is_scenario(rest)
        if wrapper == "hyperparameters" and isinstance(inner, list):
            self._of_configspace, self._release = True, configspace.release_of(rest)
            self.file.inactive_differs = self._release == 1
        for key, value in rest.items():
            if key in (wrapper, "__type"):
                continue
            if (sweep and key in sweeps.SETTINGS) or (scenario and hypermapper.is_setting(key)):
                self.file.unused.append(key)
            elif self._release is None or key != configspace.release_key(rest):
                self._pass_over(key, value, wrapper)
        if sweep or scenario:
            # Here every key is a factor's name, even one such as `inputs` or `constraint`.
            for name, table in sweeps.flattened(inner):
                self._add_factor(f"[{name}]", table, name)
        else:
            self.read(inner, document)

    def _read_parallel(self, document: dict[str, Any], count: int) -> None:
        """Each key lists one field of all the factors, as in SALib."""
        columns = {k: v for k, v in document.items() if isinstance(v, list) and len(v) == count}
        for key in (key for key in document if key not in columns):
            if field_named(key) not in (None, "name") and document[key] is not None:
                raise FileError(
                    f"{key!r} must be a list with an entry for each of the {count} names"
                )
            self._pass_over(key, document[key], "the lists")
        for k in range(count):
            self._add_factor(f"factor {k + 1}", {key: x[k] for key, x in columns.items()}, None)

    def _without_rules(self, document: dict[str, Any]) -> dict[str, Any]:
        rest = {}
        for key, value in document.items():
            if (kind := spellings.RULE_WRAPPERS.get(keyword(key))) is None or _is_factor(value):
                rest[key] = value
            elif value:
                self.file.rules += [(kind, rule) for rule in as_list(value)]
        return rest

    def _pass_over(self, key: str, value: Any, wrapper: str) -> None:
        if _is_factor(value) or (_wraps(key, value) and value):
            raise FileError(
                f"{key!r} stands outside {wrapper!r}, where it would be lost; move it in"
            )
        check_harmless(key, value, "at the top", outside=True)
        self.file.unused.append(key)

    def _add_factor(self, where: str, table: Any, name: str | None) -> None:
        """`name` is the key under which the table stands, if it is not in a list."""
        table = optuna.distribution_in(table) or table
        if name is not None and isinstance(table, list) and not _is_pair(table):
            table = {"levels": table}
        if not isinstance(table, dict):
            raise FileError(
                f"{where}: a factor must be a table, with `low` and `high` for a range, `levels` "
                "for a list or `value` for a fixed one"
            )
        entry = self._translated(where, table, name)
        if entry.left_out:
            return
        pairs = list(entry.table.items())
        if name is not None:
            pairs = [("name", name), *(pair for pair in pairs if pair != ("name", name))]
        fields = fields_of([key for key, _ in pairs], where)
        for place, (key, value) in enumerate(pairs):
            if place not in fields:
                check_harmless(key, value, where)
                entry.unused.append(key)
        values = {field: pairs[place][1] for place, field in fields.items()}
        headings = {field: pairs[place][0] for place, field in fields.items()}
        self.file.factors.append(Factor(where, values, headings, entry.unused, entry.used))

    def _translated(self, where: str, table: dict[str, Any], name: str | None) -> FactorEntry:
        name_within = table.get("name", table.get("key"))
        entry = FactorEntry(where, name_within if name is None else name, table)
        try:
            if self._sweep and name is not None:
                self._sweep.translate(entry)
            hypermapper.translate(entry, named_by_key=name is not None)
            configspace.translate(entry, self._release, self._of_configspace)
            ax.translate(entry, self._of_ax, self._derived)
            bofire.translate(entry)
            optuna.translate(entry)
            emat.translate(entry)
            _unnest_distribution(entry)
        except OverflowError:
            raise entry.error("its numbers are too large, or its steps too many") from None
        self.file.rules += entry.rules
        self.file.notes += [f"{entry.name!r} {note}" for note in entry.notes]
        return entry


def _unnest_distribution(entry: FactorEntry) -> None:
    """In `distribution: {name: normal, mean: 5, sd: 2}`, the settings are the factor's own."""
    for key, inner in list(entry.table.items()):
        if field_named(key) == "distribution" and isinstance(inner, dict):
            family = next((x for x in inner if field_named(x) in ("name", "type")), None)
            if family is not None:
                settings = {x: value for x, value in inner.items() if x != family}
                if twice := sorted(settings.keys() & entry.table.keys()):
                    raise entry.error(f"{twice[0]!r} stands both in and beside {key!r}; keep one")
                entry.table.update(settings | {key: inner[family]})


def _refuse_petab_problem(document: dict[str, Any]) -> None:
    tables = document.get("parameter_files", document.get("parameter_file"))
    if "format_version" in document and (isinstance(tables, str) or _is_names(tables)):
        raise FileError(f"this PEtab problem only names its tables; give that of {tables!r:.80}")


def _wraps(key: str, value: Any) -> bool:
    """Whether factors lie under this key, which may instead be a factor's own name."""
    if keyword(key) not in spellings.FACTOR_WRAPPERS or not isinstance(value, dict | list):
        return False
    if isinstance(value, list):
        return all(isinstance(item, dict) for item in value)
    return bool(_parallel_names(value)) or not _is_factor(value)


def _parallel_names(table: dict[str, Any]) -> list[str] | None:
    return next((v for k, v in table.items() if field_named(k) == "name" and _is_names(v)), None)


def _is_factor(value: Any) -> bool:
    """Whether it is one factor's table, and not a table of factors with names such as `low`."""
    if optuna.distribution_in(value):
        return True
    if not isinstance(value, dict):
        return False
    if all(isinstance(inner, dict) and _is_factor(inner) for inner in value.values()):
        return False
    has_type = keyword(value.get("type")) in spellings.TRAITS
    return has_type or "value" in map(field_named, value) or has_range(value)


def _is_names(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(x, str) for x in value)


def _is_pair(values: list[Any]) -> bool:
    """Two numbers could be bounds or levels."""
    return len(values) == 2 and all(type(x) in (int, float) for x in values)


def _is_remark(key: str, value: Any) -> bool:
    if not isinstance(value, str) or _is_factor(value):
        return False
    return key[:1] in "_$#/" or keyword(key) in ("title", "name", "description", "comment", "note")
