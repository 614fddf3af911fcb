"""The page, written out as a static site or served on loopback."""

import threading
import webbrowser
from pathlib import Path

from maximin_atlas.catalogue.errors import FileError, RequestError
from maximin_atlas.lookup.layers import LayeredCatalogues, Locations

from .server import PageServer
from .site_files import INDEX, entry_scripts, fixed_files


def write_site(folder: Path, catalogue: Locations) -> None:
    layers = LayeredCatalogues(catalogue)
    files = fixed_files(layers, served=False)
    index = folder / INDEX
    try:
        if not (index.is_file() and index.read_bytes().startswith(b"atlas.index(")):
            for name in files:
                if (folder / name).exists():
                    raise FileError(f"{folder / name} is not from this site; choose another folder")
        for name, data in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)
        for name, data in entry_scripts(layers):
            (folder / name).write_bytes(data)
    except OSError as error:
        raise FileError(f"the site cannot be written to {folder}: {error.strerror}") from error


def site_server(port: int, catalogue: Locations) -> PageServer:
    layers = LayeredCatalogues(catalogue)
    try:
        return PageServer(port, layers)
    except OSError as error:
        raise RequestError(f"port {port} cannot be used: {error.strerror}") from error


def open_in_browser(address: str) -> None:
    # A text-mode browser blocks until it is closed, and the page must be served meanwhile.
    threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
