"""The static site, which repeats the library in JavaScript, against the library."""

import math
import re
from decimal import Decimal
from random import Random

import numpy as np
import pytest
from pages import (
    MARKUP,
    SMALL,
    TYPED_LISTS,
    continuous,
    downloaded,
    drawn,
    listed,
    mistake_at,
    notes,
    offered,
    saved,
    sheet,
    table_of,
    written,
)
from support import run

import maximin_atlas as ma
from maximin_atlas.catalogue.notation import TYPES, parse_types
from maximin_atlas.lookup.ordering import random_order
from maximin_atlas.outputs.sheets import as_csv
from maximin_atlas.web import browsing

NAMES = ["heat (°C)", "=1+1", "@home", "-x", "+3", 'a "b", c', "#1 inlet", "total", "温度", MARKUP]
NAMES += ["a&b=c#d%20", "$(id); `x`", "name", "'=q", "unit", "7", "x;y|z", "__proto__"]
LABELS = ["low", "High", "=A1", "-", "--x", "@b", 'say "hi"', "a, b", "é", "😀", "\uff5a", "007"]
LABELS += ["none", "green sand", "<b>", "'q'", "1,5 mm", "-1 dB", "true", "[x", "y]", "-5%", "-0,5"]
RANGES = [("0", "1"), ("-5", "5"), ("0.2", "0.3"), ("1350", "1450"), ("1e-9", "3e-7")]
RANGES += [("-2.5e20", "1e22"), ("1000.1", "1000.3"), ("0.001", "1000"), ("1.1250", "97")]


@pytest.fixture
def site(static_host):
    return static_host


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
    row = {"type": "continuous", "low": low, "high": high, "scale": "log" if log else "linear"}
    if random.random() < 0.3 and (not log or float(low) > 1e-3 * float(high)):
        row["decimals"] = 5 - math.floor(math.log10(float(high) - float(low)))
    return row


def level_row(random, name):
    """Any of the ways to spell a standard type, forwards or mirrored."""
    if name.startswith("N"):
        levels = random.sample(
            random.choice([LABELS, ["10", "9", "-1", "2.5", "1000"]]), int(name[1])
        )
        return {"type": "nominal", "levels": "; ".join(levels)}
    size, even = len(TYPES[name]), name in ("Q1", "Q2", "Q4", "Q6", "Q8")
    way = random.choice(["numbers", "positions", *["labels", "integer", "log"] * even])
    is_named = size == 2 and way != "numbers"
    kind = random.choice(["ordinal", "binary", "nominal"]) if is_named else "ordinal"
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
    fixed = [{"type": "fixed", "levels": random.choice([*LABELS, "2", "1.5", "a; b"])}]
    rows += random.choice([[], [], fixed, [{"type": "continuous", "low": 4, "high": 4}]])
    random.shuffle(rows)
    names = random.sample(NAMES, len(NAMES)) + [f"x{k}" for k in range(len(rows))]
    n = min(int(2 * 500 ** random.random()), entry["n_max"])
    return [row | {"name": name} for row, name in zip(rows, names, strict=False)], n, method


def offered_space(page, folder):
    downloaded(page, "#download-factors").save_as(folder / "factors.csv")
    return ma.read_space(folder / "factors.csv")


def test_catalogued_designs_are_rebuilt(page, visit):
    visit()
    random = np.random.default_rng(0)
    held = ma.spaces().to_pylist()
    named = ("Q1^16", "C", "C^2", "C^3", "Q9^8", "C^11", "C^16", "C^2 N3 N5", "N4^2", "C N4")
    rows = [held[i] for i in random.choice(len(held), 60)]
    requests = [("Q5 C Q3", None, 142, "best"), ("Q7 Q4 Q7 Q4", None, 500, "best")]
    requests += [("C^7", None, 123, "latin"), ("C^7", None, 123, "surrogate")]
    requests += [("Q9^3 Q1", None, 700, "best"), ("C^16", None, 16, "lattice")]
    for row in rows + [row for row in held if row["space"] in named]:
        plain = ma.Space.parse(row["space"], row["ratio"])
        types, order = parse_types(row["space"]), random.permutation(plain.p)
        text, weights = " ".join(types[k] for k in order), (3 * plain.weights[order]).tolist()
        for n in np.minimum(2 * 500 ** random.random(4), row["n_max"]).astype(int).tolist():
            method = random.choice(["best", "best", "best" if "N" in text else "lattice"])
            requests.append((text, weights, n, str(method)))
    for text, weights, n, method in requests:
        request = {"task": "design", "types": text, "n": str(n), "method": method}
        csv, summary = page.evaluate(
            """async (request) => {
                const { files, summary } = await ask(request, new AbortController().signal);
                return [atob(files["runs.csv"]), summary];
            }""",
            request | ({"weights": ",".join(map(repr, weights))} if weights else {}),
        )
        design = ma.design(ma.Space.parse(text, weights=weights), n, method=method)
        assert csv == as_csv(design.to_dict()), request
        assert summary.rpartition(")")[2] == design.summary.rpartition(")")[2], request


@pytest.mark.parametrize("n", [2, 3, 4, 999, 1000, 1001, 5000])
def test_runs_are_shuffled_as_in_the_library(page, visit, n):
    visit(view="spaces")
    space, random = ma.Space.parse("Q1 N3 C Q5"), np.random.default_rng(n)
    unit = np.column_stack([variable.snap(random.random(n)) for variable in space.variables])
    factors = [{"nominal": variable.nominal} for variable in space.variables]
    runs = page.evaluate(
        "([runs, factors]) => shuffledRuns(JSON.parse(runs), factors).flat().join()",
        [str(unit.tolist()), factors],
    )
    expected = unit[random_order(space, unit, 0)]
    assert list(map(float, runs.split(","))) == expected.ravel().tolist()


def test_downloads_are_the_commands_bytes(page, visit, tmp_path):
    random, held = Random(0), ma.spaces().to_pylist()
    for _ in range(25):
        rows, n, method = random_request(random, held)
        visit(**sheet(rows, n=n, method=method))
        factors = table_of(rows, tmp_path / "own.csv")
        options = ("--method", method, "--decimal", "point", "--source", "catalogue")
        expected = written(tmp_path / "expected.csv", "design", factors, "-n", n, *options)
        assert saved(page) == expected, (rows, n, method)
        space = ma.read_space(factors, decimal=".")
        assert offered_space(page, tmp_path) == space, rows
        shown = float(re.search(r"ρ = (\S+)", page.inner_text("#summary"))[1])
        catalogued = ma.design(space, n, method=method, source="catalogue")
        assert shown == pytest.approx(catalogued.rho, rel=1e-5)
        assert page.locator("#injected").count() == 0


def test_numbers_are_rounded_and_printed_as_in_python(page, visit):
    visit(view="spaces")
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


@pytest.mark.parametrize(("typed", "levels"), TYPED_LISTS)
def test_lists_as_people_type_them(page, visit, tmp_path, typed, levels):
    visit(**sheet([listed("a", typed), continuous("b", high="1.125")], n=7))
    space = ma.Space({"a": ma.Ordinal(levels), "b": ma.Continuous(0, 1.125)})
    assert offered_space(page, tmp_path) == space
    assert saved(page).decode() == as_csv(ma.design(space, 7).to_dict())


def test_what_is_not_held_gets_the_file_and_the_command(page, visit, tmp_path):
    a, b = continuous("=a"), continuous("b")
    for rows, n, method, reason in (
        ([a, listed(MARKUP, "1;2;3;4")], 9, "best", f"'{MARKUP}' (4 levels)"),
        ([a, listed("c", "1; 2; 7")], 9, "best", "3 unevenly spaced levels"),
        ([a, listed("c", "t;u;v;w;x;y", "nominal")], 9, "best", "(6 categories)"),
        ([listed("c", "x;y;z", "nominal"), listed("d", "x;y")], 4, "best", "this mix"),
        ([a, b], 1001, "best", "its largest has 1000"),
        ([a, listed("c", "x;y")], 9, "latin", "holds only"),
        ([a, b | {"weight": 0.75000000001}], 9, "best", "with equal weights"),
    ):
        visit(**sheet(rows, n=n, method=method))
        assert reason in page.inner_text("#reason") and page.locator("#summary").count() == 0
        space = offered_space(page, tmp_path)
        assert space == ma.read_space(table_of(rows, tmp_path / "own.csv"))
        with pytest.raises(ma.CatalogueMissError):
            ma.design(space, n, method=method, source="catalogue")
        option = "" if method == "best" else f" --method {method}"
        command = f"maximin-atlas design factors.csv -n {n}{option} -o runs.csv"
        assert page.inner_text("#command") == command
    for view in (sheet([a | {"step": 0.1}]), sheet([a], batches=2), sheet([a], method="uniform")):
        visit(**view)
        assert "asks for more" in page.inner_text("#reason") and not page.is_visible("#command")
    assert "pip install" in page.inner_text("#miss")
    assert page.get_attribute("#miss-continue", "href").endswith(page.url.partition("#")[2])
    visit(space="C Q5@0.7")
    assert page.locator("#miss li").first.inner_text() == "C Q5, ratio 0.75"
    visit(space="Q1^3@0.3")
    assert len(offered(page, tmp_path).split()) == 9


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
        (listed("a", "0,5 1,5"), "levels", "semicolons"),
        (continuous("a", decimals="x"), "decimals", "whole number"),
        (listed("a", "0; 1e-12; 1"), "levels", "too close"),
        (listed("a", "x=1; y=3; z=2"), "levels", "all rise or all fall"),
        (listed("a", "x; y", scale="log"), "scale", "levels that are numbers"),
        (listed("a", "x"), "levels", "only one level"),
        (listed("a", "x; y; z", "binary"), "levels", "two levels, not 3"),
        (listed("a", "", "fixed"), "levels", "value is missing"),
    ):
        visit(**sheet([continuous("first"), row]))
        assert cause in mistake_at(page, f"{field}-2")
        assert page.input_value(f"#{field}-2") == str(row[field])
        assert page.locator("#summary, #command, #injected").count() == 0
    kinds = listed("a", "x; y; z", "nominal")
    for view, cause in (
        (sheet([], n=5), "at least one factor"),
        (sheet([listed("a", "x", "fixed")]), "nothing to vary"),
        (sheet([kinds], n=4), "only 3 different runs"),
        (sheet([kinds], n=MARKUP), "whole number from 2"),
        (sheet([kinds], n=2, method="lattice"), "no lattice designs"),
        (sheet([continuous("a")], n=100_001), "above the limit"),
        (sheet([continuous("a"), continuous("b", weight=1e-200)]), "“b” is below the limit"),
    ):
        visit(**view)
        assert cause in page.inner_text("#progress")
        assert page.locator("#summary, #command, #injected").count() == 0


def test_cautions_use_the_visitors_names_and_offer_only_remedies_that_are_held(
    page, visit, tmp_path
):
    rows = [listed("mould", "sand", "fixed"), continuous("heat"), continuous(MARKUP)]
    visit(**sheet(rows, n=2))
    assert f"told apart: 'heat', '{MARKUP}'" in notes(page) and "mould" not in notes(page)
    visit(**sheet(rows, n=4))
    assert f"Only two values are used for 'heat', '{MARKUP}'," in notes(page)
    page.click(".remedy")
    drawn(page)
    assert page.input_value("#method") == "surrogate" and notes(page) == ""
    visit(**sheet([continuous("heat"), listed("grade", "a b c d e")], n=4))
    assert "needs the package" in notes(page) and page.locator(".remedy").count() == 0
    visit(**sheet([listed("grade", "a b c d e")], n=3))
    assert "'grade' never takes b, d" in notes(page)
    wide = continuous("cells", type="integer", low=1, high=20_000, scale="log")
    visit(**sheet([wide], n=12))
    assert "Rounding 'cells' has lowered ρ" in notes(page) and saved(page) == offered(
        page, tmp_path
    )
    visit(**sheet([wide], n=100))
    assert "two of the catalogue's runs the same" in page.inner_text("#reason")


def test_its_cautions_agree_with_the_librarys(page, visit):
    words = {"not_estimable": "Not all main effects", "poor_prediction": "crowd the ends"}
    for space, n, method, codes in (
        ("C^8", 12, "lattice", {"not_estimable", "poor_prediction"}),
        ("C^8", 30, "best", {"poor_prediction"}),
        ("C^8", 30, "surrogate", set()),
        ("C^2", 20, "best", set()),
        ("C^2 N3", 20, "best", set()),
    ):
        visit(space=space, n=n, method=method)
        assert page.is_visible("#summary")
        assert {code for code in words if words[code] in notes(page)} == codes
        assert {x.code for x in ma.design(space, n, method=method).notes} & set(words) == codes


def test_records_that_failed_to_load_are_asked_for_again(page, visit):
    visit(space="Q1^2")
    page.route("**/data/*", lambda route: route.abort())
    page.fill("#types", "Q1^3")
    drawn(page)
    assert "Is the server running?" in page.inner_text("#progress")
    page.unroute("**/data/*")
    assert len(saved(page).split()) == 9


def test_it_works_from_disk(page, visit, tmp_path):
    for _ in range(2):
        assert run("browse", "--out", tmp_path, "--catalogue", SMALL).returncode == 0
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    page.set_viewport_size({"width": 360, "height": 740})
    rows = [continuous("w" * 200, low=5, high=50), continuous("b")]
    visit((tmp_path / "index.html").as_uri(), **sheet(rows, n=3))
    page.fill("#n", "7")
    command = ("design", table_of(rows, tmp_path / "own.csv"), "-n", 7, "--catalogue", SMALL)
    assert saved(page) == written(tmp_path / "expected.csv", *command)
    assert "n=7" in page.url and page.evaluate("document.documentElement.scrollWidth") <= 360
    assert all(re.match("file:|blob:|data:", url) for url in requested)


def test_a_credit_shows_as_text(page, visit, tmp_path):
    credit = "=<img src=x onerror=alert(1)> & </script>"
    (tmp_path / "sweep.toml").write_text('n_max = 9\n[[family]]\nspaces = ["C^2"]\n')
    ma.build(tmp_path / "sweep.toml", out=tmp_path / "own", jobs=1)
    ma.add("C^2", ma.design("C^2", 7), out=tmp_path / "own", credit=credit)
    browsing.write_site(tmp_path / "site", tmp_path / "own")
    visit((tmp_path / "site" / "index.html").as_uri(), space="C^2", n=7)
    assert page.inner_text("#summary").endswith(f"credit: {credit}")
    assert page.locator("tr[aria-current] td").last.inner_text() == credit
    assert page.locator("img").count() == 0
    assert f",'{credit}" in saved(page, "#download-table").decode()


def test_another_site_is_not_overwritten(tmp_path):
    (tmp_path / "index.html").write_text("mine")
    assert run("browse", "--out", tmp_path).returncode == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
