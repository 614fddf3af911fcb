"""Whether runs can estimate main effects, and how well they are forecast to predict."""

import itertools
import json
import math
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from support import run

import maximin_atlas as ma
from maximin_atlas.catalogue.criteria import prediction
from maximin_atlas.diagnostics import fitting, measures, model_notes

L9 = [[a, b, (a + b) % 3, (a + 2 * b) % 3] for a in range(3) for b in range(3)]
MIXTURE = ma.Space.parse("C^3", constraints="x1 + x2 + x3 == 1")
NEW_MEASURES = ("estimable", "d_efficiency", "max_vif", "prediction_error")


def uniform(n, p, seed=0):
    return np.random.default_rng(seed).random((n, p))


def by_code(result):
    return {note.code: note for note in result.notes}


def collinear(n=8):
    """x3 is the mean of x1 and x2, so no two columns are aliased."""
    runs = uniform(n, 4)
    runs[:, 2] = runs[:, :2].mean(axis=1)
    return runs


def effects_in(space, unit):
    return fitting.effects_of(space, unit, measures.outline_of(space).diverse)


def forecast(space, unit, n=None):
    space = ma.Space.parse(space) if isinstance(space, str) else space
    return fitting.forecast_in_region(space, unit, n or len(unit), measures.outline_of(space))


def test_an_orthogonal_array_is_fully_efficient_and_has_no_caution():
    report = ma.assess("N3^4", L9)
    assert report.estimable is True
    assert (report.d_efficiency, report.max_vif) == pytest.approx((1, 1))
    assert report.prediction_error < 1
    assert not {"not_estimable", "poor_prediction"} & set(by_code(report))


def test_the_measures_are_the_textbooks_and_pass_over_a_fixed_variable():
    runs = uniform(12, 3)
    space = ma.Space({"fixed": ma.Continuous(2, 2), **ma.Space.parse("C^3")})
    report = ma.assess(space, np.c_[np.full(12, 2), runs])
    model = np.c_[np.ones(12), 2 * runs - 1]
    assert report.d_efficiency == pytest.approx(np.linalg.det(model.T @ model / 12) ** (1 / 4))
    assert report.max_vif == pytest.approx(np.linalg.inv(np.corrcoef(runs.T)).diagonal().max())


def test_categories_have_the_generalised_variance_inflation():
    categories = np.arange(24) % 3
    runs = np.c_[categories / 2, (np.arange(24) // 2 + categories**2) // 6 % 3 / 2]
    correlations = np.corrcoef([runs[:, k] == level for k in (0, 1) for level in (0.5, 1)])
    det = np.linalg.det
    gvif = det(correlations[:2, :2]) * det(correlations[2:, 2:]) / det(correlations)
    assert gvif > 1.01
    assert fitting.effects_of(ma.Space.parse("N3^2"), runs, None).max_vif == pytest.approx(
        gvif**0.5
    )


def test_a_singular_model_names_only_the_variables_involved_and_its_remedy_works():
    report = ma.assess("C^4", collinear())
    assert (report.estimable, report.d_efficiency, report.max_vif) == (False, 0, math.inf)
    note = by_code(report)["not_estimable"]
    assert note.variables == ("x1", "x2", "x3")
    assert 'at least 1 run with method="surrogate" and existing=' in note
    added = ma.design("C^4", 1, method="surrogate", existing=collinear())
    assert "not_estimable" not in by_code(added)
    assert ma.assess("C^4", np.vstack([collinear(), added.unit])).estimable


def test_too_few_runs_are_not_blamed():
    report = ma.assess("C N3", [[0, 0], [1, 1], [0.5, 2]])
    assert report.estimable is False and "not_estimable" not in by_code(report)
    assert "at least 4 runs" in by_code(report)["main_effects"]


def test_aliased_variables_and_unused_categories_are_not_estimable_too():
    twins = by_code(ma.assess("C^2", np.repeat(uniform(4, 1), 2, axis=1)))
    assert twins["not_estimable"].variables == twins["aliased_variables"].variables
    unused = by_code(ma.assess("C N3", [[0, 0], [1, 0], [0, 2], [1, 2]]))
    assert unused["not_estimable"].variables == ("x2",)


def test_a_region_is_asked_only_for_the_effects_that_it_allows():
    parts = np.random.default_rng(0).dirichlet([1, 1, 1], 10)
    exact, rounded = effects_in(MIXTURE, parts), effects_in(MIXTURE, parts.round(3))
    assert (exact.parameters, exact.rank) == (3, 3)
    assert rounded.max_vif == pytest.approx(exact.max_vif, rel=0.01)
    on_an_edge = effects_in(MIXTURE, np.c_[parts[:, 0], 1 - parts[:, 0], np.zeros(10)])
    assert not on_an_edge.estimable and "x3" in on_an_edge.variables
    space = ma.Space.parse("C N3 C", constraints=["x2 != 1", "x3 == 0.3"])
    runs = np.array([[x, c, 0.3] for x in (0, 1) for c in (0, 1)])
    assert effects_in(space, runs).d_efficiency == pytest.approx(1)


def test_an_empty_region_has_no_measures():
    report = ma.assess(ma.Space.parse("C", constraints="x1 > 2"), [[0.3], [0.4]])
    assert [getattr(report, name) for name in NEW_MEASURES] == [None] * 4


def test_candidates_are_asked_only_for_the_effects_that_they_allow():
    assert "not_estimable" not in by_code(ma.design("C^4", 6, candidates=collinear(30)))
    rows = [[x, c] for x in (0, 0.5, 1) for c in (0, 2)]
    assert "not_estimable" not in by_code(ma.design("C N3", 4, candidates=rows))


def test_earlier_runs_count_towards_estimability():
    space = ma.Space.parse("C^4")
    on_the_plane = collinear(12)
    rows = np.vstack([on_the_plane[8:], on_the_plane[0] + [0, 0, 0.01, 0]])
    added = ma.design(space, 1, existing=on_the_plane[:8], candidates=rows)
    assert "these 9 runs fix only 4" in by_code(added)["not_estimable"]


def test_a_model_too_large_to_examine_is_judged_only_by_its_size():
    space = ma.Space.parse("N200^6")
    runs = np.random.default_rng(0).integers(200, size=(1200, 6)) / 199
    assert fitting.effects_of(space, runs, None) is None
    assert fitting.effects_of(space, runs[:50], None).estimable is False


@pytest.mark.parametrize(("space", "n"), [("C^8", 30), ("C^4", 40)])
def test_runs_in_the_corners_are_forecast_to_predict_badly(space, n):
    runs = ma.design(space, n)
    note, report = by_code(runs)["poor_prediction"], ma.assess(space, runs)
    assert report.prediction_error > 2 and note == by_code(report)["poor_prediction"]
    assert f"{report.prediction_error:.1f} times" in note and 'method="surrogate"' in note


@pytest.mark.parametrize("method", ["latin", "surrogate"])
def test_runs_that_fill_the_cube_beat_random_ones(method):
    runs = ma.design("C^8", 30, method=method)
    assert "poor_prediction" not in by_code(runs) and forecast("C^8", runs.unit) < 1


@pytest.mark.parametrize("n", [4, 9, 20, 200])
def test_a_square_has_no_such_note(n):
    assert "poor_prediction" not in by_code(ma.design("C^2", n))


@pytest.mark.parametrize("n", [40, 3000])
def test_random_runs_are_forecast_to_be_as_good_as_random_in_any_order(n):
    runs = uniform(n, 6)
    assert 0.85 < forecast("C^6", runs) == forecast("C^6", runs[::-1]) < 1.15


def test_local_kriging_agrees_with_the_whole(monkeypatch):
    grid = np.array(list(itertools.product(np.linspace(0, 1, 4), repeat=4)))
    local = forecast("C^4", grid)
    monkeypatch.setattr(prediction, "_MOST_AT_ONCE", len(grid))
    assert 2 < local == pytest.approx(forecast("C^4", grid), rel=0.1)


def test_random_runs_come_from_the_region_and_keep_the_earlier_ones():
    corner = uniform(40, 4) / 4
    narrowed = ma.Space.parse("C^4", constraints=[f"x{k} <= 0.25" for k in range(1, 5)])
    assert forecast(narrowed, corner) < 1.2 < 3 < forecast("C^4", corner)
    assert forecast("C^4", np.vstack([uniform(4, 4, seed=1), corner]), n=4) < 1.2
    assert forecast(narrowed, uniform(10_001, 4) / 4) is None


def test_a_light_variable_matters_less_to_the_forecast():
    runs = uniform(30, 4)
    runs[:, 3] = runs[:, 3].round()
    light = ma.Space.parse("C^4", weights=[1, 1, 1, 0.01])
    assert forecast(light, runs) < 1.2 < forecast("C^4", runs)


def test_no_method_is_recommended_beyond_its_limit(monkeypatch):
    monkeypatch.setattr(model_notes, "SURROGATE", replace(model_notes.SURROGATE, max_runs=100))
    notes = ma.design("C^8", 128).notes
    assert "poor_prediction" in {note.code for note in notes}
    assert not any("surrogate" in note for note in notes)


def test_the_command_gives_the_measures_in_both_formats(tmp_path):
    path = tmp_path / "runs.csv"
    np.savetxt(path, collinear(), delimiter=",", header="x1,x2,x3,x4", comments="")
    content = json.loads(run("assess", "C^4", str(path), "--format", "json").stdout)
    assert [content[name] for name in NEW_MEASURES[:3]] == [False, 0, None]
    text = run("assess", "C^4", str(path)).stdout
    assert "cannot be estimated" in text and f"{content['prediction_error']:.2g} times" in text


def test_an_assessment_that_was_pickled_without_the_measures_opens():
    report = ma.assess("C", [[0], [1]])
    for name in NEW_MEASURES:
        del vars(report)[name]
    opened = pickle.loads(pickle.dumps(report))
    assert [getattr(opened, name) for name in NEW_MEASURES] == [None] * 4


def test_the_notes_of_a_catalogue_hit_load_neither_numba_nor_scipy():
    code = (
        "import sys, maximin_atlas as ma; assert ma.design('C^8', 30).notes; "
        "assert not {'numba', 'scipy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
