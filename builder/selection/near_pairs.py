"""The pairs of a table's rows that are near each other, without a matrix of all distances.

In a narrow table a k-d tree (Friedman, Bentley and Finkel, 1977) passes over the far rows. In a
wide one it cannot, and matrix products measure a block of pairs at a time.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...catalogue.request import Request
from ...catalogue.support.arrays import Floats, Ints, UnitRuns
from ..kernels.jit import kernel, plain_int
from ..studies import block_squares

_LEAF = 128  # The most rows in a leaf of the tree.
_BLOCK_DEPTH = 5  # A block is a subtree of this depth, which stays in the processor's cache,
BATCH = 512  # and meets so many points at a time.
_MOST_NARROW = 24  # Columns.
_CANCELLED = 1e-5  # A product's result below this share of its terms is measured again.


class RowTree:
    """Some of the candidates, as points: column j of `points` is the table's row `rows[j]`.

    Node k of the tree has the children 2k and 2k + 1. Its box spans the first `direct` axes, which
    are measured without products: all axes of a narrow table, and the nominal ones of a wide one.
    """

    def __init__(self, request: Request, table: UnitRuns, rows: Ints) -> None:
        space, self.work = request.space, len(rows) * (10 * request.space.p + 500)
        self.columns = np.argsort(~space.nominal, kind="stable")
        self.direct = space.p if space.p <= _MOST_NARROW else int(space.nominal.sum())
        weights = (space.weights / request.placement.scale)[self.columns]
        # Categories are stretched to more than their weight apart, and capped at it.
        stretch = np.array([x.size if x.nominal else 1 for x in space.variables])
        self.scales, self.centre = weights * stretch[self.columns], table[rows[::16]].mean(axis=0)
        self.caps = np.where(space.nominal[self.columns], weights**2, np.inf)
        leaves = 1 << ((len(rows) - 1) // _LEAF).bit_length()
        self.edges = np.arange(leaves + 1) * len(rows) // leaves
        self.rows = self._tree_order(table, rows.copy())
        self.points = np.empty((space.p, len(rows)))
        for first in range(0, len(rows), _LEAF):
            self.points[:, first : first + _LEAF] = self.scaled(table[self.rows[first:][:_LEAF]])
        self.norms = _norms(self.points[self.direct :])
        self.boxes = np.empty((2 * leaves, 2, self.direct))
        for side, extreme in enumerate((np.minimum, np.maximum)):
            ends = extreme.reduceat(self.points[: self.direct], self.edges[:-1], axis=1).T
            while len(ends):
                self.boxes[len(ends) : 2 * len(ends), side] = ends
                ends = extreme(ends[:-1:2], ends[1::2])

    def scaled(self, unit: UnitRuns) -> Floats:
        return ((unit - self.centre)[:, self.columns] * self.scales).T

    def lower(self, nearest: Floats, points: Floats) -> None:
        """Lower each row's value to its square to the nearest of up to `BATCH` points."""
        for _ in self.pairs(points, nearest.max(), nearest):
            pass

    def pairs(
        self, points: Floats, reach: float, nearest: Floats | None = None
    ) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Block by block, for up to `BATCH` points: point, row and square of the pairs in reach."""
        leaves, points = len(self.edges) - 1, np.ascontiguousarray(points)
        blocks, norms = max(1, leaves >> _BLOCK_DEPTH), _norms(points[self.direct :])
        room = (len(self.rows) // blocks + 1) * len(norms) if nearest is None else 0
        ends, squares, products = np.empty((2, room), np.int64), np.empty(room), np.empty((0, 0))
        tree = self.points, self.caps, self.norms, self.boxes, self.edges
        results = ends, squares, np.empty(0) if nearest is None else nearest, np.empty(_LEAF)
        for root, (first, last) in enumerate(pairwise(self.edges[:: leaves // blocks]), blocks):
            if self.direct < len(points):
                products = points[self.direct :].T @ self.points[self.direct :, first:last]
            count, work = _scan(tree, root, first, points, norms, products, reach, results)
            self.work += work + (products.size + 16 * products.shape[1]) * len(points) // 30
            self.work += 10 * count
            yield ends[0, :count].copy(), ends[1, :count].copy(), squares[:count].copy()

    def _tree_order(self, table: UnitRuns, rows: Ints) -> Ints:
        """Halve the rows again and again, along the axis on which a sample varies most."""
        span = len(self.edges) - 1
        while span > 1 and self.direct:
            for first, last in pairwise(self.edges[::span]):
                part = rows[first:last]
                spreads = self.scaled(table[part[:: len(part) // 32]]).var(axis=1)
                column = self.columns[np.minimum(spreads, self.caps / 4)[: self.direct].argmax()]
                values = table[part, column]
                sides = np.sign(values - np.partition(values, len(part) // 2)[len(part) // 2])
                part[:] = part[np.argsort(sides.astype(np.int8), kind="stable")]
            span //= 2
        return rows


def _norms(points: Floats) -> Floats:
    return np.asarray(np.einsum("kj,kj->j", points, points))


@kernel
def _scan(
    tree: tuple[Floats, Floats, Floats, Floats, Ints],
    root: int,
    offset: int,
    points: Floats,
    point_norms: Floats,
    products: Floats,
    reach: float,
    results: tuple[Ints, Floats, Floats, Floats],
) -> tuple[int, int]:
    """List the pairs below a root, or lower `nearest` if it is given. Returns count and work."""
    (rows, caps, norms, boxes, edges), (ends, pair_squares, nearest, squares) = tree, results
    direct, leaves, count, work = boxes.shape[2], len(edges) - 1, 0, 0
    for i in range(points.shape[1]):
        node = root
        while True:
            gap = 0.0
            for k in range(direct):
                side = max(boxes[node, 0, k] - points[k, i], points[k, i] - boxes[node, 1, k], 0.0)
                gap += min(side * side, caps[k])
            work += direct
            if gap < reach and node < leaves:
                node *= 2
                continue
            if gap < reach:
                first, last = edges[node - leaves], edges[node - leaves + 1]
                block_squares(rows[:direct], first, last - first, points, i, caps, squares)
                work += (last - first) * (direct + 6) // 8
                for j in range(last - first if len(products) else 0):  # In a wide table.
                    terms = point_norms[i] + norms[first + j]
                    squares[j] += terms - 2 * products[i, first - offset + j]
                    if squares[j] < _CANCELLED * terms:
                        block_squares(rows, first + j, plain_int(1), points, i, caps, squares[j:])
                if len(nearest):
                    leaf = nearest[first:last]
                    for j in range(len(leaf)):
                        leaf[j] = squares[j] if squares[j] < leaf[j] else leaf[j]
                else:
                    for j in range(last - first):  # The next pair overwrites one that is too far.
                        ends[0, count], ends[1, count] = i, first + j
                        pair_squares[count] = squares[j]
                        count += squares[j] < reach
            while node != root and node % 2:  # Up to the next subtree on the right.
                node //= 2
            if node == root:
                break
            node += 1
    return count, work
