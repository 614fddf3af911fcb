"""Explore, Compare and All spaces in Chromium, from the server and as a static site."""

import csv
import io

import pytest
from pages import (
    MARKUP,
    downloaded,
    drawn,
    mistake_at,
    offered,
    on_both_sites,
    overflowing,
    saved,
    serving,
    written,
)

import maximin_atlas as ma
from maximin_atlas.outputs.sheets import as_csv


def runs_of(space, n, **options):
    return as_csv(ma.design(space, n, **options).to_dict()).encode()


def current_step(page):
    headings = page.locator("#rho-table th").all_inner_texts()
    return dict(zip(headings, page.locator("tr[aria-current] td").all_inner_texts(), strict=True))


@on_both_sites
def test_the_download_is_of_what_is_typed_and_is_named_for_it(page, visit, tmp_path):
    visit(space="C^3", n=50)
    names = {downloaded(page).suggested_filename}
    page.fill("#weighting", "0,75")
    assert saved(page) == runs_of(ma.Space.parse("C^3", 0.75), 50)
    names.add(downloaded(page).suggested_filename)
    page.fill("#types", "Q5 C Q3")
    page.fill("#n", "37")
    page.select_option("#method", "lattice")
    expected = runs_of(ma.Space.parse("Q5 C Q3", 0.75), 37, method="lattice")
    assert saved(page) == expected == offered(page, tmp_path)
    exec(page.inner_text("#python"), scope := {})
    assert as_csv(scope["d"].to_dict()).encode() == expected
    page.click("#copy-command")
    assert page.evaluate("navigator.clipboard.readText()") == page.inner_text("#command")
    page.click("#own-terms")
    page.wait_for_selector("#name-2")
    assert saved(page) == expected
    assert "space=Q5+C+Q3%400.75&n=37" in page.get_attribute("#in-catalogue", "href")
    for view in ({"method": "lattice"}, {"method": "latin"}, {"space": "C^3@2,2,2"}):
        visit(**{"space": "C^3", "n": 50} | view)
        names.add(downloaded(page).suggested_filename)
    assert len(names) == 5


@on_both_sites
@pytest.mark.parametrize(
    ("space", "method", "options"),
    [
        ("C^2 Q5@0.75", "best", ["--ratio", "0.75"]),
        ("Q1^8@3,3,3,3,3,3,3,3", "lattice", ["--weights", "3,3,3,3,3,3,3,3"]),
        ("C^2 N3", "best", []),
        ("C^8", "latin", []),
        ("C^7", "surrogate", []),
    ],
)
def test_a_table_is_downloaded_as_the_command_writes_it(
    page, visit, tmp_path, space, method, options
):
    visit(space=space, method=method)
    command = ("table", space.partition("@")[0], "--details", "--method", method, *options)
    assert saved(page, "#download-table") == written(tmp_path / "table.csv", *command)


def test_a_type_of_ones_own_catalogue_is_explored(page, visit, tmp_path):
    space = ma.Space({"x1": ma.Continuous(), "x2": ma.Ordinal([0.0, 0.15, 1.0])})
    sweep = 'n_max = 9\n[types]\nT = [0, 0.15, 1]\n[[family]]\nspaces = ["C T"]\n'
    (tmp_path / "sweep.toml").write_text(sweep)
    ma.build(tmp_path / "sweep.toml", out=tmp_path / "own", jobs=1)
    with serving(tmp_path, catalogue=tmp_path / "own") as own:
        visit(f"http://127.0.0.1:{own.server_port}/", space="C O1", n=7)
        assert "from the catalogue" in page.inner_text("#summary") and page.is_visible("#chosen")
        expected = runs_of(space, 7, catalogue=tmp_path / "own")
        assert saved(page) == expected == offered(page, tmp_path)


def test_the_server_computes_what_the_catalogue_lacks(page, visit):
    visit(space="C^7", n=300, method="latin")
    assert saved(page) == runs_of("C^7", 300, method="latin")
    visit(space="N7 Q1", n=9)
    assert saved(page) == runs_of("N7 Q1", 9)
    visit(space="Q1^3@0.3")
    assert page.input_value("#n") == "8" and "-n 8" in page.inner_text("#command")
    assert "computed live" in page.inner_text("#rho-table")


@on_both_sites
def test_the_chosen_n_has_its_own_figures(page, visit):
    visit(space="C^12", n=100)
    rows = ma.table("C^12", details=True).to_pylist()
    chosen, step = page.inner_text("#chosen"), current_step(page)
    assert f"bound {rows[98]['bound']:#.6g}" in chosen
    assert ma.design("C^12", 100).summary.rpartition("; ")[2] in chosen
    last = int(step["n"].rpartition("–")[2])
    assert last > 100 and step["bound"] == f"{rows[last - 2]['bound']:#.6g}"
    assert step["optimal"] in ma.design("C^12", last).summary
    visit(space="Q1^8", n=18)
    cells = ["17–20", "1.73205", "1.73205", "yes", "18.35%", "20", "pattern", "22.47%"]
    assert list(current_step(page).values()) == cells
    visit(space="C^10@0.5")
    shown = page.locator("tbody td:nth-child(2)").all_inner_texts()
    assert len(set(shown)) == len(shown) > 50


def test_a_latin_table_claims_no_headroom_and_is_compared_as_such(page, visit):
    visit(space="C^8", n=3, method="latin")
    assert "within" not in page.inner_text("main") and current_step(page)["optimal"] == "yes"
    assert "bound for Latin hypercubes" in page.inner_text("#staircase-legend")
    for link in ("#compare", "#view-compare"):
        page.click(link)
        page.wait_for_selector("h2:has-text('best Latin hypercube found')")
        rho = ma.table("C^8", method="latin")["rho"][3].as_py()
        assert page.locator("tbody tr").nth(1).inner_text() == f"5\t{rho:#.6g}"
        page.click("#view-explore")


def test_large_drops_stand_out_and_the_chart_tells_its_values(page, visit):
    visit(space="C^3", n=50)
    rho = [0, 0, *ma.table("C^3")["rho"].to_pylist()]
    best = max(range(34, 75), key=lambda n: rho[n] / rho[n + 1])
    assert page.locator("#near text.flag", has_text=str(best)).count() == 1
    page.locator("#near circle.marker").hover(force=True)
    page.locator("#near circle.flag").last.hover(force=True)
    n = int(page.locator("#near text.flag").last.text_content())
    assert page.inner_text("#near-legend").split() == f"n = {n} best found {rho[n]:#.6g}".split()
    page.click(f"#good-{best}")
    drawn(page)
    assert page.input_value("#n") == str(best) and page.locator("tr[aria-current] mark").count()


@on_both_sites
def test_only_a_new_space_takes_a_place_in_a_comparison(page, visit):
    visit(view="compare", space="C^3")
    for text, cause in (("banana", "not a type"), ("c c c", "same space as C^3")):
        page.fill("#types", text)
        page.press("#types", "Enter")
        assert cause in mistake_at(page, "types") and page.input_value("#types") == text
    page.fill("#types", "Q1^2")
    page.click("#show-space")
    rows = list(csv.DictReader(io.StringIO(saved(page).decode())))
    assert page.locator("tbody tr").first.inner_text() == "2\t1.73205\t1.41421"
    for space in ("C^3", "Q1^2"):
        rhos = [float(row["rho"]) for row in rows if row["space"] == space]
        assert rhos == ma.table(space)["rho"].to_pylist()


@on_both_sites
def test_the_listed_spaces_tables_are_downloaded(page, visit, tmp_path):
    visit(view="spaces", types="Q1 Q2", p=2)
    held = ma.spaces("Q1 Q2", p=2).num_rows
    assert page.locator("tbody tr").count() == held > 1
    expected = written(tmp_path / "table.csv", "table", "Q1 Q2", "--details")
    assert saved(page, "tbody tr:first-child button") == expected
    assert len(saved(page).splitlines()) == 1 + 5 * held


def test_each_view_keeps_what_was_typed(page, visit):
    typed = {
        "sheet": {"#name-1": "mine", "#n": "7"},
        "explore": {"#types": "C^2", "#n": "33"},
        "compare": {"#types": "C^"},
        "spaces": {"#types": "Q9", "#p": "2"},
    }
    visit(view="compare", space=["C^4", "C^5"], method="lattice")
    for view, fields in typed.items():
        page.click(f"#view-{view}")
        page.wait_for_selector(f"main[data-view={view}]")
        for field, text in fields.items():
            page.fill(field, text)
    page.reload()
    for view, fields in typed.items():
        page.click(f"#view-{view}")
        page.wait_for_selector(f"main[data-view={view}]")
        assert {field: page.input_value(field) for field in fields} == fields
    page.click("#view-compare")
    page.wait_for_selector("th:has-text('C^5')")
    assert page.input_value("#method") == "lattice"


def test_the_keyboard_alone_composes_a_space_and_chooses_n(page, visit):
    def press(*keys):
        for key in keys:
            page.keyboard.press(key)
        drawn(page)
        return page.evaluate("document.activeElement.id")

    visit(space="C^2", n=9)
    page.focus("#n")
    assert press("Tab", "Enter", *["Tab"] * 5, "Enter") == "add"
    assert press("Shift+Tab", "Shift+Tab", "ArrowDown") == "type-2"
    assert page.input_value("#types") == "C^2 Q1"
    page.go_back()
    page.wait_for_function("document.getElementById('types').value === 'C^3'")
    visit(space="C^2", n=9)
    page.focus("#compare")
    assert press("Shift+Tab") == "step-9"
    assert press("ArrowDown", "Enter") == "step-10" and page.input_value("#n") == "10"


def test_the_picture_follows_the_systems_colours(page, visit):
    visit(space="C^2")
    colours = set()
    for scheme in ("light", "dark"):
        page.emulate_media(color_scheme=scheme)
        colours.add(page.locator("#picture text").first.evaluate("x => getComputedStyle(x).fill"))
    assert len(colours) == 2


@pytest.mark.parametrize("width", [320, 390, 768, 1000, 1280])
def test_columns_and_menus_are_whole(page, visit, width):
    page.set_viewport_size({"width": width, "height": 800})
    for view in ({"space": "C^3 Q7@0.5"}, {"view": "compare", "space": "C^2"}, {"view": "spaces"}):
        visit(**view)
        if "view" not in view:
            page.click("#unfold")
        assert overflowing(page) == []
    visit(view="sheet", n=2, method="uniform", name1="a", type1="nominal", levels1="x y z")
    page.click("#unfold")
    assert overflowing(page) == []


@on_both_sites
def test_a_bad_address_is_explained_and_its_text_stays_text(page, visit):
    for view in (
        {"space": MARKUP},
        {"space": f"C@{MARKUP}"},
        {"n": MARKUP},
        {"view": "compare", "space": MARKUP},
        {"view": "spaces", "types": MARKUP},
    ):
        visit(**view)
        assert "<img" in page.locator(".mistake, .problem").first.inner_text()
        assert page.locator("#injected").count() == 0
