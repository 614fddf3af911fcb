"""A request of the page as a command line, with the files that it reads.

The command is built here, from fixed options, and its files have fixed names in a folder of their
own. So a request can name no path, and the page's answer is that of the command that it shows.
"""

import base64
import json
import os
import shlex
from pathlib import Path, PurePosixPath
from typing import Any

import click

from maximin_atlas.catalogue.errors import RequestError
from maximin_atlas.catalogue.limits import one_of, whole_number

from ..outputs.sheets import marked_utf8
from . import limits
from .form import FormError, Mistake, Row, blaming

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".json", ".parquet", ".toml", ".yaml", ".yml")


class Posted:
    """The fields of a request, each checked for its type as it is read."""

    def __init__(self, data: bytes) -> None:
        try:
            self._fields = json.loads(data)
        except (ValueError, RecursionError):
            self._fields = None
        if not isinstance(self._fields, dict):
            raise RequestError("a request must be an object in JSON")

    def text(self, field: str) -> str:
        return _checked(field, self._fields.get(field, ""), str).strip()

    def texts(self, field: str) -> list[str]:
        return [_checked(field, x, str) for x in _checked(field, self._fields.get(field, []), list)]

    def lines(self, field: str) -> list[str]:
        return [line.strip() for line in self.text(field).splitlines() if line.strip()]

    def rows(self) -> list[Row]:
        return [_texts_of("rows", x) for x in _checked("rows", self._fields.get("rows", []), list)]

    def whole_number(self, field: str, what: str, least: int, limit: int | None = None) -> int:
        text = self.text(field)
        with blaming(field):
            if not text:
                raise RequestError(f"{what} is missing")
            is_whole = text.isascii() and text.removeprefix("-").isdigit() and len(text) < 2000
            return whole_number(what, int(text) if is_whole else text[:40], least, limit)

    def choice(self, field: str, choices: list[str]) -> str:
        """The first is the default."""
        with blaming(field):
            return one_of(field, self.text(field) or choices[0], choices)

    def file(self, field: str) -> tuple[str, bytes] | None:
        """The suffix and the content of what was uploaded or pasted."""
        if not (given := _texts_of(field, self._fields.get(field, {}))):
            return None
        if "text" in given:
            # The mark also holds against an `--encoding` that is meant for another file.
            return ".csv", marked_utf8(given["text"], "replace")
        suffix = PurePosixPath(given.get("name", "")).suffix.lower()
        if suffix not in _SUFFIXES:
            raise FormError(Mistake(field, f"the file must end in one of {', '.join(_SUFFIXES)}"))
        try:
            return suffix, base64.b64decode(given.get("base64", ""), validate=True)
        except ValueError:
            raise RequestError(f"the request's {field} is not in base 64") from None


class CommandLine:
    def __init__(self, command: click.Command, folder: Path) -> None:
        self._command, self._folder = command, folder
        self._words: list[str | Path] = []
        self.files: dict[str, Path] = {}  # By their field.

    def add(self, *words: str | Path) -> None:
        self._words += words

    def add_option(self, option: str, value: str) -> None:
        """Unless it is blank. Joined to its option, a value cannot pass for another."""
        if value.startswith("-"):
            self.add(f"{option}={value}")
        elif value:
            self.add(option, value)

    def write_file(self, field: str, suffix: str, data: bytes) -> Path:
        if len(data) + sum(x.stat().st_size for x in self.files.values()) > limits.MAX_UPLOAD_BYTES:
            most = f"{limits.MAX_UPLOAD_BYTES // 10**6} MB"
            cause = f"the files are above the page's limit of {most}; the command takes more"
            raise FormError(Mistake(field, cause))
        path = self.files[field] = self._folder / f"{field}{suffix}"
        path.write_bytes(data)
        return path

    def settings(self) -> dict[str, Any]:
        """The values of its arguments and options, as the command itself gets them."""
        return self._command.make_context(self._command.name, list(map(str, self._words))).params

    def text(self, *last: str) -> str:
        """For the server's own shell, in a folder that has the files."""
        words = [word.name if isinstance(word, Path) else word for word in self._words]
        words = ["maximin-atlas", str(self._command.name), *words, *last]
        return " ".join(map(_quoted, words))

    def without_folder(self, message: str) -> str:
        return message.replace(f"{self._folder}{os.sep}", "")

    def field_of(self, message: str) -> str | None:
        """That of the file which an error is about."""
        return next((k for k, path in self.files.items() if message.startswith(str(path))), None)


def _quoted(word: str) -> str:
    """Double quotes serve in more shells, where they are enough."""
    if shlex.quote(word) == word or (os.name == "posix" and set(word) & set('"$`\\!')):
        return shlex.quote(word)
    return '"' + word.replace('"', '""') + '"'


def _checked(field: str, value: Any, kind: type) -> Any:
    if not isinstance(value, kind):
        raise RequestError(f"the request's {field} must be a {kind.__name__}")
    return value


def _texts_of(field: str, value: Any) -> dict[str, str]:
    return {key: _checked(field, x, str) for key, x in _checked(field, value, dict).items()}
