"""Our designs behind SciPy's interface for quasi-Monte Carlo samplers. Needs the `scipy` extra."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from maximin_atlas.catalogue.errors import RequestError
from maximin_atlas.catalogue.limits import MAX_EFFORT, MAX_VARIABLES, whole_number
from maximin_atlas.catalogue.request import METHODS, one_of
from maximin_atlas.catalogue.support.arrays import Floats
from maximin_atlas.catalogue.support.extras import require

from .api import Method, design

if TYPE_CHECKING:
    from scipy.stats.qmc import QMCEngine
else:
    QMCEngine = require("scipy.stats.qmc", "scipy").QMCEngine

__all__ = ["Maximin"]

# How far in from the walls the runs lie, in strata. A Latin design takes the strata's middles.
_LATIN_INSET, _INSET = 0.5, 0.1


class Maximin(QMCEngine):  # type: ignore[misc]
    """Space-filling designs in the open unit cube, in place of `LatinHypercube`.

    Parameters
    ----------
    d
        The number of variables.
    method, effort
        As for `design`. The default, "latin", puts one run in each of n strata of every variable.
    scramble
        Whether to put a Latin design's runs at random within their strata, which makes averages
        unbiased and lowers ρ. By default they stand in the middle.
    rng, seed
        A seed or a `numpy.random.Generator`, under either name.

    Notes
    -----
    As with `LatinHypercube`, each call of `random` gives a design of its own, and does not extend
    the last one. For that, see `existing` in `design`.

    Examples
    --------
    >>> sorted(Maximin(2, rng=0).random(4)[:, 0].round(3).tolist())
    [0.125, 0.375, 0.625, 0.875]
    """

    def __init__(
        self,
        d: int,
        *,
        method: Method = "latin",
        effort: int = 0,
        scramble: bool = False,
        rng: Any = None,
        seed: Any = None,
    ) -> None:
        one_of("method", method, METHODS)
        if rng is not None and seed is not None:
            raise RequestError("give either rng or seed, not both")
        self.method, self.scramble = method, scramble
        self.effort = whole_number("effort", effort, 0, MAX_EFFORT)
        # SciPy's `qmc_quad` makes further engines from these.
        self._init_quad = {"d": d, "method": method, "effort": effort, "scramble": scramble}
        keyword = "rng" if hasattr(QMCEngine, "_initialize") else "seed"
        given = {keyword: seed if rng is None else rng}
        super().__init__(d=whole_number("d", d, 0, MAX_VARIABLES), **given)

    def _random(self, n: int = 1, *, workers: int = 1) -> Floats:
        if whole_number("n", n, 0) == 0 or self.d == 0:
            return np.empty((n, self.d))
        seed = 1 + int(self.rng.random() * 2**52)
        found = design(f"C^{self.d}", n, method=self.method, effort=self.effort, seed=seed)
        unit = found.unit[self.rng.permutation(n)]
        if self.method != "latin":
            return _INSET / n + unit * (1 - 2 * _INSET / n)
        within = self.rng.uniform(1e-9, 1 - 1e-9, unit.shape) if self.scramble else _LATIN_INSET
        return (np.rint(unit * (n - 1)) + within) / n
