"""A dot product that is vectorised and still sums in the same order on every machine.

The compiler vectorises a sum of floats only under fast-math, so the lanes are spelt out here.
"""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ...catalogue.arrays import Floats

LANES = 16


def _dot(typing_context: Any, u: Any, v: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = ir.VectorType(ir.DoubleType(), LANES)
        arrays = [context.make_array(u)(context, builder, argument) for argument in arguments]
        total = cgutils.alloca_once_value(builder, lanes([0.0] * LANES))
        length = arrays[0].nitems
        with cgutils.for_range_slice(builder, length.type(0), length, length.type(LANES)) as (i, _):
            places = (builder.gep(array.data, [i]) for array in arrays)
            a, b = (builder.load(builder.bitcast(x, lanes.as_pointer()), align=8) for x in places)
            builder.store(builder.fadd(builder.load(total), builder.fmul(a, b)), total)
        sums = builder.load(total)
        parts = [builder.extract_element(sums, ir.IntType(32)(lane)) for lane in range(LANES)]
        while half := len(parts) // 2:
            parts = list(map(builder.fadd, parts[:half], parts[half:]))
        return parts[0]

    vector = types.Array(types.float64, 1, "C")
    return (types.float64(u, v), generate) if u == v == vector else None


dot = cast(Callable[[Floats, Floats], float], intrinsic(_dot))
"""For kernels only. Both vectors have one length, a multiple of `LANES`."""
