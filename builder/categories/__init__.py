"""Constructions for spaces with nominal variables, which free-form search then starts from."""

from .codes import coset_code
from .products import coloured, repeated

__all__ = ["coloured", "coset_code", "repeated"]
