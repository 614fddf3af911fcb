"""Other packages' space-filling designs, mapped to a space's allowed levels."""

import warnings

import numpy as np
from scipy.spatial.distance import pdist
from scipy.stats import qmc
from smt.sampling_methods import LHS

import maximin_atlas as ma
from maximin_atlas.catalogue.support.arrays import Floats


def scipy_lhs(space: ma.Space, n: int, seed: int) -> Floats:
    sampler = qmc.LatinHypercube(space.p, optimization="random-cd", rng=seed)
    return _on_levels(space, sampler.random(n))


def smt_ese(space: ma.Space, n: int, seed: int) -> Floats:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        sampler = LHS(xlimits=np.tile([0.0, 1.0], (space.p, 1)), criterion="ese", seed=seed)
        return _on_levels(space, sampler(n))


PEERS = {"SciPy": scipy_lhs, "SMT": smt_ese}


def rho_of(space: ma.Space, unit: Floats) -> float:
    return float(pdist(unit * space.weights).min())


def _on_levels(space: ma.Space, unit: Floats) -> Floats:
    """Each level takes an equal share of [0, 1], as in SciPy's `integers`."""
    for k, variable in enumerate(space.variables):
        if variable.grid is not None:
            size = len(variable.grid)
            unit[:, k] = variable.grid[np.minimum((unit[:, k] * size).astype(int), size - 1)]
    return unit
