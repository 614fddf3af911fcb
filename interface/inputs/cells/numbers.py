"""Numbers and lists as people type them, with either decimal mark."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from maximin_atlas.catalogue.errors import SpaceError

_SPACED_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([\s'\u2019_]\d{3})+([.,]\d+)?")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,250 is 1.25 or 1250.
_NUMBER_BY_MARK = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{other}]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_BRACKETED_ENTRY = re.compile(r"""\[[^][\'"]*\]\s*[;|,]""")  # In [a]; [b] they are no list's.
_LONGEST_NUMBER = 400  # In characters.
_PLAIN_SIGNS = str.maketrans("\u2212\u2013\uff0d\uff0b\uff0e\uff0c", "---+.,")


@dataclass(frozen=True)
class NumberStyle:
    """A file's decimal mark, if it is known, and the mark that its format makes likely."""

    mark: str | None
    customary: str | None = None

    @classmethod
    def shown_by(cls, texts: Iterable[str], customary: str | None) -> "NumberStyle":
        """The style that these texts show, where they can be read in only one way."""
        marks = {possible[0] for possible in map(_possible_marks, texts) if len(possible) == 1}
        if len(marks) == 1:
            return cls(marks.pop(), customary)
        return cls(None, None if marks else customary)

    def number(self, text: str) -> int | float | None:
        """The number that the text spells, or None if it spells none."""
        plain, marks = _plain(text), _possible_marks(text)
        if not marks:
            return None
        mark = marks[0]
        if _AMBIGUOUS.fullmatch(plain):
            if self.mark is None and not (self.customary and self.customary in plain):
                raise SpaceError(
                    f"{text!r} could be {plain.replace(',', '.')} or {re.sub('[.,]', '', plain)}; "
                    "write it without a thousands mark or with another number of decimals, or "
                    "give the decimal mark (--decimal)"
                )
            mark = self.mark or self.customary or mark
        plain = plain.replace("," if mark == "." else ".", "").replace(",", ".")
        return int(plain) if re.fullmatch(r"[+-]?\d+", plain) else float(plain)

    def items(self, text: str, several: bool) -> list[str]:
        """The entries of a list in one cell. `several` says that it cannot be a single one."""
        items = split_plainly(text)
        if len(items) > 1:
            return items
        numbers_only = all(map(looks_numeric, text.split()))
        if "," not in text:
            return _split_at_blanks(text) if several or numbers_only else items
        if numbers_only and len(text.split()) > 1:
            return _split_at_blanks(text)
        parts = [part.strip() for part in text.strip("[]{}() ").split(",") if part.strip()]
        digits_only = all(re.fullmatch(r"[+-]?\d+", part) for part in parts)
        comma_may_be_decimal = self.mark == "," or (len(parts) == 2 and not several)
        if digits_only and (comma_may_be_decimal or any(re.match(r"0\d", x) for x in parts)):
            raise SpaceError(
                f"the commas in {text!r} could part levels or mark decimals; put ';' or '|' "
                "between levels, or use the type fixed for a single value"
            )
        return parts


def split_plainly(text: str) -> list[str]:
    """Split at the separators that can mean nothing else."""
    text = text.strip()
    if text[:1] + text[-1:] in ("[]", "{}") and not _BRACKETED_ENTRY.match(text):
        text = text[1:-1]
    for separator in (r"[;|\n]", r",\s"):
        if re.search(separator, text):
            return [item.strip() for item in re.split(separator, text) if item.strip()]
    return [text]


def _split_at_blanks(text: str) -> list[str]:
    items = text.strip("[]{} ").split()
    if any(re.fullmatch(r"0\d\d([.,]\d+)?", item) for item in items[1:]):
        raise SpaceError(f"the blanks in {text!r} could part levels or thousands; use ';'")
    return items


def _plain(text: str) -> str:
    """With ASCII signs, and without blanks or apostrophes between the thousands."""
    text = text.strip().translate(_PLAIN_SIGNS)
    return re.sub(r"[\s'\u2019_]", "", text) if _SPACED_THOUSANDS.fullmatch(text) else text


def _possible_marks(text: str) -> list[str]:
    """The decimal marks under which the text is a number."""
    if len(text) > _LONGEST_NUMBER:
        return []
    return [mark for mark, form in _NUMBER_BY_MARK.items() if form.fullmatch(_plain(text))]


def looks_numeric(cell: object) -> bool:
    return bool(_possible_marks(cell)) if isinstance(cell, str) else isinstance(cell, int | float)
