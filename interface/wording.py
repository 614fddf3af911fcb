"""Lists and plurals in messages to users."""

from collections.abc import Iterable, Sequence

_MOST_ITEMS = 6  # A message names so many items of a list, and counts the rest.


def abridged_list(texts: Sequence[str], separator: str = ", ") -> str:
    """The first few texts, and how many more there are."""
    shown = separator.join(texts[:_MOST_ITEMS])
    return f"{shown} and {len(texts) - _MOST_ITEMS} more" if len(texts) > _MOST_ITEMS else shown


def quoted_list(values: Iterable[object]) -> str:
    """An abridged list of names, levels or numbers, with text in quotes.

    >>> quoted_list(["a", "b", 3, 4, 5, 6, 7, 8])
    "'a', 'b', 3, 4, 5, 6 and 2 more"
    """
    return abridged_list([repr(value) for value in values])


def plural(noun: str, count: int) -> str:
    """The noun in the form that goes with this count."""
    return noun if count == 1 else f"{noun}s"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {plural(noun, count)}"


def batch_heading(others: Iterable[str]) -> str:
    """The name of a sheet's column of batch numbers, which yields to the user's own columns."""
    taken = {name.strip().casefold() for name in others}
    heading = "run_batch" if "batch" in taken else "batch"
    while heading in taken:
        heading += "_"
    return heading
