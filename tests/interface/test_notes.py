"""Every note is a string with a code and its variables, and the reference lists the codes."""

import copy
import json
import pickle
import re
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
from support import ROOT

import maximin_atlas as ma
from maximin_atlas import Space, assess, design
from maximin_atlas.diagnostics.notes import Code

EIGHT = tuple(f"x{k}" for k in range(1, 9))
TRIANGLE = Space.parse("C^3", constraints="x1 + x2 <= 1")
CORRELATED = Space.parse("C^2", correlations={("x1", "x2"): 0.5})
LOPSIDED = {"x1": np.linspace(0, 1, 6), "x2": [0, 0, 0, 0, 1, 2]}
SCATTERED = {"x1": [0, 1, 0.4], "x2": [0, 0.5, 1]}


def older_assessment(folder):
    report = assess("C^2", SCATTERED)
    return pickle.loads(pickle.dumps(replace(report, notes=tuple(map(str, report.notes)))))


def beside_an_added_design(folder):
    (folder / "sweep.toml").write_text('n_max = 7\n[[family]]\nspaces = ["C^2"]\n')
    ma.build(folder / "sweep.toml", out=folder / "out", jobs=1)
    ma.add("C^2", design("C^2", 7), out=folder / "out", credit="A. Finder")
    return assess("C^2", design("C^2", 7), catalogue=folder / "out")


def one_at_a_time(folder):
    space = Space.parse("C^4", constraints="nonzero(x1, x2, x3, x4) <= 1")
    return design(space, 2, candidates=np.eye(4)[:2])


def on_the_hypotenuse(folder):
    return design(TRIANGLE, 8, candidates=[[k / 7, 1 - k / 7, k % 3 / 2] for k in range(8)])


def in_a_small_corner(folder):
    return design(Space.parse("C^3").where(lambda x1, x2: x1 + x2 < 0.05), 2)


def rounded(folder):
    space = Space({"a": ma.Integer(1, 100_000, scale="log"), "x": ma.Continuous()})
    return design(space, 200, source="catalogue")


def with_units(folder):
    return assess(Space({"heat": ma.Continuous()}), {"heat (K)": [0, 1]})


# For each code, what provokes it, and the variables that its note is then about.
CASES = {
    "aliased_variables": (lambda _: design("C^8", 2), EIGHT),
    "batch_heading": (lambda _: design(Space({"batch": ma.Continuous()}), 2, batches=2), ()),
    "candidates_left_out": (lambda _: design("C", 2, candidates={"x1": [0, 1, 2]}), ()),
    "closest_pair": (lambda _: assess("C^2", SCATTERED), ()),
    "clustered_candidates": (lambda _: design("C", 3, candidates={"x1": [0, 0.01, 0.02]}), ()),
    "coinciding_runs": (lambda _: design("C", 5, candidates={"x1": [0, 0.3, 0.301, 0.6, 1]}), ()),
    "constant_variables": (one_at_a_time, ("x3", "x4")),
    "correlations_not_followed": (lambda _: design(CORRELATED, 9), ("x1", "x2")),
    "distribution_not_followed": (
        lambda _: design(Space({"load": ma.Continuous(distribution="normal(5, 1)")}), 5),
        ("load",),
    ),
    "earlier_runs_outside": (lambda _: design("C", 2, existing={"x1": [0.5, 2]}), ()),
    "empty_branches": (one_at_a_time, EIGHT[:4]),
    "end_points_only": (lambda _: design("Q5^2", 4), ("x1", "x2")),
    "evenness": (lambda _: assess("C^2", {"x1": [0.2, 0.5, 0.8], "x2": [0, 0.1, 0]}), ("x2",)),
    "held_variables": (one_at_a_time, ("x3", "x4")),
    "largest_correlation": (lambda _: assess("C^2", SCATTERED), ("x1", "x2")),
    "main_effects": (lambda _: assess("C^2", SCATTERED), ("x1",)),
    "not_estimable": (lambda _: assess("C^2", {"x1": [0, 1, 0.5], "x2": [1, 1, 1]}), ("x2",)),
    "no_reference_design": (lambda _: assess("Q1", {"x1": [0, 1, 1]}), ()),
    "older_assessment": (older_assessment, ()),
    "outside_space": (lambda _: assess("C", {"x1": [0, 2]}), ()),
    "poor_prediction": (lambda _: design("C^8", 30), ()),
    "prediction": (lambda _: assess("C^2", design("C^2", 9)), ()),
    "rank_correlations": (lambda _: assess(CORRELATED, SCATTERED), ("x1", "x2")),
    "reference_credit": (beside_an_added_design, ()),
    "region_uncertain": (in_a_small_corner, ("x1", "x2")),
    "repeated_runs": (lambda _: assess("C", {"x1": [0, 0]}), ()),
    "rounding_loss": (rounded, ("a",)),
    "runs_on_face": (on_the_hypotenuse, ("x1", "x2")),
    "seed_unused": (lambda _: design("Q5^2", 4, seed=2), ()),
    "space_remark": (lambda _: design(Space(Space.parse("C^2"), notes=["see 'x2'"]), 9), ("x2",)),
    "table_reading": (with_units, ("heat",)),
    "two_values_only": (lambda _: design("C^8", 2), EIGHT),
    "uneven_batches": (lambda _: design("C N3", 6, batches=1, candidates=LOPSIDED), ("x2",)),
    "unused_levels": (lambda _: design("N5^8", 2, candidates=[[0] * 8, [1] * 8, [2] * 8]), EIGHT),
}


def by_code(result):
    return {note.code: note for note in result.notes}


def test_an_ordinary_function_leaves_no_doubt_about_its_region():
    space = Space.parse("C^2").where(lambda x1, x2: x1 + x2 < 0.3)
    assert "region_uncertain" not in by_code(design(space, 2))


def test_the_reference_lists_every_code_once():
    page = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    section = page.partition("\n## Notes\n")[2].partition("\n## ")[0]
    documented = re.findall(r"^\| `([a-z_]+)` \| [^|]+ \| [^|]+ \|$", section, re.M)
    assert sorted(documented) == sorted(get_args(Code)) == sorted(CASES)


@pytest.mark.parametrize("code", CASES)
def test_each_code_is_given_with_all_its_variables(code, tmp_path):
    provoke, variables = CASES[code]
    result = provoke(tmp_path)
    assert all(type(note) is ma.Note and note.code in get_args(Code) for note in result.notes)
    assert by_code(result)[code].variables == variables


@pytest.mark.parametrize(
    ("code", "space", "n", "options"),
    [
        ("aliased_variables", "C^8", 2, {}),
        ("unused_levels", "C N5", 3, {}),
        ("repeated_runs", "C", 3, {"method": "uniform", "candidates": {"x1": [0, 0, 0, 1]}}),
        ("space_remark", Space(Space.parse("C^2"), notes=["see 'x2'"]), 9, {}),
    ],
)
def test_a_finding_has_one_code_in_a_design_and_in_its_assessment(code, space, n, options):
    runs = design(space, n, **options)
    assert by_code(runs)[code].variables == by_code(assess(space, runs))[code].variables


def test_decimals_do_not_make_a_continuous_variable_ordinal():
    space = Space(dict.fromkeys("ab", ma.Continuous(0, 1, decimals=1)))
    (note,) = design(space, 4, method="lattice").notes
    assert note.code == "two_values_only" and "continuous variables 'a', 'b'" in note


def test_the_remedy_for_few_values_is_given_once():
    assert " ".join(design("C Q5", 4).notes).count("spreads the values") == 1


def test_the_remedy_for_unused_levels_fits_the_number_of_runs():
    assert "takes at least 5 runs" in by_code(design("Q4", 3))["unused_levels"]
    note = by_code(design("Q4^2", 9, method="lattice"))["unused_levels"]
    assert note.endswith('method="surrogate" uses them all')
    assert "unused_levels" not in by_code(design("Q4^2", 9, method="surrogate"))


def test_a_note_is_its_text_and_survives_copying():
    runs = design("C^8", 2)
    note = by_code(runs)["two_values_only"]
    assert "'x6' and 2 more" in note
    assert json.loads(json.dumps({note: note})) == {str(note): str(note)}
    copies = [pickle.loads(pickle.dumps(note, protocol)) for protocol in range(6)]
    copies += [copy.copy(note), copy.deepcopy(note)]
    copies += [other.notes[0] for other in (runs.spread(), pickle.loads(pickle.dumps(runs)))]
    for other in copies:
        assert (other, other.code, other.variables) == (note, "two_values_only", EIGHT)


def test_a_pickled_assessment_keeps_its_codes():
    report = assess("C^2", SCATTERED)
    assert by_code(pickle.loads(pickle.dumps(report))) == by_code(report)


def test_a_users_own_note_keeps_its_code():
    space = Space(Space.parse("C^2"), notes=[ma.Note("costly", "budget", ["x1"])])
    assert by_code(design(space.where(), 9))["budget"].variables == ("x1",)


@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/stored/*/pickles/designs.pickle")))
def test_the_designs_that_releases_pickled_have_codes(path):
    designs = [stored[0] for stored in pickle.loads(path.read_bytes()).values()]
    assert {note.code for runs in designs for note in runs.notes} <= set(get_args(Code))
