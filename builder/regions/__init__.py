"""Sampling the feasible region of a constrained space, however thin or disconnected. No numba.

- A *group* is a set of variables that constraints link. Groups are sampled independently.
- A *branch* is a piece of a group's region in which every `or` and every deciding category is
  resolved. Branches may differ in dimension, as `dose == 0` and `dose >= 5` do.
- A variable is *held* where a constraint fixes it at one value, as in the first of those.
- The *reference measure* is the variables' own distribution, conditioned on the constraints within
  a branch; `measure` weighs the branches. A *reference sample* is drawn from it.

`sampler` is the entry point. It enumerates a small discrete group (`enumeration`), and otherwise
uses sequential importance sampling with resample-move (`drawing`, `importance`, and
`function_sampling` where a Python function constrains). `repair` projects runs onto the region, and
`discrepancy` measures how well runs represent a reference sample.
Rank correlations make the measure a Gaussian `copula`, which `redrawing` samples.
"""
