"""Whether the standard error over seeds is honest, for the study of docs/uncertainty.md.

    python benchmarks/standard_error.py [SEEDS]

Each row draws many sets of replicates from a pool of designs, and counts how often the 95% interval
holds the true mean. That comes from scrambled Sobol' points through the Gaussian copula.
"""

import sys

import numpy as np
from common import ROOT, header, row, use_one_core
from scipy import stats

import maximin_atlas as ma

EXAMPLES = ROOT / "docs" / "examples"
RUNS, REPLICATES = 64, 8


def pore_volume(area, thickness, porosity, depth):
    return area * thickness * porosity * np.exp(-depth / 10_000)


OUTPUTS = {
    "the volume": pore_volume,
    "its square": lambda *inputs: pore_volume(*inputs) ** 2,
    "whether it is over 30": lambda *inputs: pore_volume(*inputs) > 30,
}


def simulated_inputs(space):
    latent = 2 * np.sin(np.pi * space.rank_correlations / 6)
    u = stats.norm.cdf(stats.qmc.MultivariateNormalQMC([0] * 4, latent, seed=0).random(2**20))
    marginals = (
        stats.triang(2 / 7, 2, 7),
        stats.lognorm(0.4, scale=np.exp(3)),
        stats.truncnorm(-5, 5, 0.2, 0.03),
        stats.uniform(1800, 800),
    )
    return [marginal.ppf(column) for marginal, column in zip(marginals, u.T, strict=True)]


def inputs_of(design, seed, jitter):
    unit = design.unit
    if jitter:
        unit = unit + np.random.default_rng(seed).uniform(-0.5, 0.5, unit.shape) / design.n
    return [np.array(v.values(u)) for v, u in zip(design.space.variables, unit.T, strict=True)]


def main(seeds):
    correlations = EXAMPLES / "reservoir_correlations.csv"
    space = ma.read_space(EXAMPLES / "reservoir.csv", correlations=correlations)
    designs = [ma.design(space, RUNS, method="uniform", seed=seed) for seed in range(seeds)]
    simulated, random = simulated_inputs(space), np.random.default_rng(0)
    header("mean of", "runs", "bias", "standard error", "coverage", "Monte Carlo's standard error")
    for name, output in OUTPUTS.items():
        truth, spread = output(*simulated).mean(), output(*simulated).std()
        for jitter in (False, True):
            means = [output(*inputs_of(d, seed, jitter)).mean() for seed, d in enumerate(designs)]
            errors = np.array(means) / truth - 1
            sets = random.choice(errors, (20_000, REPLICATES))
            standard_errors = stats.sem(sets, axis=1)
            margins = stats.t.ppf(0.975, REPLICATES - 1) * standard_errors
            row(
                name,
                "jittered" if jitter else "midpoints",
                f"{errors.mean():+.2%}",
                f"{standard_errors.mean():.2%}",
                f"{np.mean(np.abs(sets.mean(axis=1)) <= margins):.0%}",
                f"{spread / truth / np.sqrt(RUNS * REPLICATES):.1%}",
            )


if __name__ == "__main__":
    use_one_core()
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
