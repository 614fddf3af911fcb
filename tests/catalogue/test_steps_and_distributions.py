"""Variables with a step, decimals or a distribution."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from support import measured

import maximin_atlas as ma


class Exponential:
    """Has a ppf and nothing else, for one number at a time."""

    def ppf(self, q):
        return -math.log(1 - q)


@pytest.mark.parametrize(
    ("variable", "values"),
    [
        (ma.Integer(4, 22, step=4), [4, 8, 12, 16, 20]),
        (ma.Continuous(0.1, 0.4, step=0.1), [0.1, 0.2, 0.3, 0.4]),
        (ma.Continuous(0.15, 0.42, decimals=1), [0.2, 0.3, 0.4]),
        (ma.Continuous(1, 3, scale="log", step=1), [1, 2, 3]),
    ],
)
def test_the_values_of_a_step(variable, values):
    space = ma.Space({"v": variable})
    assert sorted(ma.design(space, len(values)).to_dict()["v"]) == values
    with pytest.raises(ma.RequestError, match="distinct runs"):
        ma.design(space, len(values) + 1)


@pytest.mark.parametrize("method", ["best", "lattice", "latin", "surrogate"])
@pytest.mark.parametrize("decimals", [1, 5])
def test_rho_is_that_of_the_values_written(method, decimals):
    space = ma.Space(dict.fromkeys("ab", ma.Continuous(1, 3, decimals=decimals)))
    runs = np.asarray(design := ma.design(space, 23, method=method))
    assert (runs == runs.round(decimals)).all()
    assert design.rho == pytest.approx(measured(runs / 2), rel=1e-12)


@pytest.mark.parametrize(
    ("variable", "cdf"),
    [
        (ma.Continuous(distribution="normal(100, 15)"), NormalDist(100, 15).cdf),
        (ma.Continuous(0, distribution="normal(0, 1)"), lambda x: 2 * NormalDist().cdf(x) - 1),
        (
            ma.Continuous(distribution="lognormal(1, 2)"),
            lambda x: NormalDist(1, 2).cdf(math.log(x)),
        ),
        (ma.Continuous(0, 2, distribution="triangular(2)"), lambda x: x * x / 4),
        (ma.Continuous(1, 100, distribution="log-uniform"), lambda x: math.log10(x) / 2),
        (ma.Continuous(distribution=Exponential()), lambda x: 1 - math.exp(-x)),
        (ma.Continuous(1, distribution=Exponential()), lambda x: 1 - math.exp(1 - x)),
    ],
)
def test_distances_are_between_quantiles_and_latin_fills_equally_likely_strata(variable, cdf):
    space = ma.Space({"v": variable, "u": ma.Continuous()})
    for method in ("best", "lattice", "surrogate", "latin"):
        runs = np.asarray(design := ma.design(space, 12, method=method))
        assert np.isfinite(runs).all()
        runs[:, 0] = list(map(cdf, runs[:, 0]))
        assert design.rho == pytest.approx(measured(runs), rel=1e-8)
        warned = any("do not follow" in note for note in design.notes)
        assert warned == (method != "latin" and variable.distribution is not None)
    assert sorted(np.minimum((runs[:, 0] + 1e-12) * 12 // 1, 11)) == list(range(12))


def test_scipys_distributions_under_constraints():
    normal = pytest.importorskip("scipy.stats").norm(100, 15)
    space = ma.Space({"load": ma.Continuous(distribution=normal), "u": ma.Continuous()})
    runs = np.asarray(ma.design(space.where("load * u >= 60"), 8))
    assert np.isfinite(runs).all() and (runs.prod(axis=1) >= 60).all()


@pytest.mark.parametrize(
    ("variable", "cause"),
    [
        (ma.Continuous(0, 1, step=0), "above zero"),
        (ma.Continuous(0, 1, step=2), "under two values"),
        (ma.Continuous(0, 1, decimals=1.5), "whole number"),
        (ma.Continuous(0, 1, step=0.25, decimals=1), "more than 1 decimals"),
        (ma.Integer(0, 9, step=0.5), "whole number"),
        (ma.Continuous(distribution="beta(1, 2)"), "unknown distribution"),
        (ma.Continuous(distribution="normal"), "wrong parameters"),
        (ma.Continuous(distribution="normal(0, 0)"), "above zero"),
        (ma.Continuous(50, 60, distribution="normal(0, 1)"), "almost no probability"),
        (ma.Continuous(0, 1, distribution="triangular(2)"), "mode between"),
        (ma.Continuous(1, 2, scale="log", distribution="normal(0, 1)"), "not both"),
        (ma.Continuous(distribution=3), "ppf"),
    ],
)
def test_bad_variables(variable, cause):
    with pytest.raises(ma.SpaceError, match=f"'v': .*{cause}"):
        ma.Space({"v": variable})
