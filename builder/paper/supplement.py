"""Algorithm 10: the best designs of the eight heaviest variables, with the rest at two levels."""

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.errors import RequestError
from ...catalogue.limits import MAX_VARIABLES, whole_number
from ...catalogue.record import Record, span
from ...catalogue.support.arrays import Ints
from ...catalogue.support.progress import report
from ..interleaving.gaps import LevelTable, gap, level_table
from ..interleaving.lattices import Lattice, closest_record
from ..interleaving.linear_codes import columns_of, rows_of
from .greedy import top_lattices
from .shared import check_request

_HEAD = 8
_TOP = 20


def supplement_eight_variables(space: CanonicalSpace, n: int, keep: int = _TOP) -> Record:
    """A lattice design with m ≥ n for p > 8, from the top T = `keep` eight-variable designs."""
    check_request(space, n, "Algorithm 10", _HEAD + 1, MAX_VARIABLES)
    table = level_table(space)
    lattices = supplemented_lattices(space, table, n, whole_number("keep", keep, 1))
    if not lattices:
        raise RequestError(
            f"the paper's Algorithm 10 takes all its runs from the eight heaviest variables, which "
            f'allow {_head(space)[0].size:,} and not n = {n:,}; use method="lattice"'
        )
    return closest_record(table, lattices, n)


def supplemented_lattices(
    space: CanonicalSpace, table: LevelTable, n: int, keep: int = _TOP
) -> list[Lattice]:
    """All of the algorithm's candidates; none if the eight variables cannot give n points."""
    head, order = _head(space)
    if n > head.size:
        return []
    starts = top_lattices(level_table(head), n, keep)
    # Ties can run to hundreds, and each costs a pass over all the variables.
    return [_supplement(table, start, order) for start in starts[: 3 * keep]]


def _head(space: CanonicalSpace) -> tuple[CanonicalSpace, Ints]:
    """The paper leaves the order of equal weights open; more levels first reaches the most n."""
    order = np.lexsort((-np.array([axis.size for axis in space.axes]), -space.weights))
    return CanonicalSpace(tuple(space.axes[k] for k in order[:_HEAD])), order


def _supplement(table: LevelTable, start: Lattice, order: Ints) -> Lattice:
    report("Algorithm 10: adding variables")
    q = len(start.rows)
    odd = span(rows_of(np.arange(1 << q), q)).astype(bool)  # odd[x, c] = parity(x & c)
    s, columns = np.full(len(order), 2), np.zeros(len(order), dtype=np.int64)
    s[order[:_HEAD]], columns[order[:_HEAD]] = start.s, columns_of(start.rows)
    weights = np.zeros(1 << q)
    for place, k in enumerate(order):
        if place >= _HEAD:
            # Each word in turn, from the shortest, takes a 1 unless earlier choices forbid it.
            open_columns = np.arange(1 << q)
            for message in np.argsort(weights, kind="stable"):
                fitting = open_columns[odd[message, open_columns]]
                open_columns = fitting if len(fitting) else open_columns
                if len(open_columns) == 1:
                    break
            columns[k] = open_columns[0]
        weights += odd[columns[k]] * gap(table, k, s[k], start.rho) ** 2
    return Lattice.measured(table, rows_of(columns, q), s)
