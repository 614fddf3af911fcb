"""Matching a table's headings with names, whatever their spacing, letter case and units."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from typing import Any

from maximin_atlas.catalogue.errors import RequestError

from ...outputs.sheets import unguarded
from ..cells.files import without_invisibles
from ..cells.subheaders import UNIT

_BARE = re.compile(r"[-+.A-Za-z0-9]*")
_BRACKETED = re.compile(r"(.*\S)\s*[(\[]([^()\[\]]*)[)\]]", re.DOTALL)
_AFTER_A_MARK = re.compile(r"(.*?\S)(?: / |, | in )(.{1,20})", re.DOTALL)
# "rate (log10)" is not the rate.
_TRANSFORMED = re.compile(r"log|\bln\b|sqrt|coded|scaled|normali[sz]ed", re.IGNORECASE)


def key_of(cell: Any) -> str:
    """What is left of a name or a label however a spreadsheet has treated it."""
    text = unicodedata.normalize("NFC", unguarded(str(cell).strip(" ")))
    return " ".join(without_invisibles(text).split())


def loose_key_of(cell: Any) -> str:
    """As `key_of`, whatever the letters' case and width, and a full stop after them."""
    return unicodedata.normalize("NFKC", key_of(cell)).casefold().removesuffix(".")


def name_and_unit(heading: Any) -> tuple[str, str]:
    """The name in a form for comparing, and the unit if there is one."""
    if _BARE.fullmatch(str(heading)):  # The search for a header meets very many plain numbers.
        return str(heading).lower(), ""
    name, unit = key_of(heading), ""
    if len(name) < 200:
        if (match := _BRACKETED.fullmatch(name)) and not _TRANSFORMED.search(match[2]):
            name, unit = match[1], match[2].strip()
        elif (match := _AFTER_A_MARK.fullmatch(name)) and UNIT.fullmatch(match[2]):
            name, unit = match[1], match[2]
    return name.casefold().replace("_", " "), unit


def _same_units(heading: str, name: str) -> bool:
    unit, other = name_and_unit(heading)[1], name_and_unit(name)[1]
    return unit == other or not unit or not other


_KEYS_CLOSEST_FIRST: tuple[Callable[[str], str], ...] = (
    str,
    key_of,
    lambda text: key_of(text).casefold(),
    lambda text: name_and_unit(text)[0],
)


def places_of(
    names: Sequence[str], headings: Sequence[str], optional: Collection[str] = ()
) -> dict[str, int]:
    """The column of each name. A closer match takes its column first."""
    places: dict[str, int] = {}
    free = set(range(len(headings)))
    for key in _KEYS_CLOSEST_FIRST:
        by_key = defaultdict(list)
        for k in sorted(free):
            by_key[key(headings[k])].append(k)
        for name in (name for name in names if name not in places):
            matches = [k for k in by_key[key(name)] if k in free]
            if key is _KEYS_CLOSEST_FIRST[-1]:
                matches = [k for k in matches if _same_units(headings[k], name)]
            if len(matches) > 1:
                both = " and ".join(dict.fromkeys(repr(headings[k]) for k in matches))
                spellings = f": {both}" if " and " in both else ""
                raise RequestError(f"two columns are named {name!r}{spellings}")
            if matches:
                places[name] = matches[0]
                free.remove(matches[0])
    if missing := [name for name in names if name not in places and name not in optional]:
        shown = ", ".join(map(repr, headings[:20])) or "nothing"
        raise RequestError(f"the column {missing[0]!r} is missing; the header row has {shown}")
    return places


def column_name(heading: str, place: int) -> str:
    return unguarded(heading.strip()) or f"column {place + 1}"
