"""Choosing rows of the candidates. Only their numbers are searched for, and cached."""

from functools import partial
from types import ModuleType

import numpy as np

from ..catalogue.canonical import Axis, CanonicalSpace
from ..catalogue.criteria.distance import separation_of_first
from ..catalogue.record import Record
from ..catalogue.request import Request
from ..catalogue.support.arrays import Ints
from .finder import Finder, better_by_rho
from .layers import SHIPPED, LayeredCatalogues
from .placing import Answer

_ROW_NUMBERS = CanonicalSpace((Axis(1.0, None),))  # The cache holds them as points on a line.


def selection(request: Request, source: str) -> tuple[Ints, Answer]:
    """The chosen candidates' row numbers, rising, and their design."""
    space, candidates, kind = request.space, request.given.candidates, request.method.kind
    assert candidates is not None
    finder = Finder(_ROW_NUMBERS, source, LayeredCatalogues(SHIPPED))
    finder.check_may_search("with candidates")

    def search(live: ModuleType) -> list[Record]:
        rows = np.sort(live.find_rows(request))
        points = space.points(np.vstack([candidates[rows], request.earlier]))
        rho = space.placement.scale * separation_of_first(points, request.n)
        return [Record.of_doubles(kind, rows[:, None], rho)]

    key = request.study_key if request.n > 1 else None
    (record,), origin = finder.computed(
        key and f"{key} rows", search, partial(better_by_rho, request.method)
    )
    rows = record.points()[:, 0].astype(np.int64)
    unit, rho = candidates[rows], record.rho
    return rows, Answer(space, unit, rho, origin, Record.of_doubles(kind, unit, rho), False)
