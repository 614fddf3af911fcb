"""One factor's table, while it is rewritten in the keys that all formats share."""

from typing import Any

from maximin_atlas.catalogue.errors import FileError

from ..fields import finite_number
from ..levels import as_level


class FactorEntry:
    """It remembers which of the file's keys were used, so that notes can tell the truth."""

    def __init__(self, where: str, name: Any, table: dict[str, Any]) -> None:
        self.where, self.name, self.table = where, name, dict(table)
        self.used, self.unused, self.notes = list[str](), list[str](), list[str]()
        self.rules: list[tuple[str, Any]] = []
        self.left_out = False

    def take(self, key: str, default: Any = None) -> Any:
        if key in self.table:
            self.used.append(key)
        return default if (value := self.table.pop(key, None)) is None else value

    def number(self, key: str, default: float | None = None) -> Any:
        if (number := finite_number(value := self.take(key, default))) is None:
            raise self.error(f"{key!r} must be a finite number, not {value!r:.40}")
        return number

    def positive(self, key: str) -> Any:
        if (number := self.number(key)) <= 0:
            raise self.error(f"{key!r} must be above zero, not {number!r}")
        return number

    def bounds(self, key: str) -> list[Any]:
        given = self.take(key)
        ends = list(map(finite_number, given)) if isinstance(given, list) else []
        if len(ends) != 2 or None in ends:
            raise self.error(f"{key!r} must list the lowest and the highest value: {given!r:.40}")
        return ends

    def pass_over(self, *keys: str) -> None:
        """Those that are only written out with nothing in them need no note."""
        for key in keys:
            if (value := self.table.pop(key, None)) is not False and value not in (None, [], {}):
                self.unused.append(key)

    def as_constant(self, key: str) -> None:
        """Whatever the key holds is one value."""
        self.table[key] = [self.table[key]]
        self.as_choices(key)

    def as_choices(self, key: str) -> None:
        """Each entry of the key's list is one value, even a list or a table."""
        if not isinstance(given := self.table.get(key), list):
            return
        self.table[key] = list(map(as_level, given))
        if other := [x for x in given if x is None or isinstance(x, list | dict)]:
            what = "a null" if other[0] is None else "a list or table"
            label = as_level(other[0])
            self.notes.append(f"has {what} as one value, which is written as {label!r:.60}")

    def error(self, cause: str) -> FileError:
        named = f"variable {self.name!r}: " if isinstance(self.name, str) else ""
        return FileError(f"{self.where}: {named}{cause}")
