"""Rows of a table."""

from ...catalogue.request import Request
from ...catalogue.support.arrays import Ints


def far_apart_rows(request: Request) -> Ints:
    raise NotImplementedError
