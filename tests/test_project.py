"""The layout's rules, and the examples in the docs and docstrings."""

import ast
import doctest
import importlib
import pkgutil
import re
import shlex
import shutil
from importlib.metadata import packages_distributions

import duckdb
import pytest
from support import ROOT, run

import maximin_atlas as ma
from maximin_atlas.builder.sweep import read_sweep
from maximin_atlas.lookup.shelves import Shelves

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MAY_IMPORT = {"catalogue": set(), "builder": {"catalogue"}, "lookup": {"catalogue", "builder"}}


def imported_layers(path):
    package = ["maximin_atlas", *path.relative_to(ROOT).parts[:-1]]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            level = getattr(node, "level", 0)
            base = package[: len(package) + 1 - level] if level else []
            base += (getattr(node, "module", None) or "").split(".")
            for alias in node.names:
                parts = [*filter(None, base), *alias.name.split("."), "interface"]
                if parts[0] == "maximin_atlas":
                    yield parts[1]


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_the_import_direction(layer):
    used = {name for path in (ROOT / layer).rglob("*.py") for name in imported_layers(path)}
    assert used - {layer} == MAY_IMPORT[layer]


def test_nothing_installs_under_a_bare_name():
    owned = {name for name, owners in packages_distributions().items() if "maximin-atlas" in owners}
    assert owned == {"maximin_atlas"}


def test_docstring_examples():
    names = [found.name for found in pkgutil.walk_packages(ma.__path__, "maximin_atlas.")]
    for layer in MAY_IMPORT:  # An editable install maps these outside the package's own folder.
        package = importlib.import_module(f"maximin_atlas.{layer}")
        names += [
            found.name for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        ]
    results = [doctest.testmod(importlib.import_module(name)) for name in {"maximin_atlas", *names}]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 20


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_docs_examples_run_and_their_links_hold(page, tmp_path, monkeypatch):
    """Blocks run in order: pycon as doctests, sh lines of ours, sql, and toml as a named file."""
    text = page.read_text(encoding="utf-8")
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "docs" / "examples")
    shutil.copytree(Shelves(ma.SHIPPED).catalogues[0].folder, tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.S | re.M):
        if language == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
            assert runner.run(test, clear_globs=False).failed == 0
            names = test.globs
        elif language == "sql":
            assert duckdb.execute(block).fetchall()
        elif language == "toml":
            path = tmp_path / block.splitlines()[0].removeprefix("# ")
            path.write_text(block, encoding="utf-8")
            assert read_sweep(path) if "[[family]]" in block else ma.read_space(path)
        elif language == "sh":
            for line in re.findall(r"^maximin-atlas (.*)", block, re.M):
                done = run(*shlex.split(line, comments=True))
                assert done.returncode == 0, done.stderr
