"""Latin tables have a bound that holds for Latin hypercubes, and distances on the integer grid."""

import csv
import itertools
import json
import math

import numpy as np
import pytest
from click.testing import CliRunner
from support import ROOT

import maximin_atlas as ma
from maximin_atlas.cli.designs import table as table_command
from maximin_atlas.lookup.bounds import latin_bounds_for

RELEASED = ["n", "rho", "m", "kind", "proven", "lattice_rho", "bound", "optimal", "credit"]
NORMAL = ma.Continuous(distribution="normal(0, 1)")


def latin_columns(variable, n):
    """Every column in rising order that uses the variable's values evenly."""
    if variable.grid is None:
        return [np.linspace(0, 1, n)]
    each, extra = divmod(n, len(variable.grid))
    extras = itertools.combinations(variable.grid, extra)
    return [np.sort([*variable.grid.repeat(each), *levels]) for levels in extras]


def best_rho(space, columns):
    """By trying every order of all but the first variable, in each of its given columns."""
    squares = None
    for variable, choices in zip(space.variables, columns, strict=True):
        if squares is not None:
            choices = list({order for x in choices for order in itertools.permutations(x)})
        i, j = np.triu_indices(len(choices[0]), 1)
        gaps = np.array(choices)[:, i] - np.array(choices)[:, j]
        terms = variable.weight**2 * (gaps != 0 if variable.nominal else gaps**2)
        squares = terms if squares is None else (squares[:, None] + terms).reshape(-1, len(i))
    return squares.min(axis=1).max() ** 0.5


@pytest.mark.parametrize(
    ("text", "ratio", "top", "exact"),
    [
        ("C^2", 1, 7, 3),
        ("C^3", 1, 5, 3),
        ("C^4", 1, 4, 3),
        ("C^5", 1, 3, 3),
        ("C^3", 0.6, 5, 2),
        ("C Q1", 1, 7, 2),
        ("C Q5", 0.75, 6, 2),
        ("Q4 Q7", 1, 5, 2),
        ("C N3 Q3", 1, 5, 2),
        ("N3 N4", 0.5, 6, 2),
        ("Q1^4", 1, 6, 4),
    ],
)
def test_no_latin_hypercube_exceeds_the_bound(text, ratio, top, exact):
    space = ma.Space.parse(text, ratio)
    # With no help from the bound for all designs, which would hide a fault here.
    bounds = latin_bounds_for(space.canonical, [math.inf] * (top - 1))
    for n, bound in enumerate(bounds, 2):
        best = best_rho(space, [latin_columns(variable, n) for variable in space.variables])
        assert best <= bound and (n > exact or bound == pytest.approx(best))


def test_the_bound_holds_for_shipped_and_published_designs_and_is_no_weaker_than_the_mean():
    with (ROOT / "tests" / "reference" / "latin.csv").open() as file:
        published = [tuple(map(int, row.values())) for row in csv.DictReader(file)]
    for p in (*range(2, 11), 20):
        rows = ma.table(f"C^{p}", method="latin", source="catalogue", details=True).to_pylist()
        for row in rows:
            n, bound = row["n"], (row["bound"] * (row["n"] - 1)) ** 2
            assert row["d2"] == pytest.approx((row["rho"] * (n - 1)) ** 2, rel=1e-9)
            assert row["d2"] <= bound * (1 + 1e-9) and round(bound) <= n * (n + 1) * p // 6
            assert row["optimal"] == (row["d2"] == round(bound))
        assert rows[0]["optimal"] and rows[1]["optimal"]
        for n, square in ((n, d2) for q, n, d2 in published if q == p and n - 2 < len(rows)):
            assert square**0.5 / (n - 1) <= rows[n - 2]["bound"]


def test_many_runs_get_less_than_the_mean_and_a_design_keeps_the_bound_for_all():
    row = ma.table("C^5", 100, method="latin", details=True).to_pylist()[-1]
    assert (row["bound"] * 99) ** 2 < 0.5 * 100 * 101 * 5 / 6
    design = ma.design("C^5", 100, method="latin")
    assert design.bound == ma.design("C^5", 100).bound > 1.3 * row["bound"]


@pytest.mark.parametrize(
    ("first", "second", "has_grid"),
    [
        (NORMAL, NORMAL, True),
        (ma.Continuous(1, 9, weight=3), ma.Continuous(1, 9, 3, "log"), True),
        (NORMAL, ma.Continuous(), False),
        (ma.Continuous(weight=0.5), ma.Continuous(), False),
        (ma.Integer(1, 3), NORMAL, False),
        (ma.Integer(1, 10**5, scale="log"), ma.Continuous(), False),
        (ma.Continuous(distribution="normal(0, 1)", step=1), ma.Continuous(), False),
        (ma.Continuous(distribution="exponential(1)", step=1), ma.Nominal(["a", "b"]), False),
    ],
)
def test_the_table_describes_the_columns_that_are_delivered(first, second, has_grid):
    space = ma.Space({"a": first, "fixed": ma.Continuous(1, 1), "b": second})
    table = ma.table(space, 5, method="latin", details=True)
    assert table.column_names == RELEASED + ["d2"] * has_grid
    for row in table.to_pylist():
        design = ma.design(space, row["n"], method="latin")
        assert design.rho == pytest.approx(row["rho"])
        best = best_rho(space, [[column] for column in design.unit.T])
        assert best <= row["bound"] * (1 + 1e-12) <= design.bound * (1 + 1e-9)
        if has_grid:
            ranks = design.unit[:, ::2].argsort(axis=0).argsort(axis=0)
            pairs = itertools.combinations(ranks, 2)
            assert row["d2"] == min(np.square(a - b).sum() for a, b in pairs)
    assert table["optimal"][0].as_py()


def test_the_command_gives_the_squares_in_every_format():
    def output(*options):
        arguments = ["C^2", "--n-max", "9", "--method", "latin", *options]
        return CliRunner().invoke(table_command, arguments).stdout

    squares = ["d2", "2", "2", "5", "5", "5", "8", "8", "10"]
    for options in ([], ["--details"], ["--steps"]):
        assert [line.split(",")[-1] for line in output(*options).splitlines()] == squares
        text = output(*options, "--format", "text")
        assert [line.split()[-1] for line in text.splitlines()] == squares
    assert output().startswith("n,rho,m,kind,d2\n")
    assert json.loads(output("--format", "json"))[-1]["d2"] == 10
    assert "d2" not in ma.table("C^2", 9, method="surrogate", details=True).column_names
