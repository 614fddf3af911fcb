"""Importing optional dependencies, with an error that says how to get them."""

from importlib import import_module
from types import ModuleType

from ..errors import MissingExtraError


def require(module: str, extra: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}, which comes with the {extra!r} extra; "
            f'install it with: pip install ".[{extra}]" in a clone of maximin-atlas'
        ) from error
