"""The lattice searches, against brute force, the paper and independent figures."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import (
    assert_sound,
    brute_force,
    ordinals,
    reference,
    row_id,
    space_of,
    spaces,
)

import maximin_atlas as ma
from maximin_atlas.builder.interleaving.gaps import level_table
from maximin_atlas.builder.lattice import exhaustive

R_PACKAGE = {row_id(row): row for row in reference("latticedesign_r") if row["rho"]}


def lattice(space, n, source="live", method="lattice"):
    return ma.design(space, n, method=method, size="at_least", source=source)


@pytest.mark.parametrize("source", ["catalogue", "live"])
@pytest.mark.parametrize("row", reference("lattice"), ids=row_id)
def test_reference_figures_are_reached(row, source):
    design = lattice(space_of(row), int(row["n"]), source)
    assert_sound(design)
    assert design.source == source
    assert len(design) >= int(row["n"])
    if row["kind"] == "exact":
        assert design.rho == pytest.approx(float(row["rho"]), abs=1e-8)
        assert design.record.proven
    else:
        assert design.rho >= float(row["rho"])
    if theirs := R_PACKAGE.get(row_id(row)):
        assert design.rho >= float(theirs["rho"]) - 1e-9
        if design.rho < float(theirs["rho"]) + 1e-9:
            assert len(design) <= int(theirs["m"])


@settings(max_examples=25)
@given(st.one_of(spaces(1, 2, ordinals(5)), spaces(3, 3, ordinals(4)), spaces(4, 4, ordinals(3))))
def test_brute_force_agrees_on_rho_and_on_m(space):
    by_size = brute_force(space)
    table = ma.table(space, method="lattice", source="live").to_pylist()
    assert [row["n"] for row in table] == list(range(2, space.size + 1))
    for row in table:
        rho = max(value for size, value in by_size.items() if size >= row["n"])
        m = min(s for s, value in by_size.items() if s >= row["n"] and value > rho * (1 - 1e-9))
        design = lattice(space, row["n"])
        assert (design.rho, len(design)) == (pytest.approx(rho), m)
        assert (row["rho"], row["m"]) == (pytest.approx(rho), m)


@given(spaces(1, 8), st.integers(2, 400))
def test_rho_and_m_are_those_of_the_points(space, n):
    n = min(n, space.size)
    design = lattice(space, n)
    assert_sound(design)
    assert len(design) >= n
    assert sorted(design.record.points().tolist()) == sorted(design.unit.tolist())
    assert [len(set(column)) for column in design.unit.T] == list(design.record.s)


@given(spaces(1, 5), st.integers(2, 600))
def test_the_papers_exhaustive_search_agrees(space, n):
    n = min(n, space.size)
    ours, theirs = lattice(space, n), lattice(space, n, method="paper")
    assert ours.rho == pytest.approx(theirs.rho, rel=3e-9)
    assert len(ours) <= len(theirs)


@settings(max_examples=25)
@given(spaces(2, 8), st.randoms())
def test_the_staircase_equals_single_searches(space, random):
    rows = ma.table(space, 500, method="lattice", source="live").to_pylist()
    for row in random.choices(rows, k=6):
        design = lattice(space, row["n"])
        assert (design.rho, len(design)) == (pytest.approx(row["rho"], rel=3e-9), row["m"])


@settings(max_examples=20)
@given(spaces(2, 3), st.integers(2, 40))
def test_a_continuous_variable_is_the_limit_of_fine_grids(space, n):
    n = min(n, space.size)
    gridded = ma.Space(
        {k: ma.Integer(0, 5040, v.weight) if v.grid is None else v for k, v in space.items()}
    )
    free, coarse = lattice(space, n).rho, lattice(gridded, n).rho
    assert coarse * (1 - 1e-9) <= free <= coarse + space.weights.sum() / 2000


@settings(max_examples=15)
@given(spaces(9, 20), st.integers(2, 1000))
def test_many_variables_are_never_below_the_paper(space, n):
    n = min(n, 256)
    design = lattice(space, n)
    assert_sound(design)
    assert all(len(set(column)) > 1 for column in design.unit.T)
    assert design.rho >= lattice(space, n, method="paper").rho * (1 - 1e-9)


@pytest.mark.parametrize(("text", "ratio", "n"), [("C^9", 0.9, 150), ("C^3 Q1^3 Q5^3", 0.8, 700)])
def test_nine_variables_match_the_exhaustive_search(text, ratio, n):
    space = ma.Space.parse(text, ratio)
    best = exhaustive.best_record(level_table(space.canonical), n)
    assert lattice(space, n).rho == pytest.approx(best.rho)


@pytest.mark.parametrize(
    ("p", "n", "distance"),
    [(10, 400, 2), (23, 4096, 7), (32, 64, 16), (64, 1000, 28), (128, 256, 64)],
)
def test_known_linear_codes_are_found(p, n, distance):
    design = lattice(f"Q1^{p}", n)
    assert design.rho**2 == pytest.approx(distance)
    assert len(design) >= n


def test_only_finished_searches_claim_proof():
    assert lattice("Q1^10", 400).record.proven
    assert not lattice("C^40", 100).record.proven


def test_any_variable_may_take_more_than_two_levels():
    space = ma.Space.parse("Q1^9 C", weights=[1] * 9 + [0.9])
    assert lattice(space, 2000).record.s[-1] > 2


@pytest.mark.parametrize("text", ["Q1^9", "Q1^8 Q2", "Q3 Q8 Q8"])
def test_the_full_grid_is_reached(text):
    space = ma.Space.parse(text, ratio=0.8)
    assert_sound(lattice(space, space.size), space.size)


def test_light_variables_do_not_move_together():
    unit = lattice(ma.Space.parse("Q1^8", weights=[1] * 4 + [0.001] * 4), 8).unit[:, 4:]
    assert np.abs(np.corrcoef(unit.T) - np.eye(4)).max() < 0.1


@pytest.mark.parametrize("p", [3, 12])
def test_extreme_weights(p):
    space = ma.Space.parse(f"Q1^{p}", weights=[1e9, *np.logspace(-10, -60, p - 1)])
    assert_sound(lattice(space, 8))


def test_ten_thousand_levels():
    space = ma.Space({"a": ma.Ordinal(np.arange(10_000) ** 1.5), "b": ma.Continuous()})
    assert_sound(ma.design(space, 300), 300)
    assert ma.design(ma.Space({"a": space["a"]}), 10_000).rho == pytest.approx(9999**-1.5)


def test_a_hundred_thousand_runs():
    design = ma.design("C^2 Q1 Q5 Q9", 100_000)
    assert len(np.unique(design.unit, axis=0)) == 100_000
    assert design.rho == pytest.approx(design.record.rho)


class TestEqualSpacing:
    def test_it_gives_hes_design_for_example_2(self):
        assert lattice("C^3", 10, method="equal_spacing").rho == pytest.approx(math.sqrt(0.5))

    @given(spaces(1, 10), st.integers(2, 100))
    @settings(max_examples=25)
    def test_levels_are_equally_spaced(self, space, n):
        n = min(n, 2**space.p) if space.size < math.inf else n
        design = lattice(space, n, method="equal_spacing")
        assert_sound(design)
        for column in design.unit.T:
            assert np.ptp(np.diff(np.unique(column))) < 1e-9

    def test_it_names_its_largest_n(self):
        with pytest.raises(ma.RequestError, match="at most n = 22"):
            lattice("Q3 Q8", 23, method="equal_spacing")
