"""Requests: their checks, their sources, trimming, notes and tables."""

import dataclasses
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, assert_sound, measured, spaces

import maximin_atlas as ma
from maximin_atlas.catalogue.criteria.distance import separation
from maximin_atlas.catalogue.trimming import kept_rows


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        *[({"n": n}, "n must be") for n in (0, -3, 2.5, "7", None, True, math.nan)],
        ({"n": 100_001}, "limit of 100,000"),
        ({"space": "Q3 Q8 Q8", "n": 606}, "largest n is 605"),
        ({"space": 3}, "expected a Space"),
        ({"method": "fast"}, "method must be one of"),
        ({"size": "most"}, "size must be one of"),
        ({"source": "web"}, "source must be one of"),
        ({"effort": -1}, "effort must be at least 0"),
        ({"seed": 0.5}, "seed must be a whole number"),
        ({"effort": 1, "method": "lattice"}, "rules out"),
        ({"effort": 1, "n": 2001}, "limit of 2,000"),
        ({"method": "latin", "n": 10_001}, "limit of 10,000"),
        ({"catalogue": 5}, "must be a folder"),
        ({"catalogue": "no/such/folder"}, "is not a catalogue"),
    ],
)
def test_bad_requests(arguments, message):
    with pytest.raises(ma.AtlasError, match=message):
        ma.design(**{"space": "C^2", "n": 5, **arguments})
    assert issubclass(ma.AtlasError, ValueError)


@pytest.mark.parametrize(
    "method", ["best", "lattice", "paper", "latin", "equal_spacing", "surrogate"]
)
def test_one_run_and_one_variable(method):
    single = ma.design("C Q3", 1, method=method)
    assert (single.unit.tolist(), single.rho, single.notes) == ([[0.5, 0.6]], math.inf, ())
    assert single.record.points().tolist() == [[0.5, 0.6]]
    line = ma.design("C", 5, method=method).unit.ravel().tolist()
    assert line == pytest.approx([0, 0.25, 0.5, 0.75, 1], abs=0.03 * (method == "surrogate"))
    assert ma.design("Q8", 3, method=method).unit.ravel().tolist() == [0, 0.5, 1]


def test_a_miss_is_computed_live_and_then_cached():
    for space, n in (("C^2", 1001), (ma.Space.parse("C Q5", 0.31), 20)):
        first, second = ma.design(space, n), ma.design(space, n)
        assert (first.source, second.source) == ("live", "cache")
        assert "computed live" in repr(first)
        assert np.array_equal(first.unit, second.unit)
        assert np.array_equal(first.unit, ma.design(space, n, source="live").unit)


def test_a_miss_names_the_nearest_thing_held():
    with pytest.raises(
        ma.CatalogueMissError, match=r"nearest that it holds is C Q5 \(ratio 0.75\)"
    ):
        ma.design(ma.Space.parse("C Q5", 0.7), 20, source="catalogue")
    with pytest.raises(ma.CatalogueMissError, match="up to n = 1,000"):
        ma.design("C^2", 1001, source="catalogue")
    with pytest.raises(ma.CatalogueMissError, match="method='latin'"):
        ma.design("C Q3", 10, method="latin", source="catalogue")


def test_a_design_is_immutable_and_survives_pickling():
    design = ma.design("C^2 Q5", 17)
    for name in ("rho", "notes"):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(design, name, 2)
    for copy in (design, pickle.loads(pickle.dumps(design))):
        with pytest.raises(ValueError, match="read-only"):
            copy.unit[0, 0] = 0.3
        assert copy.to_dict() == design.to_dict()


@given(spaces(1, 7), st.integers(2, 500))
def test_trimming_keeps_rho_levels_and_balance(space, n):
    n = min(n, space.size)
    parent = ma.design(space, n, method="lattice", size="at_least")
    design = ma.design(space, n, method="lattice")
    assert_sound(design, n)
    assert set(map(tuple, design.unit)) <= set(map(tuple, parent.unit))
    for whole, part in zip(parent.unit.T, design.unit.T, strict=True):
        levels, counts = np.unique(whole, return_counts=True)
        kept = (part[:, None] == levels).sum(axis=0)
        assert kept.min() > 0 or len(levels) > n
        assert np.abs(kept - counts * n / len(parent)).max() <= 3


@pytest.mark.parametrize("n", [100, 400, 700, 899])
def test_trimming_empties_no_region(n):
    grid = np.indices((30, 30)).reshape(2, -1).T
    kept = grid[kept_rows(grid, n)]
    blocks = np.bincount((kept // 10) @ [3, 1], minlength=9)
    assert np.abs(blocks - n / 9).max() <= 5


@given(st.integers(2, 700), st.integers(1, 6), st.sampled_from([1, 1e-9]), st.integers(0, 99))
def test_separation_equals_the_plain_measure(n, p, thinness, seed):
    random = np.random.default_rng(seed)
    points = random.random((n, p)) * thinness + random.integers(0, 2, (n, p)) * (np.arange(p) > 0)
    assert separation(points) == pytest.approx(measured(points), rel=1e-11)


def test_notes_caution_and_name_the_remedy():
    design = ma.design("C^4 Q1 Q3 Q4 Q8", 128)
    continuous, ordinal, prediction = design.notes
    assert prediction.code == "poor_prediction"
    assert "'x1', 'x2', 'x3', 'x4'" in continuous
    assert "'x6', 'x7', 'x8'" in ordinal
    assert all('method="surrogate"' in note and note in repr(design) for note in design.notes)
    assert ma.design("C^2", 50).notes == ()
    assert ma.design("C^4 Q1 Q3 Q4 Q8", 40, method="latin").notes == ()


def test_notes_caution_about_variables_that_move_together():
    space = ma.Space.parse("C Q1^2", weights=[1, 0.1, 0.1])
    note, singular = ma.design(space, 11, method="lattice").notes
    assert singular.code == "not_estimable"
    assert "'x2', 'x3' always change together" in note


@pytest.mark.parametrize("text", ["C^3", "C^4 Q1^4", "Q3 Q8 Q8"])
def test_the_table_agrees_with_the_designs(text):
    space = ma.Space.parse(text, weights=[2] * ma.Space.parse(text).p)
    table = ma.table(space)
    assert table.column_names == ["n", "rho", "m", "kind"]
    assert table.schema.metadata == {b"source": b"catalogue"}
    assert table["n"].to_pylist() == list(range(2, min(1000, space.size) + 1))
    assert (np.diff(table["rho"].to_pylist()) <= 0).all()
    for row in table.to_pylist()[:110:3] + table.to_pylist()[::97]:
        design = ma.design(space, row["n"], size="at_least")
        assert_sound(design, row["m"])
        assert (design.rho, design.kind) == (pytest.approx(row["rho"]), row["kind"])


def test_a_table_past_the_catalogue_keeps_its_refined_designs():
    longer = ma.table("C^2", 1100, details=True)
    assert longer.schema.metadata == {b"source": b"live"}
    assert longer["rho"].to_pylist()[:999] == pytest.approx(ma.table("C^2")["rho"].to_pylist())
    assert longer["lattice_rho"].equals(ma.table("C^2", 1100, method="lattice")["rho"])


def test_listing_spaces():
    assert ma.spaces(p=2, ratio=1).num_rows == 55 + 9
    assert ma.spaces("Q9^5", ratio=0.75)["space"].to_pylist() == [f"Q9^{p}" for p in range(5, 9)]
    assert ma.spaces(refined=True).num_rows == 4427
    assert ma.spaces(refined=True, catalogue=ROOT / "tests/stored/format-1/catalogue").num_rows == 1
    assert ma.spaces(p=99).num_rows == 0


def test_the_ratio_of_weights_is_a_number_or_null(tmp_path):
    (sweep := tmp_path / "sweep.toml").write_text(
        "n_max = 3\n[[family]]\nspaces = ['C^2', { types = 'C^3', ratio = 0.5 },"
        " { types = 'C^4', weights = [4, 2, 1, 1] }]"
    )
    ma.build(sweep, out=tmp_path, jobs=1, progress=False)
    held = ma.spaces(catalogue=tmp_path)
    assert held["ratio"].to_pylist() == [1.0, 0.5, None]
    assert held["weights"].to_pylist() == ["equal", "ratio 0.5", "1 0.5 0.25 0.25"]


@pytest.mark.parametrize(
    ("text", "n"), [("C^2", 150), ("C^2 Q1 Q5 Q9", 200), ("C", 40), ("C^3", 900), ("Q1^12", 700)]
)
def test_every_prefix_of_the_spread_order_is_well_spread(text, n):
    design = ma.design(text, n)
    spread = design.spread()
    assert sorted(spread.unit.tolist()) == sorted(design.unit.tolist())
    distances = np.linalg.norm(spread.unit[:, None] - spread.unit, axis=2)
    from_prefix = np.minimum.accumulate(distances)
    for k in range(1, n):
        assert from_prefix[k - 1, k] >= from_prefix[k - 1, k:].max() * (1 - 1e-8)


def test_the_spread_order_goes_on_from_the_earlier_runs():
    space, random = ma.Space.parse("C^2 N3"), np.random.default_rng(0)
    earlier = {"x1": random.random(9) / 2, "x2": random.random(9), "x3": [0, 1, 1] * 3}
    design = ma.design(space, 8, existing=earlier).spread()

    def gap(run, before):
        return min(np.hypot(np.hypot(*(run - x)[:2]), run[2] != x[2]) for x in before)

    for i, run in enumerate(design.unit):
        before = [*design.earlier, *design.unit[:i]]
        assert gap(run, before) >= max(gap(x, before) for x in design.unit[i:]) - 1e-9
