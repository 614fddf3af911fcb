"""From the values of a command's options to its result. The page asks the same way."""

from dataclasses import replace
from typing import Any

from maximin_atlas.catalogue.methods import method_named
from maximin_atlas.catalogue.space import Space

from .. import api
from ..diagnostics.assessment import Assessment, assess
from ..inputs.runs import Runs, read_table
from ..inputs.runs.columns import Table
from ..result import Design
from . import options


def design_from(space: Space, n: int, settings: dict[str, Any]) -> Design:
    names = ("method", "size", "effort", "seed", "source", "catalogue", "batches")
    choices = {name: settings[name] for name in names}
    choices["per_batch"] = _column_names(settings["per_batch"], list(space))
    choices["population"] = options.runs_from(settings["population"], space, settings, "candidates")
    existing = options.runs_from(settings["existing"], space, settings, "existing")
    candidates = options.runs_from(settings["candidates"], space, settings, "candidates")
    return api.design(space, n, existing=existing, candidates=candidates, **choices)


def ordered_design(space: Space, n: int, settings: dict[str, Any]) -> Design:
    """In the order that `--order` asks for."""
    runs = design_from(space, n, settings)
    if settings["order"] == "spread":
        runs = runs.spread()
    elif settings["order"] == "plain":
        in_order = method_named(settings["method"]).keeps_order or runs.unchosen is not None
        runs = runs if in_order else runs.sorted()
    elif settings["order"] == "random":
        runs = runs.shuffled(settings["seed"])
        if runs.seed_unused and (runs.unit != runs.shuffled().unit).any():
            runs = replace(runs, seed_unused=False)  # It has changed the order.
    return runs


def selection_table(path: str, settings: dict[str, Any]) -> Table:
    arguments = [*settings["columns"], *settings["ignore"]]
    # These names help to find the row of headings, before it is known whether commas part them.
    hints = [name for text in arguments for name in (text, *text.split(","))]
    return read_table(path, hints, settings["encoding"], shaped=True)


def selection_from(rows: Table, settings: dict[str, Any]) -> tuple[Space, dict[str, Any]]:
    """The space of a table's columns, and the settings of the design that chooses its rows."""
    columns = _column_names(settings["columns"], rows.headings)
    ignore = _column_names(settings["ignore"], rows.headings)
    reading = options.file_settings(settings) | {"common_scale": settings["common_scale"]}
    space = Space.from_runs(rows, columns or None, ignore, **reading)
    fixed = {"candidates": rows, "size": "exact", "source": "auto", "catalogue": None}
    return space.where(*settings["where"]), settings | fixed


def assessment_from(space: Space, path: str, settings: dict[str, Any]) -> tuple[Assessment, Runs]:
    runs = options.runs_from(path, space, settings, "assess")
    population = options.runs_from(settings["population"], space, settings, "candidates")
    assert runs is not None
    return assess(space, runs, population=population, catalogue=settings["catalogue"]), runs


def _column_names(texts: tuple[str, ...], headings: list[str]) -> list[str]:
    """Names parted by commas, unless the commas are part of a heading."""
    names = []
    for text in texts:
        names += [text] if text in map(str.strip, headings) else text.split(",")
    return [name.strip() for name in names if name.strip()]
