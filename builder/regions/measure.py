"""How a group's runs are shared between its branches."""

import numpy as np

from ...catalogue.constraints.boxes import Boxes
from ...catalogue.support.arrays import Floats, Ints
from .groups import Group


def branch_shares(dimensions: Ints, log_volumes: Floats, counts: Floats) -> Floats:
    """Each branch of dimension d brings d + 1 parts, and those of one d share theirs by volume.

    A volume is a probability under the variables' own law, in which a held variable has no part.
    `counts` says how many branches each stands for.
    """
    shares, filled = np.zeros(len(counts)), np.isfinite(log_volumes)
    for d in np.unique(dimensions[filled]).tolist():
        own = filled & (dimensions == d)
        volumes = counts[own] * np.exp(log_volumes[own] - log_volumes[own].max())
        shares[own] = (d + 1) * counts[own].sum() * volumes / volumes.sum()
    return shares / (shares.sum() or 1.0)


def box_dimensions(group: Group, boxes: Boxes) -> Ints:
    graded = [boxes.varies(k) for k, law in group.laws.items() if law.graded]
    return np.sum([np.zeros(len(boxes), dtype=np.int64), *graded], axis=0)


def box_log_volumes(group: Group, boxes: Boxes) -> Floats:
    total = np.zeros(len(boxes))
    for k, law in group.laws.items():
        first, last = law.shares(boxes.low[k], boxes.high[k])
        total += np.log(np.maximum(last - first, 1e-300)) * (boxes.varies(k) | (not law.graded))
    return total


def log_sums(logarithms: Floats, owners: Ints, count: int) -> Floats:
    """For each owner, the logarithm of the sum of its numbers."""
    peaks = np.full(count, -1e300)
    np.maximum.at(peaks, owners, logarithms)
    with np.errstate(divide="ignore"):
        return peaks + np.log(np.bincount(owners, np.exp(logarithms - peaks[owners]), count))


def systematic(chances: Floats, count: int, random: np.random.Generator) -> Ints:
    """So many rows, each as nearly as often as its chance says."""
    ends = np.cumsum(chances)
    marks = (np.arange(count) + random.random()) * (ends[-1] / count)
    return np.searchsorted(ends, marks, "right").clip(0, np.flatnonzero(chances)[-1])
