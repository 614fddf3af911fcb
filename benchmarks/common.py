"""What the benchmarks share: one core, the reference figures, timing and tables."""

import csv
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

import maximin_atlas as ma

ROOT = Path(__file__).parent.parent
OUTPUT = ROOT / "benchmarks" / "output"
_T = TypeVar("_T")


def use_one_core() -> None:
    """Pin every thread of this process, and so its children too, and turn the cache off."""
    os.environ["MAXIMIN_ATLAS_CACHE"] = "off"
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    if hasattr(os, "sched_setaffinity"):
        from threadpoolctl import threadpool_limits

        threadpool_limits(1)
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def reference(name: str) -> list[dict[str, str]]:
    with (ROOT / "tests" / "reference" / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def space_of(row: dict[str, str]) -> ma.Space:
    return ma.Space.parse(row["space"], ratio=float(row["ratio"]))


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


def timed(function: Callable[..., _T], *args: Any, **kwargs: Any) -> tuple[_T, float]:
    start = time.perf_counter()
    result = function(*args, **kwargs)
    return result, time.perf_counter() - start


def process_cost(arguments: Sequence[str], **environment: str) -> tuple[float, float]:
    """The seconds of a fresh Python process, and the peak MB of it or of its largest child."""
    # Through a small go-between, since a child's peak starts from its parent's size.
    go_between = (
        "import resource, subprocess, sys, time; start = time.perf_counter(); "
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL); "
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", go_between, sys.executable, *arguments]
    done = subprocess.run(
        command, env={**os.environ, **environment}, capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    seconds, peak = map(float, done.stdout.split())
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


def geometric_mean(values: Iterable[float]) -> float:
    return float(np.exp(np.mean(np.log(list(values)))))


def summary(name: str, ratios: Sequence[float], tolerance: float = 1e-9) -> None:
    """A row for ratios to a known figure: how many reach it, their mean, and the lowest."""
    reached = f"{sum(ratio >= 1 - tolerance for ratio in ratios)} of {len(ratios)}"
    row(name, reached, f"{geometric_mean(ratios):.4f}", f"{min(ratios):.4f}")


def header(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))


def row(*cells: object) -> None:
    """A line of a Markdown table."""
    texts = (f"{cell:.4g}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("|", " | ".join(texts), "|", flush=True)
