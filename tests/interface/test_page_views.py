"""The browsing page, in headless Chromium."""

import http.client
import os
import re
import shlex
import shutil
import threading
from urllib.parse import urlencode

import numpy as np
import pytest
from support import ROOT, run

import maximin_atlas as ma
from maximin_atlas.catalogue.notation import parse_types
from maximin_atlas.lookup.ordering import random_order
from maximin_atlas.outputs.sheets import as_csv
from maximin_atlas.web import browsing

SMALL = ROOT / "tests" / "stored" / "format-1" / "catalogue"


@pytest.fixture(scope="module")
def server():
    with browsing.site_server(0, ma.SHIPPED) as running:
        threading.Thread(target=running.serve_forever, daemon=True).start()
        yield running
        running.shutdown()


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
    opened, errors = context.new_page(), []
    opened.on("pageerror", lambda error: errors.append(error))
    yield opened
    context.close()
    assert errors == []


@pytest.fixture
def visit(page, server):
    def visit(base=f"http://127.0.0.1:{server.server_port}/", **parameters):
        page.goto(f"{base}#{urlencode(parameters, doseq=True)}")
        drawn(page)

    return visit


def drawn(page):
    page.wait_for_function("document.querySelector('main').dataset.address === location.hash")


def downloaded(page):
    with page.expect_download() as waiting:
        page.click("#download")
    return waiting.value.path().read_text()


def test_the_page_gives_the_librarys_runs(page, visit):
    visit()
    random = np.random.default_rng(0)
    held = ma.spaces().to_pylist()
    rows = [held[i] for i in random.choice(len(held), 60)]
    rows += [
        row for row in held if row["space"] in ("Q1^16", "C", "C^2", "C^3", "Q9^8", "C^11", "C^16")
    ] + [row for row in held if row["space"] in ("C^2 N3 N5", "N4^2", "C N4")]
    for row in rows:
        plain = ma.Space.parse(row["space"], row["ratio"])
        types = parse_types(row["space"])
        order = random.permutation(plain.p)
        text, weights = " ".join(types[k] for k in order), (3 * plain.weights[order]).tolist()
        for n in np.minimum(2 * 500 ** random.random(4), row["n_max"]).astype(int).tolist():
            method = random.choice(["best", "best", "best" if "N" in text else "lattice"])
            csv = page.evaluate(
                """async ([text, n, method]) => {
                    const entry = await lookUp(parseSpace(text));
                    return csvOf(designOf(entry, method, n));
                }""",
                [f"{text}@{','.join(map(repr, weights))}", n, method],
            )
            design = ma.design(ma.Space.parse(text, weights=weights), n, method=str(method))
            assert csv == as_csv(design.to_dict()), (text, weights, n, method)


@pytest.mark.parametrize(("space", "n"), [("Q5 C Q3", 142), ("Q7 Q4 Q7 Q4", 500), ("Q9^3 Q1", 700)])
def test_long_designs_are_rebuilt(page, visit, space, n):
    visit(space=space, n=n)
    design = ma.design(space, n)
    assert design.kind == "free" and downloaded(page) == as_csv(design.to_dict())


@pytest.mark.parametrize("method", ["latin", "surrogate"])
def test_latin_and_surrogate_designs_are_shown_and_downloaded(page, visit, method):
    visit(space="C^7", n=123)
    page.select_option("#method", method)
    drawn(page)
    design = ma.design("C^7", 123, method=method)
    assert downloaded(page) == as_csv(design.to_dict())
    assert f"ρ = {design.rho:#.6g}" in page.inner_text("#summary")
    assert page.locator("tbody tr").count() == 199
    visit(space="C^2 Q1", n=20, method=method)
    assert f"--method {method}" in page.inner_text("#miss")


def test_a_latin_table_has_its_own_bound_and_the_squares_on_the_grid(page, visit):
    visit(space="C^8@" + ",".join("2" * 8), n=3, method="latin")
    table = ma.table(ma.Space.parse("C^8", weights=[2] * 8), method="latin", details=True)
    shown = [text.split("\t") for text in page.locator("tbody tr").all_inner_texts()]
    for cells, row in zip(shown, table.to_pylist(), strict=True):
        assert float(cells[2]) == pytest.approx(row["bound"], rel=1e-5)
        assert (cells[3] == "yes", int(cells[4])) == (row["optimal"], row["d2"])
    assert "bound for Latin hypercubes" in page.inner_text(".legend")
    # The best Latin hypercube is not the best of all designs.
    assert shown[1][3] == "yes" and "optimal" not in page.inner_text("#summary")


@pytest.mark.parametrize("n", [2, 3, 4, 999, 1000, 1001, 5000])
def test_the_page_shuffles_as_the_library_does(page, visit, n):
    visit()
    space, random = ma.Space.parse("Q1 N3 C Q5"), np.random.default_rng(n)
    unit = np.column_stack([variable.snap(random.random(n)) for variable in space.variables])
    factors = [{"nominal": variable.nominal} for variable in space.variables]
    runs = page.evaluate(
        "([runs, factors]) => shuffledRuns(JSON.parse(runs), factors).flat().join()",
        [str(unit.tolist()), factors],
    )
    expected = unit[random_order(space, unit, 0)]
    assert list(map(float, runs.split(","))) == expected.ravel().tolist()


@pytest.mark.parametrize(("space", "n"), [("C^2", 5), ("C^2", 20), ("Q4 Q3 Q5", 40), ("C^9", 700)])
def test_the_page_tells_how_much_room_is_left(page, visit, space, n):
    visit(space=space, n=n)
    design = ma.design(space, n)
    assert page.inner_text("#summary").endswith(design.summary.rpartition(";")[2])
    assert "proven upper bound" in page.inner_text(".legend")
    room = page.locator("tr[aria-current] td").nth(3).inner_text()
    assert not design.optimal or room == "yes" or int(room.removeprefix("from ")) <= n
    rows = [text.split("\t") for text in page.locator("tbody tr").all_inner_texts()]
    assert all(float(cells[2]) >= float(cells[1]) for cells in rows)


@pytest.mark.parametrize("width", [375, 1280])
def test_the_room_that_is_left_shows_without_scrolling_sideways(page, visit, width):
    page.set_viewport_size({"width": width, "height": 800})
    visit(space="C^3", n=20)
    table = page.locator("#table").bounding_box()
    room = page.locator("tr[aria-current] td").nth(3).bounding_box()
    assert room["x"] + room["width"] <= table["x"] + table["width"]


def test_a_credit_shows_as_text(page, visit, tmp_path):
    credit = "<img src=x onerror=alert(1)> & </script>"
    (tmp_path / "sweep.toml").write_text('n_max = 9\n[[family]]\nspaces = ["C^2"]\n')
    ma.build(tmp_path / "sweep.toml", out=tmp_path / "own", jobs=1)
    ma.add("C^2", ma.design("C^2", 7), out=tmp_path / "own", credit=credit)
    browsing.write_site(tmp_path / "site", tmp_path / "own")
    visit((tmp_path / "site" / "index.html").as_uri(), space="C^2", n=7)
    assert page.inner_text("#summary").endswith(f"credit: {credit}")
    assert page.locator("tr[aria-current] td").last.inner_text() == credit
    assert page.locator("img").count() == 0


def test_categories_can_be_composed(page, visit):
    visit(space="C^3", n=14)
    page.select_option("#type-0", "N4")
    drawn(page)
    design = ma.design("N4 C^2", 14, source="catalogue")
    assert downloaded(page) == as_csv(design.to_dict())
    assert f"ρ = {design.rho:#.6g}" in page.inner_text("#summary")
    visit(space="N4 C^2", method="lattice")
    assert "no lattice designs" in page.inner_text("#miss")


def test_the_page_trims_and_cautions_as_the_library_does(page, visit):
    visit(space="C^16", n=16, method="lattice")
    assert downloaded(page) == as_csv(ma.design("C^16", 16, method="lattice").to_dict())
    assert "change together" not in page.inner_text("main")
    visit(space="C^5", n=2)
    assert "x1, x2, x3, x4, x5." in page.inner_text("main")
    visit(space="Q4", n=3)
    assert "x1 never takes 0.25, 0.75" in page.inner_text("main")


def test_no_two_rows_show_the_same_rho(page, visit):
    visit(space="C^10@0.5")
    shown = page.locator("tbody td:nth-child(2)").all_inner_texts()
    assert len(set(shown)) == len(shown) > 50


def test_downloading_and_copying(page, visit):
    visit(space="Q5 C Q3@0.75", n=37)
    csv = downloaded(page)
    page.click("#copy-command")
    command = page.evaluate("navigator.clipboard.readText()")
    assert run(*shlex.split(command)[1:]).stdout == csv
    names = {}
    exec(page.inner_text("#python"), names)
    assert as_csv(names["d"].to_dict()) == csv
    assert f"ρ = {names['d'].rho:#.6g}" in page.inner_text("#summary")
    page.fill("#n", "5")
    assert len(downloaded(page).splitlines()) == 6


def test_the_table_shows_kind_proof_and_gain(page, visit):
    visit(space="Q1^8", n=18)
    cells = page.locator("tr[aria-current] td").all_inner_texts()
    assert cells == ["17–20", "1.73205", "1.73205", "yes", "20", "pattern", "+22.47%"]
    assert page.locator("tbody tr").count() == len(set(ma.table("Q1^8")["rho"].to_pylist()))


def test_composing_by_keyboard_with_an_address_for_each_view(page, visit):
    visit(space="C^2", n=9)
    page.focus("#add")
    page.keyboard.press("Enter")
    drawn(page)
    assert page.evaluate("document.activeElement.id") == "add"
    page.focus("#type-2")
    page.keyboard.press("ArrowDown")
    drawn(page)
    page.fill("#weighting", "0.75")
    page.keyboard.press("Enter")
    drawn(page)
    page.reload()
    drawn(page)
    assert page.inner_text("#command") == 'maximin-atlas design "C^2 Q1" -n 9 --ratio 0.75'
    page.go_back()
    drawn(page)
    assert page.inner_text("#command") == 'maximin-atlas design "C^2 Q1" -n 9'


def test_comparing_and_listing(page, visit):
    visit(view="compare", space="C^2")
    page.fill("#types", "Q1^3")
    page.keyboard.press("Enter")
    drawn(page)
    assert page.locator("tbody tr").first.locator("td").all_inner_texts() == [
        "2",
        "1.41421",
        "1.73205",
    ]
    visit(view="spaces", types="C Q9", p=3)
    assert page.locator("tbody tr").count() == ma.spaces("C Q9", p=3).num_rows


def test_misses_and_mistakes_are_explained_and_text_stays_text(page, visit):
    visit(space="C Q5@0.7")
    assert page.locator("#miss li").first.inner_text() == "C Q5, ratio 0.75"
    markup = "<b id=injected>x</b>"
    for view in (
        {"space": markup},
        {"space": f"C@{markup}"},
        {"n": markup},
        {"n": 1001},
        {"view": "compare", "space": markup},
        {"view": "spaces", "types": markup},
    ):
        visit(**view)
        assert page.locator("[role=alert]").count() == 1
        assert page.locator("#injected").count() == 0


def test_it_fits_a_phone(page, visit):
    page.set_viewport_size({"width": 360, "height": 740})
    for view in (
        {"space": "C^15@0.75"},
        {"view": "compare", "space": ["C^2", "C^3"]},
        {"view": "spaces"},
    ):
        visit(**view)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_static_site_works_from_disk(page, visit, tmp_path):
    for _ in range(2):
        assert run("browse", "--out", tmp_path, "--catalogue", SMALL).returncode == 0
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    visit((tmp_path / "index.html").as_uri(), space="C^2", n=7)
    assert downloaded(page) == as_csv(ma.design("C^2", 7, catalogue=SMALL).to_dict())
    assert all(re.match("file:|blob:|data:", url) for url in requested)


def test_another_site_is_not_overwritten(tmp_path):
    (tmp_path / "index.html").write_text("mine")
    assert run("browse", "--out", tmp_path).returncode == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_the_server_keeps_to_loopback_and_to_its_own_files(server):
    def status(path, host="localhost"):
        connection = http.client.HTTPConnection("127.0.0.1", server.server_port, timeout=30)
        connection.request("GET", path, headers={"Host": host})
        with connection.getresponse() as response:
            return response.status

    assert server.server_address[0] == "127.0.0.1"
    assert status("/") == 200
    assert status("/../browsing.py") == status(f"/data/{'0' * 24}.js") == 404
    assert status("/", host="elsewhere.example") == 403
