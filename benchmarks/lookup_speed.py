"""Time and memory of catalogue hits on one core: python benchmarks/lookup_speed.py"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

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


def first_views() -> list[float]:
    """Seconds from opening the static site until its first view is drawn."""
    from playwright.sync_api import sync_playwright

    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        seconds, _ = process_cost(["-m", "maximin_atlas", "browse", "--out", folder])
        size = sum(path.stat().st_size for path in Path(folder).rglob("*"))
        print(f"the static site: {size / 1e6:.0f} MB, written in {seconds:.0f} s", file=sys.stderr)
        browser, times = playwright.chromium.launch(executable_path=shutil.which("chromium")), []
        for _ in range(7):
            page = browser.new_page()
            page.goto(Path(folder, "index.html").as_uri())
            page.wait_for_selector("canvas")
            times.append(page.evaluate("performance.now()") / 1000)
            page.close()
    return times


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
    if shutil.which("chromium"):
        measures["the browsing page's first view"] = first_views()
    header("catalogue hit", "trials", "median ms", "95th percentile", "worst")
    for name, seconds in measures.items():
        milliseconds = 1e3 * np.percentile(seconds, [50, 95, 100])
        row(name, len(seconds), *(float(f"{value:.2g}") for value in milliseconds))


if __name__ == "__main__":
    main()
