"""The tables of methods and of routes agree with each other, and are all that names a method."""

import ast
from typing import get_args, get_type_hints

import pytest
from support import ROOT, run

import maximin_atlas as ma
from maximin_atlas.builder.search.routes import ROUTES
from maximin_atlas.catalogue.methods import METHODS, TABLED_METHODS, Feature

NAMES = [method.name for method in METHODS]
EARLIER = {"x1": [0.5], "x2": [0.5]}
TABLE = {"x1": [0, 1, 0.3], "x2": [0, 0.2, 1]}
REQUESTS = {
    Feature.CONSTRAINTS: (ma.Space.parse("C^2", constraints="x1 < x2"), {}),
    Feature.CANDIDATES: ("C^2", {"candidates": TABLE}),
    Feature.EARLIER_RUNS: ("C^2", {"existing": EARLIER}),
    Feature.CATEGORIES: ("C N3", {}),
    Feature.BATCHES: ("C^2", {"batches": 2}),
    Feature.POPULATION: ("C^2", {"candidates": TABLE, "population": TABLE}),
}


@pytest.mark.parametrize("method", METHODS, ids=NAMES)
def test_a_method_has_the_routes_and_takes_the_features_that_its_row_promises(method):
    route = ROUTES[method]
    assert bool(route.box) != method.needs_distributions
    assert bool(route.staircase) == (method.tabled and not method.single_size)
    assert bool(route.sweep) == (method.catalogued and method.single_size)
    assert bool(route.batches) == (Feature.BATCHES in method.accepts)
    for feature, (space, options) in REQUESTS.items():
        if feature in method.accepts:
            assert ma.design(space, 2, method=method.name, **options).n == 2
        else:
            with pytest.raises(ma.RequestError, match=f"cannot take {feature.value}"):
                ma.design(space, 2, method=method.name, **options)


def test_the_annotations_the_help_and_the_manual_list_every_method():
    assert list(get_args(get_type_hints(ma.design)["method"])) == NAMES
    assert (
        f"Literal{[method.name for method in TABLED_METHODS]}" == ma.table.__annotations__["method"]
    )
    help_text = " ".join(run("design", "--help").stdout.split())
    manual = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    for method in METHODS:
        assert method.purpose.replace("ρ", "rho") in help_text
        assert f'"{method.name}"' in ma.design.__doc__ and f'`"{method.name}"`' in manual


def test_only_the_table_and_the_record_compare_with_a_methods_name():
    """Factor files' readers are apart: there "uniform" is a distribution."""
    comparing = set()
    for layer in ("builder", "catalogue", "lookup", "interface"):
        for path in (ROOT / layer).rglob("*.py"):
            tests = (
                x for x in ast.walk(ast.parse(path.read_bytes())) if isinstance(x, ast.Compare)
            )
            texts = {
                x.value for test in tests for x in ast.walk(test) if isinstance(x, ast.Constant)
            }
            if texts & set(NAMES) and not {"factors", "variables"} & set(path.parts):
                comparing.add(path.name)
    assert comparing <= {"methods.py", "record.py", "verify.py"}
