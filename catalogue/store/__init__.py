"""The stored format: entries as rows, and reading and writing the files that hold them."""

from .reading import Catalogue

__all__ = ["Catalogue"]
