"""Reading users' files: `factors/` for spaces and `runs/` for tables, over the same `cells/`."""

import os
from pathlib import Path
from typing import Any

from maximin_atlas.catalogue.space import Space


def read_space(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    by_column: bool = False,
    correlations: Any = None,
) -> Space:
    """Read a space from a TOML, JSON or YAML file, or from a factor table saved as CSV or xlsx.

    Parameters
    ----------
    path
        A file of at most 2 MB. Each factor has a name and, as needed, a type, low, high, levels,
        positions, weight, scale, step, decimals and distribution, in any of their usual spellings.
    encoding
        The code page of a text file that is not Unicode. By default it is taken to be
        Windows-1252, with a warning.
    decimal
        "." or ",". Needed only when a number such as 1,250 could be read in two ways and nothing
        else in the file settles it.
    by_column
        The table has a factor's name at the top of each column, and its levels below.
    correlations
        A CSV or xlsx file of rank correlations: a matrix, whole or as a triangle, or rows of two
        names and a number. Or anything that `Space` takes as its `correlations`.

    Returns
    -------
    Space
        The file's factors and constraints. Its `notes` name what was left unused, and any reading
        that was not obvious. Designs repeat them.

    Raises
    ------
    FileError
        If the file cannot be opened or parsed, or no factors are found in it.
    SpaceError
        If a factor or a constraint is incomplete, or can be read in two ways, or if the
        correlations cannot hold.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import maximin_atlas as ma
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "factors.csv")
    ...     _ = path.write_text("name,min,max,owner\\nheat,20,80,Ann\\ntime,1,5,Bo\\n")
    ...     space = ma.read_space(path)
    >>> list(space), space["heat"].high
    (['heat', 'time'], 80)
    >>> space.notes
    ("not used from the file: 'owner'",)
    """
    # The readers take as long to import as a lookup takes, and most commands read no file.
    from .factors import space_in_file

    return correlated(
        space_in_file(Path(path), encoding, decimal, by_column), correlations, encoding
    )


def correlated(space: Space, correlations: Any, encoding: str | None) -> Space:
    """The space with these correlations, if any are given. They may be a file's path."""
    if isinstance(correlations, str | os.PathLike):
        from .correlations import correlated_by_file

        return correlated_by_file(space, Path(correlations), encoding)
    return space if correlations is None else space.with_correlations(correlations)
