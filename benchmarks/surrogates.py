"""Prediction error and ρ of each method beside its peers: python benchmarks/surrogates.py

Each function is used in the spaces of one to three times its own number of variables, with the
others inert. Each fit first permutes the design's columns, and in a cube mirrors them too.
"""

import os
from collections import defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np
from baselines import random_runs
from common import geometric_mean, header, reference, row
from gaussian_process import prediction_errors
from joblib import Parallel, delayed
from peers import PEERS, rho_of
from simulators import HALVES, Simulator

import maximin_atlas as ma
from maximin_atlas.catalogue.support.arrays import Floats

SEEDS, FITS, TEST_POINTS = range(4), 12, 1500
MIXED = [("C^2 Q8", 30), ("C^3 Q4", 40), ("C^3 Q1 Q4 Q5", 60), ("C^4 Q1 Q3 Q4 Q8", 90)]

Designs = dict[str, list[Floats]]
Figures = dict[tuple[str, str], list[float]]


def cases() -> Iterator[tuple[str, ma.Space, int, Designs]]:
    published = defaultdict(list)
    for line in reference("maxpro"):
        p, n = int(line["p"]), int(line["n"])
        published[p, n].append(np.array(line["points"].split(), dtype=float).reshape(n, p))
    for (p, n), designs in published.items():
        yield "cubes", ma.Space.parse(f"C^{p}"), n, {"MaxPro": designs}
    for text, n in MIXED:
        yield "mixed", ma.Space.parse(text), n, {}


def ours(space: ma.Space, n: int, seed: int, **options: str) -> Floats:
    return ma.design(space, n, seed=seed, **options).unit


MAKERS = {
    "surrogate": partial(ours, method="surrogate"),
    "surrogate, live": partial(ours, method="surrogate", source="live"),
    "latin": partial(ours, method="latin"),
    "best": ours,
    **PEERS,
}


def errors_of(space: ma.Space, designs: list[Floats], simulator: Simulator) -> list[float]:
    """After plain fits, and after thorough ones."""
    random, errors = np.random.default_rng(1), []
    test = random_runs(space, TEST_POINTS, random)
    continuous = np.array([variable.grid is None for variable in space.variables])
    while len(errors) < FITS:
        order, mirrored = random.permutation(space.p), random.random(space.p) < 0.5
        # Runs may cover every combination of a few discrete variables, which leaves no error.
        if continuous[order[: simulator.variables]].any():
            runs = designs[len(errors) % len(designs)]
            runs = np.where(mirrored & continuous.all(), 1 - runs, runs)
            errors.append(
                prediction_errors(
                    runs[:, order],
                    lambda unit: simulator.function(unit[:, : simulator.variables]),
                    test[:, order],
                )
            )
    return [geometric_mean(own) for own in zip(*errors, strict=True)]


def figures_of(sort: str, space: ma.Space, n: int, published: Designs) -> Figures:
    figures: Figures = defaultdict(list)
    made = {name: [make(space, n, seed) for seed in SEEDS] for name, make in MAKERS.items()}
    for name, designs in (made | published).items():
        figures[f"{sort}: ρ", name].append(geometric_mean(rho_of(space, runs) for runs in designs))
        for half, simulators in HALVES.items():
            for simulator in (s for s in simulators if s.variables <= space.p <= 3 * s.variables):
                errors = errors_of(space, designs, simulator)
                for fit, error in zip(("plain", "thorough"), errors, strict=True):
                    figures[f"{sort}: error, {half}, {fit} fit", name].append(error)
    return figures


def main() -> None:
    os.environ["MAXIMIN_ATLAS_CACHE"] = "off"
    figures: Figures = defaultdict(list)
    for found in Parallel(n_jobs=-1)(delayed(figures_of)(*case) for case in cases()):
        for key, own in found.items():
            figures[key] += own
    others = [*list(MAKERS)[1:], "MaxPro"]
    header("`surrogate` over", "cases", *others)
    for line in sorted({line for line, _ in figures}):
        own = np.array(figures[line, "surrogate"])
        ratios = (figures.get((line, name)) for name in others)
        row(line, len(own), *(f"{geometric_mean(own / x):.3f}" if x else "" for x in ratios))


if __name__ == "__main__":
    main()
