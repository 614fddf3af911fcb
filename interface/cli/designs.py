"""The commands that answer questions about a space: design, select, table and plot."""

import os
from pathlib import Path
from typing import Any

import click

from maximin_atlas.catalogue.errors import FileError, RequestError
from maximin_atlas.catalogue.methods import (
    METHODS,
    TABLED_METHODS,
    Feature,
    methods_accepting,
)
from maximin_atlas.lookup.tables import DETAILS, rho_table, steps

from ..outputs.sheets import check_destination
from ..result import Design
from . import options
from .answers import design_from, ordered_design, selection_from, selection_table
from .printing import format_option, is_for_a_person, say, say_notes, standard_output, write_columns

_SELECTING = methods_accepting(Feature.CANDIDATES)
_n_max = click.option(
    "--n-max", type=int, help="The largest n.  [default: 1000; less where each n is searched]"
)
_sheet_options = options.together(
    click.option(
        "--order",
        type=click.Choice(["random", "plain", "spread"]),
        help="random: shuffled, by --seed. plain: sorted, or as in the table of candidates. "
        "spread: every prefix is well spread.  [default: shuffled, but plain for one variable, "
        "rows of a table and the lattice methods]",
    ),
    options.choice("--format", ("csv", "json"), "For standard output."),
    options.output,
    click.option(
        "--rest",
        type=click.Path(dir_okay=False, path_type=Path),
        help="Write the rows that were not chosen to this file.",
    ),
)


@click.command(epilog=options.purposes(METHODS))
@click.argument("space")
@click.option("-n", "--runs", "n", type=int, required=True, help="The number of runs.")
@options.space_reading
@options.search
@options.sources
@_sheet_options
def design(space: str, n: int, **settings: Any) -> None:
    """Print n runs that are as far apart as possible.

    SPACE is a list of types, such as "C^2 Q1 Q5 Q9", or a .csv, .xlsx, .toml, .json or .yaml file
    of factors. C is continuous, Q1 binary, Q2 to Q9 ordinal, and N3 has three categories.
    """
    if settings["rest"] and not settings["candidates"]:
        raise RequestError("--rest is for the rows that are not chosen, so give --candidates")
    _check_outputs(settings, space, settings["candidates"])
    _write_design(ordered_design(options.space_from(space, settings), n, settings), settings)


@click.command(epilog=options.purposes(_SELECTING))
@click.argument("path", metavar="TABLE")
@click.option("-n", "--runs", "n", type=int, required=True, help="The number of rows.")
@click.option("--columns", multiple=True, metavar="A,B", help="Use only these columns.")
@click.option("--ignore", multiple=True, metavar="A,B", help="Do not use these, such as results.")
@click.option("--common-scale", is_flag=True, help="The columns share a unit, as spectra do.")
@options.method(_SELECTING, "Use surrogate to fit a model, and uniform for typical rows.")
@options.existing
@options.population
@options.batches
@options.where
@options.effort
@click.option("--seed", default=0, help="Varies the search.")
@options.file_reading
@_sheet_options
def select(path: str, n: int, **settings: Any) -> None:
    """Print the n rows of a TABLE that cover it best, as they are written there.

    TABLE is a .csv, .xlsx, .json or .parquet file. Numbers count as ranges and text as categories.
    Identifiers, running numbers, dates and constant columns are only carried along.
    """
    _check_outputs(settings, "", path)
    space, settings = selection_from(selection_table(path, settings), settings)
    _write_design(ordered_design(space, n, settings), settings)


@click.command()
@click.argument("space")
@_n_max
@options.space_reading
@options.method(TABLED_METHODS, "Which designs count.")
@click.option(
    "--steps/--every-n",
    "by_step",
    default=None,
    help="One row for each value of rho, or for each n.  [default: steps on a terminal]",
)
@click.option(
    "--details",
    is_flag=True,
    help="Add the columns proven, lattice_rho, bound, optimal and credit.",
)
@options.sources
@format_option
@options.output
def table(space: str, by_step: bool | None, details: bool, **settings: Any) -> None:
    """Print the best separation rho for each number of runs.

    Within a step more runs cost no separation, so its largest n is the best buy.

    In a Latin table the bound is for Latin hypercubes. With continuous variables of equal weight,
    d2 is the least squared distance once each column is 1 to n.
    """
    format, output = settings["format"], settings["output"]
    _check_output(output, space)
    parsed = options.space_from(space, settings)
    columns, source = rho_table(
        parsed, settings["n_max"], settings["method"], settings["source"], settings["catalogue"]
    )
    stepped = steps(columns)
    if is_for_a_person(format, output) and by_step is not False:
        shown = _step_columns(stepped)
        if details:
            shown |= _bound_columns(stepped, columns)
        if "d2" in stepped:
            shown["d2"] = stepped["d2"]
    else:
        rows = stepped if by_step else columns
        shown = {name: rows[name] for name in rows if details or name not in DETAILS}
    write_columns(shown, format, output)
    origin = "computed live" if source == "live" else f"from the {source}"
    say(f"n = 2 to {columns['n'][-1]} in {len(stepped['n'])} steps of rho, {origin}")
    say_notes(parsed.notes)


@click.command()
@click.argument("spaces", metavar="SPACE...", nargs=-1, required=True)
@click.option("-n", "--runs", "n", type=int, help="Draw the design of this many runs.")
@click.option("--variable", "variables", multiple=True, help="Draw only these. Repeat it.")
@_n_max
@options.space_reading
@options.search
@options.sources
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    default="maximin-atlas.png",
    show_default=True,
    help="A .png, .svg or .pdf file.",
)
def plot(spaces: tuple[str, ...], n: int | None, output: Path, **settings: Any) -> None:
    """Draw a design's pairwise projections (with -n), or rho against n for one or more spaces."""
    from ..outputs import plots

    plots.check_figure_path(output)
    parsed = {text: options.space_from(text, settings) for text in spaces}
    if n is None:
        if settings["existing"] or settings["candidates"]:
            raise RequestError("--existing and --candidates are for a design, so give -n")
        if settings["population"] or settings["batches"] is not None or settings["per_batch"]:
            raise RequestError("--batches, --per-batch and --population are for a design; give -n")
        say_notes(note for space in parsed.values() for note in space.notes)
        choices = {name: settings[name] for name in ("n_max", "method", "source", "catalogue")}
        figure = plots.plot_rho(parsed, **choices)
    elif len(spaces) > 1:
        raise RequestError("-n draws one design, so give one space, in quotes if it has blanks")
    else:
        runs = design_from(parsed[spaces[0]], n, settings)
        _say_summary(runs)
        figure = runs.plot(list(settings["variables"]) or None)
    plots.save_figure(figure, output)
    say(f"wrote {output}")


COMMANDS = (design, select, table, plot)


def _write_design(runs: Design, settings: dict[str, Any]) -> None:
    if settings["rest"]:
        runs.rest().save(settings["rest"])
    write_columns(runs.to_dict(), settings["format"], settings["output"], runs.originals)
    _say_summary(runs)


def _say_summary(runs: Design) -> None:
    say(runs.summary)
    say_notes(runs.notes)


def _check_outputs(settings: dict[str, Any], space: str, candidates: str | None) -> None:
    output, rest = settings["output"], settings["rest"]
    tables = candidates, settings["existing"], settings["population"]
    _check_output(output, space, *tables)
    if rest:
        _check_output(rest, space, *tables, settings.get("correlations"))
    if rest and output and os.path.realpath(rest) == os.path.realpath(output):
        raise FileError(f"the chosen rows and the rest cannot both be written to {rest}")


def _check_output(output: Path | None, space: str, *tables: str | None) -> None:
    """Before any search: refuse a destination that cannot be written, or that is an input."""
    if not output:
        standard_output()
        return
    check_destination(output)
    for path in (space, *tables):
        if path and output.is_file() and os.path.isfile(path) and output.samefile(path):
            what = "the file of factors" if path == space else "a table of runs that is read"
            raise FileError(f"{output} is {what}; writing there would destroy it")


def _distinct_texts(values: list[float]) -> list[str]:
    """Six digits, or as many more as it takes for no two of these steps to look the same."""
    for digits in range(6, 12):
        texts = [f"{value:#.{digits}g}" for value in values]
        if len(set(texts)) == len(set(values)):
            break
    return texts


def _step_columns(stepped: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """The steps of ρ, worded for a person."""
    spans = zip(stepped["n_from"], stepped["n"], strict=True)
    pairs = zip(stepped["rho"], stepped["lattice_rho"], strict=True)
    gains = [rho / lattice_rho - 1 if lattice_rho else 0 for rho, lattice_rho in pairs]
    return {
        "n": [str(last) if first == last else f"{first}-{last}" for first, last in spans],
        "rho": _distinct_texts(stepped["rho"]),
        "m": stepped["m"],
        "kind": stepped["kind"],
        "status": ["best lattice, proven" if p else "best found" for p in stepped["proven"]],
        "over lattice": [f"+{gain:.2%}" if gain > 1e-9 else "" for gain in gains],
    }


def _bound_columns(
    stepped: dict[str, list[Any]], columns: dict[str, list[Any]]
) -> dict[str, list[Any]]:
    """A bound falls within a step, so the step may be proven optimal only from some n on."""
    optimal, texts = dict(zip(columns["n"], columns["optimal"], strict=True)), []
    for first, last in zip(stepped["n_from"], stepped["n"], strict=True):
        unproven = [n for n in range(first, last + 1) if not optimal[n]]
        if unproven:
            texts.append("" if last in unproven else f"from {unproven[-1] + 1}")
        else:
            texts.append("yes")
    credits = {"credit": stepped["credit"]} if any(stepped["credit"]) else {}
    return {"bound": stepped["bound"], "optimal": texts, **credits}
