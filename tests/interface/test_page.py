"""The run sheet in Chromium, against the real server and the command."""

import csv
import io
from random import Random

import openpyxl
import pytest
from pages import (
    EXAMPLES,
    MARKUP,
    continuous,
    downloaded,
    drawn,
    listed,
    mistake_at,
    notes,
    offered,
    on_both_sites,
    overflowing,
    saved,
    serving,
    sheet,
    table_of,
    wait_until,
    written,
)

import maximin_atlas as ma
from maximin_atlas.catalogue.methods import METHODS
from maximin_atlas.outputs.sheets import as_csv

SOLVENTS = ["water", "ethanol", "ethyl acetate", "DMSO", "hexane", "toluene", "THF"]
LONG_SEARCH = sheet([continuous("a"), continuous("b"), continuous("c")], n=200, effort=500)


def everyday_row(random):
    low = random.choice([0, 1, 2, 5, 20, 150])
    kinds = [
        continuous("", low=low, high=low + random.choice([1, 7.5, 100])),
        continuous("", low=random.choice([1e-5, 0.01, 1]), high=100, scale="log"),
        continuous("", low=low, high=low + 10, step=random.choice([0.25, 0.5, 2])),
        continuous("", low=low, high=low + 3, decimals=random.randint(1, 2)),
        continuous("", type="integer", low=low, high=low + random.choice([3, 7, 11, 500])),
        continuous("", type="integer", low=8, high=1024, scale="log"),
        listed("", "; ".join(random.sample(SOLVENTS, random.randint(3, 6))), "nominal"),
        listed("", random.choice(["16; 32; 64; 128", "low; medium; high", "0.5; 1; 5"])),
        listed("", "off; on", "binary"),
    ]
    return random.choice(kinds) | random.choice([{}, {}, {}, {}, {"weight": 0.5}])


def test_sixty_everyday_sets_of_factors_get_the_commands_sheet(page, visit, tmp_path):
    random = Random(0)
    for k in range(60):
        rows = [everyday_row(random) | {"name": f"factor {j}"} for j in range(2 + k % 9)]
        factors = table_of(rows, tmp_path / "own.csv")
        n = int(min(random.randint(6, 30), ma.read_space(factors).size))
        method = random.choice(["best", "best", "surrogate", "latin", "uniform"])
        visit(**sheet(rows, n=n, method=method))
        command = ("design", factors, "-n", n, "--method", method)
        expected = written(tmp_path / "expected.csv", *command)
        assert saved(page) == expected, (rows, n, method)
        on_screen = [text.split("\t")[1:] for text in page.locator("#result tr").all_inner_texts()]
        assert on_screen == list(csv.reader(io.StringIO(expected.decode())))
        if k % 10 == 0:
            assert saved(page, "#download-workbook") == written(tmp_path / "runs.xlsx", *command)
            assert offered(page, tmp_path) == expected


def test_every_method_is_offered_by_its_goal(page, visit):
    visit(**sheet([continuous("a"), listed("b", "1, 2, 4")], n=7))
    assert set(page.locator("#method option").all_inner_texts()) == {x.goal for x in METHODS}
    space = ma.Space({"a": ma.Continuous(), "b": ma.Ordinal([1, 2, 4])})
    for method in METHODS:
        page.select_option("#method", label=method.goal)
        assert saved(page).decode() == as_csv(ma.design(space, 7, method=method.name).to_dict())
    assert page.evaluate("typeof askCatalogue") == "undefined", "no second copy of the rules"


def test_a_whole_study_is_typed_kept_and_given_by_its_command(page, visit, tmp_path):
    rows = [continuous("rain", high=9), continuous("-flow"), listed("oven", "A, B, C", "nominal")]
    visit(**sheet(rows, n=12, method="uniform"))
    page.click("#more-1")
    page.fill("#distribution-1", "pert(3)")
    page.click("#more-3")
    page.fill("#probabilities-3", "0,5; 0,25; 0,25")
    page.click("#unfold")
    page.fill("#constraints", "`-flow` <= 0.9\n\noven != 'A' or rain < 8")
    page.fill("#correlations", "rain, -flow, 0.6")
    page.fill("#earlier", "rain\t-flow\toven\n2\t0.5\tB")
    page.fill("#batches", "4, 4, 4")
    page.check("#perbatch-3")
    page.fill("#seed", "3")
    page.select_option("#order", "plain")
    variables = {
        "rain": ma.Continuous(0, 9, distribution="pert(3)"),
        "-flow": ma.Continuous(0, 1),
        "oven": ma.Nominal(list("ABC"), probabilities=[0.5, 0.25, 0.25]),
    }
    constraints = ["`-flow` <= 0.9", "oven != 'A' or rain < 8"]
    space = ma.Space(variables, constraints, correlations={("rain", "-flow"): 0.6})
    earlier = {"rain": [2], "-flow": [0.5], "oven": ["B"]}
    settings = {"batches": [4, 4, 4], "per_batch": "oven", "seed": 3, "existing": earlier}
    design = ma.design(space, 12, method="uniform", **settings)
    expected = as_csv(design.sorted().to_dict()).encode()
    assert saved(page) == expected == offered(page, tmp_path)
    assert page.locator(".notes .note").count() == len(design.notes) + 1  # The apostrophe's.
    assert "batch 3" in page.inner_text(".legend") and "earlier runs" in page.inner_text(".legend")
    page.reload()
    assert saved(page) == expected
    assert page.is_visible("#distribution-1") and page.is_checked("#perbatch-3")


@pytest.mark.parametrize("name", ["grey_cast_iron.toml", "reservoir.csv"])
def test_a_factor_file_is_uploaded_and_can_be_edited(page, visit, tmp_path, name):
    visit(view="sheet")
    page.click("#from-table")
    page.set_input_files("#upload-factors", EXAMPLES / name)
    page.wait_for_selector("#description table")
    expected = written(tmp_path / "expected.csv", "design", EXAMPLES / name, "-n", 20)
    assert saved(page) == expected == offered(page, tmp_path)
    page.click("#view-spaces")
    page.reload()
    page.click("#view-sheet")
    assert saved(page) == expected
    page.click("#edit-in-form")
    page.wait_for_selector("#name-1")
    assert page.input_value("#name-1") == ma.read_space(EXAMPLES / name).names[0]
    assert saved(page) == expected


def test_an_address_without_its_file_asks_for_it(page, visit):
    visit(**sheet([continuous("a")], n=3, earlierfile="abc mine.xlsx"))
    assert "does not have mine.xlsx" in mistake_at(page, "earlier")
    assert page.locator("#summary").count() == 0
    page.click("#remove-earlier")
    assert len(saved(page).split()) == 4


def test_rows_are_chosen_from_an_uploaded_workbook(page, visit, tmp_path):
    book = openpyxl.Workbook()
    for line in csv.reader(io.StringIO((EXAMPLES / "plots.csv").read_text())):
        book.active.append(line)
    book.save(table := tmp_path / "my plots.XLSX")
    visit(view="sheet")
    page.check("#task-select")
    page.set_input_files("#upload-table", table)
    page.get_by_role("checkbox", name="yield").uncheck()
    page.fill("#n", "8")
    command = ("select", table, "-n", 8, "--ignore", "yield", "--rest", tmp_path / "rest.csv")
    assert saved(page) == written(tmp_path / "expected.csv", *command) == offered(page, tmp_path)
    assert saved(page, "#download-rest") == (tmp_path / "rest.csv").read_bytes()
    page.get_by_role("checkbox", name="surveyed").check()
    drawn(page)
    assert "--columns surveyed --columns ph" in page.inner_text("#command")


def test_runs_are_assessed(page, visit):
    visit(**sheet([continuous("x1"), continuous("x2")], task="assess"))
    page.fill("#runs", "x1;x2\n0;0\n1;1\n0,5;1\n2;0")
    drawn(page)
    report = ma.assess("C^2", {"x1": [0, 1, 0.5, 2], "x2": [0, 1, 1, 0]})
    assert page.inner_text("#summary") == report.summary.replace("rho", "ρ")
    assert "Outside the space: row 5" in notes(page) and page.is_visible("#picture")
    assert page.inner_text("#command") == "maximin-atlas assess factors.csv runs.csv"


def test_mistakes_stand_beside_their_fields(page, visit):
    a, kinds = continuous("a"), listed("b", "x; y; z", "nominal")
    for view, field, cause in (
        (sheet([a, continuous("b", low=MARKUP)]), "low-2", f"must be a number, not '{MARKUP}'"),
        (sheet([a, continuous("b", step=5)]), "step-2", "under two values"),
        (sheet([a], n=0), "n", "at least 1"),
        (sheet([a], n="20.0"), "n", "whole number"),
        (sheet([kinds], n=4), "n", "the largest n is 3"),
        (sheet([a, kinds], method="lattice"), "method", "cannot take"),
        (sheet([a], method=MARKUP), "method", "must be one of"),
        (sheet([a], method="lattice", effort=1), "effort", "rules out"),
        (sheet([a], constraints="a < c"), "constraints", "no variable 'c'"),
        (sheet([a], constraints="a > 2"), "constraints", "a > 2"),
        (sheet([a, kinds], correlations="a, b, 0.5"), "correlations", "cannot have a rank"),
        (sheet([a], batches="3, 3"), "batches", "add up to 6"),
        (sheet([a], batches="some"), "batches", "takes 4"),
        (sheet([a], batches=2, perbatch="gone"), "perbatch", "no variable"),
        (sheet([a], earlier="c\n1"), "earlier", "earlier.csv"),
        (sheet([], factors="name,low,high\na,2,1"), "factors", "factors.csv: row 2"),
        (sheet([], task="select"), "table", "Give the table"),
    ):
        visit(**view)
        assert cause in mistake_at(page, field)
        assert "maximin-atlas-" not in page.inner_text("main"), "a path of the server"
        assert page.locator("#summary, #command, #injected").count() == 0
        page.click("#download")
        page.wait_for_selector(f"#{field}:focus")
    visit(**sheet([a]))
    page.fill("#n", "")
    drawn(page)
    assert "missing" in mistake_at(page, "n")
    page.fill("#n", "3")
    assert saved(page) and page.locator(".mistake, [aria-invalid]").count() == 0


def test_a_long_search_shows_progress_and_is_cancelled(page, visit, server):
    visit(**LONG_SEARCH | {"effort": 0})
    page.fill("#effort", "500")
    page.wait_for_function("/%, ρ = /.test(document.getElementById('progress').innerText)")
    page.get_by_role("button", name="Cancel").click()
    wait_until(lambda: not server.workers.busy)
    assert "Cancelled" in page.inner_text("#progress") and page.input_value("#effort") == "500"
    assert page.locator("#summary").count() == 0, "the earlier runs are not those of this form"
    page.get_by_role("button", name="Try again").click()
    page.wait_for_selector("#progress progress")
    wait_until(lambda: server.workers.busy)
    page.click("#view-spaces")
    wait_until(lambda: not server.workers.busy)


def test_a_search_that_dies_leaves_the_form_and_the_server(page, visit, server):
    visit(**LONG_SEARCH | {"effort": 0})
    page.fill("#effort", "500")
    page.wait_for_function("/%/.test(document.getElementById('progress').innerText)")
    server.workers.busy[0].process.kill()
    drawn(page)
    assert "ended without an answer" in page.inner_text("[role=alert]:visible")
    page.fill("#effort", "")
    assert len(saved(page).split()) == 201


def test_a_late_answer_does_not_replace_a_newer_one(page, visit):
    visit(**sheet([continuous("a")], n=3))
    # The answer for 5 runs is held back, and is deaf to being aborted.
    page.evaluate("""() => {
        const usual = fetch;
        window.fetch = async (address, { signal, ...options }) => {
            const response = await usual(address, options);
            if (JSON.parse(options.body).n !== "5") return response;
            const text = await response.text();
            await new Promise((resolve) => (window.release = resolve));
            return new Response(text);
        };
    }""")
    page.fill("#n", "5")
    page.wait_for_function("'release' in window")
    page.fill("#n", "4")
    drawn(page)
    page.evaluate("async () => { release(); await pause(100); }")
    assert page.inner_text("#summary").startswith("4 runs") and len(saved(page).split()) == 5


def test_a_restarted_server_is_found_again(page, visit, tmp_path):
    with serving(tmp_path) as first:
        visit(f"http://127.0.0.1:{first.server_port}/", space="C^2", n=4)
    page.fill("#types", "Q4^2")
    drawn(page)
    assert "Is it running?" in page.inner_text("#progress")
    with serving(tmp_path, first.server_port):
        page.press("#types", "Enter")
        drawn(page)
        assert page.is_visible("#chosen")
        assert saved(page).decode() == as_csv(ma.design("Q4^2", 4).to_dict())


def test_users_text_stays_text_in_every_download(page, visit, tmp_path):
    rows = [continuous("=1+1"), listed(MARKUP, "@a; $(id); -x", "nominal")]
    visit(**sheet(rows, n=6, batches=3, perbatch=MARKUP, constraints="`=1+1` >= 0"))
    assert page.locator("#injected").count() == 0
    assert saved(page) == offered(page, tmp_path)
    for file in ("runs.csv", "factors.csv"):
        lines = csv.reader(io.StringIO((tmp_path / file).read_text("utf-8-sig")))
        assert not [cell for line in lines for cell in line if cell.startswith(tuple("=@-+"))]
    book = openpyxl.load_workbook(io.BytesIO(saved(page, "#download-workbook")))
    assert [(x.value, x.data_type) for x in book.active[1][1:]] == [("=1+1", "s"), (MARKUP, "s")]


@on_both_sites
@pytest.mark.parametrize(
    ("typed", "labels"),
    [
        ("3.9, 3.10, 3.11", ["3.9", "3.10", "3.11"]),
        ("1E5, 1E6, 1,5", ["1E5", "1E6", "1,5"]),
        ("N,N-dimethylformamide, water", ["N,N-dimethylformamide", "water"]),
    ],
)
def test_labels_are_written_as_they_are_typed(page, visit, tmp_path, typed, labels):
    visit(**sheet([listed("a", typed, "nominal"), listed("b", "3.10", "fixed")], n=len(labels)))
    data = saved(page)
    assert sorted(csv.reader(data.decode().splitlines()[1:])) == [
        [x, "3.10"] for x in sorted(labels)
    ]
    assert offered(page, tmp_path) == data


@on_both_sites
def test_a_newcomer_types_over_the_example(page, visit, tmp_path):
    visit()
    page.click("#start")
    drawn(page)
    assert page.is_visible("#example-notice") and page.locator(".tag:visible").count() == 3
    page.fill("#name-1", "-log Kd")
    page.fill("#name-2", "Größe")
    page.fill("#low-2", "0,5")
    page.select_option("#type-3", "continuous")
    page.fill("#name-3", "")  # Its hidden levels must not count.
    page.fill("#n", "9")
    rows = [continuous("-log Kd", low=150, high=250), continuous("Größe", low=0.5, high=10)]
    command = ("design", table_of(rows, tmp_path / "own.csv"), "-n", 9)
    assert saved(page) == written(tmp_path / "expected.csv", *command)
    assert not page.is_visible("#example-notice")
    assert "an apostrophe before '-log Kd'" in notes(page)
    page.dblclick("#remove-1")
    assert page.locator(".factor").count() == 2
    page.click("#clear")
    page.go_back()
    page.wait_for_function("document.getElementById('name-1').value === 'Größe'")


@on_both_sites
def test_values_are_rounded_until_they_fit_a_phone(page, visit, tmp_path):
    page.set_viewport_size({"width": 360, "height": 740})
    visit(view="sheet")
    bar = page.locator("#download").bounding_box()
    assert bar["y"] + bar["height"] <= 740, "the result is in reach without scrolling"
    page.click("#round")
    data = saved(page)
    assert max(map(len, data.replace(b"\n", b",").split(b",")[3:])) <= len("palladium")
    assert page.is_visible("#decimals-1") and offered(page, tmp_path) == data
    assert overflowing(page) == []


def test_a_note_leads_to_its_remedy_for_any_factors(page, visit):
    rows = [continuous("heat"), continuous("size", type="integer", low=1, high=4)]
    visit(**sheet(rows, n=4))
    page.locator(".remedy").first.click()
    assert downloaded(page) and page.input_value("#method") == "surrogate"
    assert "for a surrogate" in page.inner_text("#summary")
