"""Designs that earlier releases pickled, beside what they showed then."""

import pickle

import pytest
from support import ROOT

import maximin_atlas as ma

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
    assert not ma.assess(design.space, columns).outside
    assert ma.design(design.space, 2, existing=design).rho > 0
