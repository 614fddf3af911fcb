"""Time and memory of live searches on one core: python benchmarks/live_speed.py"""

import tempfile

import numpy as np
from common import (
    compile_kernels,
    header,
    process_cost,
    reference,
    row,
    space_of,
    timed,
    use_one_core,
)

import maximin_atlas as ma

GROUPS = {
    "1 to 5": (1, 5, 300),
    "6 to 8": (6, 8, 200),
    "9 to 16": (9, 16, 60),
    "100": (100, 100, 8),
}


def random_space(p: int, random: np.random.Generator) -> ma.Space:
    """Continuous, standard and irregular variables under equal, random or falling weights."""
    choices = [np.ones(p), random.uniform(0.3, 1, p), random.uniform(0.5, 1) ** np.arange(p)]
    variables = {}
    for k, weight in enumerate(choices[random.integers(3)]):
        kind = random.integers(-6, 10)
        if kind > 0:
            variables[f"v{k}"] = ma.Space.parse(f"Q{kind}", weights=[weight])["x1"]
        elif kind > -2:
            variables[f"v{k}"] = ma.Ordinal(random.random(random.integers(3, 40)), weight)
        else:
            variables[f"v{k}"] = ma.Continuous(weight=weight)
    return ma.Space(variables)


def main() -> None:
    use_one_core()
    compile_kernels()
    random = np.random.default_rng(0)
    paper = [(space_of(line), int(line["n"])) for line in reference("lattice")]
    header("p", "requests", "median s", "worst s", "worst request")
    for name, (least, most, count) in GROUPS.items():
        requests = [(space, n) for space, n in paper if least <= space.p <= most]
        for _ in range(count):
            space = random_space(int(random.integers(least, most + 1)), random)
            n = random.choice([random.integers(2, 100), random.integers(100, 1000), 1000])
            requests.append((space, int(min(n, space.size))))
        seconds = [timed(ma.design, space, n, source="live")[1] for space, n in requests]
        space, n = requests[int(np.argmax(seconds))]
        worst = f"{space.canonical.types[:40]}, n = {n}"
        row(name, len(requests), float(np.median(seconds)), max(seconds), worst)

    header("whole staircase to n = 1000", "median s", "worst s")
    for least, most in ((2, 5), (6, 8)):
        spaces = [random_space(int(random.integers(least, most + 1)), random) for _ in range(30)]
        seconds = [timed(ma.table, space, source="live")[1] for space in spaces]
        row(f"p = {least} to {most}", float(np.median(seconds)), max(seconds))

    header("whole command", "s", "MB")
    command = ["-m", "maximin_atlas", "design", "--source", "live"]
    for text in ("C^2 Q1 Q5 Q9", "C^10"):
        for n in (10_000, 100_000):
            row(f"{text}, n = {n:,}", *process_cost([*command, text, "-n", str(n)]))
    for text in ("C^2 Q1 Q5 Q9", "C^3 Q1^3 Q2 Q3 Q4 Q5 Q6 Q7"):
        with tempfile.TemporaryDirectory() as empty:
            cost = process_cost([*command, text, "-n", "100"], NUMBA_CACHE_DIR=empty)
        row(f"{text}, n = 100, first call ever", *cost)


if __name__ == "__main__":
    main()
