"""The page's run sheet for a visitor's own factors, against the command."""

# ruff: noqa: F811
import csv
import io
import math
import shlex
from decimal import Decimal
from random import Random

import pytest
from support import run
from test_browse import SMALL, browser, drawn, page, server, visit  # noqa: F401

import maximin_atlas as ma
from maximin_atlas.catalogue.notation import TYPES, parse_types
from maximin_atlas.cli import cli
from maximin_atlas.outputs.sheets import as_csv

FIELDS = ("name", "type", "low", "high", "levels", "scale", "weight")
MARKUP = "<img id=injected src=x>"
NAMES = ["heat (°C)", "=1+1", "@home", "-x", "+3", 'a "b", c', "#1 inlet", "total", "温度", MARKUP]
NAMES += ["a&b=c#d%20", "$(id); `x`", "name", "'=q", "unit", "7", "x;y|z", "__proto__"]
LABELS = ["low", "High", "=A1", "-", "--x", "@b", 'say "hi"', "a, b", "é", "😀", "\uff5a", "007"]
LABELS += ["none", "green sand", "<b>", "'q'", "1,5 mm", "-1 dB", "true", "[x", "y]", "-5%", "-0,5"]
RANGES = [("0", "1"), ("-5", "5"), ("0.2", "0.3"), ("1350", "1450"), ("1e-9", "3e-7")]
RANGES += [("-2.5e20", "1e22"), ("1000.1", "1000.3"), ("0.001", "1000"), ("1.1250", "97")]


def range_row(random):
    if random.random() < 0.15:
        low = random.choice([1, 100, 5000])
        high = low + random.choice([10_000, 123_457, 10**9])
        return {
            "type": "integer",
            "low": low,
            "high": high,
            "scale": random.choice(["log", "linear"]),
        }
    low, high = random.choice(RANGES)
    if random.random() < 0.3:
        low, high = (f"{x:.5e}" for x in sorted(math.exp(random.uniform(-9, 9)) for _ in range(2)))
    log = float(low) > 0 and random.random() < 0.6
    return {"type": "continuous", "low": low, "high": high, "scale": "log" if log else "linear"}


def level_row(random, name):
    """Any of the ways to spell a standard type, forwards or mirrored."""
    if name.startswith("N"):
        levels = random.sample(
            random.choice([LABELS, ["10", "9", "-1", "2.5", "1e3"]]), int(name[1])
        )
        return {"type": "nominal", "levels": "; ".join(levels)}
    size, even = len(TYPES[name]), name in ("Q1", "Q2", "Q4", "Q6", "Q8")
    kind = random.choice(["ordinal", "binary", "nominal"]) if size == 2 else "ordinal"
    way = random.choice(["numbers", "positions", *["labels", "integer", "log"] * even])
    if way == "integer":
        low = random.randint(-20, 20)
        return {"type": "integer", "low": low, "high": low + size - 1}
    if way == "log":
        levels = [3 * 2**k for k in range(size)]
        return {"type": "ordinal", "levels": "; ".join(map(str, levels)), "scale": "log"}
    start, span = (Decimal(random.choice(x)) for x in (["0", "1000.1", "-7"], ["100", "-0.3"]))
    levels = [f"{start + span * Decimal(str(level)):f}" for level in TYPES[name]]
    if way == "labels":
        levels = random.sample(LABELS, size)
    elif way == "positions":
        levels = [f"grade {k}={level}" for k, level in enumerate(levels)]
    else:
        random.shuffle(levels)
    return {"type": kind, "levels": "; ".join(levels)}


def random_request(random, held):
    """A space of the catalogue in some visitor's terms, with an n and a method that it holds."""
    method = random.choice(["best"] * 5 + ["lattice", "latin", "surrogate"])
    family = random.choice([lambda s: True, lambda s: "N" in s, lambda s: "C" in s])
    if method in ("latin", "surrogate"):
        entry = {"space": f"C^{random.randint(2, 8)}", "ratio": 1, "n_max": 200}
    else:
        entry = random.choice([row for row in held if family(row["space"])])
        method = "best" if "N" in entry["space"] else method
    scale = random.choice([1, 1, 3, 0.07])
    rows = [
        (range_row(random) if name == "C" else level_row(random, name))
        | {"weight": f"{scale * entry['ratio'] ** k:.16e}"}
        for k, name in enumerate(parse_types(entry["space"]))
    ]
    fixed = [{"type": "fixed", "levels": random.choice([*LABELS, "+2", "1.50", "a; b"])}]
    rows += random.choice([[], [], fixed, [{"type": "continuous", "low": 4, "high": 4}]])
    random.shuffle(rows)
    names = random.sample(NAMES, len(NAMES)) + [f"x{k}" for k in range(len(rows))]
    n = min(int(2 * 500 ** random.random()), entry["n_max"])
    return [row | {"name": name} for row, name in zip(rows, names, strict=False)], n, method


def sheet(rows, **more):
    numbered = {f"{field}{k}": v for k, row in enumerate(rows, 1) for field, v in row.items()}
    return {"view": "sheet", **more, **numbered}


def table_of(rows, path):
    """The file that the visitor would write, with no help from the page."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, FIELDS)
        writer.writeheader()
        for row in rows:
            listed = row["type"] != "fixed" and "levels" in row
            writer.writerow(row | ({"levels": f"{{{row['levels']}}}"} if listed else {}))
    return path


def written(factors, n, *options):
    """In this process, since starting the command takes longer than all the rest."""
    out = factors.with_name("expected.csv")
    arguments = [
        "design",
        factors,
        "-n",
        n,
        "--decimal",
        "point",
        "--source",
        "catalogue",
        "-o",
        out,
    ]
    cli.main([*map(str, [*arguments, *options])], standalone_mode=False)
    return out.read_bytes()


def saved(page, button="#download"):
    with page.expect_download() as waiting:
        page.click(button, delay=100)  # Chromium drops downloads beyond ten a second.
    return waiting.value.path().read_bytes()


def offered_space(page, folder):
    data = saved(page, "#download-factors")
    (folder / "factors.csv").write_bytes(data)
    cells = [cell for line in csv.reader(io.StringIO(data.decode("utf-8-sig"))) for cell in line]
    assert as_csv({"": cells}).count("'") == "".join(cells).count("'"), "a cell is a formula"
    return ma.read_space(folder / "factors.csv")


def continuous(name, **more):
    return {"name": name, "type": "continuous", "low": 0, "high": 1, **more}


def listed(name, levels, kind="ordinal", **more):
    return {"name": name, "type": kind, "levels": levels, **more}


def test_downloads_are_the_commands_bytes(page, visit, tmp_path):
    random, held = Random(0), ma.spaces().to_pylist()
    for _ in range(40):
        rows, n, method = random_request(random, held)
        visit(**sheet(rows, n=n, method=method))
        factors = table_of(rows, tmp_path / "own.csv")
        assert saved(page) == written(factors, n, "--method", method), (rows, n, method)
        space = ma.read_space(factors, decimal=".")
        assert offered_space(page, tmp_path) == space, rows
        shown = float(page.inner_text("#summary strong").split("=")[1])
        catalogued = ma.design(space, n, method=method, source="catalogue")
        assert shown == pytest.approx(catalogued.rho, rel=1e-5)
        assert page.locator("#injected").count() == 0


def test_numbers_are_rounded_and_printed_as_in_python(page, visit):
    visit()
    random = Random(1)
    cases = [(k / 4096, 11) for k in range(1, 40)] + [(2500.0, -3), (-1e-20, 11), (1e16, 0)]
    cases += [(random.uniform(-1, 1) * 10.0**k, 11 - k) for k in range(-120, 120)]
    texts = page.evaluate("(all) => all.map(([x, d]) => floatText(rounded(x, d) + 0))", cases)
    assert texts == [repr(round(x, digits) + 0.0) for x, digits in cases]
    numbers = [math.exp(random.uniform(-50, 50)) for _ in range(200)]
    logs = page.evaluate("(all) => all.map(exactLog)", numbers)
    assert logs == [float(Decimal(x).ln()) for x in numbers]
    powers = page.evaluate("(all) => all.map((x) => String(exactExp(x)))", logs)
    assert list(map(float, powers)) == [float(Decimal(x).exp()) for x in logs]


def test_a_newcomer_types_factors_and_keeps_them(page, visit, tmp_path):
    visit()
    page.click("#start")
    drawn(page)
    assert page.locator("#runs tbody tr").count() == 20
    page.click("#clear")
    page.keyboard.type("Größe")
    page.fill("#low-1", "0,5")
    page.fill("#high-1", "2")
    page.select_option("#scale-1", "log")
    page.fill("#name-2", "gone")
    page.click("#add")
    page.keyboard.type("grade")
    page.select_option("#type-3", "ordinal")
    page.locator("#levels-3").press_sequentially("low, mid, high", delay=30)
    page.click("#remove-2")
    page.fill("#n", "9")
    rows = [continuous("Größe", low=0.5, high=2, scale="log"), listed("grade", "low;mid;high")]
    expected = written(table_of(rows, tmp_path / "own.csv"), 9)
    assert saved(page) == expected, "the runs of the earlier n are not to be had meanwhile"
    assert page.locator("#runs th").all_inner_texts() == ["run", "Größe", "grade"]
    page.click("#view-spaces")
    drawn(page)
    page.click("#view-sheet")
    page.reload()
    drawn(page)
    assert page.input_value("#low-1") == "0,5" and saved(page) == expected
    page.click("#clear")
    page.go_back()
    page.wait_for_function("document.getElementById('name-1').value === 'Größe'")
    offered_space(page, tmp_path)
    assert run(*shlex.split(page.inner_text("#command"))[1:], cwd=tmp_path).returncode == 0
    assert (tmp_path / "runs.csv").read_bytes() == expected


@pytest.mark.parametrize(
    ("typed", "levels"),
    [
        ("10 20 30", (10, 20, 30)),
        ("1,2,3", (1, 2, 3)),
        ("[−1, 0, 1]", (-1, 0, 1)),
        ("0,5; 1,0; 1,5", (0.5, 1.0, 1.5)),
        ("a\tb c\td", ("a", "b c", "d")),
        ("[a] | b | [c]", ("[a]", "b", "[c]")),
        ('5" , x; 1,5 mm; 2,5 mm', ('5" , x', "1,5 mm", "2,5 mm")),
        ("n=1, n=2, n=3", ("n=1", "n=2", "n=3")),
    ],
)
def test_lists_as_people_type_them(page, visit, tmp_path, typed, levels):
    visit(**sheet([listed("a", typed), continuous("b", high="1.125")], n=7))
    space = ma.Space({"a": ma.Ordinal(levels), "b": ma.Continuous(0, 1.125)})
    assert offered_space(page, tmp_path) == space
    assert saved(page).decode() == as_csv(ma.design(space, 7).to_dict())


def test_what_is_not_held_gets_the_file_and_the_command(page, visit, tmp_path):
    a, b = continuous("=a"), continuous("b")
    for rows, n, method, reason in (
        ([a, listed(MARKUP, "1;2;3;4")], 9, "best", f"{MARKUP} (4 levels)"),
        ([a, listed("c", "1; 2; 7")], 9, "best", "3 unevenly spaced levels"),
        ([a, listed("c", "t;u;v;w;x;y", "nominal")], 9, "best", "3, 4 or 5 categories"),
        ([listed("c", "x;y;z", "nominal"), listed("d", "x;y")], 4, "best", "this mix"),
        ([a, b], 1001, "best", "its largest has 1000"),
        ([a, listed("c", "x;y")], 9, "latin", "holds only"),
        ([a, b | {"weight": 0.75000000001}], 9, "best", "with equal weights"),
    ):
        visit(**sheet(rows, n=n, method=method))
        assert reason in page.inner_text("#reason") and page.locator("#download").count() == 0
        space = offered_space(page, tmp_path)
        assert space == ma.read_space(table_of(rows, tmp_path / "own.csv"))
        with pytest.raises(ma.CatalogueMissError):
            ma.design(space, n, method=method, source="catalogue")
        option = "" if method == "best" else f" --method {method}"
        command = f"maximin-atlas design factors.csv -n {n}{option} -o runs.csv"
        assert page.inner_text("#command") == command
    page.click("#equal-weights")
    page.wait_for_selector("#download")


def test_mistakes_are_named_and_what_was_typed_stays(page, visit):
    for row, field, cause in (
        (continuous(""), "name", "needs a name"),
        (continuous("first"), "name", "used twice"),
        (continuous("a\x07"), "name", "control character"),
        (continuous("a", type=MARKUP), "type", "is not a type"),
        (continuous("a", scale="cubic"), "scale", "linear or log"),
        (continuous("a", low=""), "low", "low end is missing"),
        (continuous("a", low=MARKUP), "low", f"not “{MARKUP}”"),
        (continuous("a", low=2), "high", "is above the high end"),
        (continuous("a", high="1,250"), "high", "1.250 or 1250"),
        (continuous("a", high="10 000"), "high", "thousands marks"),
        (continuous("a", high="1e999"), "high", "too large"),
        (continuous("a", scale="log"), "low", "above zero"),
        (continuous("a", weight=0), "weight", "above zero"),
        (continuous("a", type="integer", high=2.5), "high", "whole ends"),
        (listed("a", "1, 2, 1.0"), "levels", "repeated"),
        (listed("a", "1, 2, 3O"), "levels", "not a number like the others"),
        (listed("a", "0,5, 1,5"), "levels", "semicolons"),
        (listed("a", "0; 1e-12; 1"), "levels", "too close"),
        (listed("a", "x=1; y=3; z=2"), "levels", "all rise or all fall"),
        (listed("a", "x; y", scale="log"), "scale", "levels that are numbers"),
        (listed("a", "x"), "levels", "only one level"),
        (listed("a", "x; y; z", "binary"), "levels", "two levels, not 3"),
        (listed("a", "", "fixed"), "levels", "value is missing"),
    ):
        visit(**sheet([continuous("first"), row]))
        assert cause in page.inner_text("#remark-2") and cause in page.inner_text("[role=alert]")
        assert page.get_attribute("[aria-invalid=true]", "id") == f"{field}-2"
        assert page.input_value(f"#{field}-2") == str(row[field])
        assert page.locator("#download, #command, #injected").count() == 0
    kinds = listed("a", "x; y; z", "nominal")
    for view, cause in (
        (sheet([], n=5), "at least one factor"),
        (sheet([listed("a", "x", "fixed")]), "nothing to vary"),
        (sheet([kinds], n=4), "only 3 different runs"),
        (sheet([kinds], n=MARKUP), "whole number from 2"),
        (sheet([kinds], n=2, method="lattice"), "no lattice designs"),
        (sheet([kinds], n=2, method=MARKUP), "not a kind of design"),
        (sheet([continuous("a")], n=100_001), "above the limit"),
        (sheet([continuous("a"), continuous("b", weight=1e-200)]), "“b” is below the limit"),
    ):
        visit(**view)
        assert cause in page.inner_text("[role=alert]")
        assert page.locator("#download, #command, #injected").count() == 0


def test_cautions_use_the_visitors_names_and_lead_to_a_remedy(page, visit):
    def notes():
        return " ".join(page.locator(".note").all_inner_texts())

    rows = [listed("mould", "sand", "fixed"), continuous("heat"), continuous(MARKUP)]
    visit(**sheet(rows, n=2))
    assert f"told apart: heat, {MARKUP}." in notes() and "mould" not in notes()
    visit(**sheet(rows, n=4))
    assert f"Only two values are used for heat, {MARKUP}," in notes()
    page.click("#remedy")
    drawn(page)
    assert page.input_value("#method") == "surrogate" and notes() == ""
    visit(**sheet([listed("grade", "a b c d e")], n=3))
    assert "grade never takes b, d" in notes()
    options = page.locator("#method option").all_inner_texts()
    assert ["not held" in text for text in options] == [False, False, True, True]
    wide = continuous("cells", type="integer", low=1, high=20_000, scale="log")
    visit(**sheet([wide], n=12))
    assert "Rounding cells to whole numbers has lowered ρ" in notes()
    visit(**sheet([wide], n=100))
    assert "two of the catalogue's runs the same" in page.inner_text("#reason")


def test_an_explored_space_can_be_given_names(page, visit):
    visit(space="Q5 C Q1@0.75", n=11)
    expected = saved(page)
    page.click("#own-terms")
    drawn(page)
    assert page.input_value("#name-2") == "x2" and saved(page) == expected


def test_it_works_from_disk_and_fits_a_phone(page, visit, tmp_path):
    assert run("browse", "--out", tmp_path / "site", "--catalogue", SMALL).returncode == 0
    page.set_viewport_size({"width": 360, "height": 740})
    rows = [continuous("w" * 200, low=5, high=50), continuous("b")]
    visit((tmp_path / "site" / "index.html").as_uri(), **sheet(rows, n=3))
    page.fill("#n", "7")
    assert saved(page) == written(table_of(rows, tmp_path / "own.csv"), 7, "--catalogue", SMALL)
    assert "n=7" in page.url
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
