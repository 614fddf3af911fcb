"""Meeting a branch's comparisons by moving some variables: which ones, where to, at what weight."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...catalogue.constraints import Readings, linear_form
from ...catalogue.constraints.boxes import Boxes
from ...catalogue.constraints.syntax import negated
from ...catalogue.constraints.walls import walls_of
from ...catalogue.region import Walls
from ...catalogue.support.arrays import Flags, Floats, Ints
from .groups import Group, Values
from .newton import ROUNDS, settled

# A slope below this share of a tie's whole slope is float noise, and so is a Gram matrix's ridge.
_LEAST_SLOPE, _RIDGE = 1e-6, 1e-13


class Comparisons:
    """Some of a group's comparisons as each box wants them, along some of its variables."""

    def __init__(
        self, group: Group, boxes: Boxes, chosen: Sequence[int], columns: Sequence[int]
    ) -> None:
        self._group, self._boxes, self.columns = group, boxes, list(columns)
        self._wanted = []
        for i in chosen:
            own, states = group.conditions.comparisons[i], boxes.states[i]
            self._wanted += [(own.node, states > 0)]
            self._wanted += [(negated(own.node), states < 0)] * (
                own.total and own.node.kind != "=="
            )

    @property
    def linear(self) -> bool:
        return all(linear_form(side) for node, _ in self._wanted for side in node.parts)

    def ranges(self) -> tuple[Floats, Floats]:
        """The boxes' lower ends and widths, finite even in a distribution."""
        ends = []
        for k in self.columns:
            law, own = self._group.laws[k], np.array([self._boxes.low[k], self._boxes.high[k]])
            ends.append(
                np.where(np.isfinite(own), own, law.at_share(np.array([0.0, 1.0]))[:, None])
            )
        low, high = np.transpose(ends, (1, 2, 0))
        return low, np.maximum(high - low, 0)

    def solved(self, values: Values, free: Flags, rows: Ints, rounds: int = ROUNDS) -> Floats:
        """These rows' values of the columns, after the free ones have moved within their boxes."""
        low, widths = (own[rows] for own in self.ranges())
        start = np.column_stack([values[k][rows] for k in self.columns])
        free = free[rows] & (widths > 0)

        def at(some: Ints | slice, points: Floats) -> Floats:
            return np.where(free[some], low[some] + points * widths[some], start[some])

        def walls_at(some: Ints, points: Floats) -> tuple[Walls, Floats]:
            own = {k: column[rows[some]] for k, column in values.items()}
            own |= dict(zip(self.columns, at(some, points).T, strict=True))
            slopes = widths[some] * free[some]
            return self._walls(own, slopes, rows[some]), np.full(points.shape, np.nan)

        points = ((start - low) / np.where(free, widths, np.inf)).clip(0, 1)
        return at(slice(None), settled(points, free, walls_at, len(self._wanted), rounds))

    def pivots(self, values: Values) -> Flags:
        """For each box, a variable for each independent tie: the last that can meet them."""
        normals = self._normals(values, self.ranges()[1])
        pivots = np.zeros((len(normals), len(self.columns)), dtype=bool)
        for j in reversed(range(len(self.columns))):
            column = normals[:, :, j]
            lengths = np.sqrt(np.square(column).sum(axis=1))
            pivots[:, j] = lengths > _LEAST_SLOPE
            along = column / np.where(pivots[:, j], lengths, np.inf)[:, None]
            normals = normals - along[:, :, None] * np.einsum("nw,nwp->np", along, normals)[:, None]
            if np.abs(normals).max(initial=0) <= _LEAST_SLOPE:
                break
        return pivots

    def log_weights(self, values: Values, varying: Flags, pivots: Flags) -> Floats:
        """The pivots' density, and the ties' surface area over a unit of the other variables."""
        laws = [self._group.smooth[k] for k in self.columns]
        densities = sum(
            np.where(pivot, np.log(law.density(values[k])), 0.0)
            for k, law, pivot in zip(self.columns, laws, pivots.T, strict=True)
        )
        normals = self._normals(values, varying * np.array([law.width for law in laws]))
        ridge = _RIDGE * np.eye(normals.shape[1])
        whole, part = (
            np.linalg.slogdet(np.einsum("nvp,nwp->nvw", own, own) + ridge)[1]
            for own in (normals, normals * pivots[:, None])
        )
        return densities + (whole - part) / 2

    def _normals(self, values: Values, slopes: Floats) -> Floats:
        walls = self._walls(values, slopes, np.arange(len(slopes)))
        return walls.normals * walls.equalities[:, :, None]

    def _walls(self, values: Values, slopes: Floats, rows: Ints) -> Walls:
        readings = Readings(len(rows), values, dict(zip(self.columns, slopes.T, strict=True)))
        found = [walls_of(node, readings)[0].only(where[rows]) for node, where in self._wanted]
        normals = np.zeros((len(rows), len(found), len(self.columns)))
        for w, wall in enumerate(found):
            for k, slope in wall.normal.items():
                normals[:, w, self.columns.index(k)] = slope
        distances = np.column_stack([wall.distance for wall in found])
        return Walls(distances, normals, np.column_stack([wall.equality for wall in found]))
