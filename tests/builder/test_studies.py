"""Constraints, earlier runs and candidates, measured from the sheets that are written."""

import csv
import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import measured_in, reference

import maximin_atlas as ma

SOLVENTS = ["water", "ethanol", "acetone"]
STUDY = ma.Space(
    {
        "cement": ma.Continuous(0.1, 0.4),
        "sand": ma.Continuous(0.3, 0.8),
        "bolts": ma.Integer(4, 40, step=4),
        "gap": ma.Continuous(0.5, 2, step=0.25),
        "solvent": ma.Nominal(SOLVENTS, weight=0.5),
    }
)
RULES = {
    "cement + sand <= 1": lambda r: r["cement"] + r["sand"] <= 1,
    "gap * bolts >= 6": lambda r: r["gap"] * r["bolts"] >= 6,
    "solvent != 'water' or sand < 0.5": lambda r: r["solvent"] != "water" or r["sand"] < 0.5,
    "2 * cement + sand == 1": lambda r: abs(2 * r["cement"] + r["sand"] - 1) <= 1e-9,
    "bolts > 8 or cement == 0.25": lambda r: r["bolts"] > 8 or abs(r["cement"] - 0.25) <= 1e-9,
}
PACKINGS = {(row["region"], int(row["n"])): float(row["rho"]) for row in reference("packings")}
SUM = " + ".join(f"x{k}" for k in range(1, 11))


def written(design, folder):
    design.save(folder / "runs.csv")
    with (folder / "runs.csv").open() as file:
        rows = list(csv.DictReader(file))
    return [{k: v if k == "solvent" else float(v) for k, v in row.items()} for row in rows]


def study_unit(rows):
    table = [[*list(row.values())[:4], SOLVENTS.index(row["solvent"])] for row in rows]
    return (np.array(table).reshape(-1, 5) - [0.1, 0.3, 4, 0.5, 0]) / [0.3, 0.5, 36, 1.5, 2]


@settings(max_examples=14)
@given(
    st.sets(st.sampled_from(list(RULES))),
    st.integers(1, 14),
    st.sampled_from([0, 3, 40]),
    st.sampled_from(["best", "surrogate"]),
)
def test_every_written_run_is_feasible_and_rho_is_true(tmp_path_factory, texts, n, m, method):
    earlier = (
        written(ma.design(STUDY, m, method="latin"), tmp_path_factory.mktemp("a")) if m else []
    )
    design = ma.design(STUDY.where(*sorted(texts)), n, method=method, existing=earlier)
    rows = written(design, tmp_path_factory.mktemp("b"))
    assert len(rows) == n and all(RULES[text](row) for text in texts for row in rows)
    assert all(row["bolts"] % 4 == 0 and row["gap"] % 0.25 == 0 for row in rows)
    assert ((study_unit(rows) > -1e-12) & (study_unit(rows) < 1 + 1e-12)).all()
    assert design.rho == pytest.approx(measured_in(STUDY, study_unit(earlier + rows), m), rel=1e-9)
    assert design.rho > 0


def test_the_triangle_and_the_disc_reach_their_records():
    mixture = ma.Space.parse("C^3", constraints="x1 + x2 + x3 = 1")
    for n in (4, 8, 12):
        assert ma.design(mixture, n).rho == pytest.approx(
            2**0.5 * PACKINGS["triangle", n], abs=1e-6
        )
    assert [0.0, 0.0, 1.0] in np.asarray(ma.design(mixture, 3)).tolist()
    disc = ma.Space(dict.fromkeys("xy", ma.Continuous(-1, 1)), ["x^2 + y^2 <= 1"])
    assert 2 * ma.design(disc, 24).rho >= 0.999 * PACKINGS["disc", 24]


@pytest.mark.parametrize("method", ["best", "surrogate"])
def test_a_region_of_a_millionth_of_the_box(method):
    design = ma.design(ma.Space.parse("C^10", constraints=f"{SUM} <= 1"), 11, method=method)
    runs = np.asarray(design)
    assert all(sum(run) <= 1 and sum(run[::-1]) <= 1 for run in runs.tolist())
    if method == "best":
        assert design.rho == pytest.approx(1)
    else:
        assert all(len(set(column)) == 11 for column in runs.T)


@pytest.mark.parametrize(
    ("variable", "total"),
    [
        (ma.Continuous(0, 5000), 5000),
        (ma.Continuous(0, 1, step=0.05), 1),
        (ma.Continuous(0, 100, decimals=3), 100),
        (ma.Integer(0, 10**6), 10**6),
        (ma.Continuous(0.001, 1, scale="log"), 1),
    ],
)
def test_mixtures_add_up_after_rounding(variable, total):
    space = ma.Space(dict.fromkeys("abcde", variable), f"a + b + c + d + e == {total}")
    design = ma.design(space, 9)
    assert np.abs(np.asarray(design).sum(axis=1) - total).max() <= 1e-9
    assert design.rho > 0.5 and not ma.assess(space, design).outside


def test_functions_are_constraints_but_are_not_cached():
    for function in (lambda run: run["x1"] > run["x2"], lambda x2, x1: x1 > x2):
        space = ma.Space.parse("C^2", constraints=function)
        first, again = ma.design(space, 6), ma.design(space, 6)
        assert (first.source, again.source) == ("live", "live") and first.rho > 0.47
        assert (first.unit[:, 0] > first.unit[:, 1]).all() and (first.unit == again.unit).all()
    with pytest.raises(ma.SpaceError, match="must return True or False"):
        ma.design(ma.Space.parse("C^2", constraints=lambda run: run["x1"] - 1), 3)


def test_the_cache_tells_studies_apart():
    def design(high, **options):
        return ma.design(ma.Space({"a": ma.Continuous(0, high)}, "a <= 1"), 2, **options)

    assert [design(2).source, design(2).source, design(4).source] == ["live", "cache", "live"]
    assert design(2).to_dict() == design(4).to_dict() == {"a": [0, 1]}
    assert design(2, existing={"a": [0]}).to_dict() == {"a": [0.5, 1]}
    assert pickle.loads(pickle.dumps(design(2))).to_dict() == {"a": [0, 1]}


@pytest.mark.parametrize(
    ("text", "constraints", "n", "message", "proven"),
    [
        ("C^3", ["x1 < 2", "x1 + x2 >= 3"], 2, "satisfies 'x1 . x2 >= 3'; this is proven", True),
        ("C^3", ["x1 > x2", "x2 > x3 + 0.6", "x3 >= x1"], 2, "'x1 > x2' and 'x2 > .*proven", True),
        ("C Q2^2", ["x2 * x3 == 0.3"], 2, "this is proven", True),
        ("C^2", ["x1^2 + x2^2 < -1"], 2, "this is proven", True),
        ("C^2", ["sin(9 * x1) * cos(9 * x1) > 0.6"], 2, "not proven", False),
        ("C^4", ["nonzero(x1, x2, x3) <= 1", "x1 + x2 + x3 >= 1.5"], 2, "this is proven", True),
        ("Q2^2", ["x1 + x2 <= 0.5"], 4, "only 3 different runs that satisfy", True),
    ],
)
def test_infeasibility_is_explained(text, constraints, n, message, proven):
    with pytest.raises(ma.InfeasibleError, match=message) as caught:
        ma.design(ma.Space.parse(text, constraints=constraints), n)
    assert caught.value.proven is proven


def test_a_method_that_cannot_names_one_that_can():
    with pytest.raises(ma.RequestError, match='constraints; use method="best" or'):
        ma.design(STUDY.where("gap > 1"), 5, method="lattice")
    with pytest.raises(ma.RequestError, match=r'earlier runs; use .*method="latin"'):
        ma.design("C", 2, method="paper", existing={"x1": [0]})
    with pytest.raises(ma.CatalogueMissError, match="earlier runs"):
        ma.design("C", 2, source="catalogue", existing={"x1": [0]})


@pytest.mark.parametrize(("p", "m", "n"), [(2, 30, 10), (5, 20, 20)])
def test_added_runs_beat_greedy_choice(p, m, n):
    random = np.random.default_rng(p)
    earlier, pool = random.random((m, p)), random.random((20_000, p))
    nearest = np.linalg.norm(pool[:, None] - earlier, axis=2).min(axis=1)
    for _ in range(n - 1):
        nearest = np.minimum(nearest, np.linalg.norm(pool - pool[nearest.argmax()], axis=1))
    assert ma.design(f"C^{p}", n, existing=earlier).rho > 1.05 * nearest.max()


def test_earlier_runs_may_lie_outside_repeat_and_carry_results():
    design = ma.design("C", 2, existing={"yield": [7, None, 9], "x1": [-0.2, 1, 1]})
    assert design.to_dict() == {"x1": pytest.approx([0.2, 0.6])}
    assert design.rho == pytest.approx(0.4) and "outside today's space: 1" in design.notes[0]
    with pytest.raises(ma.InfeasibleError, match=r"only 1 different runs .*not among the earlier"):
        ma.design("Q2", 2, existing={"x1": [0, 1]})


def test_latin_fills_the_empty_strata_and_evens_out_the_categories():
    first = ma.design("C^2 N3", 10, method="latin")
    both = np.vstack([first.unit, ma.design("C^2 N3", 14, method="latin", existing=first).unit])
    assert (
        np.arange(24) == np.sort(np.minimum((both[:, :2] * 24 + 1e-9) // 1, 23), axis=0).T
    ).all()
    assert np.unique(both[:, 2], return_counts=True)[1].tolist() == [8, 8, 8]


def test_a_surrogate_design_shares_its_runs_by_volume_and_evenly_among_free_categories():
    free = ma.design(STUDY.where(*list(RULES)[:2]), 20, method="surrogate").to_dict()
    assert sorted(map(free["solvent"].count, SOLVENTS)) == [6, 7, 7]
    runs = ma.design(STUDY.where(*list(RULES)[:3]), 20, method="surrogate").to_dict()
    # Water leaves 6/13 of the area that cement and sand have with another solvent.
    # So the shares are 3.75 and twice 8.1 runs, and a tenth either way allows these.
    water, *others = map(runs["solvent"].count, SOLVENTS)
    assert 3 <= water <= 5 and all(7 <= count <= 9 for count in others)
    assert len(set(runs["cement"])) == len(set(runs["sand"])) == 20


def test_the_best_candidates_are_found_and_keep_their_other_columns():
    unit = np.random.default_rng(0).random((18, 2))
    table = {"id": [f"{k:03d}" for k in range(18)], "x2": unit[:, 1], "x1": unit[:, 0]}
    space = ma.Space.parse("C^2")
    best = max(
        measured_in(space, unit[list(rows)]) for rows in itertools.combinations(range(18), 4)
    )
    for method in ("surrogate", "best"):
        design = ma.design(space, 4, candidates=table, method=method).spread()
        runs = design.to_dict()
        assert np.array_equal(np.asarray(design), unit[list(map(int, runs["id"]))])
        assert design.rho == pytest.approx(measured_in(space, np.asarray(design)))
    assert list(runs) == ["x1", "x2", "id"] and design.rho == pytest.approx(best)


def test_candidates_combine_with_constraints_and_earlier_runs():
    space, table = (
        ma.Space.parse("C", constraints="x1 > 0.1"),
        {"x1": [0, 0.2, 0.2, 0.5, 0.9, 1, 7]},
    )
    design = ma.design(space, 2, candidates=table, existing={"x1": [1]})
    assert design.to_dict() == {"x1": [0.2, 0.5]}
    assert "1 outside the bounds or off the levels, 1 against the constraints" in design.notes[0]
    with pytest.raises(ma.InfeasibleError, match="only 4 different candidates"):
        ma.design(space, 5, candidates=table)
    with pytest.raises(ma.InfeasibleError, match="only 5 candidates can be used"):
        ma.design(space, 6, candidates=table)


def test_one_tight_pair_does_not_leave_the_other_runs_crowded():
    # The first two gaps fix ρ at 0.1; in the others the runs can be 0.12 from all.
    design = ma.design("C", 5, existing={"x1": [0, 0.2, 0.4, 0.64, 1]})
    runs = np.sort(design.unit[:, 0])
    assert runs == pytest.approx([0.1, 0.3, 0.52, 0.76, 0.88], abs=0.006)
    assert design.rho == pytest.approx(0.1)


def test_a_region_of_one_point_never_gives_it_twice():
    space = ma.Space({"a": ma.Continuous(-5, 20)}, "a + 2 * a == 3")
    assert ma.design(space, 1).to_dict() == {"a": [1]}
    with pytest.raises(ma.InfeasibleError):
        ma.design(space, 3, method="surrogate")
