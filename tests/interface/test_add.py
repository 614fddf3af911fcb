"""Adding others' designs to a catalogue."""

import shutil

import numpy as np
import pytest
from support import ROOT, measured, run

import maximin_atlas as ma

CREDIT = "=Finder <b>$1$</b>, 2026"
SWEEP = 'n_max = 12\n[[family]]\nspaces = ["C^2", "C^2 Q1", "C Q1", "Q8^2", "C N3"]\n'


@pytest.fixture(scope="module")
def lattices(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lattices")
    (folder / "sweep.toml").write_text(SWEEP)
    ma.build(folder / "sweep.toml", out=folder / "out", jobs=1)
    return folder / "out"


@pytest.fixture
def out(lattices, tmp_path):
    return shutil.copytree(lattices, tmp_path / "out")


def content(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_better_design_is_kept_with_its_credit(out):
    own = ma.Space({"heat": ma.Continuous(20, 80, 2), "rate": ma.Continuous(1, 100, 2, "log")})
    runs, before = ma.design(own, 7), ma.design(own, 7, catalogue=out)
    report = ma.add(own, runs, out=out, credit=CREDIT)
    assert (report.rho, report.previous_rho) == pytest.approx((runs.rho, before.rho))
    found = ma.design("C^2", 7, catalogue=out)
    assert found.rho == pytest.approx(measured(found.unit)) == pytest.approx(runs.rho / 2)
    assert found.credit == CREDIT and found.summary.endswith(f"credit: {CREDIT}")
    assert ma.design("C^2", 7, catalogue=out, seed=3).credit == CREDIT
    assert CREDIT in repr(ma.assess("C^2", found, catalogue=out))
    credits = ma.table("C^2", 8, catalogue=out, details=True)["credit"].to_pylist()
    assert credits == [""] * 5 + [CREDIT, ""]
    found.plot().savefig(out.parent / "plot.png")
    assert ma.verify(out, jobs=1).faults == []


def test_it_passes_to_the_spaces_that_contain_its_own(out):
    runs = ma.design("Q8^2", 7)
    assert ma.add("Q8^2", runs, out=out, credit=CREDIT).passed_to == ("C^2",)
    found = ma.design("C^2", 7, catalogue=out)
    assert (found.rho, found.credit) == (pytest.approx(runs.rho), CREDIT)
    assert ma.verify(out, jobs=1).faults == []


@pytest.mark.parametrize(
    ("space", "runs", "credit", "message"),
    [
        ("C^2", [[0, 0], [1, 1]], "A", "has 1.414213562, which is optimal; only a better"),
        ("C^3", [[0, 0, 0], [1, 1, 0]], "A", "our own design has 1.732"),
        ("C^2", [[0, 0], [1, 1.1]], "A", "outside the bounds or off the levels, in rows 2"),
        ("Q8^2", [[0.05, 0], [1, 1]], "A", "off the levels, in rows 1"),
        ("C^2", [[0, 0], [1, 1], [0, 0]], "A", "rows 1 and 3 are the same run"),
        ("C^2", [[0, 0]], "A", "2 to 10,000 runs"),
        ("C^2", [[0, 0], [1, 1]], " ", "who found"),
        ("C^2", [[0, 0], [1, 1]], "A\x1b[31m", "plain text"),
        (ma.Space.parse("C^2", constraints="x1 < x2"), [[0, 1], [0, 0.5]], "A", "constraints"),
    ],
)
def test_a_refusal_says_why_and_changes_nothing(out, tmp_path, space, runs, credit, message):
    shutil.copytree(ROOT / "tests" / "stored" / "format-2" / "catalogue", tmp_path / "old")
    before = content(tmp_path)
    for folder in (out, tmp_path / "new", tmp_path / "old"):
        with pytest.raises(ma.RequestError, match=message if folder == out else None):
            ma.add(space, np.array(runs), out=folder, credit=credit)
    assert content(tmp_path) == before and not (tmp_path / "new").exists()


def test_the_shipped_catalogue_takes_none():
    with pytest.raises(ma.RequestError, match="folder of your own"):
        ma.add("C^2", ma.design("C^2", 7), out=ma.SHIPPED, credit="A")


def test_a_new_catalogue_for_a_space_of_ones_own(tmp_path):
    space = ma.Space(
        {
            "kind": ma.Nominal(["z", "a", "m"], weight=0.3),
            "dose": ma.Ordinal([0, 6, 8, 9, 10], weight=0.9),
            **{name: ma.Continuous(0, 5) for name in "abc"},
        }
    )
    runs = ma.design(space, 22, effort=1)
    ma.add(space, runs, out=tmp_path / "new", credit=CREDIT)
    found = ma.design(space, 22, catalogue=tmp_path / "new")
    assert (found.source, found.credit) == ("catalogue", CREDIT)
    assert sorted(found.unit.round(9).tolist()) == sorted(runs.unit.round(9).tolist())
    assert ma.design(space, 9, catalogue=tmp_path / "new").rho > 0.98 * ma.design(space, 9).rho
    assert ma.verify(tmp_path / "new", jobs=1).faults == []


def test_the_command(out, tmp_path):
    ma.design("C^2", 7).save(tmp_path / "runs.csv")
    arguments = "add", "C^2", tmp_path / "runs.csv", "--out", out, "--credit", CREDIT
    first, again = run(*arguments), run(*arguments)
    assert (first.returncode, again.returncode) == (0, 2) and "added for n = 7" in first.stderr
    table = run("table", "C^2", "--n-max", 7, "--details", "--catalogue", out).stdout
    assert table.endswith(f',"\'{CREDIT}"\n')
