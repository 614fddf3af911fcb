"""Run tables as people have them, beside a space of their own."""

import datetime
import pickle

import numpy as np
import openpyxl
import pandas as pd
import polars
import pyarrow as pa
import pytest
from support import ROOT, run

import maximin_atlas as ma

INPUTS = ROOT / "tests" / "inputs"
SPACE, MIXTURE = ma.read_space(INPUTS / "factors.csv"), ma.read_space(INPUTS / "mixture.csv")
DONE = {"heat": [25, 60, 75], "solvent": ["water", "ethanol", "acetone"]}


def noted(found, *parts):
    return any(all(part in note for part in parts) for note in found.notes)


@pytest.mark.parametrize(
    ("name", "note"),
    [("runs_units_in_header.csv", "'Heat (°C)' as 'heat'"), ("runs_units_row.csv", "row 2 is")],
)
def test_units_do_not_count(name, note):
    found = ma.design(SPACE, 4, existing=INPUTS / name)
    assert found.earlier.tolist() == ma.read_runs(DONE, SPACE).unit.tolist() and noted(found, note)


def test_units_that_differ_and_transforms_are_other_columns():
    space = ma.Space({"heat (K)": ma.Continuous(1, 9), "rate": ma.Continuous(1, 9)})
    assert ma.read_runs({"Heat": [1], "rate [1/s]": [9]}, space).unit.tolist() == [[0, 1]]
    for table in ({"heat (°C)": [1], "rate": [9]}, {"heat": [1], "rate (log10)": [9]}):
        with pytest.raises(ma.RequestError, match="is missing"):
            ma.read_runs(table, space)
    with pytest.raises(ma.RequestError, match=r"'rate \(a\)' and 'rate \(b\)'"):
        ma.read_runs({"heat": [1], "rate (a)": [1], "rate (b)": [1]}, space)


def test_two_header_rows_in_pandas():
    frame = pd.read_csv(INPUTS / "runs_units_row.csv", header=[0, 1])
    assert ma.read_runs(frame, SPACE).unit.tolist() == ma.read_runs(DONE, SPACE).unit.tolist()


def test_an_earlier_run_may_be_of_a_category_that_is_gone():
    found = ma.design(SPACE, 4, existing=INPUTS / "runs_dropped_label.csv")
    assert len(found.earlier) == 2 and noted(found, "row 3", "no longer used", "'toluene'")
    with pytest.raises(ma.FileError, match="row 3, column 'solvent': the label 'toluene'"):
        ma.assess(SPACE, INPUTS / "runs_dropped_label.csv")


@pytest.mark.parametrize("row", ["n/a,water", "hot,water", "hot,", "30,", "30,n/a", "inf,toluene"])
@pytest.mark.parametrize("place", [0, 1])
def test_a_bad_cell_in_earlier_runs_is_an_error(tmp_path, row, place):
    rows = ["25,water", "75,acetone"]
    rows.insert(place, row)
    (tmp_path / "done.csv").write_text("\n".join(["heat,solvent", *rows]))
    with pytest.raises(ma.FileError, match=f"done.csv: row {place + 2}, column"):
        ma.design(SPACE, 3, existing=tmp_path / "done.csv")


def test_a_candidate_with_a_bad_cell_is_left_out():
    found = ma.design(SPACE, 4, candidates=INPUTS / "candidates_one_bad_cell.csv")
    assert found.to_dict()["lot"] == ["1.10", "007", "2.50", "3.0"]
    assert noted(found, "row 3 left out", "'heat'", "'n/a'")
    table = {
        "heat": [20, 30, pd.NA, 50, 60],
        "solvent": ["water", "oil", "water", "water", "water"],
    }
    found = ma.design(SPACE, 3, candidates=table)
    assert noted(found, "rows 2, 3 left out", "'oil' is unknown", "missing")
    with pytest.raises(ma.InfeasibleError, match=r"only 3 candidates can be used .*rows 2, 3"):
        ma.design(SPACE, 4, candidates=table)
    with pytest.raises(ma.RequestError, match=r"row 1, .*Most rows .*3 of 5"):
        ma.design(SPACE, 2, candidates=table | {"heat": ["?", 30, None, 50, 60]})


def test_carried_cells_come_back_as_they_were(tmp_path):
    given = INPUTS / "candidates_carried.csv"
    done = run("design", INPUTS / "factors.csv", "-n", 4, "--candidates", given)
    tails = [
        [line.split(",", 1)[1] for line in x.splitlines()] for x in (done.stdout, given.read_text())
    ]
    assert tails[0] == tails[1]
    ma.design(SPACE, 4, candidates=given).save(tmp_path / "out.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "out.xlsx").active.values)
    assert rows[1] == (25, "water", "1.10", "90071992547409931", "2026-03-01")


@pytest.mark.parametrize("method", ["best", "surrogate", "uniform"])
def test_a_rounded_mixture(method):
    rows = INPUTS / "candidates_rounded_mixture.csv"
    found = ma.design(MIXTURE, 7, candidates=rows, method=method)
    assert found.to_dict()["a"][4:] == [33.33, 66.67, 16.67]
    assert noted(found, "'a + b + c == 100'", ": 3;", "largest miss is 0.01")
    later = ma.design(MIXTURE, 5, existing=rows, method=method)
    assert np.asarray(later).sum(axis=1) == pytest.approx(100, abs=1e-9)
    assert not noted(later, "outside")


def test_how_nearly_an_equality_must_be_met(tmp_path):
    rows = "33,33,33", "33.0,33.0,33.0", "33.2,33.2,33.2", "33.1,33.1,33.2", "32,33,33", "99,0,0"
    (tmp_path / "runs.csv").write_text("\n".join(["a,b,c", *rows]))
    found = ma.assess(MIXTURE, tmp_path / "runs.csv")
    assert found.outside == (1, 3, 4, 5) and noted(found, "largest miss is 1, in row 2")


@pytest.mark.parametrize(
    ("rule", "first", "second", "passes"),
    [
        ("x1 * x2 == 0", 0.1, 0.1, False),
        ("x1 == 0", 0.0001, 0.5, False),
        ("x1 + x2 <= 1", 0.501, 0.5, False),
        ("x1 % 0.25 == 0", 0.251, 0.5, False),
        ("x1^2 + x2^2 == 1", 0.71, 0.71, True),
        ("x1 == x2 or x1 >= 0.9", 0.6001, 0.6004, True),
    ],
)
def test_only_equalities_are_met_nearly(rule, first, second, passes):
    read = ma.read_runs({"x1": [first], "x2": [second]}, ma.Space.parse("C^2", constraints=rule))
    assert read.feasible.tolist() == [passes]


@pytest.mark.parametrize("kind", [ma.Ordinal, ma.Nominal, lambda x: ma.Continuous(x[0], x[-1])])
@pytest.mark.parametrize("levels", [[0.1, 0.3, 0.7], [1 / 3, 0.5, 2 / 3]])
def test_single_precision(kind, levels):
    single = np.array(levels, dtype=np.float32)
    tables = [{"gap": x} for x in (single, single.tolist(), list(single))]
    tables += [pa.table(tables[0]), pd.DataFrame(tables[0]).convert_dtypes()]
    for table in tables:
        found = ma.design(ma.Space({"gap": kind(levels)}), 3, candidates=table)
        assert found.to_dict()["gap"] == pytest.approx(levels, rel=1e-7)


def test_any_table_with_the_arrow_stream_interface():
    table = polars.DataFrame({"x1": [0.0, 0.4, 1.0], "site": ["a", "b", None], "k": [None, 2, 3]})
    found = ma.design("C", 2, candidates=table)
    assert polars.from_arrow(found.to_arrow()).equals(table[[0, 2]])
    assert str(found.to_pandas()["k"].dtype) == "Int64"


def test_pandas_columns_keep_their_types_gaps_and_index(tmp_path):
    columns = {
        "x1": [0.0, 0.4, 0.5, 1.0],
        "lot": pd.array([2**60 + 1, 8, 9, None], dtype="Int64"),
        "made": pd.to_datetime(["2026-03-01", "2026-03-02", None, "2026-03-04"]),
        "kind": pd.Categorical(list("abab"), list("bac"), ordered=True),
        "fine": np.array([0.1, 0.2, 0.3, 0.4], dtype=np.float32),
    }
    table = pd.DataFrame(columns, index=pd.Index(list("pqrs"), name="site"))
    found = pickle.loads(pickle.dumps(ma.design("C", 3, candidates=table)))
    pd.testing.assert_frame_equal(found.to_pandas(), table.loc[list("prs")])
    spread = found.spread().to_pandas()
    pd.testing.assert_frame_equal(spread, table.loc[spread.index])
    assert found.to_dict()["made"] == ["2026-03-01", None, "2026-03-04"]
    found.save(tmp_path / "out.xlsx")
    first = list(openpyxl.load_workbook(tmp_path / "out.xlsx").active.values)[1]
    assert first == (0, str(2**60 + 1), datetime.datetime(2026, 3, 1), "a", 0.1)


@pytest.mark.parametrize("mark", [".", ","])
def test_a_long_table_gives_the_same_numbers_as_a_short_one(tmp_path, mark):
    values = np.random.default_rng(0).random(60_000)
    cells = [repr(x).replace(".", mark) for x in values.tolist()]
    cells[700], cells[1700], cells[2700], cells[3700] = f" {cells[700]} ", "", "lost", "inf"
    path = tmp_path / "long.csv"
    path.write_text("x1;note\n" + "".join(f"{cell};a\n" for cell in cells))
    read = ma.read_runs(path, ma.Space.parse("C"), use="candidates")
    assert read.unit[read.allowed, 0].tolist() == np.delete(values, [1700, 2700, 3700]).tolist()
