"""Measuring, brute force and random spaces for the tests. None of it uses the search."""

import csv
import itertools
import math
import os
import signal
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

import maximin_atlas as ma

ROOT = Path(__file__).parent.parent
TYPES = ["C", *(f"Q{k}" for k in range(1, 10))]
COMMAND = [sys.executable, "-m", "maximin_atlas"]


def reference(name):
    with (ROOT / "tests" / "reference" / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def space_of(row):
    return ma.Space.parse(row["space"], ratio=float(row["ratio"]))


def row_id(row):
    return f"{space_of(row).canonical.label}-{row['n']}"


def run(*arguments, cwd=None, **environment):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        cwd=cwd,
        env={**os.environ, **environment},
        timeout=240,
    )


def measured(points):
    squares = (((points[:i] - points[i]) ** 2).sum(axis=1).min() for i in range(1, len(points)))
    return math.sqrt(min(squares, default=math.inf))


def measured_in(space, unit, earlier=0):
    """Over the pairs with a run that is not among the first `earlier`."""
    nominal = [isinstance(variable, ma.Nominal) for variable in space.variables]
    squares = (
        ((np.where(nominal, unit[:i] != unit[i], unit[:i] - unit[i]) * space.weights) ** 2).sum(1)
        for i in range(max(earlier, 1), len(unit))
    )
    return math.sqrt(min((row.min() for row in squares), default=math.inf))


def assert_sound(design, n=None):
    """The runs lie in the space, are distinct, and have the ρ that is reported."""
    unit, space = design.unit, design.space
    assert unit.shape == (design.record.m if n is None else n, space.p)
    assert ((unit >= 0) & (unit <= 1)).all()
    for column, variable in zip(unit.T, space.variables, strict=True):
        if variable.grid is not None:
            assert set(column) <= set(variable.grid)
    assert design.rho > 0
    assert math.isclose(design.rho, measured_in(space, unit), rel_tol=1e-10)
    assert design.rho >= design.record.rho * (1 - 1e-10)


@cache
def all_codes(p):
    """Every subspace of {0, 1}^p that uses every coordinate."""
    found, frontier = set(), {frozenset([0])}
    while frontier:
        found |= frontier
        grown = {code | {x ^ w for x in code} for code in frontier for w in range(1 << p)}
        frontier = grown - found
    return [code for code in found if all(any(x >> k & 1 for x in code) for k in range(p))]


def brute_force(space):
    """A finite space's best ρ for each size, over all lattices, translations and level sets."""
    subsets = [
        [c for s in range(2, len(v.grid) + 1) for c in itertools.combinations(v.grid * v.weight, s)]
        for v in space.variables
    ]
    best = {}
    for levels in itertools.product(*subsets):
        grid = np.array(list(itertools.product(*levels)))
        numbers = np.array(list(itertools.product(*(range(len(y)) for y in levels))))
        words = (numbers % 2) @ (1 << np.arange(space.p))
        distances = np.sqrt(((grid[:, None] - grid) ** 2).sum(axis=2))
        np.fill_diagonal(distances, np.inf)
        for code in all_codes(space.p):
            for coset in {frozenset(x ^ u for x in code) for u in range(1 << space.p)}:
                taken = np.flatnonzero([word in coset for word in words])
                rho = distances[np.ix_(taken, taken)].min()
                best[len(taken)] = max(best.get(len(taken), 0), rho)
    return best


weights = st.one_of(st.just(1.0), st.sampled_from([0.5, 0.75]), st.floats(0.05, 3))


def ordinals(most=7):
    levels = st.lists(st.integers(0, 40), min_size=2, max_size=most, unique=True)
    return st.builds(ma.Ordinal, levels, weight=weights)


variables = st.one_of(st.builds(ma.Continuous, weight=weights), ordinals())


def spaces(least=1, most=6, of=variables):
    return st.lists(of, min_size=least, max_size=most).map(
        lambda chosen: ma.Space({f"v{k}": variable for k, variable in enumerate(chosen)})
    )


posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals, pipes and permissions")


def python(script, **environment):
    """Run a script in a fresh process."""
    return subprocess.run(
        [sys.executable, "-c", script],
        capture_output=True,
        encoding="utf-8",
        env={**os.environ, **environment},
        timeout=240,
    )


def twin_pairs(unit):
    varying = unit[:, np.ptp(unit, axis=0) > 0]
    return int(np.triu(np.abs(np.atleast_2d(np.corrcoef(varying.T))) > 1 - 1e-9, 1).sum())


def contents(folder):
    return {
        path.relative_to(folder): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file() and path.name != ".build.lock"
    }


def wait_for_spaces(process, out, count):
    deadline = time.monotonic() + 180
    while len(list(out.glob("journal/*.json"))) < count:
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.01)


def interruptible(command, **options):
    """A shell's background job ignores SIGINT, and would hand that down to the process."""

    def listen():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    return subprocess.Popen(command, preexec_fn=listen if os.name == "posix" else None, **options)


def start_build(sweep, out, *options):
    command = [*COMMAND, "build", str(sweep), "--out", str(out), *options]
    return interruptible(command, stderr=subprocess.PIPE, text=True, start_new_session=True)
