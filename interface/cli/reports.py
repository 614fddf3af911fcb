"""The commands that report on what the user has: describe and assess."""

import json
import math
from dataclasses import asdict
from typing import Any

import click

from .. import assessment
from ..description import described
from . import options
from .printing import emit, standard_output

_format = options.choice("--format", ("text", "json"), "For standard output.")


@click.command()
@click.argument("space", metavar="FILE")
@options.space_reading
@_format
def describe(space: str, format: str, **given: Any) -> None:
    """Show how a FILE of factors is understood, before any run is spent on it."""
    found = options.space_from(space, given)
    columns = described(found)
    if format == "json":
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        _print_json({"factors": rows, "constraints": found.constraints, "notes": found.notes})
        return
    emit(columns, "text", None)
    _print([f"constraint: {text}" for text in found.constraints], found.notes)


@click.command()
@click.argument("space")
@click.argument("runs")
@options.space_reading
@options.catalogue
@_format
def assess(space: str, runs: str, format: str, **given: Any) -> None:
    """Measure the RUNS in a .csv, .xlsx, .json or .parquet file, beside our design of as many."""
    parsed = options.space_from(space, given)
    read = options.runs_from(runs, parsed, given)
    found = assessment.assess(parsed, read, catalogue=given["catalogue"])
    if format == "json":
        _print_json({k: None if v == math.inf else v for k, v in asdict(found).items()})
    else:
        _print([found.summary], found.notes)


COMMANDS = (describe, assess)


def _print(lines: list[str], notes: tuple[str, ...]) -> None:
    for line in (*lines, *(f"note: {note}" for note in notes)):
        standard_output().write(f"{line}\n")


def _print_json(content: dict[str, Any]) -> None:
    standard_output().write(json.dumps(content, ensure_ascii=False, indent=1) + "\n")
