"""A constraint that is a Python function has the same region as its text."""

import numpy as np
import pytest
from scipy import stats

import maximin_atlas as ma
from maximin_atlas.builder.regions.sampler import sampler_of


def islands(x):
    return (sum((x[k] - 0.2) ** 2 for k in range(3)) < 0.1**2) | (
        sum((x[k] - 0.7) ** 2 for k in range(3)) < 0.15**2
    )


# Each reads one run, or the columns of many.
REGIONS = {
    "islands": (3, islands),
    "islands beside unread variables": (8, islands),
    "curved strip": (2, lambda x: abs(x[1] - x[0] ** 4) < 0.01),
    "unequal corners": (5, lambda x: (sum(x) < 1.2) | (sum(x) > 4.15)),
}


def space_of(p, inside):
    return ma.Space.parse(f"C^{p}").where(lambda run: bool(inside(list(run.values()))))


@pytest.mark.parametrize("name", REGIONS)
def test_the_sample_agrees_with_rejection_sampling(name):
    (p, inside), random = REGIONS[name], np.random.default_rng(1)
    ours, box = sampler_of(space_of(p, inside)).sample(10_000, random), random.random((p, 500_000))
    for sampled, exact in zip(ours.T, box[:, inside(box)], strict=True):
        assert stats.ks_2samp(sampled, exact).statistic < 0.04


def test_islands_within_a_mixture_stated_as_text_keep_their_shares():
    rules = ["x1 + x2 + x3 + x4 == 1", lambda x1, x2: x1 > 0.8 or x2 > 0.88]
    sampler = sampler_of(ma.Space.parse("C^4", constraints=rules))
    runs = sampler.sample(10_000, np.random.default_rng(0))
    assert (runs[:, 1] > 0.5).mean() == pytest.approx(0.12**3 / (0.12**3 + 0.2**3), abs=0.025)


def test_a_function_that_allows_everything_leaves_the_region_of_the_text():
    rules = ["x1 + x2 + x3 + x4 + x5 + x6 == 1", lambda x1: x1 >= 0]
    sampler = sampler_of(ma.Space.parse("C^6", constraints=rules))
    for column in sampler.sample(10_000, np.random.default_rng(0)).T:
        assert stats.kstest(column, stats.beta(1, 5).cdf).statistic < 0.04


def test_a_design_for_averages_gives_the_smaller_island_its_runs():
    space = ma.Space.parse("C^3").where(lambda x1, x2, x3: islands([x1, x2, x3]))
    runs = ma.design(space, 100, method="uniform").unit
    assert (runs[:, 0] < 0.4).sum() == pytest.approx(100 / (1 + 1.5**3), abs=2)


def test_an_ordinary_region_takes_few_calls_and_can_hide_little():
    calls = []

    def triangle(x1, x2):
        calls.append(x1)
        return x1 + x2 < 0.8

    (sample,) = sampler_of(ma.Space.parse("C^2").where(triangle)).group_samples
    assert len(calls) < 12_000 and sample.missable_share < 0.01


def test_a_small_region_tells_how_large_a_part_could_be_missed():
    # About 30 of 30,000 draws hit it, and all miss a tenth of it one time in twenty.
    space = ma.Space.parse("C^2").where(lambda x1, x2: x1 < 0.01 and x2 < 0.1)
    assert sampler_of(space, 800).group_samples[0].missable_share == pytest.approx(0.1, abs=0.04)


@pytest.mark.parametrize(
    ("space", "rule"), [("C^2", "x1 + x2 < 0.01"), ("Q9^2", lambda x1: x1 < 0.1)]
)
def test_text_and_listed_runs_hide_nothing(space, rule):
    (sample,) = sampler_of(ma.Space.parse(space, constraints=rule)).group_samples
    assert sample.missable_share == 0
