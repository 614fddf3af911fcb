"""The library's results as the page shows them: tables, notes, pictures and files."""

import base64
import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from maximin_atlas.catalogue.space import Space
from maximin_atlas.catalogue.support.arrays import Floats, Ints
from maximin_atlas.catalogue.variables import Continuous, Listed

from ..diagnostics.assessment import Assessment
from ..inputs.runs import Runs
from ..outputs.description import described
from ..outputs.plots import heaviest_columns
from ..outputs.sheets import is_like_a_formula, sheet_bytes
from ..result import Design
from ..wording import quoted_list
from .form import FormFactor, rows_of

_ROWS_SHOWN = 1000
_COLUMNS_SHOWN = 40
_LEVELS_SHOWN = 12
_VARIABLES_DRAWN = 6
_RUNS_DRAWN = 2000
_FEWEST_STEPS = 100  # Rounding that is offered leaves a range so many, and two for each run.


def encoded(data: bytes) -> str:
    return base64.b64encode(data).decode()


def rows_reading(factors: Sequence[FormFactor | None]) -> dict[str, Any]:
    """How each row's levels were understood."""
    rows: list[dict[str, Any] | None] = []
    for factor in factors:
        rows.append(None)
        if factor and isinstance(variable := factor.variable, Listed):
            levels = list(map(str, variable.in_order[:_LEVELS_SHOWN]))
            rows[-1] = {"levels": levels, "size": variable.size}
    return {"rows": rows, "names": [factor.name for factor in factors if factor]}


def file_reading(space: Space) -> dict[str, Any]:
    """How a file of factors was understood; and its rows for the form, if that can hold them."""
    columns = described(space)
    rows = list(zip(*columns.values(), strict=True))
    constraints = [" ".join(str(text).splitlines()) for text in space.constraints]
    return {
        "description": {"headings": list(columns), "rows": rows},
        "constraints": constraints,
        "editable": rows_of(space),
        "names": list(space),
    }


def design_result(design: Design, output: str) -> dict[str, Any]:
    """The CSV always comes along, so that the page can tell that another file has its runs."""
    columns = design.to_dict()
    headings, cells = design.originals.for_csv(columns)
    files = {"runs.csv": sheet_bytes(columns, ".csv", design.originals)}
    if output == "rest.csv":
        rest = design.rest()
        files[output] = sheet_bytes(rest.to_dict(), ".csv", rest.originals)
    elif output == "runs.xlsx":
        files[output] = sheet_bytes(columns, ".xlsx", design.originals)
    shown = [column[:_ROWS_SHOWN] for column in cells[:_COLUMNS_SHOWN]]
    picture = _picture(design.space, design.unit, design.batch, design.earlier, design.unchosen)
    return {
        "summary": design.summary,
        "notes": [*design.notes, *_apostrophe_notes(headings, cells)],
        "n": design.n,
        "columnCount": len(headings),
        "headings": headings[:_COLUMNS_SHOWN],
        "rows": [["" if x is None else str(x) for x in row] for row in zip(*shown, strict=True)],
        "picture": picture,
        "files": {name: encoded(data) for name, data in files.items()},
        "spaceKey": design.space.key if design.source == "catalogue" else None,
        "hasRest": design.unchosen is not None,
        "decimals": _decimals(design) if design.unchosen is None else [],
    }


def assessment_result(assessment: Assessment, runs: Runs) -> dict[str, Any]:
    measures = [f"rank correlation: {pair}" for pair in assessment.rank_correlations]
    return {
        "summary": assessment.summary,
        "notes": [*assessment.notes, *map(str, assessment.batches), *measures],
        "n": assessment.n,
        "picture": _picture(runs.space, runs.unit),
    }


def _apostrophe_notes(headings: Sequence[str], cells: Sequence[Sequence[Any]]) -> list[str]:
    texts = dict.fromkeys(x for column in (headings, *cells) for x in column if isinstance(x, str))
    if not (guarded := list(filter(is_like_a_formula, texts))):
        return []
    return [
        f"the CSV file has an apostrophe before {quoted_list(guarded)}, or a spreadsheet would run "
        "that as a formula; the workbook needs none"
    ]


def _decimals(design: Design) -> list[tuple[str, int]]:
    """For each variable that is not yet rounded: few decimals that keep its bounds."""
    offered = []
    for (name, variable), unit in zip(design.space.items(), design.unit.T, strict=True):
        if not (isinstance(variable, Continuous) and variable.smooth and np.ptp(unit)):
            continue
        steps, ends = max(_FEWEST_STEPS, 2 * design.n), variable.numbers(np.sort(unit)[[0, -1]])
        step = (ends[1] - ends[0]) / steps
        if variable.scale == "log":
            step = ends[0] * math.log(ends[1] / ends[0]) / steps
        if not 0 < step < math.inf:
            continue
        bounds = [Decimal(repr(x)).normalize() for x in (variable.low, variable.high) if x]
        needed = [-int(bound.as_tuple().exponent) for bound in bounds]
        offered.append((name, max(0, math.ceil(-math.log10(step) - 1e-9), *needed)))
    return offered


def _picture(
    space: Space,
    unit: Floats,
    batch: Ints | None = None,
    earlier: Floats | None = None,
    unchosen: Floats | None = None,
) -> dict[str, Any]:
    """The positions of the runs in the variables of the highest weights."""
    drawn = heaviest_columns(space, _VARIABLES_DRAWN)

    def positions(runs: Floats | None) -> list[list[float]]:
        if runs is None:
            return []
        return np.nan_to_num(runs[_sample(len(runs))][:, drawn]).clip(-1, 2).round(4).tolist()

    return {
        "labels": [space.names[k] for k in drawn],
        "variableCount": sum(variable.size > 1 for variable in space.variables),
        "runs": positions(unit),
        "batches": None if batch is None else batch[_sample(len(batch))].tolist(),
        "earlier": positions(earlier),
        "unchosen": positions(unchosen),
    }


def _sample(count: int) -> Ints:
    return np.sort(np.random.default_rng(0).permutation(count)[:_RUNS_DRAWN])
