"""Designs that earlier releases pickled, beside what they showed then."""

import pickle
from types import SimpleNamespace

import pytest
from scipy import stats
from support import ROOT

import maximin_atlas as ma
from maximin_atlas.catalogue.cells import Cells
from maximin_atlas.catalogue.packing import Packed

STORED = {
    f"{path.parts[-3]} {name}": stored
    for path in sorted(ROOT.glob("tests/stored/*/pickles/designs.pickle"))
    for name, stored in pickle.loads(path.read_bytes()).items()
}


@pytest.mark.parametrize("name", STORED)
def test_a_pickled_design_opens_whole(name):
    design, columns, rho, summary = STORED[name]
    assert (design.to_dict(), design.rho) == (columns, rho)
    assert design.summary == summary and isinstance(design.notes, tuple)
    assert pickle.loads(pickle.dumps(design.spread())).n == design.n
    assert design.space.rank_correlations is None and design.space.correlations == {}
    assert not ma.assess(design.space, columns).outside
    assert ma.design(design.space, 2, existing=design).rho > 0


@pytest.mark.parametrize(
    ("distribution", "low", "wrapper"),
    [
        (stats.poisson(4), None, "adapters.Counts"),
        (SimpleNamespace(icdf=stats.norm.ppf), None, "adapters.Newer"),
        ("normal(0, 1)", 5, "distributions._FromAbove"),
    ],
)
def test_wrapped_distributions_keep_the_names_that_pickles_hold(distribution, low, wrapper):
    wrapped = vars(ma.Continuous(low, distribution=distribution).quantiles)["_own"]
    name = f"{type(wrapped).__module__}.{type(wrapped).__name__}"
    assert (name, list(vars(wrapped))) == (f"maximin_atlas.catalogue.variables.{wrapper}", ["own"])


def test_packed_points_keep_the_order_of_fields_that_pickles_hold():
    assert Packed.__slots__ == ("denominator", "codes", "values", "levels")
    assert Cells.__slots__ == ("codes", "values", "levels")
