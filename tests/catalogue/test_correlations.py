"""Stating rank correlations: the forms, the errors, and what keeps them."""

import copy
import pickle
import re
from itertools import combinations

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import maximin_atlas as ma
from maximin_atlas.catalogue.methods import UNIFORM
from maximin_atlas.catalogue.request import Request

VARIABLES = {
    "a": ma.Continuous(distribution="normal(0, 1)"),
    "kind": ma.Nominal(["x", "y", "z"]),
    "b": ma.Integer(1, 9),
    "depth": ma.Continuous(2, 5),
    "fixed": ma.Continuous(1, 1),
    "falling": ma.Nominal([1, 0]),
}
PAIRS = {("a", "b"): 0.6, ("a", "depth"): -0.4}
NAMES = ["depth", "a", "b"]
WHOLE = np.array([[1, -0.4, 0], [-0.4, 1, 0.6], [0, 0.6, 1]])
FRAME = pd.DataFrame(WHOLE, NAMES, NAMES)
LOWER = {"name": NAMES, "depth": [1, -0.4, 0], "a": [None, 1, 0.6], "b": [None, None, 1]}
FORMS = {
    "pairs": PAIRS,
    "both ways": {("depth", "a"): -0.4, ("b", "a"): 0.6, ("a", "b"): 0.6, ("b", "b"): 1},
    "zeros of unordered variables": {**PAIRS, ("kind", "a"): 0, ("fixed", "b"): 0},
    "triples": [("b", "a", 0.6), ["a", "depth", -0.4]],
    "sparse mappings": {"b": {"a": 0.6}, "a": {"depth": -0.4}},
    "whole mappings": FRAME.to_dict(),
    "pandas": FRAME,
    "pandas, rows in another order": FRAME.iloc[::-1],
    "pandas, label column": pd.DataFrame(LOWER),
    "pandas, nullable": pd.DataFrame(LOWER).convert_dtypes(),
    "pandas, upper": FRAME.where(np.triu(np.ones((3, 3), bool), 1)),
    "pandas, a half of zeros": pd.DataFrame(np.tril(WHOLE), NAMES, NAMES),
    "pandas, stacked": FRAME.stack(),
    "pandas, three columns": FRAME.stack().reset_index(),
    "polars": pl.DataFrame(LOWER, strict=False),
    "polars, as from corr": pl.DataFrame(WHOLE, NAMES),
    "arrow": pa.table(LOWER),
    "arrow, labels last": pa.table(LOWER).select([1, 2, 3, 0]),
}


def cube(p, correlations):
    return ma.Space.parse(f"C^{p}", correlations=correlations)


def labelled(matrix):
    names = [f"x{k + 1}" for k in range(len(matrix))]
    return pd.DataFrame(matrix, names, names)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_space(form):
    space = ma.Space(VARIABLES, correlations=FORMS[form])
    assert list(space.correlations.items()) == list(PAIRS.items())
    assert space.fingerprint == ma.Space(VARIABLES, correlations=PAIRS).fingerprint


def test_the_matrix_is_in_column_order_and_read_only():
    space = ma.Space(VARIABLES, correlations=PAIRS)
    expected = np.eye(6)
    expected[0, 2:4] = expected[2:4, 0] = 0.6, -0.4
    assert np.array_equal(space.rank_correlations, expected)
    for same in (space, pickle.loads(pickle.dumps(space)), copy.deepcopy(space)):
        assert not same.rank_correlations.flags.writeable
    space.correlations.clear()
    assert space.correlations == PAIRS


@pytest.mark.parametrize("none", [None, {}, [], {("a", "b"): 0}, FRAME.loc[["a"], ["a"]]])
def test_no_correlations_leave_the_space_as_it_was(none):
    space, plain = ma.Space(VARIABLES, correlations=none), ma.Space(VARIABLES)
    assert (space.rank_correlations, space.correlations) == (None, {})
    assert (space, hash(space), repr(space)) == (plain, hash(plain), repr(plain))
    fingerprints = {name: variable.fingerprint for name, variable in VARIABLES.items()}
    assert space.fingerprint == ascii((fingerprints, ()))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({("a", "Dept"): 0.5}, "'Dept', which is not a variable; is 'depth' meant"),
        ({(0, 1): 0.5}, "name 0, which is not a variable"),
        ({("a", "kind"): 0.5}, "'kind' cannot have a rank correlation: its categories have no"),
        ({("a", "fixed"): 0.5}, "'fixed' cannot have a rank correlation: it is fixed"),
        ({("a", "falling"): 0.5}, "list them from low to high"),
        ({("a", "b"): 1.2}, "'a' and 'b' must be a number from -1 to 1, not 1.2"),
        ({("a", "b"): np.nan}, "not nan"),
        ({("a", "b"): "0.5"}, "not '0.5'"),
        ({("a", "b"): True}, "not True"),
        ({("a", "b"): None}, "not None"),
        (FRAME.replace(0.6, np.nan), "'a' and 'b' must be a number from -1 to 1, not nan"),
        (FRAME * 4, "'depth' with itself must be 1, not 4; are these covariances"),
        ({("a", "b"): 0.5, ("b", "a"): 0}, "given as both 0.5 and 0"),
        ({"a": {"b": 0.5}, "b": {"a": 0.4}}, "given as both 0.5 and 0.4"),
        (WHOLE, "a bare ndarray does not name its variables"),
        (WHOLE.tolist(), "a bare list does not name its variables"),
        (pd.DataFrame(WHOLE), "name 0, which is not a variable"),
        (pd.DataFrame({"a": [1, 2, 3], "b": [2, 1, 3]}), "needs one column of names"),
        ({"a": 0.5}, "correlations are pairs such as"),
        ("correlations.csv", "read a file with read_space"),
    ],
)
def test_an_error_names_the_cause(given, message):
    with pytest.raises(ma.SpaceError, match=re.escape(message)):
        ma.Space(VARIABLES, correlations=given)


def test_a_conflict_names_its_variables_and_the_values_that_would_do():
    strong = {("x1", "x2"): 0.3, ("x2", "x4"): 0.9, ("x4", "x5"): 0.9, ("x3", "x6"): -0.8}
    remedy = "given the others, that of 'x2' and 'x5' must be from 0.62 to 1, not"
    with pytest.raises(ma.SpaceError) as unstated:
        cube(6, strong)
    assert str(unstated.value) == (
        "the correlations of 'x2', 'x4', 'x5' cannot all hold, because pairs that are not stated "
        f"count as 0: {remedy} 0"
    )
    with pytest.raises(ma.SpaceError, match=f"'x2', 'x4', 'x5' cannot all hold: {remedy} 0.5$"):
        cube(6, {**strong, ("x2", "x5"): 0.5})


@pytest.mark.parametrize("seed", range(5))
def test_the_variables_in_conflict_are_a_minimal_set(seed):
    upper = np.triu(np.random.default_rng(seed).uniform(-0.45, 0.45, (16, 16)), 1)
    frame = labelled(upper + upper.T + np.eye(16))
    with pytest.raises(ma.SpaceError) as error:
        cube(16, frame)
    names = re.findall(r"x\d+", str(error.value).partition(":")[0])
    assert np.linalg.eigvalsh(frame.loc[names, names])[0] < 0
    for fewer in map(list, combinations(names, len(names) - 1)):
        assert np.linalg.eigvalsh(frame.loc[fewer, fewer])[0] > -1e-5


@pytest.mark.parametrize("decimals", [2, 3, 4, 17])
@pytest.mark.parametrize("p", [4, 12, 40])
def test_a_singular_matrix_is_accepted_however_it_was_rounded(p, decimals):
    runs = np.random.default_rng(p).normal(size=(p // 2 + 1, p))
    matrix = np.corrcoef(runs.T).round(decimals)
    assert decimals == 17 or np.linalg.eigvalsh(matrix)[0] < -(10.0 ** -(decimals + 2))
    assert np.allclose(cube(p, labelled(matrix)).rank_correlations, matrix, 0, 1e-12)


def test_more_decimals_leave_less_room():
    assert cube(3, {("x1", "x2"): 0.71, ("x1", "x3"): 0.71}).correlations
    with pytest.raises(ma.SpaceError, match="cannot all hold"):
        cube(3, {("x1", "x2"): 0.709, ("x1", "x3"): 0.709})


def test_correlations_tell_spaces_and_cached_designs_apart():
    spaces = [cube(2, None), cube(2, {("x1", "x2"): 0.5}), cube(2, {("x1", "x2"): -0.5})]
    assert len(set(spaces)) == len({Request(x, 9, UNIFORM).study_key for x in spaces}) == 3
    assert spaces[0] != spaces[1] != spaces[2]
    assert eval(repr(spaces[1]), vars(ma).copy()) == spaces[1]


def test_derived_spaces_keep_them():
    space = ma.Space(VARIABLES, correlations=PAIRS, notes=["a remark"])
    narrower = space.where("a >= 1")
    assert narrower.cut["a"] != space["a"]
    for derived in (narrower, narrower.cut, copy.copy(space), pickle.loads(pickle.dumps(space))):
        assert derived.correlations == PAIRS
    plain = narrower.with_correlations(None)
    assert (plain.correlations, plain.constraints, plain.notes) == ({}, ("a >= 1",), ("a remark",))


def test_a_catalogue_still_answers_other_methods():
    space = cube(3, {("x1", "x2"): 0.5})
    runs = pickle.loads(pickle.dumps(ma.design(space, 10, source="catalogue")))
    assert runs.space == space and np.array_equal(runs.unit, ma.design("C^3", 10).unit)


def test_ordinal_numbers_must_rise_with_their_positions():
    def space(levels, positions):
        variables = {"a": ma.Continuous(), "b": ma.Ordinal(levels, positions=positions)}
        return ma.Space(variables, correlations={("a", "b"): 0.5})

    assert space([1, 5, 3, 9], None).correlations == space([1, 3, 5], [4, 1, 0]).correlations
    with pytest.raises(
        ma.SpaceError, match="'b' cannot have a rank correlation: its levels do not"
    ):
        space([1, 5, 3, 9], [0, 1, 2, 3])
