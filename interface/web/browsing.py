"""The browsing page: its data files, written out as a static site or served on loopback.

Data goes into scripts, not JSON files, because a page opened from disk may load the one and not
the other.
"""

import json
import re
import threading
import webbrowser
from functools import partial
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from maximin_atlas.catalogue.canonical import Axis
from maximin_atlas.catalogue.entry import Entry
from maximin_atlas.catalogue.errors import AtlasError, FileError, RequestError
from maximin_atlas.catalogue.methods import BEST, LATTICE, METHODS, Feature, Method, method_named
from maximin_atlas.catalogue.notation import TYPES
from maximin_atlas.catalogue.record import SINGLE_SIZE_KINDS, Record
from maximin_atlas.catalogue.space import Space
from maximin_atlas.catalogue.store.rows import space_of, whole_row
from maximin_atlas.lookup.bounds import bounds_for, is_cube, latin_bounds_for
from maximin_atlas.lookup.layers import LayeredCatalogues, Locations
from maximin_atlas.lookup.tables import grid_square

_ASSETS = Path(__file__).with_name("site")
_INDEX = "data/index.js"
_ENTRY = re.compile(rf"data/([0-9a-f]{{24}})(?:-({'|'.join(SINGLE_SIZE_KINDS)}))?\.js")
_NOMINAL_TYPES = ("N3", "N4", "N5")
_MEDIA = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}


def write_site(folder: Path, catalogue: Locations) -> None:
    layers = LayeredCatalogues(catalogue)
    files = _fixed_files(layers)
    index = folder / _INDEX
    try:
        if not (index.is_file() and index.read_bytes().startswith(b"atlas.index(")):
            for name in files:
                if (folder / name).exists():
                    raise FileError(f"{folder / name} is not from this site; choose another folder")
        index.parent.mkdir(parents=True, exist_ok=True)
        for name, data in files.items():
            (folder / name).write_bytes(data)
        for entry in layers.entries():
            for kind in (None, *{kind for kind, _ in entry.sized}):
                script = index.parent / f"{_script_name(entry, kind)}.js"
                script.write_bytes(_entry_script(entry, kind))
    except OSError as error:
        raise FileError(f"the site cannot be written to {folder}: {error.strerror}") from error


def site_server(port: int, catalogue: Locations) -> ThreadingHTTPServer:
    layers = LayeredCatalogues(catalogue)
    handler = partial(_Handler, layers, _fixed_files(layers))
    try:
        return ThreadingHTTPServer(("127.0.0.1", port), handler)
    except OSError as error:
        raise RequestError(f"port {port} cannot be used: {error.strerror}") from error


def open_in_browser(address: str) -> None:
    # A text-mode browser blocks until it is closed, and the page must be served meanwhile.
    threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()


class _Handler(BaseHTTPRequestHandler):
    def __init__(self, layers: LayeredCatalogues, files: dict[str, bytes], *request: Any) -> None:
        self._layers, self._files = layers, files
        super().__init__(*request)

    def do_GET(self) -> None:
        # Another site's name, pointed at this address, must not be able to read the catalogue.
        if self.headers.get("Host", "").partition(":")[0] not in ("127.0.0.1", "localhost"):
            self.send_error(HTTPStatus.FORBIDDEN)
            return
        name = self.path.partition("?")[0].removeprefix("/") or "index.html"
        data = self._files.get(name)
        try:
            if match := _ENTRY.fullmatch(name):
                entry = self._layers.entry(match[1], method=method_named(match[2] or BEST.name))
                data = _entry_script(entry, match[2]) if entry else None
        except AtlasError as error:
            self.send_error(HTTPStatus.INTERNAL_SERVER_ERROR, explain=str(error))
            return
        if data is None:
            self.send_error(HTTPStatus.NOT_FOUND)
            return
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", f"{_MEDIA[Path(name).suffix]}; charset=utf-8")
        self.send_header("Content-Length", str(len(data)))
        self.send_header("Cache-Control", "no-cache")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.end_headers()
        self.wfile.write(data)

    def log_message(self, format: str, *args: Any) -> None:
        pass


def _fixed_files(layers: LayeredCatalogues) -> dict[str, bytes]:
    assets = {path.name: path.read_bytes() for path in _ASSETS.iterdir() if path.suffix in _MEDIA}
    return {_INDEX: _index_script(layers), **assets}


def _index_script(layers: LayeredCatalogues) -> bytes:
    """The variable types, in canonical order; every space as types and weights; the methods."""
    types: dict[Any, dict[str, Any]] = {}
    for name in (*TYPES, *_NOMINAL_TYPES):
        (axis,) = Space.parse(name).canonical.axes
        standard = {"standard": True, "levels": TYPES.get(name, axis.levels)}
        types[axis.rank] = _type_of(axis, name) | standard
    spaces = []
    for row in layers.space_rows():
        axes = space_of(row).axes
        for axis in (axis for axis in axes if axis.rank not in types):
            others = sum(not other["standard"] for other in types.values())
            types[axis.rank] = _type_of(axis, axis.type_name if axis.nominal else f"O{others + 1}")
        names = " ".join(types[axis.rank]["name"] for axis in axes)
        stages = row["stages"]
        kinds = [kind for kind in SINGLE_SIZE_KINDS if any(tag.startswith(kind) for tag in stages)]
        spaces.append([row["key"], names, row["ratio"] or row["weights"], row["n_max"], *kinds])
    methods = [_method_row(method) for method in METHODS if method.catalogued]
    ranked = [types[rank] for rank in sorted(types)]
    return _script("index", {"types": ranked, "spaces": spaces, "methods": methods})


def _method_row(method: Method) -> dict[str, Any]:
    texts = ("name", "title", "purpose", "label", "curve", "kind")
    return {name: getattr(method, name) for name in texts} | {
        "aim": method.aim.name,
        "keepsOrder": method.keeps_order,
        "singleSize": method.single_size,
        "categories": Feature.CATEGORIES in method.accepts,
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
        "squares": squares if is_cube(entry.space) else None,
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
