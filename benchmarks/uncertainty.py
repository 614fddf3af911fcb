"""Averages beyond the plain box: python benchmarks/uncertainty.py [PART ...] [tuning]

The search's constants were chosen with `tuning`, which has spaces and functions of its own. Errors
are as in `averages.py`. True means come from Sobol' points, by code that shares nothing with the
package. OpenTURNS has a column if it is installed.
"""

import sys
import time
from collections.abc import Callable
from importlib.util import find_spec

import numpy as np
from averages import HALF, SEEDS, errors, integrands, sobol
from common import geometric_mean, header, row, use_one_core
from scipy import stats
from scipy.spatial.distance import cdist, pdist

import maximin_atlas as ma
from maximin_atlas.catalogue.support.arrays import Flags, Floats

# Each constraint is also Python, once x1, x2, … are columns.
CONSTRAINED = {
    "tuning": [
        (12, 60, ["x1 + x2 <= 1.6"]),
        (16, 100, ["x1 + x2 + x3 <= 2"]),
        (24, 150, ["x1 <= x2"]),
        (14, 80, ["x1 + x2 >= 0.4", "x3 * x4 <= 0.5", "x5 <= x6"]),
    ],
    "held out": [
        (10, 100, ["x1 + x2 <= 1.9"]),
        (10, 50, ["x3 - x7 <= 0.4"]),
        (13, 200, ["x1**2 + x2**2 + x3**2 <= 1.5"]),
        (18, 90, ["x2 * x5 >= 0.1"]),
        (20, 300, ["x1 + x2 + x3 <= 1.2"]),
        (30, 120, ["x1 + x2 <= 1"]),
        (11, 100, ["x1 <= x2 + 0.3", "x3 + x4 + x5 >= 0.8"]),
    ],
}
EARLIER = {  # p, all runs, and how many of them are random earlier ones.
    "tuning": [(12, 60, 1), (16, 100, 5), (24, 150, 10), (5, 60, 4)],
    "held out": [(10, 100, 1), (10, 100, 5), (13, 200, 8), (20, 80, 3), (30, 120, 6), (4, 100, 3)],
}
CORRELATED = {
    "tuning": [(4, 60), (7, 120), (12, 80), (16, 250)],
    "held out": [(p, n) for p in (3, 6, 10, 20) for n in (50, 150, 500)],
}
MARGINALS = {
    None: stats.uniform(),
    "normal(0, 1)": stats.norm(),
    "lognormal(0, 0.4)": stats.lognorm(0.4),
}
BITS, RIVAL_SEEDS = 16, 20


def uniform(space: ma.Space | str, n: int, seed: int = 0, existing: Floats | None = None) -> Floats:
    return ma.design(space, n, method="uniform", seed=seed, existing=existing).unit


def satisfying(rules: list[str], unit: Floats) -> Flags:
    columns = {f"x{k + 1}": column for k, column in enumerate(unit.T)}
    return np.all([eval(rule, {}, columns) for rule in rules], axis=0)


def relative_errors(designs: list[Floats], sample: Floats) -> Floats:
    """Over each function's standard deviation, so that two distributions can be compared."""
    known = integrands(sample, sample.shape[1])
    return errors(designs, known) / [function(sample[:2000]).std() for function, _ in known]


def over_the_box(designs: list[Floats], sample: Floats) -> float:
    n, p = designs[0].shape
    boxes = [uniform(f"C^{p}", n, seed) for seed in range(SEEDS)]
    in_the_box = relative_errors(boxes, sobol(p, 2**BITS, 99))
    return geometric_mean(relative_errors(designs, sample) / in_the_box)


def constraints() -> None:
    header("constraints", "p", "n", "error over the box's")
    ratios = []
    for p, n, rules in CONSTRAINED[HALF]:
        space, sample = ma.Space.parse(f"C^{p}", constraints=rules), sobol(p, 2 ** (BITS + 1), 99)
        designs = [uniform(space, n, seed) for seed in range(SEEDS)]
        ratios.append(over_the_box(designs, sample[satisfying(rules, sample)]))
        row("; ".join(rules), p, n, f"{ratios[-1]:.2f}")
    row("mean", "", "", f"{np.mean(ratios):.2f}")


def earlier_runs() -> None:
    header("random earlier runs", "p", "all runs", "error over the box's")
    ratios = []
    for p, n, m in EARLIER[HALF]:
        earlier = np.random.default_rng([p, m]).random((SEEDS, m, p))
        designs = [np.vstack([x, uniform(f"C^{p}", n - m, s, x)]) for s, x in enumerate(earlier)]
        ratios.append(over_the_box(designs, sobol(p, 2**BITS, 99)))
        row(m, p, n, f"{ratios[-1]:.2f}")
    row("mean", "", "", f"{np.mean(ratios):.2f}")


def random_correlations(p: int, random: np.random.Generator) -> Floats:
    """Spearman's, of a model with two common factors that some variables do not share."""
    loadings = random.normal(size=(p, 2)) * (random.permutation(p) < max(3, 0.8 * p))[:, None]
    covariance = loadings @ loadings.T + np.eye(p)
    deviations = np.sqrt(covariance.diagonal())
    return 6 / np.pi * np.arcsin(covariance / np.outer(deviations, deviations) / 2)


def latent_root(spearman: Floats) -> Floats:
    return np.linalg.cholesky(2 * np.sin(np.pi * spearman / 6)).T


def iman_conover(spearman: Floats, n: int, seed: int) -> Floats:
    """With their correction for the scores' own correlations, and on the strata's midpoints."""
    scores = np.tile(stats.norm.ppf(np.arange(1, n + 1) / (n + 1)), (len(spearman), 1))
    scores = np.random.default_rng(seed).permuted(scores, axis=1).T
    scores = scores @ np.linalg.inv(np.linalg.cholesky(np.corrcoef(scores.T)).T)
    return (stats.rankdata(scores @ latent_root(spearman), axis=0) - 0.5) / n


def openturns(spearman: Floats, n: int, seed: int) -> Floats:
    """Its `LHSExperiment` maps an independent hypercube through the copula, and loses strata."""
    import openturns as ot

    ot.RandomGenerator.SetSeed(seed)
    p, matrix = len(spearman), ot.CorrelationMatrix(len(spearman), spearman.round(12).ravel())
    copula = ot.NormalCopula(ot.NormalCopula.GetCorrelationFromSpearmanCorrelation(matrix))
    joint = ot.JointDistribution([ot.Uniform(0, 1)] * p, copula)
    return np.array(ot.LHSExperiment(joint, n).generate())


def correlated_space(spearman: Floats, laws: list[str | None]) -> ma.Space:
    names = [f"x{k + 1}" for k in range(len(laws))]
    variables = [ma.Continuous(distribution=law) if law else ma.Continuous() for law in laws]
    pairs = {(names[j], names[k]): spearman[j, k] for j, k in np.argwhere(np.triu(spearman, 1))}
    return ma.Space(dict(zip(names, variables, strict=True)), correlations=pairs)


def with_correlations(p: int, n: int, rivals: list[Callable[..., Floats]]) -> list[float]:
    """Ours and the later rivals' errors over the first rival's; then all their largest gaps."""
    random = np.random.default_rng([p, n])
    spearman, laws = random_correlations(p, random), random.choice(np.array([*MARGINALS]), p)

    def values(unit: Floats) -> Floats:
        return np.column_stack([MARGINALS[law].ppf(x) for law, x in zip(laws, unit.T, strict=True)])

    scores = stats.norm.ppf(sobol(p, 2**BITS, 99).clip(1e-9)) @ latent_root(spearman)
    known = integrands(values(stats.norm.cdf(scores)), p)
    made = [[rival(spearman, n, seed) for seed in range(RIVAL_SEEDS)] for rival in rivals]
    made.insert(1, [uniform(correlated_space(spearman, [*laws]), n, s) for s in range(2 * SEEDS)])
    first, *others = (errors([values(x) for x in designs], known) for designs in made)
    gaps = [max(abs(stats.spearmanr(x).statistic - spearman).max() for x in xs) for xs in made]
    return [geometric_mean(other / first) for other in others] + gaps


def correlations() -> None:
    rivals, names = [iman_conover], ["`uniform`"]
    if find_spec("openturns"):
        rivals, names = [*rivals, openturns], [*names, "OpenTURNS"]
    ratios = [f"error over Iman and Conover's: {name}" for name in names]
    header("p", "n", *ratios, "largest gap in a rank correlation: Iman and Conover", *names)
    table = []
    for p, n in CORRELATED[HALF]:
        table.append(with_correlations(p, n, rivals))
        row(p, n, *(f"{x:.3f}" for x in table[-1]))
    row("mean", "", *(f"{x:.3f}" for x in np.mean(table, axis=0)))


def kriging_error(runs: Floats, tests: Floats, active: int) -> float:
    """The root integrated variance of Matérn 5/2 processes, each in so many of the variables."""
    random, variances = np.random.default_rng(0), []
    for _ in range(20):
        columns = random.permutation(runs.shape[1])[:active]
        rates = np.exp(0.5 * random.normal(size=active)) * 3.6 / active**0.5
        r = cdist(runs[:, columns] * rates, np.vstack([runs, tests])[:, columns] * rates)
        among, cross = np.hsplit((1 + r + r * r / 3) * np.exp(-r), [len(runs)])
        weights = np.linalg.solve(among + 1e-9 * np.eye(len(runs)), cross)
        variances.append(np.mean(1 - (cross * weights).sum(axis=0)))
    return geometric_mean(variances) ** 0.5


def other_methods() -> None:
    """Whether `surrogate` and `latin` lose to their own designs of the plain box."""
    measures = "kriging error over the box's: 3 variables matter", "all do", "ρ over the box's"
    header("method", "p", "n", "with", *measures, "largest correlation", "the box's")
    for p, n, rules in CONSTRAINED[HALF][::3]:
        box, random = ma.Space.parse(f"C^{p}"), np.random.default_rng(p)
        tests, earlier = random.random((1000, p)), random.random((4, p))
        cases = [("surrogate", rules, None), ("surrogate", [], earlier), ("latin", [], earlier)]
        for method, where, given in cases:
            plain = ma.design(box, n, method=method, seed=1).unit
            new = n if given is None else n - len(given)
            made = ma.design(box.where(*where), new, method=method, seed=1, existing=given)
            runs = made.unit if given is None else np.vstack([made.unit, given])
            inside = tests[satisfying(where, tests)] if where else tests
            cells = [
                kriging_error(runs, inside, d) / kriging_error(plain, inside, d) for d in (3, p)
            ]
            cells.append(made.rho / pdist(plain).min())
            cells += [abs(np.triu(np.corrcoef(x.T), 1)).max() for x in (runs, plain)]
            row(method, p, n, "; ".join(where) or "4 earlier runs", *(f"{x:.2f}" for x in cells))


def times() -> None:
    box, random = ma.Space.parse("C^10"), np.random.default_rng(0)
    correlated = correlated_space(random_correlations(10, random), ["normal(0, 1)"] * 10)
    cases = {
        "the box": (box, None),
        "a constraint": (box.where("x1 + x2 + x3 <= 2"), None),
        "three constraints": (box.where("x1 <= x2", "x3 + x4 <= 1.5", "x5 * x6 <= 0.5"), None),
        "5 earlier runs": (box, random.random((5, 10))),
        "correlations": (correlated, None),
        "all three": (correlated.where("x1 + x2 <= 2"), random.normal(size=(5, 10))),
    }
    uniform("C^2", 9)
    header("100 runs of 10 variables", "processor seconds")
    for name, (space, earlier) in cases.items():
        start = time.process_time()
        uniform(space, 100, existing=earlier)
        row(name, f"{time.process_time() - start:.2f}")


if __name__ == "__main__":
    use_one_core()
    parts = (constraints, earlier_runs, correlations, other_methods, times)
    for part in [x for x in parts if x.__name__ in sys.argv[1:]] or parts:
        part()
