"""What the page adds to the library's time, and its first view: python benchmarks/page.py [PYTHON]

It needs Chromium and Playwright. PYTHON is that of another installation, whose first view is
measured in turn with this one's. With `picture` it redraws docs/page.png instead.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import numpy as np
from common import ROOT, header, row
from playwright.sync_api import Browser, Page, sync_playwright

import maximin_atlas as ma

SETS = 60
FIRST_VIEWS = 21
METHODS = ("best", "best", "surrogate", "latin", "uniform")
LIQUIDS = ("water", "ethanol", "acetone", "hexane", "toluene", "glycerol")
SETTLED = "document.querySelector('main').dataset.address === location.hash"
# The browser's own clock, from the last key until the frame that shows the result.
TIMED_TYPING = """async (n) => {
    const [field, start] = [document.getElementById("n"), performance.now()];
    field.value = n;
    field.dispatchEvent(new Event("input"));
    const main = document.querySelector("main");
    await new Promise((resolve) => new MutationObserver(() => main.dataset.address && resolve())
        .observe(main, { attributes: true }));
    await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    return (performance.now() - start) / 1000;
}"""


@contextmanager
def served(python: str = sys.executable) -> Iterator[str]:
    command = [python, "-m", "maximin_atlas", "browse", "--no-open"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, cwd=Path.home()) as server:
        try:
            yield re.findall(r"http\S+", server.stderr.readline())[0]
        finally:
            server.terminate()


def everyday_factor(random: np.random.Generator) -> tuple[dict[str, Any], Any]:
    """As it is typed, and as a variable."""
    low, count = int(random.choice([1, 4, 30])), int(random.integers(3, 7))
    high = low + int(random.choice([3, 9, 200]))
    ends = {"low": low, "high": high}
    kinds = [
        ({"type": "continuous", **ends}, ma.Continuous(low, high)),
        ({"type": "continuous", **ends, "scale": "log"}, ma.Continuous(low, high, scale="log")),
        ({"type": "continuous", **ends, "step": 0.5}, ma.Continuous(low, high, step=0.5)),
        ({"type": "integer", **ends}, ma.Integer(low, high)),
        ({"type": "nominal", "levels": ", ".join(LIQUIDS[:count])}, ma.Nominal(LIQUIDS[:count])),
        ({"type": "binary", "levels": "off, on"}, ma.Binary(["off", "on"])),
    ]
    return kinds[random.integers(len(kinds))]


def open_sheet(page: Page, base: str, rows: list[dict[str, Any]], **more: Any) -> None:
    cells = {f"{field}{k}": x for k, typed in enumerate(rows, 1) for field, x in typed.items()}
    page.goto(f"{base}#{urlencode({'view': 'sheet', **more, **cells})}")
    page.wait_for_function(SETTLED, timeout=0)


def library_seconds(space: ma.Space, n: int, method: str) -> float:
    """For the runs and their notes, which the page shows too."""
    start = time.perf_counter()
    design = ma.design(space, n, method=method)
    design.to_dict(), design.notes
    return time.perf_counter() - start


def added_times(browser: Browser) -> None:
    """Each time is the least of three, taken in turn, since the machine's noise only adds."""
    random, times = np.random.default_rng(1), []
    ma.precompile()
    with served() as base:
        page = browser.new_page()
        open_sheet(page, base, [])
        time.sleep(8)  # It loads the searches.
        for k in range(SETS):
            factors = [everyday_factor(random) for _ in range(2 + k % 9)]
            typed, variables = zip(*factors, strict=True)
            space = ma.Space({f"f{j}": variable for j, variable in enumerate(variables)})
            n, method = int(min(10 * 20 ** random.random(), space.size)), METHODS[k % len(METHODS)]
            rows = [cells | {"name": name} for cells, name in zip(typed, space, strict=True)]
            open_sheet(page, base, rows, n="", method=method)
            pairs = [
                (library_seconds(space, n, method), page.evaluate(TIMED_TYPING, str(n)))
                for _ in range(3)
            ]
            assert page.inner_text("#summary").startswith(f"{n} runs")
            times.append(np.min(pairs, axis=0))
    library, on_page = np.transpose(times)
    header(f"{SETS} sets of factors", "median ms", "95th percentile", "worst")
    for name, seconds in (("the library", library), ("added by the page", on_page - library)):
        row(name, *np.percentile(1e3 * seconds, [50, 95, 100]).round().astype(int))
    slow = [f"{x:.2f} s to {y:.2f} s" for x, y in times if y - x > 0.2]
    print(f"\nover 0.2 s added: {len(slow)}", *slow, sep="; ")


def first_view(browser: Browser, address: str) -> float:
    """Until the design and its table are both drawn."""
    with browser.new_context() as context:
        page = context.new_page()
        page.goto(address)
        page.wait_for_function(f"document.querySelector('tbody tr') && {SETTLED}")
        return page.evaluate("performance.now()") / 1000


def first_views(browser: Browser, pythons: list[str]) -> None:
    times: dict[tuple[str, int], list[float]] = {}
    with ExitStack() as stack:
        folders = [stack.enter_context(tempfile.TemporaryDirectory()) for _ in pythons]
        for python, folder in zip(pythons, folders, strict=True):
            start = time.perf_counter()
            command = [python, "-m", "maximin_atlas", "browse", "--out", folder]
            subprocess.run(command, check=True, cwd=folder, capture_output=True)
            size = sum(path.stat().st_size for path in Path(folder).rglob("*"))
            print(f"a static site: {size / 1e6:.0f} MB in {time.perf_counter() - start:.0f} s")
        for _ in range(FIRST_VIEWS):
            for k, python in enumerate(pythons):
                start = time.perf_counter()
                with served(python) as base:
                    starting = time.perf_counter() - start
                    seconds = first_view(browser, base)
                from_disk = first_view(browser, Path(folders[k], "index.html").as_uri())
                times.setdefault(("from a server that has just started", k), []).append(seconds)
                times.setdefault(("the same, with its start", k), []).append(starting + seconds)
                times.setdefault(("from disk", k), []).append(from_disk)
    header("the first view, median ms", *["this", "the other"][: len(pythons)])
    for name in dict.fromkeys(name for name, _ in times):
        row(name, *(round(1e3 * np.median(times[name, k])) for k in range(len(pythons))))


def draw_picture(browser: Browser) -> None:
    rows = [
        {"name": "temperature (°C)", "type": "integer", "low": 20, "high": 180},
        {
            "name": "rate (mL/min)",
            "type": "ordinal",
            "levels": "0.1, 0.3, 1, 3, 10",
            "scale": "log",
        },
        {"name": "solvent", "type": "nominal", "levels": "water, ethanol, acetone"},
    ]
    with served() as base:
        page = browser.new_page(viewport={"width": 1100, "height": 1340})
        open_sheet(page, base, rows, n=15, method="surrogate")
        page.screenshot(path=ROOT / "docs" / "page.png")


if __name__ == "__main__":
    os.environ.update(MAXIMIN_ATLAS_CACHE="off", OPENBLAS_NUM_THREADS="1")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        if sys.argv[1:] == ["picture"]:
            draw_picture(chromium)
        else:
            first_views(chromium, [sys.executable, *sys.argv[1:]])
            added_times(chromium)
