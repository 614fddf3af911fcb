"""Maximin distance designs for continuous, ordinal and binary inputs.

>>> import maximin_atlas as ma
>>> space = ma.Space({"heat": ma.Continuous(1350, 1450), "chill": ma.Binary(["no", "yes"])})
>>> ma.design(space, 4).to_dict()
{'heat': [1350.0, 1350.0, 1450.0, 1450.0], 'chill': ['no', 'yes', 'no', 'yes']}
"""

from maximin_atlas.catalogue import Binary, Continuous, Integer, Nominal, Ordinal, Record, Space
from maximin_atlas.catalogue.errors import (
    AtlasError,
    CacheWarning,
    CatalogueError,
    CatalogueMissError,
    FileError,
    LimitError,
    MissingExtraError,
    RequestError,
    SpaceError,
    SweepError,
)
from maximin_atlas.lookup.cache import cache_folder, clear_cache
from maximin_atlas.lookup.shelves import SHIPPED

from .api import design, spaces, table
from .inputs import read_space
from .maintenance import build, precompile, verify
from .plots import plot_rho
from .result import Design

__all__ = [
    "SHIPPED",
    "AtlasError",
    "Binary",
    "CacheWarning",
    "CatalogueError",
    "CatalogueMissError",
    "Continuous",
    "Design",
    "FileError",
    "Integer",
    "LimitError",
    "MissingExtraError",
    "Nominal",
    "Ordinal",
    "Record",
    "RequestError",
    "Space",
    "SpaceError",
    "SweepError",
    "build",
    "cache_folder",
    "clear_cache",
    "design",
    "plot_rho",
    "precompile",
    "read_space",
    "spaces",
    "table",
    "verify",
]
