"""Uniform designs of a box: the Latin hypercubes whose averages best match the inputs' own law."""

from .hypercube import uniform_runs

__all__ = ["uniform_runs"]
