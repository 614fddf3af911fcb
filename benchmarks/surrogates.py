"""Prediction error and ρ of each method beside its peers: python benchmarks/surrogates.py

Each function is used in the spaces of one to three times its own number of variables, with the
others inert. In a cube, each fit first permutes and mirrors the design's columns.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np
from baselines import random_runs
from common import geometric_mean, header, reference, row, use_one_core
from gaussian_process import prediction_error
from peers import PEERS, rho_of
from simulators import HALVES, Simulator

import maximin_atlas as ma
from maximin_atlas.catalogue.arrays import Floats

SEEDS, FITS, TEST_POINTS = range(4), 8, 1500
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


def error_of(space: ma.Space, designs: list[Floats], simulator: Simulator) -> float:
    random, errors = np.random.default_rng(1), []
    test, cube = random_runs(space, TEST_POINTS, random), not any(space.canonical.levels)
    for fit in range(FITS):
        order, mirrored = random.permutation(space.p), random.random(space.p) < 0.5
        runs = designs[fit % len(designs)]
        runs = np.where(mirrored & cube, 1 - runs, runs)
        errors.append(
            prediction_error(
                runs[:, order],
                lambda unit: simulator.function(unit[:, : simulator.variables]),
                test[:, order],
            )
        )
    return geometric_mean(errors)


def main() -> None:
    use_one_core()
    makers = {
        "surrogate": partial(ours, method="surrogate"),
        "surrogate, live": partial(ours, method="surrogate", source="live"),
        "latin": partial(ours, method="latin"),
        "best": ours,
        **PEERS,
    }
    figures: Figures = defaultdict(list)
    for sort, space, n, designs in cases():
        designs |= {name: [make(space, n, seed) for seed in SEEDS] for name, make in makers.items()}
        for name, own in designs.items():
            figures[f"{sort}: ρ", name].append(geometric_mean(rho_of(space, runs) for runs in own))
        for half, simulators in HALVES.items():
            for simulator in (s for s in simulators if s.variables <= space.p <= 3 * s.variables):
                for name, own in designs.items():
                    error = error_of(space, own, simulator)
                    figures[f"{sort}: error, {half}", name].append(error)
    others = [*list(makers)[1:], "MaxPro"]
    header("`surrogate` over", "cases", *others)
    for line in sorted({line for line, _ in figures}):
        own = np.array(figures[line, "surrogate"])
        ratios = (figures.get((line, name)) for name in others)
        row(line, len(own), *(f"{geometric_mean(own / x):.2f}" if x else "" for x in ratios))


if __name__ == "__main__":
    main()
