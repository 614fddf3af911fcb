"""The layout's rules, and the examples in the docs and docstrings."""

import ast
import doctest
import importlib
import inspect
import pkgutil
import re
import shlex
import shutil
import tomllib
from functools import reduce
from graphlib import TopologicalSorter
from importlib.metadata import packages_distributions, version

import duckdb
import pytest
import yaml
from support import ROOT, run

import maximin_atlas as ma
from maximin_atlas.builder.sweep.targets import read_sweep
from maximin_atlas.catalogue.methods import METHODS, Feature
from maximin_atlas.lookup.layers import LayeredCatalogues

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LAYERS = ("catalogue", "builder", "lookup")
BASICS = {"catalogue", "builder.kernels", "builder.level_sets"}
SHARED = {f"builder.{name}" for name in ("interleaving", "hypercubes", "regions", "bounds")}
SEARCHES = {
    f"builder.{name}"
    for name in ("lattice", "paper", "patterns", "categories", "freeform", "latin", "surrogate")
} | {"builder.long", "builder.uniform"}
ABOVE_SEARCHES = {f"builder.{name}" for name in ("ties", "studies", "selection", "batches")}
MAY_IMPORT = {
    "catalogue": set(),
    "builder.kernels": {"catalogue"},
    "builder.level_sets": BASICS,
    **dict.fromkeys(SHARED, BASICS),
    **dict.fromkeys(SEARCHES, BASICS | SHARED),
    "builder.ties": BASICS | {"builder.freeform"},
    "builder.studies": BASICS | SEARCHES | SHARED | {"builder.ties"},
    "builder.selection": BASICS | SHARED | {"builder.uniform", "builder.ties", "builder.studies"},
    "builder.batches": BASICS | SEARCHES | SHARED | {"builder.ties", "builder.studies"},
    "builder.search": BASICS | SEARCHES | SHARED | ABOVE_SEARCHES,
    "builder.sweep": {"catalogue", "builder.search"},
    "lookup": {"catalogue", "builder.search", "builder.regions", "builder.bounds"},
    "interface": {"catalogue", "lookup", "builder.sweep"},
}
# A part of `catalogue/` imports only from its own floor and those below. Most stand with `space`.
CATALOGUE_FLOORS = {"errors": 0, "limits": 1, "support": 1, "variables": 2, "constraints": 3}
CATALOGUE_FLOORS |= {"space": 4, "store": 5}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for layer in (*LAYERS, "interface")
    for path in (ROOT / layer).rglob("*.py")
}
PUBLIC = [
    *(name for name in ma.__all__ if callable(getattr(ma, name))),
    *(f"Design.{name}" for name, x in vars(ma.Design).items() if callable(x) and name[0] != "_"),
    *(f"Design.{name}" for name in ("to_arrow", "to_pandas", "save")),
    "qmc.Maximin",
]


def imports(module):
    """Our modules that this one imports anywhere, in functions too."""
    package = MODULES[module].relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            level = getattr(node, "level", 0)
            base = [*package[: len(package) + 1 - level]] if level else []
            base += filter(None, [getattr(node, "module", None)])
            for alias in node.names:
                name = ".".join([*base, alias.name])
                name = re.sub(rf"^maximin_atlas\.(?={'|'.join(LAYERS)})", "", name)
                name = re.sub("^maximin_atlas", "interface", name)
                yield from [n for n in (name, name.rpartition(".")[0]) if n in MODULES][:1]


def room(module):
    return ".".join(module.split(".")[: 2 if module.startswith("builder.") else 1])


@pytest.mark.parametrize("module", sorted(MODULES.keys() - {"builder"}))
def test_the_import_directions(module):
    for other in imports(module):
        if room(other) != room(module):
            assert room(other) in MAY_IMPORT[room(module)]
            closed = SEARCHES | ABOVE_SEARCHES
            assert other in closed or room(other) not in closed, "go through its __init__"


@pytest.mark.parametrize("module", [name for name in sorted(MODULES) if room(name) == "catalogue"])
def test_the_import_directions_within_the_catalogue(module):
    def floor(name):
        return CATALOGUE_FLOORS.get([*name.split("."), ""][1], CATALOGUE_FLOORS["space"])

    assert [other for other in imports(module) if floor(other) > floor(module)] == []


def test_no_modules_import_each_other_in_a_circle():
    graph = {module: set(imports(module)) for module in MODULES}
    assert len(list(TopologicalSorter(graph).static_order())) == len(MODULES)


def test_every_package_is_installed():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    packages = {name for name, path in MODULES.items() if path.name == "__init__.py"}
    names = {f"maximin_atlas.{name}".replace(".interface", "") for name in packages}
    assert names | {"maximin_atlas.data"} == set(project["tool"]["setuptools"]["packages"])


def test_the_citation_is_of_this_release():
    cited = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert cited["version"] == version("maximin-atlas")


def test_nothing_installs_under_a_bare_name():
    owned = {name for name, owners in packages_distributions().items() if "maximin-atlas" in owners}
    assert owned == {"maximin_atlas"}


def test_docstring_examples():
    names = [found.name for found in pkgutil.walk_packages(ma.__path__, "maximin_atlas.")]
    for layer in LAYERS:  # An editable install maps these outside the package's own folder.
        package = importlib.import_module(f"maximin_atlas.{layer}")
        names += [
            found.name for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        ]
    results = [doctest.testmod(importlib.import_module(name)) for name in {"maximin_atlas", *names}]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 20


def sections(docstring):
    """The text under each heading of a docstring in NumPy's style."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(docstring or ""), flags=re.M)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def described_names(section):
    """Of the entries `a, b` or `a, b : type` that have an indented description."""
    entries = re.findall(r"^([*\w][^:\n]*)(?::.*)?\n +\S", section, re.M)
    return {name.strip(" *") for entry in entries for name in entry.split(",")}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_is_documented_as_in_scipy(name):
    public = reduce(getattr, name.split("."), ma)
    documented = sections(public.__doc__)
    assert ">>>" in documented.get("Examples", "")
    described = described_names(documented.get("Parameters", ""))
    if inspect.isclass(public):
        described |= described_names(documented.get("Attributes", ""))
        makers = [maker for maker in (public.__new__, public.__init__) if inspect.isfunction(maker)]
        parameters = {name for maker in makers for name in inspect.signature(maker).parameters}
        if issubclass(public, Exception):
            parameters.discard("message")
    else:
        signature = inspect.signature(public)
        parameters = set(signature.parameters)
        assert described <= parameters
        assert "Returns" in documented or signature.return_annotation in (None, "None")
    assert parameters - {"self", "cls"} - described == set()


def test_the_docstring_of_design_agrees_with_the_table_of_methods():
    rows = [line.split() for line in sections(ma.design.__doc__)["Notes"].splitlines()]
    for method in METHODS:
        features = (Feature.CATEGORIES, Feature.EARLIER_RUNS, Feature.CONSTRAINTS)
        accepts = [method.takes_effort, *(feature in method.accepts for feature in features)]
        assert (Feature.CANDIDATES in method.accepts) == accepts[-1]
        assert [f'"{method.name}"'] in rows
        answers = ["yes" if accepted else "no" for accepted in accepts]
        assert [method.name, f"{method.max_runs:,}", *answers] in rows


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_docs_examples_run_and_their_links_hold(page, tmp_path, monkeypatch):
    """Blocks run in order: pycon as doctests, our sh lines, sql; toml, yaml and csv are files."""
    text = page.read_text(encoding="utf-8")
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "docs" / "examples")
    shutil.copytree(LayeredCatalogues(ma.SHIPPED).catalogues[0].folder, tmp_path / "data")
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
        elif language in ("yaml", "csv"):
            path = tmp_path / block.splitlines()[0].removeprefix("# ")
            path.write_text(block, encoding="utf-8")
        elif language == "sh":
            for line in re.findall(r"^maximin-atlas (.*)", block, re.M):
                done = run(*shlex.split(line, comments=True))
                assert done.returncode == 0, done.stderr
