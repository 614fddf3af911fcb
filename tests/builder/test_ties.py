"""The second aim: among designs of one ρ, even categories, full rank and a high D-efficiency."""

import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import hadamard
from support import TYPES, assert_sound, measured_in

import maximin_atlas as ma
from maximin_atlas.builder.ties import Moves, most_useful_record, most_useful_runs
from maximin_atlas.catalogue.entry import Entry
from maximin_atlas.catalogue.methods import BEST, LATIN
from maximin_atlas.catalogue.record import Record
from maximin_atlas.catalogue.trimming import canonical_runs


def d_efficiency(unit):
    """Of ordered variables. It is 0 for a singular design."""
    model = np.column_stack([np.ones(len(unit)), 2 * unit - 1])
    if np.linalg.matrix_rank(model, tol=1e-5) < model.shape[1]:
        return 0.0
    return np.linalg.det(model.T @ model / len(unit)) ** (1 / model.shape[1])


def counts(design, name):
    return sorted(Counter(design.to_dict()[name]).values())


def test_catalogued_cubes_and_binary_spaces_estimate_their_main_effects():
    efficiencies = []
    for text, p in itertools.product(("C", "Q1"), range(6, 17)):
        tabled = ma.table(f"{text}^{p}", 3 * p)["rho"].to_pylist()
        for n in range(p + 1, 3 * p + 1):
            unit = ma.design(f"{text}^{p}", n).unit
            squares = np.square(unit[:, None] - unit).sum(axis=2)[np.triu_indices(n, 1)]
            assert squares.min() ** 0.5 == pytest.approx(tabled[n - 2], rel=1e-9)
            efficiencies.append(d_efficiency(unit))
    assert efficiencies.count(0) <= len(efficiencies) / 50
    assert np.mean(efficiencies) >= 0.93


@pytest.mark.parametrize(("text", "n", "square"), [("Q1^15", 24, 7), ("C^4 Q2^2 Q5^2", 12, 4)])
def test_live_designs_estimate_their_main_effects_at_the_same_rho(text, n, square):
    design = ma.design(text, n, source="live")
    assert_sound(design, n)
    assert design.rho**2 >= square - 1e-9
    assert d_efficiency(design.unit) > 0.85


@pytest.mark.parametrize(
    ("text", "n", "name", "expected"),
    [("C^7 N3", 100, "x8", [33, 33, 34]), ("N2 N3^2 N4 N5", 30, "x5", [6] * 5)],
)
def test_every_category_is_used_evenly(text, n, name, expected):
    design = ma.design(text, n)
    assert_sound(design, n)
    assert counts(design, name) == expected


def test_a_selection_uses_every_category():
    rows = list(itertools.product("ABCDEF", ("Li", "Na", "K"), (20, 40, 60)))
    table = dict(zip(("dye", "salt", "heat"), map(list, zip(*rows, strict=True)), strict=True))
    design = ma.design(ma.Space.from_runs(table), 6, candidates=table)
    assert design.rho == pytest.approx(2**0.5)
    assert (counts(design, "dye"), counts(design, "salt")) == ([1] * 6, [2] * 3)
    assert set(zip(*design.to_dict().values(), strict=True)) <= set(rows)


def test_added_runs_take_the_categories_that_the_earlier_ones_lack():
    space = ma.Space.parse("Q1^5 N6")
    earlier = {f"x{k}": [0, 1] for k in range(1, 7)}
    design = ma.design(space, 10, existing=earlier)
    used = Counter(design.to_dict()["x6"] + earlier["x6"])
    assert (len(used), design.rho) == (6, pytest.approx(3**0.5))
    assert max(used.values()) <= 3


def test_a_region_keeps_its_constraints_and_estimates_its_main_effects():
    design = ma.design(ma.Space.parse("Q1^8", constraints="x1 + x2 + x3 <= 2"), 10)
    assert design.unit[:, :3].sum(axis=1).max() <= 2
    assert d_efficiency(design.unit) > 0.8


@pytest.mark.parametrize("seed", range(25))
def test_the_search_keeps_rho_and_the_levels_and_loses_no_value(seed):
    random = np.random.default_rng(seed)
    types = random.choice([*TYPES, "N3", "N5"], random.integers(3, 8))
    space = ma.Space.parse(" ".join(types), weights=list(random.choice([0.3, 1], len(types))))
    canonical, n, earlier = space.canonical, int(random.integers(4, 25)), int(random.integers(4))
    columns = (random.choice(levels or random.random(50), 60) for levels in canonical.levels)
    rows = random.permutation(np.unique(np.column_stack(list(columns)), axis=0))
    before, pool = rows[: earlier + n], rows[earlier + n :]

    def rho(runs):
        differences = runs[earlier:, None] - runs
        differences = np.where(canonical.nominal, differences != 0, differences)
        return np.sort(np.linalg.norm(differences * canonical.weights, axis=2))[:, 1].min()

    free = random.random(canonical.p) < 0.7
    moves, start = Moves(pool, free, free), before[earlier:]
    runs = most_useful_runs(canonical, start, before[:earlier], rho(before), moves, 10**6)
    after = np.vstack([before[:earlier], runs])
    assert rho(after) >= rho(before) * (1 - 1e-11)
    assert set(map(tuple, runs[:, ~free])) <= set(map(tuple, rows[:, ~free]))
    for old, new, levels in zip(before.T, after.T, canonical.levels, strict=True):
        assert len(set(new)) >= len(set(old))
        assert levels is None or set(new) <= set(levels)


def test_lone_runs_are_not_herded_into_the_corners():
    space, free = ma.Space.parse("Q2^2 Q1", weights=[1, 1, 0.05]).canonical, np.ones(3, dtype=bool)
    grid = np.array(list(itertools.product((0, 0.5, 1), (0, 0.5, 1), (0.0, 1.0))))
    start = grid[[*range(0, 18, 2), 9]]  # Every cell, and the centre twice.
    runs = most_useful_runs(space, start, grid[:0], 0.05, Moves(grid, free, free), 10**6)
    assert d_efficiency(runs) > d_efficiency(start)
    assert len(np.unique(runs[:, :2], axis=0)) == 9


def test_a_latin_design_stays_one_as_it_gains_rank():
    space, n = ma.Space.parse("C^4").canonical, 8
    folded = np.array([[0, 1, 2, 3], [1, 0, 3, 2], [2, 3, 0, 1], [3, 2, 1, 0]])
    folded = np.vstack([folded, 7 - folded]) / 7
    start = Record.of_runs(space, folded, "latin")
    better = most_useful_record(space, n, start, [], 10**7)
    assert (d_efficiency(folded), better.kind) == (0, "latin")
    assert d_efficiency(better.points()) > 0.4
    assert (np.sort(better.points(), axis=0) == np.arange(8)[:, None] / 7).all()
    assert measured_in(ma.Space.parse("C^4"), better.points()) >= start.rho * (1 - 1e-11)
    for records in ((start, better), (better, start)):
        assert Entry(space, n, records).at(LATIN, n) == better


def test_a_merge_keeps_the_more_useful_of_two_ties_and_the_credit_stays():
    space = ma.Space.parse("Q1^8").canonical
    folded = np.vstack([hadamard(8)[:6], -hadamard(8)[:6]]).clip(0).astype(float)
    whole = replace(
        Record.of_runs(space, np.vstack([hadamard(8), -hadamard(8)]).clip(0) * 1.0), credit="A"
    )
    poor = replace(Record.of_runs(space, folded), untwinned=True)
    better = most_useful_record(space, 12, whole, [], 10**7)
    assert d_efficiency(canonical_runs(whole, 12)) < d_efficiency(better.points())
    assert (better.m, better.rho, better.credit) == (12, poor.rho, "A")
    for records in ((poor, better, whole), (whole, better, poor)):
        entry = Entry(space, 16, records).pruned()
        assert (entry.at(BEST, 12), entry.at(BEST, 13)) == (better, whole)


def test_the_lattice_methods_keep_their_construction():
    for method in ("lattice", "paper", "equal_spacing"):
        assert ma.design("C^8", 12, method=method).record.kind == "lattice"


def test_a_sweep_stores_its_choice_among_ties(tmp_path):
    sweep = tmp_path / "sweep.toml"
    sweep.write_text('n_max = 16\n[[family]]\nspaces = ["Q1^8"]\nrefine = { effort = 0.0001 }\n')
    ma.build(sweep, out=tmp_path / "own", jobs=1)
    for n in range(9, 17):
        design = ma.design("Q1^8", n, source="catalogue", catalogue=tmp_path / "own")
        assert (design.rho, d_efficiency(design.unit) > 0.6) == (2, True)
