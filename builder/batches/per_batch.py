"""Variables that are set once for a batch: the whole-plot factors of a split-plot design.

Their values are a small design of their own. Where nothing links them to the other variables,
those get a design in batches of their own. Otherwise `exchange` fills each batch at its values.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from ...catalogue.batches import Batches
from ...catalogue.errors import InfeasibleError
from ...catalogue.methods import BEST, LATIN, UNIFORM, Aim
from ...catalogue.request import DesignOf, GivenRuns, Request
from ...catalogue.space import Space
from ...catalogue.support.arrays import Floats, Ints, UnitRuns
from ..regions.sampler import DEFAULT_SIZE, sampler_of
from .assignment import level_numbers
from .costs import squared_distances
from .exchange import Pool, exchanged_runs, pool_at

_MOST_TRIES = 30  # Of settings that may turn out to leave a batch no room.


def per_batch_runs(request: Request, design_of: DesignOf) -> UnitRuns:
    """For any method. A setting is a value of each of the variables that are set once."""
    assert request.batches
    space, sizes, columns = request.space, request.batches.sizes, list(request.batches.per_batch)
    others = [k for k in range(space.p) if k not in columns]
    once, rest = _subspace(space, columns), _subspace(space, others)
    links_between = _link_count(space) - _link_count(once) - _link_count(rest)
    linked = request.given.candidates is not None or links_between > 0
    settings = _Settings(request, once, linked, design_of)
    if not linked and request.n + len(np.unique(request.earlier[:, others], axis=0)) <= rest.size:
        unit: Floats = np.empty((request.n, space.p))
        given = request.given
        given = given._replace(earlier=None if given.earlier is None else given.earlier[:, others])
        with suppress(InfeasibleError):  # The other variables' runs must then repeat.
            unit[:, others] = design_of(
                replace(request, space=rest, given=given, batches=Batches(sizes))
            )
            unit[:, columns] = settings.values[settings.chosen(lambda _: np.inf)].repeat(sizes, 0)
            return unit

    @cache
    def pool_of(setting: int) -> Pool:
        return pool_at(request, settings.values[setting])

    chosen = settings.chosen(lambda setting: len(pool_of(setting).runs))
    return exchanged_runs(request, rest, others, [pool_of(setting) for setting in chosen])


def _subspace(space: Space, columns: list[int]) -> Space:
    """These variables, with the constraints and correlations that name no others."""
    variables = {space.names[k]: space.variables[k] for k in columns}
    outside = [r.constraint for r in space.rules if set(r.columns(space.names)) - set(columns)]
    pairs = {pair: r for pair, r in space.correlations.items() if set(pair) <= set(variables)}
    constraints = [constraint for constraint in space.constraints if constraint not in outside]
    return Space(variables, constraints, correlations=pairs or None)


def _link_count(space: Space) -> int:
    """Of the constraints and correlations, which may link its variables."""
    return len(space.constraints) + len(space.correlations)


class _Settings:
    """The settings that a batch may take, and those among them that a design of them prefers."""

    def __init__(self, request: Request, once: Space, linked: bool, design_of: DesignOf) -> None:
        assert request.batches
        self._request, self._once, self._sizes = request, once, request.batches.sizes
        columns, count = list(request.batches.per_batch), len(self._sizes)
        averages, random = request.method.aim is Aim.AVERAGES, np.random.default_rng(request.seed)
        if (table := request.given.candidates) is not None:
            _, which, rows = np.unique(
                table[:, columns], return_inverse=True, return_counts=True, axis=0
            )
            if rows.max() < max(self._sizes):
                raise self._no_room(max(self._sizes))
            sample = table[:, columns][rows[which.ravel()] >= min(self._sizes)]
        else:
            sampler = sampler_of(request.space)
            sample = sampler.sample(DEFAULT_SIZE, random, diverse=not averages)[:, columns]
        # Earlier runs count as so many batches as they would fill.
        earlier, step = request.earlier[:, columns], request.n // count
        earlier = earlier[np.lexsort(earlier.T)][step // 2 :: step]
        values = random.permutation(np.unique(sample, axis=0))[:DEFAULT_SIZE]
        given, preferred = GivenRuns(earlier=earlier if len(earlier) else None), values[:0]
        if averages or len(values) > count + len(earlier):
            method = BEST if once.rules or linked else LATIN
            # Under a constraint, the furthest settings would leave the other variables no room.
            if averages or (linked and table is None):
                method = UNIFORM
            if averages or linked:
                given = given._replace(candidates=sample if method is UNIFORM else values)
            if (population := request.given.population) is not None:
                given = given._replace(population=population[:, columns])
            small = Request(once, min(count, len(sample)), method, seed=request.seed, given=given)
            preferred = design_of(small)
        stacked = np.vstack([values, preferred, earlier])
        _, first, which = np.unique(
            stacked.round(11), return_index=True, return_inverse=True, axis=0
        )
        _, of_preferred, self._earlier = np.split(
            which.ravel(), [len(values), len(stacked) - len(earlier)]
        )
        self.values, self._allowed = stacked[first], first < len(stacked) - len(earlier)
        self._preferred = np.bincount(of_preferred, minlength=len(first))
        self._shares = self._preferred + 1e-9 if averages else np.ones(len(first))

    def chosen(self, room: Callable[[int], float]) -> list[int]:
        """Each batch's setting. `room` says how many new runs a setting allows."""
        sizes = np.array(self._sizes)
        for order in (np.arange(len(sizes)), np.argsort(-sizes, kind="stable")):
            if len(chosen := self._in_turn(sizes[order], room)) == len(sizes):
                return [chosen[turn] for turn in order.argsort()]
        raise self._no_room(sizes[order[len(chosen)]])

    def _no_room(self, size: int) -> InfeasibleError:
        what = "runs" if self._request.given.candidates is None else "candidates"
        return InfeasibleError(
            f"a batch of {size:,} needs as many different {what} that share one value of "
            f"{' and '.join(map(repr, self._once))}, and no value with so many left was found; ask "
            "for smaller batches or fewer runs, or name fewer variables in per_batch"
        )

    def _in_turn(self, sizes: Ints, room: Callable[[int], float]) -> list[int]:
        """The least used setting, of the least used levels, farthest from those before."""
        values, used, chosen = self.values, self._earlier.tolist(), list[int]()
        levels, taken = level_numbers(self._once, values)[0], np.zeros(len(values))
        nearest = squared_distances(self._once, values, values[used]).min(axis=1, initial=np.inf)
        off_centre = np.square(values - values.mean(axis=0)).sum(axis=1)
        for size in sizes:
            uses = (np.bincount(used, minlength=len(values)) + 0.5) / self._shares
            level_uses = np.bincount(levels[used].ravel(), minlength=levels.max(initial=0) + 1)
            keys = off_centre, -nearest, self._preferred == 0, level_uses[levels].sum(axis=1), uses
            order = np.lexsort(keys)
            order = order[self._allowed[order]].tolist()
            if self._request.given.candidates is None:  # Each try samples a region.
                order = order[:_MOST_TRIES] + chosen
            if (setting := next((x for x in order if taken[x] + size <= room(x)), None)) is None:
                break
            chosen.append(setting)
            used.append(setting)
            taken[setting] += size
            nearest = np.minimum(
                nearest, squared_distances(self._once, values, values[[setting]])[:, 0]
            )
        return chosen
