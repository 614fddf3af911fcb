"""Rows in the user's units, and the forms in which they can be had."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from maximin_atlas.catalogue.space import Space
from maximin_atlas.catalogue.support.arrays import UnitRuns
from maximin_atlas.catalogue.variables import Value

from .originals import Originals
from .outputs.sheets import write_sheet
from .wording import counted

if TYPE_CHECKING:
    import pyarrow as pa


class RunSheet(ABC):
    """What a `Design` and its `Rest` share."""

    space: Space
    unit: UnitRuns
    originals: Originals

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        """The runs × p values in the user's units: floats or, if there are labels, objects."""
        if copy is False:
            raise ValueError("a design's values are made on request; `unit` needs no copy")
        sheet = self._columns()
        columns = [sheet[name] for name in self.space]
        labelled = any(issubclass(kind, str) for x in columns for kind in set(map(type, x)))
        return np.array(columns, dtype or (object if labelled else np.float64)).T.copy()

    def __len__(self) -> int:
        return len(self.unit)

    @property
    def n(self) -> int:
        """The number of runs."""
        return len(self)

    def to_dict(self) -> dict[str, list[Value]]:
        """The runs as plain Python columns.

        Returns
        -------
        dict of str to list
            Any batch numbers; each variable's values, in the user's units and labels; then any
            other columns of the candidates.

        Examples
        --------
        >>> import maximin_atlas as ma
        >>> space = ma.Space({"heat": ma.Continuous(20, 80), "lid": ma.Binary(["off", "on"])})
        >>> ma.design(space, 4).sorted().to_dict()
        {'heat': [20.0, 20.0, 80.0, 80.0], 'lid': ['off', 'on', 'off', 'on']}
        """
        return self._batch_column() | self._columns()

    def to_arrow(self) -> pa.Table:
        """The runs as an Arrow table, which polars and DuckDB also read.

        Returns
        -------
        pyarrow.Table
            The columns of `to_dict`. One that mixes labels and numbers becomes text.

        Examples
        --------
        >>> import maximin_atlas as ma
        >>> ma.design("C^2", 9).to_arrow().shape
        (9, 2)
        """
        return self.originals.arrow(self.to_dict())

    def to_pandas(self) -> Any:
        """The runs as a pandas table. Needs the `pandas` extra.

        Returns
        -------
        pandas.DataFrame
            The columns of `to_dict`. Candidates from a DataFrame keep its index, and carried
            columns their types.

        Examples
        --------
        >>> import maximin_atlas as ma
        >>> space = ma.Space({"heat": ma.Continuous(20, 80), "lid": ma.Binary(["off", "on"])})
        >>> ma.design(space, 4).sorted().to_pandas()
           heat  lid
        0  20.0  off
        1  20.0   on
        2  80.0  off
        3  80.0   on
        """
        frame = self.originals.pandas(self._columns())
        for name, numbers in self._batch_column().items():
            frame.insert(0, name, numbers)
        return frame

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the run sheet. The file is replaced whole or not at all.

        Parameters
        ----------
        path : str or path
            Its suffix chooses the format: .csv, .json, .parquet or, with the `excel` extra, .xlsx.

        Raises
        ------
        FileError
            If the suffix is another, or the file cannot be written.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> import maximin_atlas as ma
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "runs.csv")
        ...     ma.design("C", 3).save(path)
        ...     path.read_text().split()
        ['x1', '0.0', '0.5', '1.0']
        """
        write_sheet(self.to_dict(), Path(path), self.originals)

    @abstractmethod
    def _columns(self) -> dict[str, list[Value]]: ...

    def _batch_column(self) -> dict[str, list[Value]]:
        return {}


@dataclass(frozen=True, eq=False, repr=False)
class Rest(RunSheet):
    """The rows of a table that were not chosen, as `Design.rest` returns them.

    Like a design it has `n`, `to_dict`, `to_pandas`, `to_arrow` and `save`, and `design` and
    `assess` take it as a table.

    Attributes
    ----------
    space : Space
        The design's space.
    unit : ndarray of shape (n, p)
        The rows' positions, as in `Runs.unit`.
    sheet, originals
        The table's columns, and the text, types and index that they had.

    Examples
    --------
    >>> import maximin_atlas as ma
    >>> ma.design("C", 2, candidates={"x1": [0, 0.4, 1]}).rest()
    <Rest: 1 row that was not chosen>
    """

    space: Space
    unit: UnitRuns
    sheet: Mapping[str, Sequence[Any]]
    originals: Originals

    def __repr__(self) -> str:
        return (
            f"<Rest: {counted(self.n, 'row')} that {'was' if self.n == 1 else 'were'} not chosen>"
        )

    def _columns(self) -> dict[str, list[Value]]:
        return {name: list(values) for name, values in self.sheet.items()}
