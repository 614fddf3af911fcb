"""What the page can ask for: a design, a selection, an assessment or a ρ table.

Each is a command's own work. What is added here is to find the field that an error belongs to.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from maximin_atlas.catalogue.batches import Batches
from maximin_atlas.catalogue.errors import AtlasError, CacheWarning, LimitError, SpaceError
from maximin_atlas.catalogue.limits import MAX_EFFORT, MAX_SEED
from maximin_atlas.catalogue.methods import (
    METHODS,
    TABLED_METHODS,
    Feature,
    method_named,
    methods_accepting,
)
from maximin_atlas.catalogue.notation import parse_types
from maximin_atlas.catalogue.request import Request
from maximin_atlas.catalogue.space import Space
from maximin_atlas.catalogue.support.progress import report
from maximin_atlas.lookup.tables import rho_table

from ..cli import answers, designs, options, reports
from ..inputs import correlated, read_space
from ..inputs.runs.headings import column_name
from . import limits, results
from .commands import CommandLine, Posted
from .form import FormError, Mistake, blaming, factor_file, read_rows

_COMMANDS = {x.name: x for x in (designs.design, designs.select, reports.assess, designs.table)}
# The optional tables of each task, by field.
_TABLE_OPTIONS = {
    "design": {"earlier": "--existing", "candidates": "--candidates"},
    "select": {"earlier": "--existing", "population": "--population"},
    "assess": {"population": "--population"},
}
_FEATURES = {
    "earlier": Feature.EARLIER_RUNS,
    "candidates": Feature.CANDIDATES,
    "table": Feature.CANDIDATES,
    "population": Feature.POPULATION,
}
_OUTPUTS = ["runs.csv", "runs.xlsx", "rest.csv"]


def answer(
    request: bytes, folder: Path, catalogue: list[str], send: Callable[[str, Any], None]
) -> dict[str, Any]:
    """Before the search, `send` gets how the factors or the table's columns were understood."""
    task = _Task(Posted(request), folder, catalogue, send)
    try:
        with warnings.catch_warnings(record=True) as caught:
            for category in (UnicodeWarning, CacheWarning):
                warnings.simplefilter("always", category)
            result = task.result()
    except FormError as error:
        mistakes = [Mistake(k, task.line.without_folder(text)) for k, text in error.mistakes]
        raise FormError(*mistakes) from None
    said = [str(x.message) for x in caught if x.category in (UnicodeWarning, CacheWarning)]
    result["notes"] = list(map(task.line.without_folder, dict.fromkeys([*said, *result["notes"]])))
    return result


class _Task:
    def __init__(
        self, posted: Posted, folder: Path, catalogue: list[str], send: Callable[[str, Any], None]
    ) -> None:
        self.posted, self.catalogue, self.send = posted, catalogue, send
        self.name = posted.choice("task", list(map(str, _COMMANDS)))
        self.line = CommandLine(_COMMANDS[self.name], folder)
        self.factor_file: bytes | None = None  # If it is made from the form's rows.

    def result(self) -> dict[str, Any]:
        tasks = {"design": self._design, "select": self._selection, "assess": self._assessment}
        return tasks.get(self.name, self._table)()

    def _design(self) -> dict[str, Any]:
        space = self._space()
        self._add_search_options()
        self._add_catalogue()
        return self._sheet(space, self._settings())

    def _selection(self) -> dict[str, Any]:
        posted, line = self.posted, self.line
        line.add(self._needed_file("table", "give the table to choose rows from"))
        for field in ("columns", "ignore"):
            for name in posted.texts(field):
                line.add_option(f"--{field}", name)
        if posted.text("commonscale"):
            line.add("--common-scale")
        self._add_reading_options()
        self._add_search_options()
        settings, used = self._settings(), list[str]()
        with blaming("table"):
            rows = answers.selection_table(settings["path"], settings)
        try:
            with blaming("table"):
                space, settings = answers.selection_from(rows, settings)
            used = list(space)
        finally:
            columns = {x.strip(): column_name(x, k) in used for k, x in enumerate(rows.headings)}
            self.send("reading", {"columns": list(columns.items()), "names": used})
        return self._sheet(self._constrained(space), settings)

    def _assessment(self) -> dict[str, Any]:
        space = self._space()
        self.line.add(path := self._needed_file("runs", "give the runs to assess"))
        self._add_tables()
        self._add_catalogue()
        with self._blaming_files("runs"):
            assessment, runs = answers.assessment_from(space, str(path), self._settings())
        return results.assessment_result(assessment, runs) | self._recipe()

    def _table(self) -> dict[str, Any]:
        space = self._space()
        method = self.posted.choice("method", [method.name for method in TABLED_METHODS])
        with blaming("method"):
            columns, source = rho_table(space, None, method, "auto", self.catalogue or None)
        return {"columns": columns, "source": source, "notes": []}

    def _sheet(self, space: Space, settings: dict[str, Any]) -> dict[str, Any]:
        self._check_request(space, settings)
        output = self.posted.choice("output", _OUTPUTS)
        with self._blaming_files("constraints" if space.rules else "n"):
            design = answers.ordered_design(space, settings["n"], settings)
        report("checking the runs")
        with blaming(""):
            result = results.design_result(design, output)
        return result | self._recipe(*() if self.posted.text("types") else ("-o", _OUTPUTS[0]))

    def _check_request(self, space: Space, settings: dict[str, Any]) -> None:
        """The library's own checks, with one more field each time."""
        features = [_FEATURES[field] for field in self.line.files if field in _FEATURES]
        n, sizes = settings["n"], settings["batches"]
        if sizes is not None:
            features.append(Feature.BATCHES)
        request = Request(space, 1, method_named(settings["method"]))
        with blaming("method"):
            request.checked(*features)
        with blaming("effort"):
            request = replace(request, effort=settings["effort"]).checked(*features)
        with blaming("n"):
            replace(request, n=n).checked(*features)
            if n * space.p > limits.MAX_SHEET_CELLS:
                raise LimitError(
                    f"{n:,} runs of {space.p:,} factors are above the page's limit of "
                    f"{limits.MAX_SHEET_CELLS:,} values; the command takes more"
                )
        with blaming("batches"):
            Batches.of(space, n, sizes, None)
        with blaming("batches" if sizes is None else "perbatch"):
            Batches.of(space, n, sizes, self.posted.texts("perbatch"))

    def _space(self) -> Space:
        """Of standard types, of a file or of the form's rows. It is the first argument."""
        if self.posted.text("types"):
            return self._standard_space()
        if upload := self.posted.file("factors"):
            self.line.add(path := self.line.write_file("factors", *upload))
            reading = self._add_reading_options()
            if by_column := bool(self.posted.text("bycolumn")):
                self.line.add("--by-column")
            with blaming("factors"):
                space = read_space(path, by_column=by_column, **reading)
            self.send("reading", results.file_reading(space))
            space = self._constrained(space)
        else:
            space = self._typed_space()
            self._add_reading_options()
        if upload := self.posted.file("correlations"):
            self.line.add("--correlations", path := self.line.write_file("correlations", *upload))
            with blaming("correlations"):
                space = correlated(space, path, self.posted.text("encoding") or None)
        return space

    def _standard_space(self) -> Space:
        types, ratio, weights = map(self.posted.text, ("types", "ratio", "weights"))
        with blaming("types"):
            parse_types(types)
        with blaming("weighting"):
            try:
                numbers = [float(x) for x in weights.split(",")] if weights else None
                space = Space.parse(types, float(ratio) if ratio else None, numbers)
            except ValueError as error:
                raise SpaceError(str(error)) from None
        self.line.add(types)
        self.line.add_option("--ratio", ratio)
        self.line.add_option("--weights", weights)
        return space

    def _typed_space(self) -> Space:
        rows, mistakes = read_rows(self.posted.rows())
        self.send("reading", results.rows_reading(rows))
        if mistakes:
            raise FormError(*mistakes)
        factors = [factor for factor in rows if factor]
        with blaming(""):
            space = Space({factor.name: factor.variable for factor in factors})
        constraints = self.posted.lines("constraints")
        with blaming("constraints"):  # In the file, their errors would be the file's.
            space.where(*constraints)
        self.factor_file = factor_file(factors, constraints)
        self.line.add(path := self.line.write_file("factors", ".csv", self.factor_file))
        with blaming(""):
            return read_space(path)

    def _constrained(self, space: Space) -> Space:
        constraints = self.posted.lines("constraints")
        for text in constraints:
            self.line.add_option("--where", text)
        with blaming("constraints"):
            return space.where(*constraints)

    def _add_reading_options(self) -> dict[str, Any]:
        """It returns them as the readers' arguments."""
        encoding = self.posted.text("encoding")
        decimal = self.posted.choice("decimal", ["", "point", "comma"])
        self.line.add_option("--encoding", encoding)
        self.line.add_option("--decimal", decimal)
        return options.file_settings({"encoding": encoding or None, "decimal": decimal})

    def _add_search_options(self) -> None:
        posted, line = self.posted, self.line
        line.add("-n", str(posted.whole_number("n", "the number of runs", 1)))
        methods = methods_accepting(Feature.CANDIDATES) if self.name == "select" else METHODS
        names = [method.name for method in methods]
        if (method := posted.choice("method", names)) != names[0]:
            line.add("--method", method)
        self._add_tables()
        line.add_option("--batches", posted.text("batches"))
        for name in posted.texts("perbatch"):
            line.add_option("--per-batch", name)
        for field, limit in (("seed", MAX_SEED), ("effort", MAX_EFFORT)):
            if posted.text(field):
                line.add(f"--{field}", str(posted.whole_number(field, f"the {field}", 0, limit)))
        line.add_option("--order", posted.choice("order", ["", "random", "plain", "spread"]))

    def _add_tables(self) -> None:
        for field, option in _TABLE_OPTIONS[self.name].items():
            if upload := self.posted.file(field):
                self.line.add(option, self.line.write_file(field, *upload))

    def _add_catalogue(self) -> None:
        for folder in self.catalogue:
            self.line.add("--catalogue", folder)

    def _needed_file(self, field: str, otherwise: str) -> Path:
        if not (upload := self.posted.file(field)):
            raise FormError(Mistake(field, otherwise))
        return self.line.write_file(field, *upload)

    def _settings(self) -> dict[str, Any]:
        with blaming("batches"):  # Every other value has been checked.
            return self.line.settings()

    @contextmanager
    def _blaming_files(self, otherwise: str) -> Iterator[None]:
        try:
            yield
        except AtlasError as error:
            field = self.line.field_of(str(error)) or otherwise
            raise FormError(Mistake(field, str(error))) from None

    def _recipe(self, *last: str) -> dict[str, Any]:
        """The command, and the name of each file that it reads. The page has all but one."""
        return {
            "command": self.line.text(*last),
            "inputs": {field: path.name for field, path in self.line.files.items()},
            "factorFile": self.factor_file and results.encoded(self.factor_file),
        }
