"""What a column is, by its heading and its cells: a range, categories, or only to be carried."""

import datetime
import re
from collections import Counter
from decimal import Decimal
from typing import Any

import numpy as np

from maximin_atlas.catalogue.errors import RequestError
from maximin_atlas.catalogue.limits import FEW_LEVELS, MAX_CATEGORIES, MAX_LEVELS
from maximin_atlas.catalogue.support.arrays import Floats
from maximin_atlas.catalogue.variables import Continuous, Integer, Nominal, Ordinal, Variable

from ...outputs.sheets import unguarded
from ..cells.files import Uncomputed, heading_words
from ..cells.numbers import NumberStyle, looks_numeric
from .columns import Column, is_gap
from .headings import key_of, loose_key_of
from .values import (
    distinct_in,
    filled_sample,
    is_gap_word,
    is_plainly_numeric,
    numbers_in,
    shared_unit,
    split_unit,
)

_IDENTIFIERS, _RUNNING, _DATES = "identifiers", "running numbers", "dates or times"
# Headings of identifiers: whatever the cells, and only if those are whole and all different.
_IDENTIFIER_HEADING = re.compile(
    r"(^| )(id|uuid|guid|barcode|serial|identifier)$|^(id |unnamed \d|index level)"
)
_COUNTER_HEADING = re.compile(
    r"^$|^(\w+ )?(run|row|lot|plot|batch|sample|trial|case|site|well|subject|specimen|obs|"
    r"experiment|record|item|index|idx|key|code|order|no|nr|num|number)$"
)
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\\.?"
_TIME = r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)?( ?[ap]m)?( ?(z|utc|[+-]\d\d:?\d\d))?"
_DATE = re.compile(
    rf"(\d{{4}}([-/.])\d\d?\2\d\d?|\d\d?([-/])\d\d?\3\d\d(\d\d)?|\d\d?\.\d\d?\.\d{{4}}|"
    rf"\d\d\.\d\d\.\d\d|\d\d?\.?[- ]{_MONTH}[- ,]+\d{{2,4}}|{_MONTH} \d\d?,? \d{{4}}|"
    rf"-?\d{{3,12}}-[01]\d-[0-3]\d|(19|20)\d\d-(0\d|1[012]))([t ,]+{_TIME})?|{_TIME}",
    re.IGNORECASE,
)
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[012])(0[1-9]|[12]\d|3[01])")
_RARE = 4  # A spelling is a typo if another is this many times as common.
_LONG_CODE = 10**8  # Whole numbers from here on, all of one length, are taken for codes.
_FIRST_DAY = 36_526  # A spreadsheet's number for the first day of 2000,
_LAST_DAY = 51_135  # and for the last of 2039.
_DAYS = 2000  # The most days that a column of such dates spans.


def holds_numbers(column: Column, count: int) -> bool:
    """A few words among a few numbers, as in 1, 2, "3+", are categories with them."""
    if is_plainly_numeric(column):
        return True
    cells = [cell for cell in filled_sample(column, count) if not is_gap_word(cell)]
    if shared_unit(cells):
        cells = [split_unit(unguarded(x))[0] if isinstance(x, str) else x for x in cells]
    not_flags = (cell for cell in cells if not isinstance(cell, bool))
    numbers = sum(looks_numeric(cell) or isinstance(cell, Decimal) for cell in not_flags)
    few_values = len(set(map(str, cells))) <= min(FEW_LEVELS, len(cells) / 2)
    mixed = few_values and len(cells) - numbers > 1
    codes = any(isinstance(cell, str) and re.fullmatch(r"\s*0\d+\s*", cell) for cell in cells)
    return 2 * numbers > len(cells) and not (mixed or codes or column.declared)


def role_of(
    heading: str, column: Column, count: int, style: NumberStyle, named: bool, in_series: bool
) -> Variable | str:
    """A variable, or why the column is none. One that the user has `named` is used if it can be."""
    words = heading_words(heading).strip()
    if not named and _IDENTIFIER_HEADING.search(words):
        return _IDENTIFIERS
    if not named and re.search(r"(^| )(date|datum|timestamp)$", words):
        return _DATES
    # Plain numbers hold no formulas, dates or units to look for.
    sample = [] if is_plainly_numeric(column) else filled_sample(column, count)
    formulas = [cell for cell in sample if isinstance(cell, Uncomputed)]
    if formulas and not holds_numbers(column, count):
        if named:
            raise RequestError(
                f"the column {heading!r} holds {formulas[0]!r}; open and save the workbook in a "
                "spreadsheet"
            )
        return "formulas that were never computed"
    if 2 * sum(map(_is_date, sample)) > len(sample):
        return _timeline(heading, column) if named else _DATES
    if not holds_numbers(column, count):
        return _categories(heading, column, count, named)
    unit = shared_unit(sample)
    values = numbers_in(column, style, unit)
    finite = values[~np.isnan(values)]
    if not len(finite) or (2 * len(finite) < count and not named):
        return "mostly empty"
    low, high = finite.min().item(), finite.max().item()
    if low == high:
        return "constant"
    whole = (finite == np.rint(finite)).all()
    sample = filled_sample(column, count) if whole else sample
    if whole and not named and (reason := _numbering(words, finite, sample, in_series)):
        return reason
    column.parsed[style, unit] = values
    counted = whole and not any(isinstance(cell, float) for cell in sample)
    exact = max(-low, high) <= 2**53  # Floats hold every whole number up to there.
    return Integer(int(low), int(high)) if counted and exact else Continuous(low, high)


def _numbering(words: str, whole: Floats, sample: list[Any], in_series: bool) -> str | None:
    """Why whole numbers are no quantity, if they are none."""
    if len(whole) > 2 and (np.diff(whole) == 1).all():
        return _RUNNING
    if all(_COMPACT_DATE.fullmatch(str(cell).strip()) for cell in sample):
        return _DATES
    if in_series:  # Among many counts, some will look like dates or codes by chance.
        return None
    low, high = whole.min(), whole.max()
    unround = (whole % 100 != 0).mean() > 0.5
    if unround and _FIRST_DAY <= low < high <= min(_LAST_DAY, low + _DAYS):
        return "perhaps a spreadsheet's dates"
    long = unround and low >= _LONG_CODE and len(f"{low:.0f}") == len(f"{high:.0f}")
    if (long or _COUNTER_HEADING.search(words)) and len(np.unique(whole)) > 0.95 * len(whole):
        return _RUNNING if high - low < 2 * len(whole) else _IDENTIFIERS
    return None


def _categories(heading: str, column: Column, count: int, named: bool) -> Variable | str:
    # Spellings that differ only in blanks are one category, so there may be more of those.
    cells, codes = distinct_in(column, most := 5 * MAX_CATEGORIES)
    labels = Counter[Any]()
    for cell, times in zip(cells, np.bincount(codes).tolist(), strict=True):
        if not is_gap(cell):
            labels[_label(cell)] += times
    labels, filled = _without_typos(labels), labels.total()
    if len(cells) > most or len(labels) > MAX_CATEGORIES:
        if named:
            raise RequestError(
                f"the column {heading!r} has more than {MAX_CATEGORIES} different labels, which is "
                "the limit for categories"
            )
        return _IDENTIFIERS
    blank = sum(times for label, times in labels.items() if is_gap_word(label))
    if not filled or (2 * (filled - blank) < count and not named):
        return "mostly empty"
    if len(labels) == 1:
        return "constant"
    declared, ordered = column.declared or ([], False)
    many = len(labels) == filled or len(labels) > max(filled / 2, FEW_LEVELS)
    if many and not (named or declared):
        return _IDENTIFIERS
    column.parsed["distinct"] = cells, codes
    order = list(dict.fromkeys(map(_label, declared)))
    if ordered:
        used = [k for k, label in enumerate(order) if label in labels]
        return Ordinal([order[k] for k in used], positions=used)
    return Nominal(sorted(labels, key=lambda label: (isinstance(label, str), label)))


def _without_typos(labels: Counter[Any]) -> Counter[Any]:
    """A rare "LOAM" among many "loam" is a typo, but "AA" and "aa" may well be two things."""
    commonest: dict[str, Any] = {}
    kept = Counter[Any]()
    for label, count in labels.most_common():
        usual = commonest.setdefault(key := loose_key_of(label), label)
        kept[usual if len(key) > 2 and _RARE * count <= labels[usual] else label] += count
    return kept


def typos_in(column: Column, variable: Variable) -> list[str]:
    """The spellings that `role_of` took for others."""
    if not isinstance(variable, Nominal):
        return []
    labels = (_label(cell) for cell in column.parsed["distinct"][0] if not is_gap(cell))
    return [label for label in dict.fromkeys(labels) if label not in variable.categories]


def _label(cell: Any) -> Any:
    plain = isinstance(cell, int) or (isinstance(cell, float) and np.isfinite(cell))
    return cell if plain else key_of(cell)


def _is_date(cell: Any) -> bool:
    if isinstance(cell, str):
        return len(cell) < 60 and bool(_DATE.fullmatch(cell.strip()))
    return isinstance(cell, datetime.date | datetime.time | datetime.timedelta)


def _timeline(heading: str, column: Column) -> Variable | str:
    """Dates as labels that stand at their times."""
    if len(cells := distinct_in(column, MAX_LEVELS)[0]) > MAX_LEVELS:
        raise RequestError(
            f"the column {heading!r} has more than {MAX_LEVELS:,} different dates; give it as "
            "numbers, such as days"
        )
    times: dict[float, str] = {}
    for label in (key_of(cell) for cell in cells if _is_date(cell)):
        try:
            time = datetime.datetime.fromisoformat(label)
        except ValueError:
            raise RequestError(
                f"the column {heading!r} has {label!r}, whose place in time is in doubt; write "
                "dates as 2026-03-01, or give it as numbers"
            ) from None
        times.setdefault(time.replace(tzinfo=time.tzinfo or datetime.UTC).timestamp(), label)
    order = sorted(times)
    return Ordinal([times[x] for x in order], positions=order) if len(order) > 1 else "constant"
