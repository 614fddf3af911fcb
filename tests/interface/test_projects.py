"""Other projects' factor files mean here what they mean there."""

import itertools
import json
import math
import pickle
from operator import eq, ge, gt, le, lt

import numpy as np
import pytest
from support import ROOT

import maximin_atlas as ma
from maximin_atlas import Continuous, Integer, Nominal, Ordinal
from maximin_atlas.catalogue.constraints.evaluation import Readings, holds
from maximin_atlas.catalogue.variables.marginals import read_values

INPUTS = ROOT / "tests" / "inputs"
SHARE, HEAT, RATE = Continuous(0, 1), Continuous(20, 80), Continuous(0.001, 0.1)
NORMAL, PART = Continuous(distribution="normal(0, 1)"), Continuous(0.2, 0.8)
OTHER = {"name": "other", "low": 0, "high": 1}


@pytest.fixture
def read(tmp_path):
    def read(content, name="f.json", **options):
        text = content if isinstance(content, str) else json.dumps(content)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return ma.read_space(tmp_path / name, **options)

    return read


def allowed(space, **columns):
    """Those combinations of the values given that satisfy the constraints."""
    runs = list(itertools.product(*columns.values()))
    values = {
        space.names.index(name): read_values(space[name], column)
        for name, column in zip(columns, zip(*runs, strict=True), strict=True)
    }
    passed = [holds(rule.tree, Readings(len(runs), values, {})) for rule in space.rules]
    return set(itertools.compress(runs, np.all(passed, axis=0)))


def quantiles(variable, *shares):
    return variable.values(np.array(shares))


def sweep(**table):
    return {"method": "random", "parameters": {"x": table, "other": {"min": 0.0, "max": 1.0}}}


def configspace(*tables, **keys):
    return {"hyperparameters": [*tables, OTHER], "format_version": 0.4, **keys}


def domain(*features, constraints=()):
    shares = [{"type": "ContinuousInput", "key": key, "bounds": [0, 1]} for key in "ab"]
    return {
        "type": "Domain",
        "inputs": {"type": "Inputs", "features": [*shares, *features]},
        "constraints": {"type": "Constraints", "constraints": list(constraints)},
    }


@pytest.mark.parametrize(
    ("name", "variables", "constraints"),
    [
        ("sweep_list_constant.yaml", [RATE, Ordinal(["[64, 32, 16]"])], []),
        ("quoted_labels.json", [Nominal(["1.9", "1.10", "1.12"]), HEAT], []),
        (
            "ordinal_order.json",
            [Ordinal([8, 4, 2, 1]), SHARE],
            ["(stride in (2, 1)) or pad == 0.5"],
        ),
        ("real_values.json", [Continuous(-5, 5), Integer(1, 9)], []),
        ("discrete_domain.yaml", [Ordinal([1, 5]), HEAT], []),
        ("sweep_defaults.yaml", [NORMAL, Nominal(["None", 0.01, 0.1]), RATE], []),
        ("priors.tsv", [Continuous(0.01, 10), Continuous(0.1, 5)], []),
        ("inequality.json", [SHARE, SHARE], ["a + b <= 1"]),
        ("groups.json", [SHARE, SHARE, Continuous(distribution="weibull(2, 8)")], []),
        ("features.json", [PART, PART, Nominal(["air", "oven", "lamp"])], ["resin + filler == 1"]),
    ],
)
def test_the_right_readings(name, variables, constraints):
    space = ma.read_space(INPUTS / name)
    assert (list(space.variables), list(space.constraints)) == (variables, constraints)


class TestQuotes:
    @pytest.mark.parametrize(
        ("name", "content", "levels"),
        [
            ("f.toml", 'x = {levels = ["1.10", "2"]}', ["1.10", "2"]),
            ("f.toml", 'x = {levels = {"1.10" = 1, "1.9" = 2}}', ["1.10", "1.9"]),
            ("f.toml", "x = {levels = {10 = 1, 20 = 2}}", [10, 20]),
            ("f.toml", 'x = {levels = ["1", "2"], type = "int"}', [1, 2]),
            ("f.toml", 'x = {levels = "1.10; 2"}', [1.1, 2]),
            ("f.yaml", "x: {values: ['1.10', '2']}", ["1.10", "2"]),
            ("f.yaml", "x: {values: [1_000, 2_000]}", [1000, 2000]),
            ("f.yaml", "x: {values: ['1e-4', 0.1]}", [0.0001, 0.1]),
            ("f.yaml", "x: {choices: [' ', '1', 1], type: choice}", [" ", "1", 1]),
            ("f.yaml", "x: {value: '1.10'}\ny: [1, 2, 3]", ["1.10"]),
            ("f.yaml", "x: {default: '1.10', fixed: true}\ny: [1, 2, 3]", ["1.10"]),
            ("f.csv", "name;levels\nx;['1.10', '2']", ["1.10", "2"]),
        ],
    )
    def test_labels_stay_text_and_numbers_stay_numbers(self, read, name, content, levels):
        assert list(read(content, name)["x"].levels) == levels

    def test_a_quoted_default_is_found_among_the_labels(self, read):
        held = {"choices": ["1.1", "1.10"], "default": "1.10", "condition": "a > 0.5"}
        assert read({"a": {"low": 0, "high": 1}, "x": held}).constraints == (
            "(a > 0.5) or x == '1.10'",
        )


class TestSweeps:
    @pytest.mark.parametrize(
        ("table", "variable"),
        [
            ({"value": {"a": [1]}}, Ordinal(['{"a": [1]}'])),
            ({"value": None}, Ordinal(["None"])),
            ({"value": "1,2,3"}, Ordinal(["1,2,3"])),
            ({"value": [7], "distribution": "constant"}, Ordinal(["[7]"])),
            ({"values": [[8, 4], [8]]}, Ordinal(["[8, 4]", "[8]"])),
            ({"values": ["auto", 1, 2, 3]}, Nominal(["auto", 1, 2, 3])),
            ({"values": [1, 2], "probabilities": [0.5, 0.5]}, Ordinal([1, 2])),
            ({"distribution": "log_normal", "mu": 2}, Continuous(distribution="lognormal(2, 1)")),
            ({"distribution": "q_normal"}, Continuous(step=1, distribution="normal(0, 1)")),
            (
                {"distribution": "q_beta", "a": 2, "q": 0.1},
                Continuous(0, 1, step=0.1, distribution="beta(2, 1)"),
            ),
        ],
    )
    def test_parameters(self, read, table, variable):
        assert read(sweep(**table))["x"] == variable

    @pytest.mark.parametrize(
        ("shape", "low", "high", "q", "drawn"),
        [
            ("q_uniform", 1, 10, 4, [0, 4, 8]),
            ("q_uniform", 2, 11, 4, [4, 8, 12]),
            ("q_uniform", -7, -5.5, 4, [-8, -4]),
            ("q_uniform", 3, 5, 4, [4]),
            ("q_uniform", 0.15, 0.38, 0.1, [0.2, 0.3, 0.4]),
            ("q_log_uniform_values", 10, 30, 8, [8, 16, 24, 32]),
            ("q_log_uniform_values", 1, 21, 8, [0, 8, 16, 24]),
            ("q_log_uniform_values", 1, 3, 8, [0]),
            ("q_log_uniform", -1, 1, 1, [0, 1, 2, 3]),
        ],
    )
    def test_a_draw_goes_to_the_nearest_multiple_of_q(self, read, shape, low, high, q, drawn):
        variable = read(sweep(distribution=shape, min=low, max=high, q=q))["x"]
        assert repr(variable.values(variable.grid)) == repr(drawn)
        assert (variable.scale == "log") == ("log" in shape)

    def test_many_multiples_from_zero_keep_their_log_scale(self, read):
        variable = read(sweep(distribution="q_log_uniform_values", min=0.01, max=1e6))["x"]
        assert quantiles(variable, 0, 0.2, 0.25, 0.5, 1) == [0, 0, 1, 100, 1e6]

    def test_a_beta_draw_may_be_rounded_past_one(self, read):
        variable = read(sweep(distribution="q_beta", q=0.6))["x"]
        assert quantiles(variable, 0.29, 0.31, 0.89, 0.91) == [0, 0.6, 0.6, 1.2]

    @pytest.mark.parametrize(
        ("keys", "variable"),
        [
            ({"min": 1, "max": 13, "q": 4}, Integer(1, 9, step=4)),
            ({"min": 0.1, "max": 1, "q": 0.25}, Continuous(0.1, 0.85, step=0.25)),
        ],
    )
    def test_a_grid_steps_from_min_to_short_of_max(self, read, keys, variable):
        space = read(sweep(distribution="q_uniform", **keys) | {"method": "grid"})
        assert space["x"] == variable and "short of max" in space.notes[0]

    def test_its_own_distributions_show_a_sweep(self, read):
        tables = {"a": {"value": [1, 2]}, "b": {"distribution": "q_uniform", "min": 0, "max": 4}}
        assert read({"parameters": tables})["a"].size == 1

    def test_value_lists_levels_where_no_sweep_could_be_meant(self, read):
        tables = {"a": {"value": [1, 2, 3]}, "b": {"low": 0, "high": 1}}
        assert read({"method": "latin", "parameters": tables})["a"] == Ordinal([1, 2, 3])


class TestConfigSpace:
    def test_whole_numbers_from_a_cut_normal(self):
        space = ma.read_space(INPUTS / "normal_int.json")
        assert space["share"] == Continuous(0, 1, distribution="beta(2, 5)")
        # Each of the 13 values has a 13th of the range: 8 has 8 ± 6/13, or 18.3% of what is cut.
        assert quantiles(space["depth"], 0, 0.407, 0.41, 0.59, 0.593, 1) == [2, 7, 8, 8, 9, 14]
        runs = ma.design(space, 9, method="latin")
        assert {type(depth) for depth in runs.to_dict()["depth"]} == {int}
        assert pickle.loads(pickle.dumps(space)) == space

    def test_a_log_scale_depends_on_the_version(self, read):
        table = {"name": "x", "type": "normal_float", "mu": 2, "sigma": 1, "log": True}
        table |= {"lower": 1, "upper": 30}
        expected = f"lognormal({math.log(2):.12g}, {math.log(1 + 1):.12g})"
        assert read(configspace(table))["x"].distribution == expected
        older = configspace(table, python_module_version="0.6.1")
        assert read(older)["x"].distribution == "lognormal(2.0, 1.0)"

    @pytest.mark.parametrize("kind", ["beta_float", "beta_int"])
    def test_a_beta_distribution_on_a_log_scale(self, read, kind):
        table = {"name": "x", "type": kind, "alpha": 3, "beta": 3, "lower": 1, "upper": 100}
        variable = read(configspace(table | {"log": True}))["x"]
        assert quantiles(variable, 0, 0.5, 1) == pytest.approx([1, 10, 100])

    @pytest.mark.parametrize(
        ("sort", "value", "left"),
        [("LT", 5, {5, 3}), ("LE", 5, {3}), ("GE", 5, {1}), ("GT", 3, {1, 5, 3})],
    )
    def test_forbidden_ordinals_are_compared_by_place(self, read, sort, value, left):
        table = {"name": "x", "type": "ordinal", "sequence": [1, 5, 3]}
        rule = {"type": f"CLAUSE_{sort}", "name": "x", "value": value}
        space = read(configspace(table, forbiddens=[rule]))
        assert allowed(space, x=[1, 3, 5]) == {(x,) for x in left}

    @pytest.mark.parametrize(
        ("sort", "forbids"),
        [("LT", lt), ("LE", le), ("EQ", eq), ("GE", ge), ("GT", gt)],
    )
    @pytest.mark.parametrize(
        ("left", "right"),
        [
            (["s", "m", "l"], ["s", "m", "l"]),
            (["9", "10"], ["x", "y"]),
            ([8, 4, 2], [1, 5, 4]),
            ([0, 1, 2], [True, False]),
        ],
    )
    def test_two_ordinals_are_compared_by_value(self, read, sort, forbids, left, right):
        tables = [
            {"name": name, "type": "ordinal", "sequence": levels}
            for name, levels in (("x", left), ("y", right))
        ]
        rule = {"type": f"RELATION_{sort}", "left": "x", "right": "y"}
        space = read(configspace(*tables, forbiddens=[rule]))
        pairs = itertools.product(left, right)
        assert allowed(space, x=left, y=right) == {pair for pair in pairs if not forbids(*pair)}
        assert ("alphabet" in str(space.notes)) == (isinstance(left[0], str) and sort != "EQ")

    def test_levels_with_a_label_may_equal_a_range_but_have_no_order(self, read):
        table = {"name": "x", "type": "ordinal", "sequence": ["auto", 1]}
        rule = {"type": "RELATION_EQ", "left": "other", "right": "x"}
        space = read(configspace(table, forbiddens=[rule]))
        assert allowed(space, x=["auto", 1], other=[0, 1]) == {("auto", 0), ("auto", 1), (1, 0)}
        with pytest.raises(ma.SpaceError, match="mix text and numbers"):
            read(configspace(table, forbiddens=[rule | {"type": "RELATION_LT"}]))

    @pytest.mark.parametrize(("version", "varies"), [("1.2.2", True), ("0.6.1", False)])
    def test_an_inactive_parent_differs_since_version_1(self, read, version, varies):
        tables = [{"name": name, "type": "categorical", "choices": [0, 1]} for name in "abc"]
        conditions = [
            {"type": "EQ", "child": "b", "parent": "a", "value": 1},
            {"type": "NEQ", "child": "c", "parent": "b", "value": 0},
        ]
        space = read(configspace(*tables, conditions=conditions, python_module_version=version))
        assert ((0, 0, 1) in allowed(space, a=[0, 1], b=[0, 1], c=[0, 1])) == varies


def test_hypermapper(read):
    space = read(
        {
            "weight_sampling": "flat",
            "normalize_inputs": True,
            "input_parameters": {
                "a": {"parameter_type": "real", "values": [0, 1], "prior": "decay"},
                "b": {"parameter_type": "Integer", "values": [1, "3"], "prior": "gaussian"},
                "c": {"parameter_type": "ordinal", "values": [1, 9], "parameter_default": 1},
            },
        }
    )
    assert (space["a"], space["c"]) == (
        Continuous(0, 1, distribution="beta(0.8, 1)"),
        Ordinal([1, 9]),
    )
    # A third of the range holds 17/81 of beta(3, 3).
    assert quantiles(space["b"], 0.2, 0.22, 0.78, 0.8) == [1, 2, 2, 3]


def test_mopti(read):
    inputs = [{"name": name, "type": "discrete", "domain": [0, 1, 4]} for name in "ab"]
    rules = [
        {"type": "linear-inequality", "names": ["a", "b"], "lhs": [-1, 2.5], "rhs": 3},
        {"type": "linear-equality", "names": ["a", "b"], "rhs": 1},
        {"type": "nonlinear-inequality", "expression": "a**2 - arccos(-1.0)"},
        {"type": "n-choose-k", "names": ["a", "b"], "max_active": 1},
    ]
    label = {"name": "c", "type": "categorical", "domain": ["x", "y", "z"]}
    outputs = [{"name": "y", "type": "close-to-target"}]
    space = read({"inputs": [*inputs, label], "constraints": rules, "output_constraints": outputs})
    assert space["c"] == Nominal(["x", "y", "z"])
    assert space.constraints == (
        "- a + 2.5 * b <= 3",
        "a + b == 1",
        "a**2 - arccos(-1.0) <= 0",
        "nonzero(a, b) <= 1",
    )


def test_salib_weibull(read):
    problem = {"names": ["x"], "bounds": [[1, 2, 10]], "dists": ["weibull"]}
    assert quantiles(read(problem)["x"], 0.5) == pytest.approx([10 + 2 * math.log(2)])
    space = read("a 0 1 1 unif\nx 2 8 2 weibull\n", "p.txt")
    assert space["x"] == Continuous(distribution="weibull(2, 8)")


class TestAx:
    def test_constraints(self, read):
        rules = [
            {"__type": "OrderConstraint", "lower_name": "a", "upper_name": "b"},
            {"parameter_names": ["a", "b"], "is_upper_bound": False, "bound": 0.5},
            {"constraint_dict": {"a": 2.0, "b": -1.0}, "bound": 0.5},
            {"equality": "a + b == 1"},
        ]
        tables = [{"name": name, "type": "range", "bounds": [0.0, 1.0]} for name in "ab"]
        assert read({"parameters": tables, "parameter_constraints": rules}).constraints == (
            "a <= b",
            "a + b >= 0.5",
            "2.0 * a - b <= 0.5",
            "a + b == 1",
        )

    def test_numbers_are_ordered_where_the_file_shows_itself(self, read):
        choice = {"name": "x", "type": "choice", "values": [1, 2, 8]}
        assert read([choice])["x"].nominal
        assert read([choice | {"value_type": "int"}])["x"] == Ordinal([1, 2, 8], scale="log")
        wide = {"values": [1e-14, 1e-12, 1.0], "value_type": "float"}
        assert read([choice | wide])["x"].scale == "log"
        assert read([{"name": "x", "parameter_type": "int", "values": [1, 9]}])["x"].size == 2

    @pytest.mark.parametrize(
        ("values", "scale"),
        [
            ([0.0001, 0.001, 0.01, 0.1], "log"),
            ([512, 64, 128], "log"),
            ([10, 20, 40, 80], "log"),
            ([9, 50, 100], "log"),
            ([10, 35, 999], "linear"),
            ([1, 2, 3], "linear"),
            ([0, 10, 1000], "linear"),
            ([1, 1000], "linear"),
        ],
    )
    @pytest.mark.parametrize(
        "keys",
        [
            {"type": "choice", "value_type": "float"},
            {"parameter_type": "float", "is_ordered": True},
            {"__type": "ChoiceParameter", "log_scale": None},
        ],
    )
    def test_the_default_scale_of_choices(self, read, keys, values, scale):
        space = read([{"name": "x", "values": values, **keys}])
        assert space["x"] == Ordinal(values, scale=scale)
        assert ("log scale" in str(space.notes)) == (scale == "log")

    def test_the_default_scale_yields_to_the_file(self, read):
        choice = {"name": "x", "type": "choice", "values": [1, 10, 100]}
        assert read([choice, {"name": "a", "type": "range", "bounds": [0, 1]}])["x"].scale == "log"
        assert read([choice | {"is_ordered": True, "log_scale": False}])["x"].scale == "linear"
        assert read([choice | {"is_ordered": False}])["x"].nominal
        assert read([choice | {"type": "ordinal", "is_ordered": True}])["x"].scale == "linear"

    def test_a_stored_client(self, read):
        def stored(name, sort, kind, **keys):
            kind = {"__type": "ParameterType", "name": kind}
            return {"__type": f"{sort}Parameter", "name": name, "parameter_type": kind, **keys}

        tables = [
            stored("on", "Choice", "BOOL", values=[False, True], dependents={"true": ["x"]}),
            stored("x", "Range", "INT", lower=1, upper=3, logit_scale=False, target_value=None),
            stored("twice", "Derived", "INT", expression_str="2 * x"),
        ]
        experiment = {
            "__type": "Experiment",
            "search_space": {"__type": "SearchSpace", "parameters": tables},
            "time_created": {"__type": "datetime", "value": "2020-01-01"},
        }
        space = read({"_type": "Client", "experiment": experiment})
        assert allowed(space, on=[False, True], x=[1, 2]) == {(True, 1), (True, 2), (False, 2)}
        assert space.notes[0] == "'twice' is left out, since Ax derives it as 2 * x"
        assert space.notes[-1] == "not used from the file: 'time_created'"


class TestBoFire:
    @pytest.mark.parametrize(
        ("kind", "keys", "variable"),
        [
            ("Continuous", {"bounds": [1, 2], "stepsize": 0.5}, Continuous(1, 2, step=0.5)),
            ("Continuous", {"bounds": [1, 2], "stepsize": 0.4}, Ordinal([1, 1.4, 1.8, 2])),
            (
                "Continuous",
                {"bounds": [1, 2], "stepsize": 1, "allow_zero": True},
                Ordinal(range(3)),
            ),
            ("ContinuousDescriptor", {"bounds": [0, 1], "values": [3]}, SHARE),
            ("Discrete", {"values": [1, 5], "rtol": 1e-7}, Ordinal([1, 5])),
            ("Categorical", {"categories": ["1", "2"], "allowed": [False, True]}, Ordinal(["2"])),
        ],
    )
    def test_inputs(self, read, kind, keys, variable):
        assert read(domain({"type": f"{kind}Input", "key": "x", **keys}))["x"] == variable

    def test_zero_beside_a_range(self, read):
        table = {"type": "ContinuousInput", "key": "x", "bounds": [1, 2], "allow_zero": True}
        space = read({"type": "RandomStrategy", "domain": domain(table)})
        assert (space["x"], space.constraints) == (Continuous(0, 2), ("x == 0 or x >= 1",))

    @pytest.mark.parametrize(
        ("kind", "keys", "left"),
        [
            ("LinearInequality", {"coefficients": [1, -1], "rhs": -1}, {(0, 1)}),
            ("NonlinearEquality", {"expression": "a * b - 1"}, {(1, 1)}),
            ("ProductInequality", {"exponents": [2, 1], "sign": -1, "rhs": -1}, {(1, 1)}),
            ("NChooseK", {"min_count": 1, "max_count": 1}, {(0, 1), (1, 0)}),
            (
                "NChooseK",
                {"min_count": 2, "max_count": 2, "none_also_valid": True},
                {(0, 0), (1, 1)},
            ),
        ],
    )
    def test_constraints(self, read, kind, keys, left):
        rule = {"type": f"{kind}Constraint", "features": ["a", "b"], **keys}
        assert allowed(read(domain(constraints=[rule])), a=[0, 1], b=[0, 1]) == left

    def test_an_expression_may_call_what_pandas_knows(self, read):
        pandas = pytest.importorskip("pandas")
        names = (
            "sin cos exp log expm1 log1p sqrt sinh cosh tanh arcsin arccos arctan arcsinh arctanh "
            "abs log10 floor ceil"
        )
        calls = [f"{name}(a) - b" for name in names.split()]
        grid = dict.fromkeys("ab", np.linspace(0.03, 0.98, 9).tolist())
        runs = pandas.DataFrame(itertools.product(*grid.values()), columns=["a", "b"])
        for text in [*calls, "arccosh(1 + a) - b", "arctan2(a, b) - 1", "2.9 * a // b - 2"]:
            rule = {"type": "NonlinearInequalityConstraint", "expression": text}
            kept = runs[runs.eval(text, engine="python") <= 0]
            assert allowed(read(domain(constraints=[rule])), **grid) == set(map(tuple, kept.values))

    def test_a_design_goes_up_to_such_a_constraint(self, read):
        rule = {"type": "NonlinearInequalityConstraint", "expression": "log1p(a) - 0.5"}
        runs = ma.design(read(domain(constraints=[rule])), 4).to_dict()
        assert math.expm1(0.5) - 1e-3 < max(runs["a"]) <= math.expm1(0.5)

    def test_an_exclusion_may_name_a_category_that_is_not_allowed(self, read):
        table = {"type": "CategoricalInput", "key": "k", "categories": ["p", "q", "r"]}
        rule = {
            "type": "CategoricalExcludeConstraint",
            "features": ["k", "a"],
            "conditions": [{"selection": ["p", "r"]}, {"operator": ">", "threshold": 0.5}],
            "logical_op": "XOR",
        }
        space = read(domain(table | {"allowed": [True, True, False]}, constraints=[rule]))
        assert allowed(space, k=["p", "q"], a=[0, 1]) == {("p", 1), ("q", 0)}


class TestOptuna:
    @pytest.mark.parametrize(
        ("kind", "attributes", "variable"),
        [
            (
                "Float",
                {"step": None, "low": 0.001, "high": 1, "log": True},
                Continuous(0.001, 1, scale="log"),
            ),
            ("Float", {"low": 1, "high": 5, "step": 2}, Continuous(1, 5, step=2)),
            ("Int", {"low": 1, "high": 7, "step": 3, "log": False}, Integer(1, 7, step=3)),
            ("Int", {"low": 1, "high": 64, "step": 1, "log": True}, Integer(1, 64, scale="log")),
            ("Categorical", {"choices": ["1", 2, None]}, Nominal(["1", 2, "None"])),
            ("Uniform", {"low": 0, "high": 1}, SHARE),
            ("LogUniform", {"low": 1, "high": 9}, Continuous(1, 9, scale="log")),
            ("DiscreteUniform", {"low": 1, "high": 9, "q": 4}, Continuous(1, 9, step=4)),
            ("IntUniform", {"low": 1, "high": 9, "step": 4}, Integer(1, 9, step=4)),
            ("IntLogUniform", {"low": 1, "high": 9, "step": 1}, Integer(1, 9, scale="log")),
        ],
    )
    def test_its_classes(self, read, kind, attributes, variable):
        space = read({"x": {"name": f"{kind}Distribution", "attributes": attributes}})
        assert space["x"] == variable and "not used" not in str(space.notes)

    @pytest.mark.parametrize("form", [str, json.loads])
    @pytest.mark.parametrize("name", ["x", "name", "params", "condition", "attributes"])
    def test_its_own_text_under_any_name(self, read, name, form):
        distributions = pytest.importorskip("optuna").distributions
        text = distributions.distribution_to_json(distributions.IntDistribution(2, 9, log=True))
        space = read({name: form(text), "other": {"low": 0, "high": 1}})
        assert dict(space) == {name: Integer(2, 9, scale="log"), "other": SHARE}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            {"parameters": {"a": {"value": [1, 2]}}},
            "one constant, as in a sweep .* or does it list",
        ),
        ([{"name": "a", "parameter_type": "real", "values": [0, 1]}], "its bounds, .* or two"),
        ("name,type,domain\na,discrete,1|5", "bounds or two levels"),
        (
            [{"name": "a", "type": "normal_int", "mu": 2, "sigma": 1, "log": True}],
            "python_module_version",
        ),
        (sweep(values=[1, 2], probabilities=[1.1, -0.1]), "'probabilities' must give each"),
        ({"a": {"parameter_type": "real", "values": [0, 1], "prior": "estimate"}}, "`prior`"),
        ([{"name": "a", "type": "beta_int", "lower": 1, "upper": 4, "beta": 2}], "'alpha' must"),
        ("name,low,high,priorDistribution\na,0,1,normal", "'priorDistribution' looks as if"),
        ({"format_version": 1, "parameter_file": "p.tsv"}, "give that of 'p.tsv'"),
        (domain({"type": "MolecularInput", "key": "m"}), "'m': a MolecularInput lists no values"),
        (domain(constraints=[{"type": "InterpointEqualityConstraint"}]), "Interpoint.* ties"),
        (
            domain(constraints=[{"type": "LinearEqualityConstraint", "features": ["a"], "rhs": 1}]),
            "needs 'coefficients'",
        ),
        ({"x": {"name": "BetaDistribution", "attributes": {}}}, "Optuna has no 'BetaDist"),
        ({"name": "IntDistribution", "attributes": {"low": 1, "high": 3}}, "a factor's name"),
        (sweep(distribution="q_uniform", min=0, max=1, q=0), "q must be a number above zero"),
        (sweep(distribution="q_uniform", min=0, max=1.7e308, q=1e308), "too large"),
        ("name,values,increment\na,1|2|3,1", "takes no increment"),
    ],
)
def test_what_is_in_doubt_or_cannot_be_had_is_refused_by_name(read, content, message):
    with pytest.raises(ma.AtlasError, match=message):
        read(content, "f.csv" if isinstance(content, str) else "f.json")


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("f.json", '```json\n{"x": [1, 2, 3]}\n```', "line 1: .* Remove the ```"),
        ("f.json", '{"x": [1, 2, 3]} // levels', "no comments"),
        ("f.json", '{"x": [1, 2, 3],\n}', "Remove the comma"),
        ("f.json", "{'x': [1, 2, 3]}", "takes double quotes"),
        ("f.toml", "x = [“a”, “b”]", "curly quotes"),
        ("f.toml", "x =\xa0[1, 2, 3]", "no-break spaces"),
        ("f.yaml", "x:\xa0[1, 2, 3]\ny: [1, 2, 3]", "no-break spaces"),
        ("f.yaml", "x: {low: 1, high: 9, log:\xa0true}", "no-break spaces"),
        ("f.yaml", "x:\n\xa0\xa0low: 0", "no-break spaces"),
        ("f.yaml", "x:\n\tlow: 0", "not tabs"),
        ("f.yaml", "\n", "is empty"),
    ],
)
def test_a_slip_of_typing_or_pasting_is_named(read, name, content, cause):
    with pytest.raises(ma.FileError, match=cause):
        read(content, name)


def test_a_note_says_where_a_key_is_unused_if_it_is_used_elsewhere(read):
    tables = [
        {"name": "a", "id": 7, "low": 0, "high": 1, "default": 0},
        {"id": "b", "low": 0, "high": 1, "default": 1, "condition": "a > 0.5"},
    ]
    assert read({"name": "trial", "factors": tables}).notes[-1] == (
        "not used from the file: 'name' at the top, 'id' of a, 'default' of a"
    )


class TestRunTables:
    POINTER = r"maximin-atlas select TABLE -n N.*Space\.from_runs"

    @pytest.mark.parametrize(
        ("name", "content"),
        [
            ("f.csv", "heat,time\n1,2\n3,4"),
            ("f.csv", "site,x,y\nA,1,2\nB,3,4"),
            ("f.csv", "id,weight,height\n1,70,180\n2,60,170"),
            ("f.csv", "name,type,x\n" + "a,b,1\n" * 200),
            ("f.csv", "1,2\n3,4"),
            pytest.param("f.csv", "x,y\n" + "1,2\n" * 600_000, id="too large"),
            ("f.parquet", ""),
            ("f.json", [{"heat": 1, "time": 2}, {"heat": 3, "time": 4}]),
            ("f.json", {"heat": [1, 1, 2], "time": [3, 4, 5]}),
        ],
    )
    def test_the_error_points_to_select(self, read, name, content):
        with pytest.raises(ma.AtlasError, match=self.POINTER):
            read(content, name)

    @pytest.mark.parametrize("sheets", [1, 2])
    def test_workbooks(self, tmp_path, sheets):
        book = pytest.importorskip("openpyxl").Workbook()
        for sheet in (book.create_sheet() for _ in range(sheets)):
            for row in (["heat", "time"], [1, 2], [3, 4]):
                sheet.append(row)
        book.save(tmp_path / "runs.xlsx")
        with pytest.raises(ma.FileError, match=self.POINTER):
            ma.read_space(tmp_path / "runs.xlsx")

    def test_a_faulty_factor_table_does_not(self, read):
        with pytest.raises(ma.SpaceError, match=r"above high = 0$"):
            read("name,low,high\na,1,0", "f.csv")
