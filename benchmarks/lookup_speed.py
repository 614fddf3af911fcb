"""Time and memory of catalogue hits on one core: python benchmarks/lookup_speed.py"""

import subprocess
import sys

import numpy as np
from common import header, process_cost, row, timed, use_one_core

import maximin_atlas as ma

FIRST_OF_A_PROCESS = """
import time, maximin_atlas as ma
start = time.perf_counter()
ma.design("C^3", 90)
print(time.perf_counter() - start)
"""


def spaces(random: np.random.Generator) -> list[tuple[ma.Space, int]]:
    """A random 300, the cubes, which have most records, and those of 1 or 16 variables."""
    held = ma.spaces().to_pylist()
    chosen = {held[i]["key"] for i in random.choice(len(held), 300)}
    return [
        (ma.Space.parse(s["space"], s["ratio"]), s["n_max"])
        for s in held
        if s["key"] in chosen
        or (s["space"].startswith("C^") and " " not in s["space"])
        or s["p"] in (1, 16)
    ]


def main() -> None:
    use_one_core()
    random = np.random.default_rng(0)
    first, repeated, trimmed = [], [], []
    for space, n_max in spaces(random):
        sizes = [min(n, n_max) for n in random.integers(2, 1001, 20).tolist()]
        first.append(timed(ma.design, space, sizes[0], size="at_least")[1])
        repeated += [timed(ma.design, space, n, size="at_least")[1] for n in sizes]
        trimmed += [timed(ma.design, space, n)[1] for n in [*sizes, min(513, n_max)]]
    script = [sys.executable, "-c", FIRST_OF_A_PROCESS]
    command = ["-m", "maximin_atlas", "design", "C^2 Q1 Q5 Q9", "-n", "1000"]
    costs = [process_cost(command) for _ in range(9)]
    measures = {
        "a known space, any n, `at_least`": repeated,
        "a known space, any n, trimmed": trimmed,
        "a space's first lookup": first,
        "a process's first lookup": [float(subprocess.check_output(script)) for _ in range(9)],
        f"the `design` command ({max(peak for _, peak in costs):.0f} MB)": [s for s, _ in costs],
    }
    header("catalogue hit", "trials", "median ms", "95th percentile", "worst")
    for name, seconds in measures.items():
        milliseconds = 1e3 * np.percentile(seconds, [50, 95, 100])
        row(name, len(seconds), *(float(f"{value:.2g}") for value in milliseconds))


if __name__ == "__main__":
    main()
