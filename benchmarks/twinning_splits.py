"""Typical rows beside those of twinning 1.0.1 (Vakayil and Joseph, 2022), which must be installed.

    python benchmarks/twinning_splits.py [short] [long] [memory]

Errors are those of averages over the chosen rows, over what as many random rows would have. The
rest's error is n / (N − n) times the chosen rows' and so is a random rest's: one figure serves
both. Times are processor seconds from a table in memory, `Space.from_runs` included.
"""

import sys
import time
from collections.abc import Callable, Iterator

import numpy as np
from common import geometric_mean, header, process_cost, row, use_one_core
from scipy.spatial.distance import cdist
from twinning import twin

import maximin_atlas as ma
from maximin_atlas.catalogue.support.arrays import Flags, Floats

# The kind of table, its rows and columns, and the share that is chosen.
CASES = {
    "short": [
        ("independent", 1000, 4, 0.01),
        ("independent", 1000, 2, 0.5),
        ("correlated", 1000, 12, 0.2),
        ("skewed", 2000, 6, 0.05),
        ("mixed", 3000, 7, 0.8),
        ("clustered", 5000, 3, 0.1),
        ("independent", 5000, 100, 0.1),
        ("correlated", 10_000, 8, 0.2),
        ("skewed", 10_000, 20, 0.8),
        ("mixed", 10_000, 10, 0.01),
        ("clustered", 10_000, 16, 0.5),
        ("spectra", 1000, 600, 0.1),
        ("spectra", 1500, 5000, 0.2),
    ],
    "long": [
        ("independent", 100_000, 2, 0.1),
        ("skewed", 100_000, 3, 0.01),
        ("mixed", 100_000, 6, 0.5),
        ("independent", 100_000, 8, 0.2),
        ("clustered", 100_000, 10, 0.8),
        ("correlated", 100_000, 16, 0.01),
        ("spectra", 100_000, 40, 0.05),
        ("clustered", 1_000_000, 3, 0.01),
        ("skewed", 1_000_000, 4, 0.8),
        ("correlated", 1_000_000, 6, 0.1),
    ],
}
FUNCTIONS = 20  # Of each sort.
SORTS = ("waves", "peaks", "ridges", "cubics", "pairs")
EXACT_ROWS = 10_000  # Past so many the energy distance is estimated from random projections.
PROJECTIONS = 64


def table_of(kind: str, count: int, p: int) -> dict[str, np.ndarray]:
    random = np.random.default_rng([2023, count, p])
    values = random.normal(size=(count, p))
    if kind == "independent":
        values[:, ::2] = random.random(values[:, ::2].shape)
    elif kind == "correlated":
        for k in range(1, p):
            values[:, k] = 0.8 * values[:, k - 1] + 0.6 * values[:, k]
    elif kind == "clustered":
        cluster = random.choice(12, count, p=random.dirichlet(np.ones(12)))
        values = values * random.uniform(0.1, 0.8, (12, p))[cluster] + values[:12][cluster]
    elif kind == "skewed":
        values[:, ::2] = np.exp(values[:, ::2])
        values[:, 1::2] = random.standard_t(3, values[:, 1::2].shape)
    elif kind == "spectra":
        bands = 1 / (1 + ((np.linspace(0, 1, p) - random.random((8, 1))) / 0.05) ** 2)
        amounts = random.dirichlet(np.full(8, 2), count) * random.normal(1, 0.1, (count, 1))
        values = amounts @ bands + 0.002 * values
    table = {f"x{k}": values[:, k].copy() for k in range(p)}
    if kind == "mixed":
        table["x1"] = np.array(list("abcdef"))[random.geometric(0.6, count).clip(1, 6) - 1]
        table["x2"] = np.where(values[:, 0] + values[:, 2] > 1, "yes", "no")
        table["x3"] = random.poisson(np.exp(values[:, 0] / 2))
    return table


def numbers_of(table: dict[str, np.ndarray]) -> Floats:
    """With an indicator for each category but the first, as twinning takes only numbers."""
    columns = [x[:, None] == np.unique(x)[1:] if x.dtype.kind == "U" else x for x in table.values()]
    return np.column_stack(columns).astype(np.float64)


def responses(scores: Floats) -> Iterator[Floats]:
    """The values in every row of some random smooth functions, for each of `SORTS`."""
    random, (count, p) = np.random.default_rng(1), scores.shape

    def ridge() -> Floats:
        values = scores @ random.normal(size=(p, FUNCTIONS))
        return values / values.std(axis=0)

    yield np.cos(ridge() * random.uniform(0.5, 2, FUNCTIONS) + random.uniform(0, 7, FUNCTIONS))
    yield 1 / (1 + cdist(scores, scores[random.choice(count, FUNCTIONS)], "sqeuclidean") / p)
    yield np.logaddexp(0, 2 * ridge() + random.normal(size=FUNCTIONS))
    yield np.prod([np.arcsinh(ridge()) + random.normal(size=FUNCTIONS) for _ in range(3)], axis=0)
    first, second = (scores[:, random.integers(p, size=FUNCTIONS)] for _ in range(2))
    yield np.arctan(first + random.normal(size=FUNCTIONS)) * np.exp(-np.square(second) / 4)


def energy_ratios(scores: Floats, weights: Floats) -> Floats:
    """The energy distance that each row of weights leaves, over the mean distance of two rows."""
    count, energies, mean = len(scores), np.zeros(len(weights)), 0.0
    if count <= EXACT_ROWS:
        squares = np.square(scores).sum(axis=1)
        for part in np.array_split(np.arange(count), 20):
            distances = np.sqrt(np.abs(squares[part, None] + squares - 2 * scores[part] @ scores.T))
            energies -= ((weights[:, part] @ distances) * weights).sum(axis=1)
            mean += distances.sum() / count**2
        return energies / mean
    below = np.arange(1, count) / count
    for direction in np.random.default_rng(2).normal(size=(PROJECTIONS, scores.shape[1])):
        order = np.argsort(projected := scores @ direction)
        gaps = np.diff(projected[order])
        energies += np.square(weights.take(order[:-1], axis=1).cumsum(axis=1)) @ gaps
        mean += (below * (1 - below)) @ gaps
    return energies / mean


def errors(numbers: Floats, choices: list[Flags]) -> Floats:
    """For each choice: the error for each sort of function, then the root of the energy's."""
    scores, chosen = (numbers - numbers.mean(axis=0)) / numbers.std(axis=0), np.array(choices)
    sizes = chosen.sum(axis=1)
    weights = chosen / sizes[:, None] - 1 / len(scores)
    squares = [np.square(weights @ x / x.std(axis=0)).mean(axis=1) for x in responses(scores)]
    squares.append(energy_ratios(scores, weights))
    return np.sqrt(np.array(squares) / (1 / sizes - 1 / len(scores))).T


def clocked(function: Callable[[], np.ndarray]) -> tuple[np.ndarray, float]:
    start = time.process_time()
    return function(), time.process_time() - start


def ours(table: dict[str, np.ndarray], share: float) -> tuple[Flags, float]:
    n = round(share * len(table["x0"]))
    design, seconds = clocked(
        lambda: ma.design(ma.Space.from_runs(table), n, method="uniform", candidates=table)
    )
    return np.isin(table["x0"], design.to_dict()["x0"]), seconds


def theirs(numbers: Floats, share: float) -> tuple[Flags, float]:
    """Twinning gives the smaller part, so for more than half the rows it gives the rest."""
    rows, seconds = clocked(lambda: twin(numbers, round(1 / min(share, 1 - share)), 0))
    return np.isin(np.arange(len(numbers)), rows.astype(np.int64), invert=share > 0.5), seconds


def compare(cases: list[tuple[str, int, int, float]]) -> None:
    header("table", "share", "averages", "twinning", "energy", "twinning", "s", "twinning")
    ratios = []
    for kind, count, p, share in cases:
        table = table_of(kind, count, p)
        numbers = numbers_of(table)
        choices, seconds = zip(ours(table, share), theirs(numbers, share), strict=True)
        both = errors(numbers, list(choices))
        figures = [*(geometric_mean(x[:-1]) for x in both), *both[:, -1]]
        cells = [f"{x:.3f}" for x in figures] + [f"{x:.2f}" for x in seconds]
        row(f"{kind}, {count:,} × {p:,}", f"{share:.0%}", *cells)
        ratios.append(both[0] / both[1])
    header("error over twinning's", *SORTS, "energy")
    row("geometric mean", *(f"{geometric_mean(x):.2f}" for x in np.transpose(ratios)))
    row("worst", *(f"{x:.2f}" for x in np.max(ratios, axis=0)))


def memory() -> None:
    header("rows × 8, of which a fifth are chosen", "the table's MB", "peak MB")
    for count in (1000, 100_000, 1_000_000):
        program = (
            "import numpy as np, maximin_atlas as ma; "
            f"table = np.random.default_rng(0).random(({count}, 8)); "
            "space = ma.Space.from_runs(table); "
            f"ma.design(space, {count // 5}, method='uniform', candidates=table)"
        )
        row(f"{count:,}", count * 64 / 2**20, process_cost(["-c", program])[1])


if __name__ == "__main__":
    use_one_core()
    ours(table_of("mixed", 100, 4), 0.1)  # Loads the kernels.
    for part in sys.argv[1:] or [*CASES, "memory"]:
        if part == "memory":
            memory()
        else:
            compare(CASES[part])
