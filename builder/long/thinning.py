"""Keeping only the designs that gain enough to be worth their bytes."""

import zlib
from collections.abc import Sequence

import numpy as np

from ...catalogue.entry import Entry
from ...catalogue.record import Record

# What a byte must gain, as the sum over n of the logarithm of ρ. So a design of 200 bytes stays if
# it gains 1% for eight sizes.
_PRICE, _ROW_BYTES = 4e-4, 15


def worthwhile(entry: Entry, finds: Sequence[Record], sizes: range) -> list[Record]:
    """The finds whose gain over the entry, less their price, is the highest in all."""
    held = np.log([record.rho for n in sizes if (record := entry.best.at(n))])
    finds = sorted(finds, key=lambda record: (record.m, record.rho))
    served = np.array([min(record.m + 1 - sizes.start, len(held)) for record in finds]).clip(0)
    # The best choice that ends in each find: its worth, and its members.
    worths, chains = np.zeros(len(finds) + 1), [list[Record]()]
    for j, record in enumerate(finds):
        gains = np.append(0, np.cumsum(np.maximum(np.log(record.rho) - held, 0)))
        totals = worths[: j + 1] + gains[served[j]] - gains[np.append(0, served[:j])]
        worths[j + 1] = totals.max() - _PRICE * _bytes(record)
        chains.append([*chains[int(totals.argmax())], record])
    return chains[int(worths.argmax())]


def _bytes(record: Record) -> int:
    assert record.packed
    return _ROW_BYTES + len(zlib.compress(record.packed.values + record.packed.codes, 9))
