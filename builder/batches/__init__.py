"""Designs in batches."""

from .averages import uniform_batches
from .spreading import spread_batches

__all__ = ["spread_batches", "uniform_batches"]
