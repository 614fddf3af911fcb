"""The commands that report on what the user has: describe and assess."""

import json
import math
from dataclasses import asdict
from itertools import groupby
from operator import itemgetter
from typing import Any

import click

from ..outputs.description import described, described_branches
from ..wording import quoted_list
from . import options
from .answers import assessment_from
from .printing import standard_output, write_columns

_format = options.choice("--format", ("text", "json"), "For standard output.")


@click.command()
@click.argument("space", metavar="FILE")
@options.space_reading
@_format
def describe(space: str, format: str, **settings: Any) -> None:
    """Show how a FILE of factors is understood, before any run is spent on it."""
    parsed = options.space_from(space, settings).cut
    columns, (branches, remarks) = described(parsed), described_branches(parsed)
    notes, stated = (*parsed.notes, *remarks), parsed.correlations.items()
    if format == "json":
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        content = {"factors": rows, "constraints": parsed.constraints, "notes": notes}
        pairs = [{"variables": x, "asked": r} for x, r in stated]
        _print_json({**content, "branches": branches, "correlations": pairs})
        return
    write_columns(columns, "text", None)
    lines = [f"constraint: {text}" for text in parsed.constraints]
    lines += [f"rank correlation of {quoted_list(x)}: {r:g}" for x, r in stated]
    for names, group in groupby(branches, key=itemgetter("factors")):
        lines.append(f"branches of {quoted_list(names)}, with their shares of the runs:")
        lines += [f"{_percent(row['share']):>6}  {row['where']}" for row in group]
    _print(lines, notes)


@click.command()
@click.argument("space")
@click.argument("runs")
@options.space_reading
@options.population
@options.catalogue
@_format
def assess(space: str, runs: str, format: str, **settings: Any) -> None:
    """Measure the RUNS in a .csv, .xlsx, .json or .parquet file, beside our design of as many."""
    report, _ = assessment_from(options.space_from(space, settings), runs, settings)
    if format == "json":
        _print_json(asdict(report, dict_factory=_without_infinity))
    else:
        lines = [f"rank correlation: {pair}" for pair in report.rank_correlations]
        _print([report.summary, *map(str, report.batches), *lines], report.notes)


COMMANDS = (describe, assess)


def _without_infinity(items: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON has none."""
    return {name: None if value == math.inf else value for name, value in items}


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.01 else "< 1%"


def _print(lines: list[str], notes: tuple[str, ...]) -> None:
    for line in (*lines, *(f"note: {note}" for note in notes)):
        standard_output().write(f"{line}\n")


def _print_json(content: dict[str, Any]) -> None:
    standard_output().write(json.dumps(content, ensure_ascii=False, indent=1) + "\n")
