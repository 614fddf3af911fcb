"""Free-form maximin designs, by multistart basin hopping on a soft-sphere energy.

Objective: maximise ρ, the least distance between n runs (Johnson, Moore and Ylvisaker, 1990). For
a `goal` D² a little above the best ρ² so far, a pair at distance d has the overlap D² − d², and the
search minimises the energy Σ max(0, D² − d²)². It then lowers D until the energy vanishes.

This is the penalty method for packing equal spheres (as in Lai, Hao, Yue, Lü and Fu, 2022), with
basin hopping (Wales and Doye, 1997) between its local minima. Unlike those, it also takes ordinal
and nominal variables, and starts from lattice designs and from designs of similar spaces.

Read from `refine` through `multistart` and `basin_hopping` to `walker`. Budgets and `work` are
counts of operations, each of roughly a nanosecond, so that no result depends on a clock.
"""

from .basin_hopping import explore, log_uniform, polish
from .box import Frame
from .refine import refined_record, work_for_request
from .rounding import finished_record
from .staircase import refined_staircase
from .walker import CONVERGED, Walker
from .warm_starts import warm_starts_for

__all__ = [
    "refined_record",
    "refined_staircase",
    "warm_starts_for",
    "work_for_request",
]
# For studies and ties:
__all__ += ["CONVERGED", "Frame", "Walker", "explore", "finished_record", "log_uniform", "polish"]
