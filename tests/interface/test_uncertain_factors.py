"""Distributions and probabilities in factor files, and that none is misread in silence."""

import json
from collections import Counter

import numpy as np
import pytest
from scipy import stats
from support import ROOT

import maximin_atlas as ma
from maximin_atlas import Binary, Continuous, Integer, Nominal, Ordinal

INPUTS = ROOT / "tests" / "inputs"
PROBES = np.array([0.02, 0.3, 0.9])
WEATHER = Nominal(["dry", "normal", "wet"], probabilities=[0.2, 0.7, 0.1])


@pytest.fixture
def read(tmp_path):
    def read(content, suffix=".csv"):
        is_text = isinstance(content, str)
        path = tmp_path / f"factors{suffix if is_text else '.json'}"
        path.write_text(content if is_text else json.dumps(content), encoding="utf-8")
        return ma.read_space(path)

    return read


def test_percentiles_are_no_bounds():
    space = ma.read_space(INPUTS / "percentiles.csv")
    low, high = space["thickness"].quantiles.support
    triangle = stats.triang((20 - low) / (high - low), low, high - low)
    assert triangle.cdf([15, 28]) == pytest.approx([0.1, 0.9]) and not space.notes
    runs = np.array(ma.design(space, 50, method="uniform").to_dict()["thickness"])
    assert ((runs < 15).sum(), (runs > 28).sum()) == (5, 5)


def test_a_pert_from_three_points():
    assert ma.read_space(INPUTS / "pert.csv")["duration"] == Continuous(
        2, 9, distribution="pert(3)"
    )


def test_a_scope_of_emat():
    space = ma.read_space(INPUTS / "scope.yaml")
    demand = Continuous(0.8, 1.4, distribution="triangular(0.95)")
    assert space.variables == (demand, Binary([False, True]))
    assert space.notes == ("not used from the file: 'ptype'",)


def test_a_sweep_with_likely_levels():
    design = ma.design(ma.read_space(INPUTS / "likely_levels.yaml"), 20, method="uniform")
    assert Counter(design.to_dict()["weather"]) == {"dry": 4, "normal": 14, "wet": 2}


@pytest.mark.parametrize(
    ("headings", "percents"),
    [
        *((x, (10, 90)) for x in ("p10;p90", "P 10;P 90", "P_10;P-90", "P10 (mm);P90 [mm]")),
        *((x, (10, 90)) for x in ("10th percentile;90th Percentile", "10%;90 %", "q0.1;Q90")),
        *(
            (x, (10, 90))
            for x in ("low (P10);high (P90)", "min [p10];max [p90]", "low_p10;p90 high")
        ),
        ("Low (10th percentile);High (90th %ile)", (10, 90)),
        ("percentile_10;quantile 0.9", (10, 90)),
        ("P05;P95", (5, 95)),
        ("lower (5%);upper (95%)", (5, 95)),
        ("p2.5;p97,5", (2.5, 97.5)),
        ("2.5%;p97_5", (2.5, 97.5)),
        ("1st percentile;P99", (1, 99)),
        ("median;p75", (50, 75)),
        ("high (P90);low (P10)", (90, 10)),
    ],
)
def test_headings_of_percentiles(read, headings, percents):
    values = stats.lognorm(0.5, scale=20).ppf(np.array(percents) / 100)
    space = read(f"name;distribution;{headings}\nx;lognormal;{values[0]};{values[1]}")
    assert space["x"].numbers(PROBES) == pytest.approx(stats.lognorm(0.5, scale=20).ppf(PROBES))
    assert not space.notes
    with pytest.raises(ma.SpaceError, match="but no distribution"):
        read(f"name;{headings}\nx;15;28")


@pytest.mark.parametrize(
    "heading",
    [
        *("low (Q1)", "low (lower quartile)", "min (95% CI)", "low (CI)", "low (-2 sd)", "p2"),
        *("low (1σ)", "low (percentile)", "low (nth pctl)", "low (first decile)", "lower 95%"),
        *("sd (%)", "sd (relative)", "sd (CV)", "sd (geometric)", "std (variance)", "CV", "GSD"),
        *("mean (geometric)", "mean (log10)", "mean (ln)", "variance", "skewness", "IQR", "Q3"),
        *("percentile", "confidence", "shape", "loc", "alpha", "rate", "lambda", "std err"),
        *("tolerance", "uncertainty", "probability", "likelihood", "optimistic", "param1"),
        *("mode", "median", "P10", "mean", "sigma", "scale"),
    ],
)
@pytest.mark.parametrize("others", [("low,high", "0,9"), ("dist,mean", "normal,5")])
def test_any_other_statistic_is_refused_or_named_in_a_note(read, heading, others):
    try:
        space = read(f"name,{others[0]},{heading}\nx,{others[1]},2")
    except ma.AtlasError:
        return
    if (heading, others[0]) in (("sigma", "dist,mean"), ("P10", "dist,mean")):
        assert space["x"].numbers(np.array([0.5])) == pytest.approx(5)
    else:
        assert repr(heading) in " ".join(space.notes)


@pytest.mark.parametrize("heading", ["low (Q1)", "min (CI)", "low (-2 sd)", "low (quantile)"])
def test_a_statistic_in_brackets_is_no_unit(read, heading):
    with pytest.raises(ma.SpaceError, match="looks as if it changes the design"):
        read(f"name,{heading},high\nx,1,2")


@pytest.mark.parametrize(
    ("table", "reference"),
    [
        ("dist,min,likely,max\nx,PERT,2,3,9", stats.beta(11 / 7, 31 / 7, 2, 7)),
        ("dist,min,Most likely,max,shape\nx,Beta-PERT,2,3,9,7", stats.beta(2, 7, 2, 7)),
        ("dist,min,likely,max\nx,triangular,2,3,9", stats.triang(1 / 7, 2, 7)),
        ("dist,low (P50),high (P75)\nx,triangular(0),0.5857864376,1", stats.triang(0, 0, 2)),
        ("dist,mean,std\nx,gamma,6,3", stats.gamma(4, scale=1.5)),
        ("dist,mean (%),sd (%)\nx,normal,6,3", stats.norm(6, 3)),
        ("dist,shape,scale\nx,weibull,2,8", stats.weibull_min(2, scale=8)),
        ("dist,location,scale\nx,gumbel,455,78", stats.gumbel_r(455, 78)),
        ("dist,mean,Location,Shape\nx,exponential,3,inlet,round", stats.expon(0, 3)),
        ("dist,p10,p90\nx,uniform,1,9", stats.uniform(0, 10)),
        ("dist,min (P0),max (P100),p10\nx,uniform,0,10,4", stats.uniform(0, 10)),
        ('dist\nx,"gamma(mean=6, sd=3)"', stats.gamma(4, scale=1.5)),
        ('dist\nx,"normal(sd=3, mean=6)"', stats.norm(6, 3)),
        ('dist\nx,"uniform(p10=1, p90=9)"', stats.uniform(0, 10)),
    ],
)
def test_distributions_in_tables(read, table, reference):
    assert read(f"name,{table}")["x"].numbers(PROBES) == pytest.approx(reference.ppf(PROBES))


@pytest.mark.parametrize(
    ("text", "suffix"),
    [
        ('[x]\ndistribution = "normal"\np10 = 15\np90 = 28', ".toml"),
        ("x: {distribution: {name: normal, p90: 28, p10: 15}}", ".yaml"),
        ('{"names": ["x"], "dist": ["normal"], "p10": [15], "p90": [28]}', ".json"),
    ],
)
def test_percentiles_in_documents(read, text, suffix):
    assert read(text, suffix)["x"] == Continuous(distribution="normal(p10=15, p90=28)")


def test_a_workbook(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["name", "distribution", "P10", "P90", "levels", "probabilities"])
    book.active.append(["x", "normal", 15, 28])
    book.active.append(["weather", None, None, None, "dry; normal; wet", "20%; 70%; 10%"])
    book.save(tmp_path / "factors.xlsx")
    variables = ma.read_space(tmp_path / "factors.xlsx").variables
    assert variables == (Continuous(distribution="normal(p10=15, p90=28)"), WEATHER)


@pytest.mark.parametrize(
    ("table", "note"),
    [
        ("dist,min,p10,p90,max\nx,normal,0,15,28,30", "'x' has 94% of its values below 'p90'"),
        ("dist,p10,p50,p90\nx,lognormal,15,20,28", "'x' has 46% of its values below 'p50'"),
        ("min,likely,max\nx,2,3,9", "triangular or pert would use 'likely'"),
        ("dist,mean,sigma\nx,lognormal,1,2", "in its natural logarithm"),
        ("dist,mean,sd,P90\nx,normal,1,2,3", "not used from the file: 'P90'"),
        ("low,high,p90,CV\nx,0,9,7,0.2", "'p90'"),
        ("low,high,CV\nx,0,9,0.2", "not used from the file: 'CV'"),
        ("levels\nx,a=0.2; b=0.3; c=0.5", "to weigh levels, use `probabilities`"),
        ("levels,probabilities\nx,1|2|3,0.4|0|0.6", "is never 2"),
        ("levels,probability\nx,1|2,low", "not used from the file: 'probability'"),
    ],
)
def test_what_may_surprise_has_a_note(read, table, note):
    assert note in " ".join(read(f"name,{table}").notes)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("low,high\n,P10,P90\nx,15,28", "'P10' is no unit"),
        ("dist,low (P90),high (P10)\nx,normal,15,28", "p10 must be below p90"),
        ("dist,mean,SD (%)\nx,normal,15,2", "may be a share of the mean"),
        ("dist,p1,p2\nx,normal,15,28", "has only p1=15"),
        ("type,low (P10),high (P90)\nx,int,15,28", "but no distribution"),
        ("dist,min,max,mode\nx,triangular(3),2,9,4", "disagree"),
        ('dist,loc\nx,"gamma(2, 3)",5', "'loc' cannot add"),
        ("dist,shape,scale,loc\nx,gamma,2,3,5", "wrong parameters"),
        ("low,high,probabilities\nx,0,1,0.3", "takes no probabilities"),
        ("levels,probability\nx,a|b,0.3", "each of the 2 levels"),
    ],
)
def test_what_is_in_doubt_is_refused(read, table, cause):
    with pytest.raises(ma.AtlasError, match=cause):
        read(f"name,{table}")


def test_percentiles_are_not_offered_as_bounds(read):
    with pytest.raises(ma.FileError, match="has no column `name`"):
        read("dist,low (P10),high (P90)\nnormal,15,28")


def configspace(**keys):
    return {"hyperparameters": [{"name": "x", "type": "categorical", **keys}]}


def hypermapper(kind, values):
    table = {"parameter_type": kind, "values": values, "prior": [0.2, 0.7, 0.1]}
    return {"input_parameters": {"x": table}}


def emat(**keys):
    inputs = {"x": {"ptype": "uncertainty", "corr": [], **keys}, "y": {"min": 0, "max": 1}}
    return {"scope": {"name": "a"}, "inputs": inputs, "outputs": {"z": {"kind": "info"}}}


@pytest.mark.parametrize(
    ("content", "variable"),
    [
        ("name,levels,probabilities\nx,dry|normal|wet,0.2|0.7|0.1", WEATHER),
        ("name;levels;probs\nx;dry|normal|wet;0,2|0,7|0,1", WEATHER),
        ("name,levels,weights\nx,4|2,3|1", Ordinal([4, 2], probabilities=[3, 1])),
        ("name;type;probability\nx;binary;0,3", Binary(probabilities=[0.7, 0.3])),
        (
            {"x": {"values": [4, 2], "probabilities": {"2": 1, "4": 3}}},
            Ordinal([4, 2], probabilities=[3, 1]),
        ),
        (configspace(choices=[*"abc"], weights=[1, 0, 3]), Ordinal([*"ac"], probabilities=[1, 3])),
        (
            configspace(choices=[*"ab"], weights=[0.125, 0.375]),
            Ordinal([*"ab"], probabilities=[0.25, 0.75]),
        ),
        (configspace(choices=["dry", "normal", "wet"], probabilities=[0.2, 0.7, 0.1]), WEATHER),
        (hypermapper("categorical", ["dry", "normal", "wet"]), WEATHER),
        (hypermapper("ordinal", [8, 2, 4]), Ordinal([2, 4, 8], probabilities=[0.2, 0.7, 0.1])),
        (hypermapper("integer", [3, 5]), Ordinal([3, 4, 5], probabilities=[0.2, 0.7, 0.1])),
        (emat(min=80, max=150, dist="uniform", resolution=[80, 150]), Integer(80, 150)),
        (
            emat(min=0, max=1, dist={"name": "binary", "p": 0.25}),
            Binary(probabilities=[0.75, 0.25]),
        ),
        ("p1,0,1\nkey,0,1\nx,2,3", Continuous(2, 3)),
        (emat(min=80, max=150, dtype="float"), Continuous(80, 150)),
        (emat(min=1, max=9, dist="loguniform"), Continuous(1, 9, scale="log")),
        (emat(min=1, max=9, dist="triangle"), Continuous(1, 9, distribution="triangular(5.0)")),
        (
            emat(min=2, max=9, dtype="int", dist={"name": "pert", "peak": 3, "gamma": 6}),
            Continuous(2, 9, distribution="pert(3, 6)"),
        ),
        (emat(ptype="constant", dtype="float", default=60, dist="constant"), Ordinal([60])),
        (emat(ptype="policy lever", dtype="cat", values=[3, 1, 2]), Nominal([3, 1, 2])),
        (
            emat(dtype="bool", dist={"name": "binary", "p_false": 0.75}),
            Binary([False, True], probabilities=[0.75, 0.25]),
        ),
    ],
)
def test_levels_and_other_projects(read, content, variable):
    assert read(content)["x"] == variable


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"corr": {"y": 0.5}}, "'corr' is not read"),
        ({"dist": {"name": "norm", "loc": 1}}, "'norm' is not read"),
        ({"dist": {"name": "triangle", "peak": 1, "rel_peak": 0.5}}, "takes no 'rel_peak'"),
    ],
)
def test_what_a_scope_cannot_give_is_refused(read, keys, cause):
    with pytest.raises(ma.AtlasError, match=cause):
        read(emat(min=0, max=4, **keys))
