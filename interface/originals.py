"""What plain values cannot tell of chosen rows: their text, their types and their index."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from maximin_atlas.catalogue.support.arrays import Ints
from maximin_atlas.catalogue.support.extras import require

if TYPE_CHECKING:
    import pyarrow as pa

Columns = Mapping[str, Sequence[Any]]

_TIMES = datetime.date | datetime.time | datetime.timedelta


@dataclass(frozen=True, eq=False)
class Originals:
    """By a design's column names. Each method lays them over its plain columns, for one format."""

    texts: Mapping[str, Sequence[str]] = field(default_factory=dict)
    typed: Mapping[str, Any] = field(default_factory=dict)  # Series, Arrow arrays or lists.
    headings: Mapping[str, str] = field(default_factory=dict)
    index: Any = None  # A pandas table's index, and its column labels.
    labels: Any = None

    def reordered(self, order: Ints) -> Originals:
        rows = order.tolist()

        def taken(cells: Any) -> Any:
            return cells.take(rows) if hasattr(cells, "take") else [cells[row] for row in rows]

        return replace(
            self,
            texts={name: taken(cells) for name, cells in self.texts.items()},
            typed={name: taken(cells) for name, cells in self.typed.items()},
            index=None if self.index is None else taken(self.index),
        )

    def for_csv(self, columns: Columns) -> tuple[list[str], list[Sequence[Any]]]:
        """The headings, which may repeat, and the columns."""
        headings = [self.headings.get(name, name) for name in columns]
        return headings, [self.texts.get(name, values) for name, values in columns.items()]

    def for_json(self, columns: Columns) -> Columns:
        return self._with(columns, list | dict)

    def for_xlsx(self, columns: Columns) -> Columns:
        return self._with(columns, _TIMES)

    def _with(self, columns: Columns, kinds: Any) -> Columns:
        """With the original cells of these kinds. No sheet has a place for a time zone."""
        merged = dict(columns)
        for name, given in self.typed.items():
            cells = given.to_pylist() if hasattr(given, "to_pylist") else list(given)
            merged[name] = [
                cell
                if plain is not None
                and isinstance(cell, kinds)
                and not getattr(cell, "tzinfo", None)
                else plain
                for cell, plain in zip(cells, columns[name], strict=True)
            ]
        return merged

    def arrow(self, columns: Columns) -> pa.Table:
        import pyarrow as pa

        from maximin_atlas.catalogue.support.arrow import arrow_table

        table = arrow_table(columns)
        for k, name in enumerate(columns):
            given = self.typed.get(name)
            if given is not None and not (isinstance(given, list) and _is_plain(given)):
                try:
                    own = given if isinstance(given, pa.Array) else pa.array(given)
                except (pa.ArrowException, OverflowError):  # It mixes types, and stays text.
                    continue
                table = table.set_column(k, name, own)
        return table

    def pandas(self, columns: Columns) -> Any:
        pd = require("pandas", "pandas")
        own = {name: _series(pd, self.typed.get(name, x), x) for name, x in columns.items()}
        frame = pd.DataFrame(own)
        if self.index is not None:
            frame.index = self.index
        if self.labels is not None and len(self.labels) == len(own):
            frame.columns = self.labels
        return frame


def _series(pd: Any, given: Any, plain: Sequence[Any]) -> Any:
    if hasattr(given, "iloc"):
        return given.reset_index(drop=True).copy()
    kinds = set(map(type, plain))
    if kinds == {int, type(None)}:  # As floats, long identifiers would lose digits.
        fits = all(abs(cell or 0) < 2**63 for cell in plain)
        return pd.Series(plain, dtype="Int64" if fits else object)
    return given.to_pandas() if hasattr(given, "to_pandas") else pd.Series(list(given))


def _is_plain(cells: Sequence[Any]) -> bool:
    return all(isinstance(cell, str | int | float | None) for cell in cells)
