"""The one door to the searches, for lookups and for the sweep. Importing it loads numba.

No search imports another; what one takes from another is handed over here.
"""

import numpy as np

from ...catalogue.batches import Batches
from ...catalogue.methods import BEST, LATIN, METHODS, UNIFORM
from ...catalogue.request import GivenRuns, Request
from ...catalogue.space import Space
from ..bounds.thorough import entry_with_bounds, entry_with_quick_bounds
from ..long import long_staircase
from .best import refined_sizes, structured_entry, structured_record
from .routes import find, find_batches, find_rows, find_staircase, find_study, sweep_records

__all__ = [
    "compile_all",
    "entry_with_bounds",
    "entry_with_quick_bounds",
    "find",
    "find_batches",
    "find_rows",
    "find_staircase",
    "find_study",
    "long_staircase",
    "refined_sizes",
    "structured_entry",
    "structured_record",
    "sweep_records",
]


def compile_all() -> None:
    """Small requests that between them call every kernel."""
    for text, n in (("C Q3", 7), ("C Q3^2 Q1^4", 20), ("C Q3^9", 20)):
        for method in METHODS:
            search = find_study if method.needs_distributions else find
            search(Request(Space.parse(text, 0.9), n, method))
    find(Request(Space.parse("C^3"), 20, LATIN))
    find(Request(Space.parse("C N3^4"), 11))
    find(Request(Space.parse("C^2"), 3, effort=1))
    long_staircase(structured_entry(Space.parse("C Q3 Q5").canonical, 150), range(140, 151), 1, 0)
    entry_with_bounds(structured_entry(Space.parse("Q4^3").canonical, 12), 12, 0.01, ())
    batched = Request(Space.parse("C^2"), 4, batches=Batches((2, 2)))
    find_batches(batched, lambda _: np.linspace((0, 0), (1, 1), 4))
    table = GivenRuns(candidates=np.random.default_rng(0).random((40, 2)))
    for method in (BEST, UNIFORM):
        find_rows(Request(Space.parse("C^2"), 5, method, given=table))
    triangle = Space.parse("C^2", constraints="x1 < x2")
    find_study(Request(triangle, 5, given=GivenRuns(earlier=np.array([[0.0, 0.0]]))))
