"""The form's rows of typed text, as a factor file and back. The library's reader judges them."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from maximin_atlas.catalogue.errors import AtlasError, SpaceError
from maximin_atlas.catalogue.notation import check_variable_count
from maximin_atlas.catalogue.space import Space, check_settings
from maximin_atlas.catalogue.variables import Binary, Continuous, Integer, Listed, Ordinal, Variable

from ..inputs.cells.files import without_invisibles
from ..inputs.cells.numbers import NumberStyle
from ..inputs.factors.assembly import factor_name
from ..inputs.factors.fields import Factor, Fields
from ..inputs.factors.kinds import variable_of
from ..inputs.factors.levels import list_items, single_value
from ..outputs.sheets import is_like_a_formula, marked_utf8

Row = dict[str, str]

_NUMBERS = ("low", "high", "weight", "step", "decimals")
_OPTIONAL = ("weight", "probabilities", "decimals", "step", "scale", "distribution")
COLUMNS = ("name", "type", "low", "high", "levels", *reversed(_OPTIONAL))
# Each number that is typed stands alone: 0,5 and 0.5 are both a half, and 1,250 is in doubt.
_STYLE = NumberStyle(None, customary=".")
_COULD_BE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_ZERO_WIDTH_SPACE = "\u200b"  # The reader drops it, where it would keep an apostrophe.


class Mistake(NamedTuple):
    field: str  # The id of its control on the page, such as "low-2"; or "" for none.
    message: str


class FormError(Exception):
    def __init__(self, *mistakes: Mistake) -> None:
        self.mistakes = mistakes


@contextmanager
def blaming(field: str) -> Iterator[None]:
    """The library's errors within are mistakes in this field."""
    try:
        yield
    except (AtlasError, OverflowError) as error:
        raise FormError(Mistake(field, str(error))) from None


class FormFactor(NamedTuple):
    name: str
    variable: Variable
    cells: Row  # As the factor file has them.


def read_rows(rows: Sequence[Row]) -> tuple[list[FormFactor | None], list[Mistake]]:
    """Each row's factor, or None if it is blank or has a mistake; and all those mistakes."""
    with blaming(""):
        check_variable_count(len(rows))
    factors, mistakes, names = list[FormFactor | None](), list[Mistake](), set[str]()
    for number, row in enumerate(rows, 1):
        typed = {field: _tidied(row.get(field, "")) for field in COLUMNS}
        factors.append(None)
        if not any(typed[field] for field in ("name", "low", "high", "levels", "distribution")):
            continue
        try:
            with blaming("name"):
                names.add(name := factor_name(_fields(typed), names))
            cells = _cells(typed)
            factors[-1] = FormFactor(name, _variable(cells), cells)
        except FormError as error:
            ((field, message),) = error.mistakes
            mistakes.append(Mistake(f"{field}-{number}", message))
    return factors, mistakes


def factor_file(factors: Sequence[FormFactor], constraints: Sequence[str]) -> bytes:
    """A table that the command reads as these, and in which a spreadsheet finds no formula."""
    rows = [factor.cells for factor in factors]
    for text in constraints:  # Without brackets, one that starts with # would be a comment.
        bracketed = text.startswith("#") or is_like_a_formula(text)
        rows.append({"constraint": f"({text})" if bracketed else text})
    columns = [field for field in (*COLUMNS, "constraint") if any(row.get(field) for row in rows)]
    writer = csv.writer(file := io.StringIO(), lineterminator="\n")
    writer.writerow(columns)
    for row in rows:
        cells = (row.get(field, "") for field in columns)
        writer.writerow(_ZERO_WIDTH_SPACE + x if is_like_a_formula(x) else x for x in cells)
    return marked_utf8(file.getvalue(), "replace")


def rows_of(space: Space) -> list[Row] | None:
    """The rows that give exactly this space's variables; None if the form cannot hold them."""
    rows = [{"name": name, **_row_of(variable)} for name, variable in space.items()]
    for factor, (name, variable) in zip(read_rows(rows)[0], space.items(), strict=True):
        if factor is None or factor.name != name or not _are_alike(factor.variable, variable):
            return None
    return rows


def _tidied(text: str) -> str:
    return without_invisibles(text).replace("\r", "\n").strip()


def _fields(cells: Row) -> Fields:
    return Fields(Factor("", dict(cells), {field: field for field in cells}), _STYLE, typed=False)


def _cells(typed: Row) -> Row:
    """In a form that reads alike whatever else the file holds."""
    cells = typed | {"scale": "" if typed["scale"] == "linear" else typed["scale"]}
    for field in _NUMBERS:
        with blaming(field):
            _fields(typed).number(field)
            cells[field] = _number_text(typed[field])
    if typed["probabilities"]:
        with blaming("probabilities"):
            items = _STYLE.items(typed["probabilities"], several=True)
            cells["probabilities"] = "; ".join(map(_number_text, items))
    if typed["levels"]:
        with blaming("levels"):
            cells |= _level_cells(typed["type"], typed["levels"])
    return {field: text for field, text in cells.items() if text}


def _number_text(typed: str) -> str:
    """With a decimal point. Beside a label such as "1,5 mm", 1.125 would be read as 1125."""
    number = _STYLE.number(typed)
    text = str(number) if number is not None and "," in typed else typed
    return f"{text}0" if _COULD_BE_THOUSANDS.fullmatch(text.removeprefix("+")) else text


def _level_cells(kind: str, typed: str) -> Row:
    """The levels, and the type if that must change for labels to stay as they are typed."""
    fields = _fields({})
    if kind == "fixed":
        items, quoted = [typed], False
    else:
        items, quoted = list_items(fields, typed.replace("\t", ";"), kind)
    if not items:
        raise SpaceError("the levels are missing")
    if kind != "fixed" and len(items) == 1:
        raise SpaceError("there is only one level; list them all, or choose the type fixed")
    if kind in ("nominal", "fixed") or (kind == "binary" and len(items) == 2):
        quoted = quoted or any(_would_be_respelt(item, kind) for item in items)
        kind = "nominal" if quoted else kind
    if quoted:
        return {"type": kind, "levels": "[" + "; ".join(f'"{item}"' for item in items) + "]"}
    pairs = [item.rpartition("=") for item in items]
    if len({name for name, _, _ in pairs if name}) == len(items) > 1:
        items = [f"{name}={_number_text(position.strip())}" for name, _, position in pairs]
    elif not any(isinstance(single_value(fields, item), str) for item in items):
        items = list(map(_number_text, items))
    text = "; ".join(items)
    # The reader takes one pair of brackets off a list.
    bracketed = kind != "fixed" and (text[0] in "[{" or is_like_a_formula(text))
    return {"levels": f"{{{text}}}" if bracketed else text}


def _would_be_respelt(item: str, kind: str) -> bool:
    """Whether a label would come back as another text, as 3.10 would as the number 3.1."""
    if "," in item and kind != "nominal":  # Then it is a setting's number.
        return False
    value = NumberStyle(".").number(item)
    is_padded = kind == "nominal" and _COULD_BE_THOUSANDS.fullmatch(item) is not None
    return value is not None and (str(value) != item or is_padded)


def _variable(cells: Row) -> Variable:
    try:
        return _read(cells)
    except (AtlasError, OverflowError) as error:
        raise FormError(Mistake(_field_to_blame(cells, str(error)), str(error))) from None


def _field_to_blame(cells: Row, message: str) -> str:
    """The library's errors name no field, so fields are changed until the error does."""
    for field in _OPTIONAL:
        if field in cells and _error_of(cells | {field: ""}) != message:
            return field
    kind = cells.get("type", "")
    sound_values = ({"levels": "0; 1"}, {"low": "0", "high": "1"})
    if all(_error_of({"type": kind, **values}) == message for values in sound_values):
        return "type"
    if kind not in ("continuous", "integer"):
        return "levels"
    if "low" in cells and _error_of(cells | {"high": cells["low"]}) != message:
        return "high"
    return "low"


def _error_of(cells: Row) -> str | None:
    try:
        _read(cells)
    except (AtlasError, OverflowError) as error:
        return str(error)
    return None


def _read(cells: Row) -> Variable:
    variable = variable_of(_fields(cells))
    check_settings(variable)
    return variable


def _row_of(variable: Variable) -> Row:
    settings: dict[str, object] = {"weight": None if variable.weight == 1 else variable.weight}
    if isinstance(variable, Listed):
        levels = list(map(str, variable.in_order))
        if isinstance(variable, Ordinal) and variable.positions:
            levels = [
                f"{x}={at}" for x, at in zip(variable.levels, variable.positions, strict=True)
            ]
        kind = "nominal" if variable.nominal else "ordinal"
        kind = "binary" if isinstance(variable, Binary) else kind
        settings |= {"type": "fixed" if variable.size == 1 else kind, "levels": "; ".join(levels)}
        if (probabilities := variable.level_probabilities) is not None:
            settings["probabilities"] = "; ".join(f"{p:.12g}" for p in probabilities)
    elif isinstance(variable, Integer):
        settings |= {"type": "integer", "step": None if variable.step == 1 else variable.step}
    elif isinstance(variable, Continuous):
        settings |= {"type": "continuous", "step": variable.step, "decimals": variable.decimals}
        settings["distribution"] = variable.distribution
    settings |= {field: getattr(variable, field, None) for field in ("low", "high", "scale")}
    return {field: str(value) for field, value in settings.items() if value is not None}


def _are_alike(first: Variable, second: Variable) -> bool:
    levels = [repr(x.in_order) if isinstance(x, Listed) else None for x in (first, second)]
    same = first.fingerprint is not None and first.fingerprint == second.fingerprint
    return same and levels[0] == levels[1]
