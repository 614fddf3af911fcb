"""Time and memory of live searches on one core: python benchmarks/live_speed.py"""

import os
import tempfile

import numpy as np
from common import (
    header,
    process_cost,
    random_space,
    reference,
    row,
    space_of,
    timed,
    use_one_core,
)

import maximin_atlas as ma

GROUPS = {
    "1 to 5": (1, 5, 200),
    "6 to 8": (6, 8, 80),
    "9 to 16": (9, 16, 20),
    "100": (100, 100, 4),
}


def main() -> None:
    every_core = os.sched_getaffinity(0)
    use_one_core()
    one_core = os.sched_getaffinity(0)
    ma.precompile()
    random = np.random.default_rng(0)
    paper = [(space_of(line), int(line["n"])) for line in reference("lattice")]
    header("p", "requests", "median s", "worst s", "worst request", "lattice: median s", "worst s")
    for name, (least, most, count) in GROUPS.items():
        requests = [(space, n) for space, n in paper if least <= space.p <= most]
        for _ in range(count):
            space = random_space(int(random.integers(least, most + 1)), random)
            n = random.choice([random.integers(2, 100), random.integers(100, 1000), 1000])
            requests.append((space, int(min(n, space.size))))
        seconds = [timed(ma.design, space, n, source="live")[1] for space, n in requests]
        space, n = requests[int(np.argmax(seconds))]
        worst = f"{space.canonical.types[:40]}, n = {n}"
        plain = [timed(ma.design, *asked, method="lattice", source="live")[1] for asked in requests]
        figures = [(float(np.median(taken)), max(taken)) for taken in (seconds, plain)]
        row(name, len(requests), *figures[0], worst, *figures[1])

    header("whole staircase to n = 1000", "median s", "worst s")
    for least, most in ((2, 5), (6, 8)):
        spaces = [random_space(int(random.integers(least, most + 1)), random) for _ in range(15)]
        seconds = [timed(ma.table, space, source="live")[1] for space in spaces]
        row(f"p = {least} to {most}", float(np.median(seconds)), max(seconds))

    header("whole command", "s", "MB")
    command = ["-m", "maximin_atlas", "design", "--source", "live"]
    for text in ("C^2 Q1 Q5 Q9", "C^10"):
        for n in (10_000, 100_000):
            row(f"{text}, n = {n:,}", *process_cost([*command, text, "-n", str(n)]))
    for cores in (every_core, one_core):
        os.sched_setaffinity(0, cores)
        for text in ("C^2 Q1 Q5 Q9", "C^3 Q1^3 Q2 Q3 Q4 Q5 Q6 Q7"):
            with tempfile.TemporaryDirectory() as empty:
                cost = process_cost([*command, text, "-n", "100"], NUMBA_CACHE_DIR=empty)
            row(f"{text}, n = 100, first call ever, cores: {len(cores)}", *cost)
    with tempfile.TemporaryDirectory() as empty:
        row("`compile`", *process_cost([*command[:2], "compile"], NUMBA_CACHE_DIR=empty))

    header("`spread()` at n = 100,000", "s")
    for text in ("C", "C^3", "C^20", "C^128"):
        row(text, timed(ma.design(text, 100_000, method="lattice").spread)[1])


if __name__ == "__main__":
    main()
