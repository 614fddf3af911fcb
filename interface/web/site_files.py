"""The page's files: its own, from `site/`, and the catalogue's as scripts.

Data goes into scripts, not JSON files, because a page opened from disk may load the one and not
the other.
"""

import json
import re
from collections.abc import Iterator
from functools import cache
from itertools import repeat
from pathlib import Path
from typing import Any

from maximin_atlas.catalogue.canonical import Axis
from maximin_atlas.catalogue.entry import Entry
from maximin_atlas.catalogue.methods import BEST, LATTICE, METHODS, Feature, Method, method_named
from maximin_atlas.catalogue.notation import TYPES
from maximin_atlas.catalogue.record import SINGLE_SIZE_KINDS, Record
from maximin_atlas.catalogue.space import Space
from maximin_atlas.catalogue.store.rows import whole_row
from maximin_atlas.lookup.bounds import bounds_for, latin_bounds_for
from maximin_atlas.lookup.layers import LayeredCatalogues
from maximin_atlas.lookup.tables import grid_square

from . import limits

INDEX = "data/index.js"
MEDIA = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_ASSETS = Path(__file__).with_name("site")
_ENTRY = re.compile(rf"data/([0-9a-f]{{24}})(?:-({'|'.join(SINGLE_SIZE_KINDS)}))?\.js")
_NOMINAL_TYPES = ("N3", "N4", "N5")


def fixed_files(layers: LayeredCatalogues, served: bool) -> dict[str, bytes]:
    """By name. A page that is `served` asks the library, and gets nothing of `offline/`.

    The scripts come as one, which loads sooner. As they load, they may use only `spaces.js`.
    """
    paths = _ASSETS.glob("*.js") if served else _ASSETS.rglob("*.js")
    scripts = sorted(paths, key=lambda path: (path.name != "spaces.js", path))
    return {
        INDEX: _index_script(layers, served),
        "page.js": b"\n".join(path.read_bytes() for path in scripts),
        **{name: (_ASSETS / name).read_bytes() for name in ("index.html", "style.css")},
    }


def entry_scripts(layers: LayeredCatalogues) -> Iterator[tuple[str, bytes]]:
    for entry in layers.entries():
        for kind in (None, *{kind for kind, _ in entry.sized}):
            yield f"data/{_script_name(entry, kind)}.js", _entry_script(entry, kind)


def entry_script_named(layers: LayeredCatalogues, name: str) -> bytes | None:
    if not (match := _ENTRY.fullmatch(name)):
        return None
    entry = layers.entry(match[1], method=method_named(match[2] or BEST.name))
    return _entry_script(entry, match[2]) if entry else None


def _index_script(layers: LayeredCatalogues, served: bool) -> bytes:
    """The variable types, in canonical order; every space as types and weights; the methods."""
    types: dict[Any, dict[str, Any]] = {}
    for name in (*TYPES, *_NOMINAL_TYPES):
        (axis,) = Space.parse(name).canonical.axes
        standard = {"standard": True, "levels": TYPES.get(name, axis.levels)}
        types[axis.rank] = _type_of(axis, name) | standard

    @cache
    def type_name(levels: tuple[float, ...] | None, nominal: bool) -> str:
        axis = Axis(1.0, levels, nominal)
        if axis.rank not in types:
            others = sum(not other["standard"] for other in types.values())
            types[axis.rank] = _type_of(axis, axis.type_name if nominal else f"O{others + 1}")
        return types[axis.rank]["name"]

    spaces = []
    for row in layers.space_rows():
        levels = (None if values is None else tuple(values) for values in row["levels"])
        names = " ".join(map(type_name, levels, row.get("nominal") or repeat(False)))
        stages = row["stages"]
        kinds = [kind for kind in SINGLE_SIZE_KINDS if any(tag.startswith(kind) for tag in stages)]
        spaces.append([row["key"], names, row["ratio"] or row["weights"], row["n_max"], *kinds])
    content = {
        "types": [types[rank] for rank in sorted(types)],
        "spaces": spaces,
        "methods": [_method_row(method) for method in METHODS if served or method.catalogued],
        "server": {"uploadBytes": limits.MAX_UPLOAD_BYTES} if served else None,
    }
    return _script("index", content)


def _method_row(method: Method) -> dict[str, Any]:
    texts = ("name", "title", "goal", "purpose", "label", "curve", "kind")
    return {name: getattr(method, name) for name in texts} | {
        "aim": method.aim.name,
        "catalogued": method.catalogued,
        "keepsOrder": method.keeps_order,
        "singleSize": method.single_size,
        "latticesOnly": method.lattices_only,
        "latinHypercube": method.latin_hypercube,
        "categories": Feature.CATEGORIES in method.accepts,
        "candidates": Feature.CANDIDATES in method.accepts,
        "mostRuns": method.max_runs,
    }


def _type_of(axis: Axis, name: str) -> dict[str, Any]:
    """`axis` stays canonical, where a standard type's `levels` become the notation's."""
    levels = {"levels": axis.levels, "axis": axis.levels}
    return {"name": name, **levels, "nominal": axis.nominal, "standard": axis.nominal}


def _script_name(entry: Entry, kind: str | None) -> str:
    return entry.space.key + (f"-{kind}" if kind else "")


def _entry_script(entry: Entry, kind: str | None) -> bytes:
    """Latin and surrogate designs have scripts of their own, which load when they are asked for."""
    series = {BEST.name: entry.best.records, LATTICE.name: entry.lattice.records}
    if kind:
        series = {kind: tuple(r for key, r in sorted(entry.sized.items()) if key[0] == kind)}
    records = {id(record): record for chain in series.values() for record in chain}
    numbers = {identity: number for number, identity in enumerate(records)}
    rows = [whole_row(record, entry.space) for record in records.values()]
    content = {
        "name": _script_name(entry, kind),
        "axes": entry.space.levels,
        "weights": entry.space.weights.tolist(),
        "bounds": _bound_steps(entry),
        "fields": list({name: None for row in rows for name in row}),
        "records": [list(row.values()) for row in rows],
        "series": {name: [numbers[id(record)] for record in series[name]] for name in series},
    }
    if kind and method_named(kind).latin_hypercube:
        content["latinTable"] = _latin_table(entry, series[kind])
    return _script("entry", content)


def _latin_table(entry: Entry, records: tuple[Record, ...]) -> dict[str, Any]:
    """The bound for Latin hypercubes at each n; and in a cube, each n's ρ² on the integer grid."""
    sizes = range(2, max((record.m for record in records), default=2) + 1)
    bounds = latin_bounds_for(entry.space, bounds_for(entry.space, entry, sizes))
    squares = {record.m: grid_square(record.rho, record.m) for record in records}
    return {
        "bounds": list(zip(sizes, bounds, strict=True)),
        "squares": squares if entry.space.is_cube else None,
    }


def _bound_steps(entry: Entry) -> list[tuple[int, float]]:
    """An older catalogue stores no bounds, and gets the quick ones."""
    sizes = range(2, entry.n_max + 1)
    steps: dict[float, int] = {}  # Each bound, and the first n that has it.
    for n, bound in zip(sizes, bounds_for(entry.space, entry, sizes), strict=True):
        steps.setdefault(bound, n)
    return [(n, bound) for bound, n in steps.items()]


def _script(callback: str, content: dict[str, Any]) -> bytes:
    return f"atlas.{callback}({json.dumps(content, separators=(',', ':'))});\n".encode()
