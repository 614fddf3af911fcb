"""Designs in batches: the runs so far are good after each batch, and each batch is good alone.

- `spreading` serves separation and prediction, and `averages` serves `uniform`.
- `assignment` divides finished runs among the batches, by the pair `costs` of their aim.
- `per_batch` sets some variables once for a batch, as in a split-plot design. Where they are linked
  to the others, `exchange` fills each batch at its values.
"""

from .averages import uniform_batches
from .spreading import spread_batches

__all__ = ["spread_batches", "uniform_batches"]
