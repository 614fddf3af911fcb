"""Options that several commands share, and the reading of SPACE arguments."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from maximin_atlas.catalogue.errors import FileError, RequestError, SpaceError
from maximin_atlas.catalogue.methods import METHODS, Method
from maximin_atlas.catalogue.request import SIZES
from maximin_atlas.catalogue.space import Space
from maximin_atlas.lookup.finder import SOURCES

from ..inputs import correlated, read_space
from ..inputs.runs import Runs, Use, read_runs

_Command = TypeVar("_Command", bound=Callable[..., Any])


def together(*options: Any) -> Callable[[_Command], _Command]:
    """Several options as one decorator."""

    def decorate(command: _Command) -> _Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def choice(name: str, values: tuple[str, ...], help: str) -> Callable[[_Command], _Command]:
    """An option whose default is its first value."""
    return click.option(
        name, type=click.Choice(values), default=values[0], show_default=True, help=help
    )


def method(methods: tuple[Method, ...], help: str) -> Callable[[_Command], _Command]:
    return choice("--method", tuple(method.name for method in methods), help)


def purposes(methods: tuple[Method, ...]) -> str:
    """The end of a command's help."""
    text = "\n\n".join(f"--method {method.name}: {method.purpose}" for method in methods)
    return text.replace("ρ", "rho")


catalogue = click.option(
    "--catalogue",
    multiple=True,
    metavar="DIR",
    callback=lambda context, parameter, value: value or None,
    help='Read this catalogue. Repeat it to layer several; "shipped" names the built-in one.',
)
sources = together(choice("--source", SOURCES, "Where the answer may come from."), catalogue)
file_reading = together(
    click.option("--encoding", help="A file's code page, such as cp1250, if it is not Unicode."),
    click.option(
        "--decimal",
        type=click.Choice(["point", "comma"]),
        help="A table's decimal mark, if the table leaves it in doubt.",
    ),
)
where = click.option(
    "--where", multiple=True, metavar="TEXT", help='A constraint, such as "a + b <= 1". Repeat it.'
)
existing = click.option(
    "--existing", metavar="FILE", help="Earlier runs, for the new ones to keep away from."
)
population = click.option(
    "--population", metavar="FILE", help="A larger table, for the rows to be typical of."
)


def _batches(context: Any, parameter: Any, text: str | None) -> int | list[int] | None:
    if text is None:
        return None
    try:
        sizes = [int(size) for size in text.replace(",", " ").split()]
    except ValueError:
        raise RequestError(f"--batches takes 4, or sizes such as 8,8,16; not {text!r}") from None
    return sizes[0] if len(sizes) == 1 and "," not in text else sizes


batches = together(
    click.option(
        "--batches",
        callback=_batches,
        metavar="K|N,N,...",
        help="A number of batches, or their sizes. The runs so far are good after each.",
    ),
    click.option(
        "--per-batch", multiple=True, metavar="A,B", help="These are set once for a batch."
    ),
)
effort = click.option("--effort", default=0, help="Extra search; up to about 3 s for each unit.")
space_reading = together(
    click.option("--ratio", type=float, help="Give variable k, from 0, the weight RATIO^k."),
    click.option("--weights", metavar="W,W,...", help="One weight for each variable."),
    file_reading,
    click.option(
        "--by-column", is_flag=True, help="The file lists each factor's levels in a column."
    ),
    where,
    click.option(
        "--correlations",
        metavar="FILE",
        help="Rank correlations, as a matrix or as pairs; --method uniform follows them.",
    ),
)
search = together(
    method(METHODS, "Use surrogate to fit a model, and uniform for averages."),
    choice("--size", SIZES, "Exactly n runs, or the whole design of m >= n."),
    effort,
    click.option("--seed", default=0, help="Other runs of the same rho; also varies any search."),
    existing,
    click.option(
        "--candidates", metavar="FILE", help="Choose the runs from the rows of this table."
    ),
    population,
    batches,
)
output = click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write a .csv, .json, .parquet or .xlsx file in place of standard output.",
)
jobs = click.option("--jobs", "-j", type=int, help="Worker processes.  [default: all cores]")


def space_from(text: str, settings: dict[str, Any]) -> Space:
    """The space that an argument names, given the values of the `space_reading` options."""
    file, output = settings["correlations"], settings.get("output")
    if file and output and output.is_file() and os.path.isfile(file) and output.samefile(file):
        raise FileError(f"{output} is the file of correlations; writing there would destroy it")
    return correlated(_uncorrelated_space(text, settings), file, settings["encoding"])


def _uncorrelated_space(text: str, settings: dict[str, Any]) -> Space:
    ratio, weights, where = settings["ratio"], settings["weights"], settings["where"]
    if re.search(r"\.[A-Za-z]+$|[/\\]", text) or os.path.isfile(text):
        if ratio is not None or weights is not None:
            raise SpaceError(
                "--ratio and --weights are for types such as 'C^2'; in a file, give a column weight"
            )
        space = read_space(text, by_column=settings["by_column"], **file_settings(settings))
        return space.where(*where)
    try:
        numbers = None if weights is None else list(map(float, weights.replace(",", " ").split()))
    except ValueError:
        raise SpaceError(f"--weights takes numbers such as 1,0.5,0.25, not {weights!r}") from None
    return Space.parse(text, ratio, numbers, constraints=where)


def runs_from(runs: Any, space: Space, settings: dict[str, Any], use: Use) -> Runs | None:
    return None if runs is None else read_runs(runs, space, **file_settings(settings), use=use)


def file_settings(settings: dict[str, Any]) -> dict[str, Any]:
    """The values of the `file_reading` options, as the readers' keyword arguments."""
    mark = {"point": ".", "comma": ","}.get(settings["decimal"])
    return {"encoding": settings["encoding"], "decimal": mark}
