"""Fixtures for the tests of the page: a server, a static site, and headless Chromium."""

import os
import shutil
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlencode

import pytest
from pages import drawn, serving

import maximin_atlas as ma
from maximin_atlas.lookup.layers import LayeredCatalogues
from maximin_atlas.web import site_files


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """With a cache of its own, so that the command that it is compared with searches too."""
    with serving(tmp_path_factory.mktemp("served")) as running:
        yield running


@pytest.fixture(scope="module")
def static_host():
    """The static site's files, made as they are asked for, since writing them all takes long."""
    layers = LayeredCatalogues(ma.SHIPPED)
    files = site_files.fixed_files(layers, served=False)

    class Host(BaseHTTPRequestHandler):
        def do_GET(self):
            name = self.path[1:] or "index.html"
            self.send_response(200)
            self.send_header("Content-Type", f"{site_files.MEDIA[Path(name).suffix]};charset=utf-8")
            self.end_headers()
            self.wfile.write(files.get(name) or site_files.entry_script_named(layers, name))

        def log_message(self, *message):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Host) as host:
        threading.Thread(target=host.serve_forever, daemon=True).start()
        yield host
        host.shutdown()


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        assert not os.environ.get("CI"), "CI must install Chromium"
        pytest.skip("browser tests skipped: no `chromium` on the PATH")
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])


@pytest.fixture
def page(browser):
    context = browser.new_context(permissions=["clipboard-read", "clipboard-write"])
    context.set_default_timeout(120_000)  # A search may have to compile.
    opened, errors = context.new_page(), []
    opened.on("pageerror", lambda error: errors.append(error))
    yield opened
    context.close()
    assert errors == []


@pytest.fixture
def site(request):
    """The server; or the fixture that a test names as this one's parameter."""
    return request.getfixturevalue(getattr(request, "param", "server"))


@pytest.fixture
def visit(page, site):
    def visit(base=f"http://127.0.0.1:{site.server_port}/", **parameters):
        page.goto(f"{base}#{urlencode(parameters, doseq=True)}")
        drawn(page)

    return visit
