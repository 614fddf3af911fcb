"""Our designs behind SciPy's interface for quasi-Monte Carlo samplers. Needs the `scipy` extra."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from maximin_atlas.catalogue.errors import RequestError
from maximin_atlas.catalogue.limits import MAX_EFFORT, MAX_VARIABLES, whole_number
from maximin_atlas.catalogue.methods import BEST, PERIODIC_UNIFORM, Aim, Feature, method_named
from maximin_atlas.catalogue.methods import Method as MethodRow
from maximin_atlas.catalogue.request import GivenRuns, Request
from maximin_atlas.catalogue.space import as_space
from maximin_atlas.catalogue.support.arrays import Floats
from maximin_atlas.catalogue.support.extras import require
from maximin_atlas.lookup.answering import answer

from .api import Method

if TYPE_CHECKING:
    from scipy.stats.qmc import QMCEngine
else:
    QMCEngine = require("scipy.stats.qmc", "scipy").QMCEngine

__all__ = ["Maximin"]

_INSET = 0.1  # Runs that are not stratified lie this share of 1/n inside the cube's faces.
_EDGE = 1e-9  # No run is nearer to a face, or to the edge of its stratum.
_FEW_RUNS = 4  # Fewer are planned ahead: added one by one, Latin runs would form a diagonal.
_FEW_SHARE = 1 / 8  # So are draws below this share of the runs so far, which saves searches.
_DIGITS = 2**40  # The resolution of a digital shift.


class _Design(NamedTuple):
    """What an engine continues. Searches never see the shift, so each new run is uniform."""

    runs: Floats  # Before scrambling: those drawn, and then any that are planned.
    drawn: int
    shift: Floats | None = None
    strata: int = 1  # Of a first Latin hypercube, whose runs were also moved within their strata.
    folds: bool = False

    def scrambled(self, runs: Floats) -> Floats:
        if self.shift is not None:
            steps, offsets = np.divmod(self.shift * self.strata, 1)
            cells, within = np.divmod(runs * self.strata, 1)
            within = _digital_shift(within, offsets) if self.strata > 1 else within + offsets
            runs = (cells + steps + within) / self.strata % 1
        return (1 - np.abs(1 - 2 * runs) if self.folds else runs).clip(_EDGE, 1 - _EDGE)


class Maximin(QMCEngine):  # type: ignore[misc]
    """Space-filling designs in the open unit cube, in place of `scipy.stats.qmc.LatinHypercube`.

    It is a `QMCEngine`, with that class's `random`, `integers`, `reset` and `fast_forward`.

    Parameters
    ----------
    d : int
        The number of variables.
    method : str, optional
        As for `design`. The default, "latin", puts one run in each of n strata of every variable.
        So does "uniform", which gives the better averages.
    effort : int, optional
        Extra search, as for `design`.
    scramble : bool, optional
        Whether to make each run uniform on the cube, so that averages are unbiased and
        `scipy.integrate.qmc_quad` estimates their error truly. Each variable is shifted at random,
        modulo 1 (a Cranley–Patterson rotation). That keeps one run in each stratum, and lowers ρ.
        Later runs get the same shift. By default runs stand in the strata's middles.
    rng, seed : int, numpy.random.Generator or numpy.random.RandomState, optional
        The source of randomness, under either name.

    Notes
    -----
    The first call of `random` gives a design of its own size. Later calls continue it, as
    `existing` in `design` does; method "best" adds the runs for the methods that build lattices.
    Small draws are served from runs that are planned ahead, up to a power of two. The runs depend
    on the sizes of the calls: `fast_forward(n)` skips those that `random(n)` would give.

    A design holds up to 10,000 runs for "latin", 5,000 for "uniform" and otherwise 2,000. A call
    that would pass that number starts another, which is scrambled so that no run comes twice.

    Examples
    --------
    >>> from maximin_atlas.qmc import Maximin
    >>> engine = Maximin(2, rng=0)
    >>> sorted(engine.random(4)[:, 0].tolist())
    [0.125, 0.375, 0.625, 0.875]
    >>> sorted(engine.random(4)[:, 0].tolist())
    [0.0625, 0.3125, 0.5625, 0.8125]
    """

    _design: _Design | None = None  # Also for an engine that an earlier release pickled.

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
        method_named(method)  # Refuses an unknown name.
        if rng is not None and seed is not None:
            raise RequestError("give either rng or seed, not both")
        self.method, self.scramble = method, scramble
        self.effort = whole_number("effort", effort, 0, MAX_EFFORT)
        # SciPy's `qmc_quad` makes further engines from these.
        self._init_quad = {"d": d, "method": method, "effort": effort, "scramble": scramble}
        keyword = "rng" if hasattr(QMCEngine, "_initialize") else "seed"  # Older SciPy's name.
        source = seed if rng is None else rng
        if isinstance(source, np.random.RandomState):
            source = np.random.default_rng(source.randint(2**31 - 1, size=4))
        super().__init__(d=whole_number("d", d, 0, MAX_VARIABLES), **{keyword: source})

    def reset(self) -> Self:
        """Forget the runs drawn so far, so that the same calls give the same runs again."""
        super().reset()
        self._design = None
        return self

    def _random(self, n: int = 1, *, workers: int = 1) -> Floats:
        if whole_number("n", n, 0) == 0 or self.d == 0:
            return np.empty((n, self.d))
        design, method = self._design, method_named(self.method)
        if design is None or design.drawn + n > _most_runs(method):
            # Unless it were shifted, a further design would repeat runs of the first.
            sample, self._design = self._started(method, n, self.scramble or self.num_generated > 0)
            return sample
        if design.drawn + n > len(design.runs):
            design = self._extended(design, method, n)
        self._design = design._replace(drawn=design.drawn + n)
        return design.scrambled(design.runs[design.drawn :][:n])

    def _searched(self, method: MethodRow, n: int, earlier: Floats | None) -> tuple[Floats, float]:
        """n runs in a random order, and their ρ."""
        seed, given = 1 + int(self.rng.random() * 2**52), GivenRuns(earlier)
        request = Request(as_space(f"C^{self.d}"), n, method, "exact", self.effort, seed, given)
        # No seed comes twice, so these would only fill the cache.
        is_live = method.needs_distributions or request.is_study
        result = answer(request.checked(), "live" if is_live else "auto", None)
        return result.unit[self.rng.permutation(n)], result.rho

    def _started(self, method: MethodRow, n: int, scramble: bool) -> tuple[Floats, "_Design"]:
        """The first n runs of a design, and what it takes to continue it."""
        random, folds = self.rng, scramble and method.aim is Aim.AVERAGES
        unit, rho = self._searched(PERIODIC_UNIFORM if folds else method, n, None)
        if method.stratified:
            strata = unit.argsort(axis=0).argsort(axis=0)
            runs = (strata + 0.5) / n
        else:
            runs = _INSET / n + unit * (1 - 2 * _INSET / n)
        if not scramble:
            return runs.copy(), _Design(runs, n)
        if not method.stratified:
            # On the torus opposite faces meet, so leave ρ between them.
            shift, gap = random.random(self.d), min(rho, 1)
            margin = gap / (1 + gap) / 2
            design = _Design(margin + unit / (1 + gap), n, shift - margin)
            return ((unit / (1 + gap) + shift) % 1).clip(_EDGE, 1 - _EDGE), design
        steps = random.integers(n, size=self.d)
        shifted = (strata + steps) % n
        if method.latin_hypercube:
            # Whole steps alone would not make later runs uniform within these strata.
            jitter, offsets = random.uniform(_EDGE, 1 - _EDGE, unit.shape), random.random(self.d)
            within = _digital_shift(jitter, offsets) if n > 1 else (jitter - offsets) % 1
            design = _Design((strata + within) / n, n, (steps + offsets) / n, n)
            return (shifted + jitter) / n, design
        # Folding the circle (the baker's map) makes every smooth function a periodic one.
        offset = random.uniform(_EDGE, 1 - _EDGE, self.d)
        sample = np.where(2 * shifted < n, 2 * shifted + offset, 2 * (n - shifted) - offset) / n
        # The fold hides a mirroring, and with it the shift is uniform on the whole circle.
        signs = random.choice([-1, 1], self.d)
        shift = signs * (steps + offset / 2 - 0.5) / n
        return sample, _Design(signs * runs % 1, n, shift, folds=True)

    def _extended(self, design: "_Design", method: MethodRow, n: int) -> "_Design":
        """With at least n new runs after those that were drawn."""
        earlier, total = design.runs[: design.drawn], design.drawn + n
        plans_ahead = n < max(_FEW_RUNS, _FEW_SHARE * design.drawn)
        if plans_ahead:
            total = min(2 ** math.ceil(math.log2(total + _FEW_RUNS - 1)), _most_runs(method))
        margin = 0.0 if method.stratified else _INSET / total
        if design.shift is not None and method.aim is Aim.SEPARATION and not method.stratified:
            margin = 0.5 / (1 + total ** (1 / self.d))  # Half the spacing, as opposite faces meet.
        searched = PERIODIC_UNIFORM if design.folds else _continuing(method)
        stretched = (earlier - margin) / (1 - 2 * margin)
        unit, _ = self._searched(searched, total - len(earlier), stretched)
        runs = margin + unit * (1 - 2 * margin)
        if method.latin_hypercube:
            # The search puts stratum k at k / (total − 1).
            within = 0.5 if design.shift is None else self.rng.uniform(_EDGE, 1 - _EDGE, unit.shape)
            runs = ((unit * (total - 1)).round() + within) / total
        if plans_ahead:
            runs = _herded(runs, earlier)
        return design._replace(runs=np.vstack([earlier, runs]))


def _continuing(method: MethodRow) -> MethodRow:
    """A lattice takes no further runs, so the free search for the same aim adds them."""
    return method if Feature.EARLIER_RUNS in method.accepts else BEST


def _most_runs(method: MethodRow) -> int:
    """Of a design that is continued."""
    return min(method.max_runs, _continuing(method).max_study_runs)


def _digital_shift(fractions: Floats, offsets: Floats) -> Floats:
    """Binary digits added modulo 2. That maps halves to halves, and so on, and undoes itself."""
    digits = (fractions * _DIGITS).astype(np.int64) ^ (offsets * _DIGITS).astype(np.int64)
    return digits / _DIGITS


def _herded(runs: Floats, earlier: Floats) -> Floats:
    """In the order that keeps the wrap-around L2 discrepancy lowest at each step."""

    def kernel(run: Floats) -> Floats:
        gaps = np.abs(runs - run)
        return np.prod(1.5 - gaps * (1 - gaps), axis=1)

    sums, order = np.zeros(len(runs)), []
    for run in earlier:
        sums += kernel(run)
    for _ in runs:
        order.append(row := int(sums.argmin()))
        sums += kernel(runs[row])
        sums[row] = np.inf
    return runs[order]
