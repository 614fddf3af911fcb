"""Telling a user whose factor file is a table of runs where to take it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from maximin_atlas.catalogue.errors import AtlasError

from .spellings import field_named

SELECT = (
    "`maximin-atlas select TABLE -n N` chooses among its rows, and `Space.from_runs` makes a space "
    "of its columns"
)
IF_RUNS = f"If it is a table of runs, {SELECT}"


def could_head_runs(headings: Iterable[object]) -> bool:
    """A run table may have a column `name` or `weight`, but none that gives a factor's values."""
    fields = set(map(field_named, headings))
    return not ({"low", "high"} <= fields or fields & {"bounds", "levels", "distribution"})


@contextmanager
def pointing_to_select(like_runs: bool) -> Iterator[None]:
    try:
        yield
    except AtlasError as error:
        if not like_runs or SELECT in str(error):
            raise
        raise type(error)(f"{error}. {IF_RUNS}") from None
