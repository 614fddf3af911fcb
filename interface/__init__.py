"""Maximin distance designs for continuous, ordinal, binary and nominal inputs.

>>> import maximin_atlas as ma
>>> space = ma.Space({"heat": ma.Continuous(1350, 1450), "chill": ma.Binary(["no", "yes"])})
>>> ma.design(space, 4).sorted().to_dict()
{'heat': [1350.0, 1350.0, 1450.0, 1450.0], 'chill': ['no', 'yes', 'no', 'yes']}
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from maximin_atlas.catalogue import Binary, Continuous, Integer, Nominal, Ordinal, Record, Space
from maximin_atlas.catalogue.errors import (
    AtlasError,
    CacheWarning,
    CatalogueError,
    CatalogueMissError,
    FileError,
    InfeasibleError,
    LimitError,
    MissingExtraError,
    RequestError,
    SpaceError,
    SweepError,
)
from maximin_atlas.lookup.cache import cache_folder, clear_cache
from maximin_atlas.lookup.layers import SHIPPED

from .adding import add
from .api import design, spaces, table
from .diagnostics import assessment
from .diagnostics.assessment import Assessment, assess
from .diagnostics.notes import Note
from .inputs import read_space
from .inputs.runs import read_runs, space_from_runs
from .maintenance import build, precompile, verify
from .outputs import plots, sheets
from .outputs.plots import plot_rho
from .result import Design
from .run_sheet import Rest

Space._table_reader = space_from_runs
# Programs and pickles know these modules by the paths that they were released under.
for _module in (assessment, plots, sheets):
    sys.modules[f"{__name__}.{_module.__name__.rpartition('.')[2]}"] = _module

__all__ = [
    "SHIPPED",
    "Assessment",
    "AtlasError",
    "Binary",
    "CacheWarning",
    "CatalogueError",
    "CatalogueMissError",
    "Continuous",
    "Design",
    "FileError",
    "InfeasibleError",
    "Integer",
    "LimitError",
    "MissingExtraError",
    "Nominal",
    "Note",
    "Ordinal",
    "Record",
    "RequestError",
    "Rest",
    "Space",
    "SpaceError",
    "SweepError",
    "add",
    "assess",
    "build",
    "cache_folder",
    "clear_cache",
    "design",
    "plot_rho",
    "precompile",
    "read_runs",
    "read_space",
    "spaces",
    "table",
    "verify",
]


if not TYPE_CHECKING:  # To a type checker it would make every misspelt name valid.

    def __getattr__(name: str) -> object:
        """`qmc` needs SciPy, so it is imported only when it is asked for."""
        if name == "qmc":
            return import_module("maximin_atlas.qmc")
        raise AttributeError(f"module 'maximin_atlas' has no attribute {name!r}")
