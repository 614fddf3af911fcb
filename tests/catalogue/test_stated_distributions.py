"""Distributions as analysts state them, against SciPy's; and the probabilities of levels."""

import pickle
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import maximin_atlas as ma
from maximin_atlas import Binary, Continuous, Nominal, Ordinal

PROBES = np.array([0.001, 0.03, 0.25, 0.5, 0.8, 0.999])
WEATHER = Nominal(["wet", "dry", "normal"], probabilities=[0.1, 0.2, 0.7])
PERT, TRIANGLE = stats.beta(1 + 4 / 7, 1 + 24 / 7, 2, 7), stats.triang(1 / 7, 2, 7)


def assert_follows(variable, reference):
    ma.Space({"v": variable})
    assert variable.numbers(PROBES) == pytest.approx(reference.ppf(PROBES), rel=1e-7, abs=0)
    assert variable.unit_of(reference.ppf(PROBES)) == pytest.approx(PROBES, abs=1e-7)


def stated(family, reference, keys):
    moments = {"mean": reference.mean(), "sd": reference.std(), "median": reference.median()}
    values = [moments.get(key) or reference.ppf(float(key[1:]) / 100) for key in keys.split()]
    return f"{family}({', '.join(f'{k}={x}' for k, x in zip(keys.split(), values, strict=True))})"


@pytest.mark.parametrize(
    ("low", "high", "text", "reference"),
    [
        (2, 9, "pert(3)", PERT),
        (2, 9, "PERT(2)", stats.beta(1, 5, 2, 7)),
        (2, 9, "pert(3, 7)", stats.beta(2, 7, 2, 7)),
        (2, 9, "pert(shape=7, mode=3)", stats.beta(2, 7, 2, 7)),
        (2, 9, f"pert(mean={23 / 6})", PERT),
        (None, None, f"pert(3, p5={PERT.ppf(0.05)}, p95={PERT.ppf(0.95)})", PERT),
        (None, None, stated("pert", PERT, "p10 median p90"), PERT),
        (None, None, f"triangular(3, p10={TRIANGLE.ppf(0.1)}, p90={TRIANGLE.ppf(0.9)})", TRIANGLE),
        (None, None, f"triangular(3, mean={14 / 3}, sd={TRIANGLE.std()})", TRIANGLE),
        (2, None, f"triangular(3, p90={TRIANGLE.ppf(0.9)})", TRIANGLE),
        (0, None, "triangular(0, p75=1)", stats.triang(0, 0, 2)),
        (2, 9, stated("beta", PERT, "mean sd"), PERT),
        (2, 9, stated("beta", PERT, "p10 p90"), PERT),
        (None, None, "gumbel(455, 78)", stats.gumbel_r(455, 78)),
        (None, None, "gumbel(scale=2, loc=-4)", stats.gumbel_r(-4, 2)),
        (None, None, "weibull(scale=4, shape=1.5)", stats.weibull_min(1.5, scale=4)),
        (None, None, stated("exponential", stats.expon(0, 3), "p90"), stats.expon(0, 3)),
        (None, None, stated("normal", stats.norm(3, 2), "mean p95"), stats.norm(3, 2)),
    ],
)
def test_a_stated_distribution_is_scipys(low, high, text, reference):
    assert_follows(Continuous(low, high, distribution=text), reference)


@pytest.mark.parametrize("keys", ["mean sd", "p10 p90", "p97.5 p2.5", "median p95", "p5 p50 p95"])
@pytest.mark.parametrize(
    ("family", "reference"),
    [
        ("normal", stats.norm(-1e6, 0.5)),
        ("uniform", stats.uniform(3, 5)),
        ("gumbel", stats.gumbel_r(455, 78)),
        ("lognormal", stats.lognorm(2.5, scale=1e-9)),
        ("lognormal", stats.lognorm(0.001, scale=2e11)),
        ("gamma", stats.gamma(0.4, scale=30)),
        ("gamma", stats.gamma(900, scale=0.1)),
        ("weibull", stats.weibull_min(0.7, scale=4)),
        ("weibull", stats.weibull_min(40, scale=400)),
        ("exponential", stats.expon(0, 3)),
        ("beta", stats.beta(0.7, 90)),
    ],
)
def test_moments_or_percentiles_give_the_member_that_has_them(family, reference, keys):
    assert_follows(Continuous(distribution=stated(family, reference, keys)), reference)


def test_a_gumbel_keeps_its_digits_far_up_its_tail():
    reference = stats.gumbel_r(0, 1)
    values = Continuous(40, distribution="gumbel(0, 1)").numbers(PROBES)
    assert values == pytest.approx(reference.isf(reference.sf(40) * (1 - PROBES)))


@pytest.mark.parametrize(
    ("low", "high", "text", "cause"),
    [
        (None, 9, "pert(3)", "needs both bounds"),
        (2, 9, "pert(10)", "mode between them"),
        (3, 3, "pert(3)", "mode between them"),
        (2, 9, "pert(3, 0)", "shape .* above zero"),
        (2, 9, "pert(3, 4, 5)", "wrong parameters"),
        (2, 9, "pert(mean=2.1)", "no pert distribution has"),
        (None, None, "gumbel(1, 0)", "scale .* above zero"),
        (None, None, "normal(p10=1)", "needs 2 settings, and has only p10=1"),
        (None, None, "normal(p10=3, p90=1)", "p10 must be below p90"),
        (None, None, "normal(p10=1, p100=3)", "wrong parameters"),
        (None, None, "normal(p0=1, p90=3)", "wrong parameters"),
        (None, None, "normal(1, mean=1)", "wrong parameters"),
        (None, None, "normal(median=1, p50=1, sd=1)", "wrong parameters"),
        (None, None, "normal(mean=nan, sd=1)", "wrong parameters"),
        (None, None, "normal(mean=5, p90=4)", "no normal distribution has"),
        (None, None, "normal(p10=1, p50=2, p90=5)", "has p50=3 and not p50=2"),
        (None, None, "lognormal(5, sd=2)", "wrong parameters"),
        (None, None, "lognormal(p10=-1, p90=2)", "no lognormal distribution has"),
        (None, None, "lognormal(mean=5, p90=8)", "several lognormal distributions"),
        (None, None, "gamma(mean=0, sd=1)", "no gamma distribution has"),
        (None, None, "weibull(mean=1, sd=0)", "no weibull distribution has"),
        (None, None, "exponential(mean=3, sd=1)", "has sd=3 and not sd=1"),
        (None, None, "exponential(rate=3)", "write exponential.mean."),
        (None, None, "triangular(p10=1, p90=2)", "needs 3 settings"),
        (None, None, "triangular(50, p10=1, p90=2)", "no triangular distribution has"),
        (None, None, "beta(mean=0.5, sd=0.6)", "no beta distribution has"),
        (None, None, "beta(p10=0.5, p90=2)", "no beta distribution has"),
        (None, None, "beta(mean=0.5, p90=0.7)", "a mean with an sd, or two percentiles"),
        (None, None, "pert(mode=-1e308, sd=1e9, p50=-1e308)", "no pert distribution has"),
        (None, None, "uniform()", "wrong parameters"),
    ],
)
def test_impossible_or_incomplete_settings_are_refused(low, high, text, cause):
    with pytest.raises(ma.SpaceError, match=f"'v': .*{cause}"):
        ma.Space({"v": Continuous(low, high, distribution=text)})


@pytest.mark.parametrize(("low", "high"), [(2, 9), (None, None)])
def test_a_constraint_cuts_a_pert_without_reshaping_it(low, high):
    text = "pert(3)" if low else stated("pert", PERT, "p10 p50 p90")
    cut = ma.Space({"v": Continuous(low, high, distribution=text)}, "v <= 4").cut["v"]
    assert cut.numbers(PROBES) == pytest.approx(PERT.ppf(PROBES * PERT.cdf(4)))


@pytest.mark.parametrize(
    ("variable", "counts"),
    [
        (WEATHER, {"wet": 2, "dry": 4, "normal": 14}),
        (Nominal([9, 1, 5], probabilities=[1, 2, 7]), {9: 2, 1: 4, 5: 14}),
        (Nominal(["z", "a"], probabilities={"a": 0.25, "z": 0.75}), {"z": 15, "a": 5}),
        (Ordinal([10, 1, 9], probabilities=[10, 20, 70]), {10: 2, 1: 4, 9: 14}),
        (Ordinal([*"cab"], 1, [9, 8, 0], probabilities=[1, 2, 7]), {"c": 2, "a": 4, "b": 14}),
        (Binary([1, 0], probabilities=np.array([0.1, 0.9])), {1: 2, 0: 18}),
    ],
)
def test_uniform_runs_take_each_level_as_often_as_it_is_likely(variable, counts):
    design = ma.design(ma.Space({"v": variable, "x": Continuous()}), 20, method="uniform", seed=3)
    assert Counter(design.to_dict()["v"]) == counts
    assert "distribution_not_followed" not in [note.code for note in design.notes]


def test_a_constraint_conditions_the_probabilities():
    space = ma.Space({"v": WEATHER, "x": Continuous()}, "v != 'normal' or x <= 1 / 7")
    counts = Counter(ma.design(space, 20, method="uniform").to_dict()["v"])
    assert [counts[x] for x in ("wet", "dry", "normal")] == pytest.approx([5, 10, 5], abs=1)


def test_new_runs_make_up_for_earlier_ones():
    space = ma.Space({"v": WEATHER, "x": Continuous()})
    earlier = {"v": ["wet", "wet", "dry", "dry"], "x": [0.2, 0.7, 0.1, 0.6]}
    counts = Counter(ma.design(space, 16, method="uniform", existing=earlier).to_dict()["v"])
    assert [counts[x] for x in ("wet", "dry", "normal")] == pytest.approx([0, 2, 14], abs=1)


def test_runs_are_assessed_against_the_probabilities():
    space, x = ma.Space({"v": WEATHER, "x": Continuous()}), (np.arange(30) + 0.5) / 30
    likely = {"v": ["dry", *["normal"] * 3, "wet", "normal", "dry", *["normal"] * 3] * 3, "x": x}
    even = {"v": ["wet", "dry", "normal"] * 10, "x": x}
    assert ma.assess(space, likely).average_error < 1 < ma.assess(space, even).average_error


@pytest.mark.parametrize(
    ("variable", "cause"),
    [
        (Binary(probabilities=0.3), "each of the 2 levels needs one probability"),
        (Ordinal([1, 2, 3], probabilities=[0.5, 0.5]), "each of the 3 levels"),
        (Ordinal([1, 2], probabilities={1: 0.5, 3: 0.5}), "each of the 2 levels"),
        (Ordinal([1, 2], probabilities={0.2, 0.8}), "each of the 2 levels"),
        (Ordinal({1, 2}, probabilities=[0.2, 0.8]), "ordered list"),
        (Nominal({*"abc"}, probabilities=[1, 2, 3]), "ordered list"),
        (Nominal([*"abc"], probabilities=[0.5, 0.5, 0]), "of 'c' must be a number above zero"),
        (Nominal([*"abc"], probabilities=[1, np.nan, 1]), "of 'b' must be a number"),
        (Nominal([*"abc"], probabilities=[0.2, 0.7, 0.2]), "add up to 1.1, not 1"),
    ],
)
def test_probabilities_are_checked(variable, cause):
    with pytest.raises(ma.SpaceError, match=f"'v': .*{cause}"):
        ma.Space({"v": variable})


@pytest.mark.parametrize("kind", [Nominal, Ordinal, Binary])
def test_probabilities_are_part_of_a_variable(kind):
    plain, likely, other = (kind([0, 1], probabilities=x) for x in (None, [1, 3], [3, 1]))
    assert len({plain, likely, other}) == len({x.fingerprint for x in (plain, likely, other)}) == 3
    assert pickle.loads(pickle.dumps(likely)) == likely == eval(repr(likely), vars(ma))
    assert "probabilities" not in repr(plain)
    del vars(plain)["probabilities"]  # As in the pickles of releases without them.
    assert pickle.loads(pickle.dumps(plain)) == kind([0, 1])


def test_variables_without_probabilities_keep_their_cached_results():
    assert Nominal([0, 1]).fingerprint == "('Nominal', 1.0, ((0, 1),))"
    assert Binary().fingerprint == "('Binary', 1.0, ((0, 1), None, 'linear'))"
