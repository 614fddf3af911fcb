"""Proven upper bounds on the separation ρ, the least weighted distance, of any n runs in a space.

The bound is the least that these classical arguments give: the pigeonhole principle on `slabs`;
Plotkin's mean distance and packing density in `boxes`; Delsarte's linear programming bound on
`spheres`; and the `independence` number of a graph of `cells`, by fractional `clique_covers`.
`latin` has the lower ones that hold for Latin hypercubes alone.

An array named `squares` holds squared bounds: entry i bounds ρ² for i + 1 runs, up to `n_max`. So
the first is infinite and the rest fall. `quick.py` loads no numba; `thorough.py` is the sweep's.
"""
