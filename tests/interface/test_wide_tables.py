"""Choosing rows of wide and long tables, and the rest that they leave."""

import csv
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner
from scipy.spatial import cKDTree
from scipy.spatial.distance import pdist

import maximin_atlas as ma
from maximin_atlas.catalogue.criteria import distance
from maximin_atlas.cli.designs import select
from maximin_atlas.inputs.runs import inference


def spectra(rows, columns):
    random, axis = np.random.default_rng(0), np.linspace(0, 1, columns)
    bands = np.exp(-np.square((axis - random.random((5, 1))) / 0.1))
    return random.random((rows, 5)) @ bands + random.normal(0, 0.002, (rows, columns))


def write_csv(path, rows, **dialect):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, **dialect).writerows(rows)
    return str(path)


def read_csv(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("method", ["best", "uniform"])
def test_spectra_are_chosen_in_their_own_unit_with_few_notes(method):
    table = spectra(200, 150)
    space = ma.Space.from_runs(table, common_scale=True)
    for n, source in ((160, "live"), (20, "live"), (20, "cache")):
        design = ma.design(space, n, method=method, candidates=table)
        assert design.source == source
        assert design.rho == pytest.approx(pdist(np.asarray(design)).min(), rel=1e-9)
        assert design.rho < design.bound
        assert [note.code for note in design.notes] == ["space_remark"] * 3
    assert design.notes[0] == "used as ranges: 'x1' to 'x150' (150 columns)"
    assert pickle.loads(pickle.dumps(design.spread())).rest().n == 180
    report = ma.assess(space, design, population=table)
    assert report.rho == pytest.approx(design.rho)
    assert report.average_error < (0.7 if method == "uniform" else 9)
    assert (report.best_rho, report.estimable, report.prediction_error) == (None, None, None)


def test_categories_on_a_common_scale_are_the_widest_range_apart():
    table = {"a": [0.5, 1.5, 4.5], "b": [10, 12, 12], "kind": ["x", "x", "y"]}
    space = ma.Space.from_runs(table, common_scale=True)
    assert space.weights.tolist() == [4, 2, 4]
    assert "labels of 'kind' span 4" in space.notes[-1]
    assert ma.design(space, 3, candidates=table).rho == pytest.approx(5**0.5)
    with pytest.raises(ma.RequestError, match="needs columns of numbers"):
        ma.Space.from_runs(table, ["kind"], common_scale=True)


def test_a_wide_space_made_by_hand_takes_constraints_and_earlier_runs():
    table = np.random.default_rng(1).integers(0, 5000, (60, 130))
    space = ma.Space({f"x{k}": ma.Integer(0, 5000) for k in range(130)}, "x0 <= 4000")
    design = ma.design(space, 10, candidates=table, existing=table[:5])
    runs = np.asarray(design)
    assert runs[:, 0].max() <= 4000
    assert not {tuple(run) for run in runs} & {tuple(run) for run in table[:5]}
    assert [note.code for note in design.notes if "surrogate" in note] == []


@pytest.mark.parametrize(
    "call",
    [
        lambda space, table, out: ma.design(space, 5),
        lambda space, table, out: ma.design(space, 5, existing=table),
        lambda space, table, out: ma.design(space, 5, method="uniform"),
        lambda space, table, out: ma.design(space, 5, method="surrogate", candidates="unread.csv"),
        lambda space, table, out: ma.design(space, 4, batches=2, candidates="unread.csv"),
        lambda space, table, out: ma.table(space),
        lambda space, table, out: ma.add(space, table, out=out, credit="A. Finder"),
        lambda space, table, out: ma.Space.parse("C " * 129),
    ],
)
def test_all_else_refuses_a_wide_space(call, tmp_path):
    table = spectra(6, 129)
    with pytest.raises(ma.LimitError, match="129 variables are above the limit of 128"):
        call(ma.Space.from_runs(table), table, tmp_path)


def test_tables_past_the_limits_are_refused_before_their_cells_are_read(monkeypatch):
    monkeypatch.setattr(inference, "role_of", None)
    with pytest.raises(ma.LimitError, match="10,002 columns are above the limit of 5,000"):
        ma.Space.from_runs(np.zeros((3, 10_002)))
    long = np.broadcast_to(0.5, (1_000_000, 129))
    space = ma.Space({f"x{k + 1}": ma.Continuous() for k in range(129)})
    with pytest.raises(ma.LimitError, match="limit of 128,000,000 cells"):
        ma.design(space, 5, candidates=long)
    with pytest.raises(ma.LimitError, match="400,000 chosen rows of 129 columns"):
        ma.design(space, 400_000, candidates="unread.csv")


@pytest.mark.parametrize(
    "headings",
    [
        [str(1100 + 2 * k) for k in range(20)],
        [f"{1100 + 0.1 * k:.1f}" for k in range(20)],
        [f"{1e7 / (1100 + 50 * k):.2f}" for k in range(20)],
    ],
)
@pytest.mark.parametrize("slope", [1, -1])
def test_wavelengths_are_a_header_above_monotone_spectra(tmp_path, headings, slope):
    rows = np.random.default_rng(0).random((9, 20)).cumsum(axis=1)[:, ::slope].round(4).tolist()
    space = ma.Space.from_runs(write_csv(tmp_path / "a.csv", [headings, *rows]))
    assert list(space) == headings
    with pytest.raises(ma.FileError, match="no header row"):
        ma.Space.from_runs(write_csv(tmp_path / "b.csv", rows))


def test_counts_in_a_series_are_measurements_and_other_columns_stand_out():
    random = np.random.default_rng(0)
    table = {"run": list(range(30)), "protein": [10.5, 12.5] * 15}
    table |= {str(400 + k): random.integers(40_001, 41_000, 30) for k in range(20)}
    table |= {"420": np.arange(30) * 2, **{str(421 + k): np.zeros(30) for k in range(15)}}
    assert ma.Space.from_runs(table).notes[:2] == (
        "used as ranges: 'protein' (10.5 to 12.5), '400' to '420' (21 columns)",
        "carried along and not used: 'run' (running numbers), '421' to '435' (15 columns: "
        "constant)",
    )


def test_a_wide_selection_is_advised_no_method_that_would_refuse_it():
    table = spectra(10, 129)
    design = ma.design(ma.Space.from_runs(table), 2, candidates=table)
    (note,) = (note for note in design.notes if note.code == "two_values_only")
    assert 'method="uniform"' in note
    assert not any("surrogate" in note for note in design.notes)


@pytest.mark.parametrize("seed", range(12))
def test_cutting_many_points_into_cells_keeps_the_closest_pair(monkeypatch, seed):
    monkeypatch.setattr(distance, "_MOST_SWEPT", 100)
    monkeypatch.setattr(distance, "_CELL", 128)
    random, p = np.random.default_rng(seed), (1, 2, 4, 30)[seed % 4]
    points = random.normal(size=(1500, p))
    if seed >= 4:  # A jittered grid, whose closest pair may lie across any cut; or one with ties.
        side = int(np.ceil(1500 ** (1 / p)))
        grid = np.column_stack([np.arange(1500) // side**k % side for k in range(p)])
        points = grid + points * (0.02 if seed < 8 else 0)
    least, i, j = distance.closest_pair(points)
    assert least == pytest.approx(cKDTree(points).query(points, 2)[0][:, 1].min(), rel=1e-11)
    assert i < j
    assert np.linalg.norm(points[i] - points[j]) == pytest.approx(least)


def untidy_table(random):
    """With gaps in a column that is used, and in some that are carried."""
    count = int(random.integers(12, 40))
    table = {
        "id": [f"s{k:03}" for k in range(count)],
        "dose": random.random(count).round(int(random.integers(2, 17))).tolist(),
        "count": random.integers(-50, 50, count).tolist(),
        "soil": random.choice(["clay", "sand, fine", 'say "loam"'], count).tolist(),
        "remark": [f"naïve {k}" if k % 3 else None for k in range(count)],
    }
    for name in ("dose", "count", "soil"):
        if random.random() < 0.5:
            table[name][random.integers(count)] = None
    return table, int(random.integers(1, count - 3)), str(random.choice(["best", "uniform"]))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("form", [dict, pd.DataFrame, pl.DataFrame, pa.table])
def test_the_chosen_rows_and_the_rest_are_the_table(form, seed):
    columns, n, method = untidy_table(np.random.default_rng(seed))
    table = form(columns)
    design = ma.design(ma.Space.from_runs(table), n, method=method, candidates=table)
    parts = design, design.rest()
    for name, cells in columns.items():
        pairs = [
            x for part in parts for x in zip(*map(part.to_dict().get, ("id", name)), strict=True)
        ]
        assert [cell for _, cell in sorted(pairs)] == cells
    if form is pd.DataFrame:
        pd.testing.assert_frame_equal(pd.concat(x.to_pandas() for x in parts).sort_index(), table)
    elif form is pa.table:
        assert pa.concat_tables(x.to_arrow() for x in parts).sort_by("id").equals(table)


@pytest.mark.parametrize("seed", range(6, 12))
def test_the_files_of_a_split_are_the_table(tmp_path, seed):
    columns, n, method = untidy_table(np.random.default_rng(seed))
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    write_csv(tmp_path / "all.csv", rows)
    pq.write_table(pa.table(columns), tmp_path / "all.parquet")
    for given, written in (("csv", "csv"), ("parquet", "parquet"), ("csv", "parquet")):
        files = [tmp_path / f"{name}.{written}" for name in ("chosen", "rest")]
        arguments = [tmp_path / f"all.{given}", "-n", n, "--method", method, "--common-scale"]
        arguments += ["-o", files[0], "--rest", files[1]]
        CliRunner().invoke(select, list(map(str, arguments)), catch_exceptions=False)
        if written == "csv":
            chosen, rest = map(read_csv, files)
            assert [chosen[0], *sorted(chosen[1:] + rest[1:])] == read_csv(tmp_path / "all.csv")
        else:
            merged = [row for file in files for row in pq.read_table(file).to_pylist()]
            merged = sorted([None if x == "" else x for x in row.values()] for row in merged)
            assert merged == list(map(list, rows[1:]))


def test_the_rest_keeps_cells_that_the_space_does_not_allow(tmp_path):
    rows = [["n", "x"], [1, 0.5], [2, 0.25], [2.5, 7], [9, "n.d."], [3, ""], [3, 0.75]]
    space = ma.Space({"n": ma.Integer(1, 3), "x": ma.Continuous(0, 1, step=0.25)})
    rest = ma.design(space, 3, candidates=write_csv(tmp_path / "a.csv", rows)).rest()
    assert rest.to_dict() == {"n": [2.5, 9, 3], "x": [7, "n.d.", None]}
