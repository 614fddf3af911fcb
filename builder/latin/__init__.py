"""Maximin Latin hypercubes, by simulated annealing and from periodic and symmetric designs.

Objective: maximise ρ, the least weighted Euclidean distance between n runs, among the designs in
which a continuous variable takes n equally spaced values and a discrete one uses its levels evenly.
Beside other variables, nominal weights are capped by a pilot search, so that runs spread
both within and across the categories.

The main search is Morris and Mitchell's (1995) annealing by swaps within columns. In place of φ_p
it penalises the pairs whose d² is short of a goal (`hypercubes.annealing`). The periodic designs of
van Dam, Husslage, den Hertog and Melissen (2007) and symmetric designs compete with it. With one
nominal variable the result is, where n allows, a sliced Latin hypercube (Qian, 2012). `sliced`
makes one whose slices are batches.

A design is a p × n array of `ranks`. Budgets and `work` count operations of roughly a nanosecond.
"""

from .maximin import LARGE_N, is_large_with_levels, latin_runs
from .sliced import sliced_runs

__all__ = ["LARGE_N", "is_large_with_levels", "latin_runs", "sliced_runs"]
