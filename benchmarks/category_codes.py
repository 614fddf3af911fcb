"""Textbook codes and orthogonal arrays: python benchmarks/category_codes.py

The last table sets surrogate designs around an orthogonal array beside those searched without one.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from common import geometric_mean, header, reference, row, use_one_core
from gaussian_process import prediction_errors
from scipy.spatial.distance import pdist

import maximin_atlas as ma
from maximin_atlas.builder.search.hypercubes import surrogate_work
from maximin_atlas.builder.surrogate import surrogate_runs
from maximin_atlas.catalogue.criteria.distance import one_hot_encoded
from maximin_atlas.catalogue.criteria.estimability import main_effects, model_matrix
from maximin_atlas.catalogue.methods import SURROGATE
from maximin_atlas.catalogue.request import Request
from maximin_atlas.catalogue.support.arrays import Flags, Floats

METHODS = "best", "surrogate", "uniform"
ARRAYS = [
    ("Q1^7", 8), ("N3^4", 9), ("Q1^11", 12), ("Q1^15", 16), ("N4^5", 16), ("Q1 N3^7", 18),
    ("N5^6", 25), ("N3^13", 27), ("Q1^31", 32), ("Q1 N4^9", 32), ("Q1^11 N3^12", 36),
    ("Q1^3 N3^13", 36), ("Q1 N5^11", 50),
]  # fmt: skip
SURROGATES = [
    ("N3^5", 27), ("Q1^2 N3^4", 36), ("Q1^8", 24), ("C^2 N3^3", 27), ("C^3 Q1^4", 40),
    ("C^2 Q1^2 N4", 32), ("C^4 Q1 N3^2", 54), ("C Q8 Q1^5", 24),
]  # fmt: skip
FUNCTIONS, TEST_POINTS = 16, 500


def codes() -> None:
    header("code", "q", "length", "size", "distance", "ours", "seconds")
    lines, reached = reference("qary_codes"), 0
    for line in lines:
        q, length, size, distance = (int(line[name]) for name in ("q", "length", "size", "d"))
        start = time.process_time()
        unit = ma.design(f"N{q}^{length}", size, source="live").unit
        seconds, ours = time.process_time() - start, round(pdist(unit, "hamming").min() * length)
        reached += ours >= distance
        row(line["name"], q, length, size, distance, ours, f"{seconds:.2f}")
    print(f"\nReached: {reached} of {len(lines)}")


def arrays() -> None:
    header("array", "space", *(f"D-efficiency of {method}" for method in METHODS))
    for text, n in ARRAYS:
        space = ma.Space.parse(text)
        categories = np.array([int(v.size) if v.nominal else 0 for v in space.variables])
        designs = (ma.design(space, n, method=method).unit for method in METHODS)
        effects = (main_effects(model_matrix(unit, categories)) for unit in designs)
        row(f"L{n}", text, *(f"{effect.d_efficiency:.3f}" for effect in effects))


def random_function(
    owners: np.ndarray, ordered: Flags, random: np.random.Generator
) -> Callable[[Floats], Floats]:
    """A sum of waves over one-hot columns, in variables of very unequal importance."""
    importance = np.exp(random.normal(size=len(ordered))) * np.where(ordered, 1.5, 1)
    scales = 1.5 * importance / np.linalg.norm(importance)
    frequencies = random.normal(size=(len(owners), 30)) * scales[owners, None]
    phases = random.uniform(0, 2 * np.pi, 30)
    return lambda points: np.cos(points @ frequencies + phases).sum(axis=1)


def surrogates() -> None:
    header("space", "n", "prediction error with the array, over that without")
    ratios = []
    for text, n in SURROGATES:
        space, random = ma.Space.parse(text), np.random.default_rng(n)
        canonical, work = space.canonical, surrogate_work(Request(space, n, SURROGATE))
        encoded = partial(one_hot_encoded, nominal=canonical.nominal)
        columns = [
            random.choice(levels, TEST_POINTS) if levels else random.random(TEST_POINTS)
            for levels in canonical.levels
        ]
        (test, owners), errors = encoded(np.column_stack(columns)), []
        for seed in range(FUNCTIONS):
            function = random_function(owners, np.isinf([a.size for a in canonical.axes]), random)
            unit = ma.design(space, n, method="surrogate", seed=seed).unit
            pair = unit[:, space.placement.columns], surrogate_runs(canonical, n, work, seed)
            errors.append([prediction_errors(encoded(runs)[0], function, test)[1] for runs in pair])
        ratios.append(geometric_mean(with_array / without for with_array, without in errors))
        row(text, n, f"{ratios[-1]:.2f}")
    row("all", "", f"{geometric_mean(ratios):.2f}")


if __name__ == "__main__":
    use_one_core()
    codes()
    arrays()
    surrogates()
