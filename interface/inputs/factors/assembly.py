"""From a file's factors, each a set of named fields, to a space. All formats end up here."""

import re
from collections import defaultdict
from collections.abc import Container, Iterator
from typing import Any

from maximin_atlas.catalogue.errors import AtlasError, SpaceError
from maximin_atlas.catalogue.notation import check_variable_count
from maximin_atlas.catalogue.space import Space, check_variable
from maximin_atlas.catalogue.variables import Listed, Variable
from maximin_atlas.catalogue.variables.matching import percent_of

from ..cells.numbers import NumberStyle, split_plainly
from .conditions import constraints_of
from .distributions import is_remark, note_missed_percentiles
from .fields import Factor, FactorFile, Fields
from .kinds import variable_of
from .levels import as_level, single_value

_NUMERIC = ("low", "high", "weight", "step", "q", "mean", "sd", "mu", "sigma", "mode")
_NUMERIC_LISTS = ("levels", "value", "positions", "bounds", "probabilities")
# A factor may leave these unused. Any other field that it has no use for is a mistake.
_INFORMATIVE = (
    "value",
    "default",
    "bounds",
    "mean",
    "sd",
    "mode",
    "decimals",
    "ordered",
    "location",
)


def space_from_factors(file: FactorFile, decimal: str | None) -> Space:
    check_variable_count(len(file.factors))
    style = NumberStyle(decimal)
    if decimal is None:
        style = NumberStyle.shown_by(_number_texts(file.factors), file.customary_mark)
    variables, fields_by_name = dict[str, Variable](), dict[str, Fields]()
    for factor in file.factors:
        fields = Fields(factor, style, file.typed)
        file.rules += [(x, fields.take(x)) for x in ("constraint", "forbidden") if x in fields]
        if fields.given and not fields.unread:  # The row holds only a rule.
            continue
        try:
            name = factor_name(fields, variables)
        except SpaceError as error:
            raise SpaceError(f"{factor.where}: {error}") from None
        if "condition" in fields:
            file.rules.append(("condition", {"child": name, "text": fields.take("condition")}))
        variables[name], fields_by_name[name] = _checked_variable(name, fields), fields
        file.notes += [f"{name!r} {note}" for note in fields.notes]
    defaults = {name: _default(x, variables[name]) for name, x in fields_by_name.items()}
    levels_keys = {name: fields.headings.get("levels") for name, fields in fields_by_name.items()}
    sequences = {name for name, key in levels_keys.items() if key == "sequence"}
    constraints, held = constraints_of(file, variables, defaults, sequences)
    defaulted = [name for name in held if defaults[name] is not None]
    if unused := _unused_keys(file, fields_by_name, defaulted):
        file.notes.append(f"not used from the file: {', '.join(unused)}")
    return Space(variables, constraints, notes=file.notes)


def _checked_variable(name: str, fields: Fields) -> Variable:
    try:
        variable = variable_of(fields)
        if stray := [field for field in fields.unread if not _may_go_unused(fields, field)]:
            key = fields.headings.get(stray[0], stray[0])
            raise SpaceError(f"a factor of this type takes no {key}; empty it, or change the type")
    except (AtlasError, OverflowError) as error:
        raise SpaceError(f"{fields.factor.where}: variable {name!r}: {error}") from None
    try:
        check_variable(name, variable)
    except AtlasError as error:
        raise SpaceError(f"{fields.factor.where}: {error}") from None
    note_missed_percentiles(fields, variable)
    return variable


def _may_go_unused(fields: Fields, field: str) -> bool:
    if field in ("shape", "probabilities"):
        return is_remark(fields.unread[field])
    return field in _INFORMATIVE or percent_of(field) is not None


def _unused_keys(file: FactorFile, factors: dict[str, Fields], defaulted: list[str]) -> list[str]:
    """Of a key that some factors did use, it says where it went unused."""
    used, unused_by = set[str](), defaultdict[str, list[str]](list)
    for name, fields in factors.items():
        used.update(fields.factor.translated)
        used.update(fields.headings[field] for field in fields.given if field not in fields)
        unread = [key for field, key in fields.headings.items() if field in fields]
        for key in dict.fromkeys([*fields.factor.unused, *unread]):
            unused_by[key].append(name)
    for name in defaulted:
        used.add(key := factors[name].headings["default"])
        unused_by[key].remove(name)
    outer = dict.fromkeys(file.unused)
    texts = [f"{key!r} at the top" if key in used and file.typed else repr(key) for key in outer]
    for key, names in unused_by.items():
        if names and (key in used or key not in outer):
            texts.append(f"{key!r} of {', '.join(names)}" if key in used else repr(key))
    return texts


def factor_name(fields: Fields, taken: Container[str]) -> str:
    if not isinstance(given := fields.take("name"), str | int | float):
        raise SpaceError("the factor has no name")
    name = str(given)
    if name in taken:
        raise SpaceError(f"the name {name!r} is used twice")
    if re.search(r"[\x00-\x08\x0e-\x1f\x7f\ud800-\udfff]", name):
        raise SpaceError(f"the name {name!r} holds a control character")
    if name.casefold().rstrip(":") in ("total", "totals", "sum") and "type" not in fields:
        raise SpaceError(
            f"is {name!r} a factor? If so give its type, in a column `type`; if not, remove it"
        )
    return name


def _default(fields: Fields, variable: Variable) -> Any:
    """It is needed only under a condition, so a doubtful one is no error yet."""
    given = fields.unread.get("default")
    if isinstance(variable, Listed) and as_level(given) in variable.in_order:
        return given
    try:
        return single_value(fields, given)
    except SpaceError:
        return None


def _number_texts(factors: list[Factor]) -> Iterator[str]:
    for factor in factors:
        for key, value in factor.fields.items():
            if isinstance(value, str) and (key in _NUMERIC or percent_of(key)):
                yield value
            elif isinstance(value, str) and key in _NUMERIC_LISTS:
                items = [word for item in split_plainly(value) for word in item.split()]
                # A lone "1,2" may be a list, and so shows nothing.
                yield from (item.rpartition("=")[2] for item in items if len(items) > 1)
