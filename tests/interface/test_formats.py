"""Factor files of other projects, and that no column's meaning is dropped in silence."""

import json
import math

import pytest
from support import ROOT, run

import maximin_atlas as ma
from maximin_atlas import Continuous, Integer, Nominal, Ordinal

INPUTS = ROOT / "tests" / "inputs"
LEAK, SHARE = Continuous(0.0001, 1, scale="log"), Continuous(0, 1)


@pytest.fixture
def read(tmp_path):
    def read(name, content, **options):
        text = content if isinstance(content, str) else json.dumps(content)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return ma.read_space(tmp_path / name, **options)

    return read


@pytest.mark.parametrize(
    ("name", "variables", "note"),
    [
        ("log_flag.csv", [LEAK, SHARE], None),
        ("distribution.csv", [LEAK, SHARE], "not used from the file: 'Units'"),
        ("step.csv", [Integer(4, 40, step=4), Continuous(0.5, 2, step=0.25)], None),
        (
            "decimals.json",
            [Continuous(1, 3, decimals=2), Continuous(0.2, 0.9, decimals=3)],
            "_comm",
        ),
        ("scale_heading.tsv", [LEAK, SHARE], "'nominalValue'"),
        ("data_type.csv", [Integer(1, 6), SHARE], None),
        ("baseline.csv", [Continuous(0.1, 0.5), SHARE], "'value'"),
        ("normal.csv", [Continuous(distribution="normal(100, 15)"), SHARE], None),
        (
            "choices.csv",
            [SHARE, Nominal(["water", "ethanol", "acetone"]), Nominal([16, 32, 64])],
            "`ordinal`",
        ),
        ("tuning.json", [LEAK, Nominal(["cg", "lu", "qr"])], None),
        ("sweep.yaml", [LEAK, Ordinal([16, 32, 64]), Ordinal([3])], "'program'"),
        ("no_header.txt", [Continuous(0.1, 0.5), SHARE], "name, low and high"),
        ("units_row.csv", [Continuous(10, 40), Continuous(2, 8)], "units"),
    ],
)
def test_the_right_readings(name, variables, note):
    space = ma.read_space(INPUTS / name)
    assert list(space.variables) == variables
    assert [note in text for text in space.notes] == [True] * bool(note)
    assert set(space.notes) <= set(ma.design(space, 2).notes)


def test_a_table_of_columns_is_ambiguous_until_it_is_read_by_column():
    with pytest.raises(
        ma.FileError, match=r"ambiguous: .*levels, or be finished runs.*--by-column"
    ):
        ma.read_space(INPUTS / "columns.csv")
    assert ma.read_space(INPUTS / "columns.csv", by_column=True)["feed"] == Ordinal([0.1, 0.2, 0.3])


def test_salib(read):
    problem = {
        "num_vars": 5,
        "names": list("abcde"),
        "bounds": [[0, 1], [5, 2], [1, 3, 0.25], [0, 9, 4, 1], [1, 10]],
        "dists": ["unif", "norm", "triang", "truncnorm", "logunif"],
        "groups": None,
    }
    normal = Continuous(distribution="normal(5, 2)")
    assert read("p.json", problem).variables == (
        SHARE,
        normal,
        Continuous(1, 3, distribution="triangular(1.5)"),
        Continuous(0, 9, distribution="normal(4, 1)"),
        Continuous(1, 10, scale="log"),
    )
    assert read("p.txt", "# x\na,0,1,g1,unif\nb,5,2,g2,norm\n").variables == (SHARE, normal)


def test_nni(read):
    def entry(kind, *values):
        return {"_type": kind, "_value": values}

    entries = [
        entry("uniform", 0, 1),
        entry("loguniform", 0.0001, 1),
        entry("randint", 1, 5),
        entry("quniform", 0, 10, 2.5),
        entry("quniform", 2, 10, 5),
        entry("qnormal", 0, 4, 2),
        entry("choice", "a", "b", None),
    ]
    assert read("s.json", dict(zip("abcdefg", entries, strict=True))).variables == (
        SHARE,
        LEAK,
        Integer(1, 4),
        Continuous(0, 10, step=2.5),
        Ordinal([2, 5, 10]),
        Continuous(step=2, distribution="normal(0, 4)"),
        Nominal(["a", "b", "None"]),
    )


def test_weights_and_biases(read):
    space = read(
        "sweep.yml",
        """
method: bayes
metric: {name: loss, goal: minimize}
early_terminate: {type: hyperband, min_iter: 3}
parameters:
  rate: &rate {distribution: log_uniform, min: -9.2, max: 0}
  decay: {<<: *rate, max: -1}
  layers: {min: 1, max: 4}
  batch: {distribution: q_log_uniform_values, q: 8, min: 30, max: 256}
  on: {values: [yes, no]}
  optimiser: {parameters: {name: {values: [adam, sgd, lion]}}}
""",
    )
    assert (space["rate"].low, space["rate"].high) == pytest.approx((math.exp(-9.2), 1))
    assert space["decay"].high == pytest.approx(1 / math.e) and space["decay"].scale == "log"
    assert (space["layers"], space["batch"]) == (Integer(1, 4), Integer(32, 256, 1, "log", step=8))
    assert (space["on"], space["optimiser.name"].size) == (Ordinal(["yes", "no"]), 3)
    assert "takes exponents" in space.notes[0]
    assert space.notes[-1].endswith("'method', 'metric', 'early_terminate'")


def test_ax(read):
    parameters = [
        {"name": "a", "type": "range", "bounds": [0, 1], "value_type": "float", "digits": 2},
        {"name": "b", "type": "range", "bounds": [1e-4, 1.0], "log_scale": True},
        {"name": "c", "type": "range", "bounds": [1, 5]},
        {
            "name": "d",
            "type": "choice",
            "values": [1, 2, 8],
            "is_ordered": True,
            "value_type": "int",
        },
        {"name": "e", "type": "fixed", "value": "x", "value_type": "str"},
    ]
    space = read("ax.json", {"parameters": parameters, "parameter_constraints": ["a + b <= 1"]})
    expected = (
        Continuous(0, 1, decimals=2),
        LEAK,
        Integer(1, 5),
        Ordinal([1, 2, 8], scale="log"),
        Ordinal(["x"]),
    )
    assert (space.variables, space.constraints) == (expected, ("a + b <= 1",))


def test_configspace_with_conditions_and_forbidden_combinations(read):
    document = {
        "hyperparameters": [
            {
                "name": "kernel",
                "type": "categorical",
                "choices": ["rbf", "poly", "lin"],
                "weights": None,
            },
            {
                "name": "degree",
                "type": "uniform_int",
                "lower": 2,
                "upper": 5,
                "log": False,
                "default": 3,
            },
            {"name": "svc:c0", "type": "uniform_float", "lower": 0.0, "upper": 1.0, "default": 0.5},
            {
                "name": "leak",
                "type": "uniform_float",
                "lower": 1e-4,
                "upper": 1,
                "log": True,
                "q": None,
            },
            {"name": "size", "type": "ordinal", "sequence": ["s", "m", "l"], "meta": None},
        ],
        "conditions": [
            {"child": "degree", "parent": "kernel", "type": "EQ", "value": "poly"},
            {"child": "svc:c0", "parent": "degree", "type": "IN", "values": [3, 4]},
        ],
        "forbiddens": [
            {
                "type": "AND",
                "clauses": [
                    {"name": "kernel", "type": "EQUALS", "value": "lin"},
                    {"name": "size", "type": "IN", "values": ["m", "l"]},
                ],
            }
        ],
        "format_version": 0.4,
    }
    space = read("cs.json", document)
    assert space["leak"] == LEAK and "'degree' at 3, 'svc:c0' at 0.5" in space.notes[0]
    runs = ma.design(space, 16).to_arrow().to_pylist()
    for row in runs:
        assert row["kernel"] == "poly" or row["degree"] == 3
        assert (row["kernel"] == "poly" and row["degree"] in (3, 4)) or row["svc:c0"] == 0.5
        assert row["kernel"] != "lin" or row["size"] == "s"
    assert len({row["svc:c0"] for row in runs}) > 1


def test_petab(read):
    table = (
        "parameterId\tparameterName\tparameterScale\tlowerBound\tupperBound\tnominalValue\t"
        "estimate\tobjectivePriorType\nk1\tk_{1}\tlog10\t1E-04\t1\t0.02\t1\tnormal\n"
        "k2\tk_{2}\tlog10\t1E-04\t1\t0\t0\t\n"
    )
    space = read("p.tsv", table)
    assert dict(space) == {"k1": LEAK, "k2": Ordinal([0])}
    assert space.notes == (
        "not used from the file: 'parameterName', 'objectivePriorType', 'nominalValue' of k1",
    )


@pytest.mark.parametrize(
    "content",
    [
        "Faktor,Min (mm),Max (mm)\na,0,1",
        "id,name,range\n7,a,0..1",
        'name,bounds\na,"[0, 1]"',
        ",a\nlow,0\nhigh,1",
        "name low high\na 0 1",
        "name,low,high,step,log,mean\na,0,1,-,no,0.4",
        "name,value,min,max\na,0.5,0,1",
        "name,value,min,max\na,about 0.3,0,1",
        "name,low,high,Category,Sensor type,Power,Distance\na,0,1,thermal,PT100,3,4",
        "a;0,0;1,0",
    ],
)
def test_other_shapes_of_table(read, content):
    assert dict(read("f.csv", content)) == {"a": SHARE}


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (
            "f.csv",
            "name,low,high,n_levels\na,0,1,5",
            "'n_levels' looks as if it changes the design",
        ),
        ("f.csv", "name,min (log10),low,high\na,-2,0,1", "looks as if"),
        ("f.csv", "name,low,high,depends_on\na,0,1,b", "looks as if"),
        ("f.csv", "name,low,high,distrbution\na,0,1,normal", "meant to be 'distribution'"),
        ("f.csv", "name,low,high,log\na,1,2,perhaps", "'log' must be true or false"),
        ("f.csv", "name,low,high,distribution\na,0,1,weibull", "weibull.shape, scale"),
        ("f.csv", "name,low,high,distribution\na,0,1,cauchy", "unknown distribution 'cauchy'"),
        ("f.csv", "name,low,high,scale,dist\na,1,2,lin,loguniform", "both a linear and a log"),
        ("f.csv", "name,low,high,sd\na,0,1,0.1", "no distribution"),
        ("f.csv", "name,low,high,levels\na,0,1,5", "number of levels"),
        ("f.csv", "name,levels,step\na,1|2|3,1", "takes no step"),
        ("f.csv", "name,low,high,constraint\na,0,1,a < b", "no variable 'b'"),
        ("f.csv", "value,lb,ub\n0.3,0,1", "no column `name`"),
        ("f.csv", "name,low,high,steps\na,0,10,5", "'steps' looks as if"),
        ("f.csv", "name,low,high,spacing\na,1,10,log", "'spacing' looks as if"),
        ("f.csv", "name,mean,sd\na,0,1", "no distribution"),
        ("f.csv", "Größe,erste,zweite\na,0,1", "Row 1 is neither"),
        ("f.json", {"a": {"values": [1, 2], "probabilities": [0.9, 0.2]}}, "add up to 1.1"),
        ("f.json", {"a": {"choices": [1, 2], "weights": [9, 1, 1]}}, "each of the 2 levels"),
        ("f.json", {"a": {"_type": "choice", "_value": [{"_name": "x"}]}}, "number or a label"),
        ("f.json", {"a": [0, 1]}, "`low` and `high` for a range"),
        ("f.json", {"factors": {"a": [1, 2, 3]}, "correlations": [[1]]}, "looks as if"),
        ("f.json", {"factors": {"a": [1, 2, 3]}, "b": {"low": 0, "high": 1}}, "outside 'factors'"),
        ("f.json", {"factors": {"a": [1, 2, 3]}, "conditions": ["a > 1"]}, "under `constraints`"),
        ("f.json", {"factors": {"a": [1, 2, 3]}, "forbiddens": [{"type": "X"}]}, "not understood"),
        ("f.json", {"names": ["a", "b"], "bounds": [[0, 1]]}, "each of the 2 names"),
        ("f.yaml", "a: {low: 0\n", "line 2: this is not valid YAML"),
        ("f.yaml", "a: !!python/object/apply:os.getcwd []", "tag .* is not read"),
        ("f.yaml", "a: {low: 0, low: 1}", "used twice"),
        ("f.yaml", "a: &a [*a]", "no finished anchor"),
        pytest.param("f.yaml", "[" * 100_000, "nest", id="deep"),
        pytest.param(
            "f.yaml",
            "a0: &a0 [x]\n" + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k},' * 9}]\n" for k in range(9)),
            "limit of 1,000 aliases, or of 200,000",
            id="aliases",
        ),
    ],
)
def test_what_could_change_the_design_is_never_passed_over(read, name, content, message):
    with pytest.raises(ma.AtlasError, match=message):
        read(name, content)


def test_describe(tmp_path):
    (tmp_path / "f.csv").write_text(
        "name,type,lb,ub,step,choices,unit,constraint\n"
        "bolts,int,4,42,4,,,bolts > 4\nsolvent,choice,,,,a|b|c,-,\n"
    )
    assert run("describe", tmp_path / "f.csv", "--where", "solvent != 'a'").stdout.splitlines() == [
        "name     kind     range                  scale   weight",
        "bolts    integer  4 to 40 in steps of 4  linear  1",
        "solvent  nominal  'a', 'b', 'c'                  1",
        "constraint: bolts > 4",
        "constraint: solvent != 'a'",
        "note: not used from the file: 'unit'",
    ]
