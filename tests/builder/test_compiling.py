"""The cache of compiled kernels: upgrades, damage, and nowhere to write."""

import shutil
import subprocess
import sys
import time
from importlib import resources

import filelock
import pytest
from support import posix_only, python, run

LEVELS = """
from maximin_atlas.builder.level_sets import minimal_sufficient_sets
print(minimal_sufficient_sets(range(7), 4)[0].levels)
"""
RIGHT = "(0.0, 2.0, 4.0, 6.0)\n"


def test_an_upgrade_of_a_called_kernel_alone_is_noticed(tmp_path):
    package = tmp_path / "maximin_atlas"
    for part in ("", "builder", "catalogue", "lookup", "data"):
        source = resources.files(f"maximin_atlas.{part}".rstrip("."))
        skipped = shutil.ignore_patterns("__pycache__", "*.parquet")
        shutil.copytree(str(source), package / part, ignore=skipped, dirs_exist_ok=True)
    script = """
import numpy as np
from maximin_atlas.builder.patterns.independent_sets import _tabu_search
print(_tabu_search(np.ones(8), np.arange(1, 8), 1, np.zeros(1, np.uint64)).argmax())
"""
    settings = {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "compiled")}
    before = python(script, **settings).stdout
    called = package / "builder" / "kernels" / "randomness.py"
    called.write_text(called.read_text().replace("uniform(state) * bound", "0 * bound"))
    assert (before, python(script, **settings).stdout) == ("7\n", "0\n")


def test_the_first_compilation_says_so_and_a_truncated_file_costs_one_warning(tmp_path):
    assert python(LEVELS, NUMBA_CACHE_DIR=str(tmp_path)).stderr.count("the first time only") == 1
    for kept in (0, 0.5):
        for path in tmp_path.rglob("*.nbc"):
            path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
        damaged = python(LEVELS, NUMBA_CACHE_DIR=str(tmp_path))
        assert damaged.stdout == RIGHT
        assert damaged.stderr.count("CacheWarning: the compiled code") == 1
    mended = python(LEVELS, NUMBA_CACHE_DIR=str(tmp_path))
    assert (mended.stdout, mended.stderr) == (RIGHT, "")


@posix_only
def test_a_full_disk_costs_one_warning(tmp_path):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"
    done = python(limit + LEVELS, NUMBA_CACHE_DIR=str(tmp_path), PYTHONDONTWRITEBYTECODE="1")
    assert (done.stdout, done.stderr.count("File too large")) == (RIGHT, 1)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_with_nowhere_to_write_the_notice_is_honest_and_earlier_code_is_still_used(tmp_path):
    # Permissions do not bind root, so the probe of each folder is made to fail. The package's own
    # folder, which other tests fill, is hidden.
    read_only = f"""
import pathlib
def refuse(path): raise PermissionError
pathlib.Path.touch = refuse
from maximin_atlas.builder.kernels import folders
folders.__file__ = {str(tmp_path / "package" / "cache.py")!r}
"""
    settings = {"NUMBA_CACHE_DIR": str(tmp_path / "image"), "XDG_CACHE_HOME": str(tmp_path)}
    (tmp_path / "package").mkdir()
    done = python(read_only + LEVELS, **settings)
    assert (done.stdout, "in every process" in done.stderr) == (RIGHT, True)
    assert "first time" not in done.stderr
    python(read_only.replace("pathlib.Path.touch = refuse", "") + LEVELS, **settings)
    assert python(read_only + LEVELS, **settings).stderr == ""


def test_compiling_ahead_reaches_every_kernel():
    assert run("compile").returncode == 0
    script = """
import maximin_atlas as ma
for text, n, effort in [("C^3", 5, 1), ("Q3^4", 20, 0), ("C^30", 16, 0), ("C Q5^6", 90, 0)]:
    ma.design(ma.Space.parse(text, 0.97), n, effort=effort, source="live")
for method in ("latin", "surrogate", "uniform", "paper", "equal_spacing"):
    ma.design("C^2 Q9", 40, method=method, source="live")
ma.design("C^2 N3^3", 30, effort=1, source="live")
ma.design("C^3", 50, method="latin", source="live")
for method in ("best", "surrogate"):
    ma.design(ma.Space.parse("C^2 Q4", constraints="x1 * x2 < x3"), 9, method=method, source="live")
    ma.design("C^2", 3, method=method, existing=[[0.5, 0.5]], candidates=ma.design("C^2", 9))
for method in ("best", "latin", "surrogate", "uniform"):
    ma.design("C^2 N3", 12, method=method, batches=2, source="live")
for method in ("best", "uniform"):
    ma.design("C^3", 40, method=method, candidates=ma.design("C^3", 90))
ma.design("C Q3 Q5", 120, effort=1, source="live")
ma.design("C^3", 9, method="latin", source="live")
ma.table("Q2^7", 99, source="live")
"""
    done = python(script)
    assert (done.returncode, done.stderr) == (0, "")


def test_a_second_process_runs_only_while_this_one_compiles(tmp_path):
    # It reads its input to the end first: on Windows, a pipe with a waiting reader stalls imports.
    (tmp_path / "other.py").write_text(
        f"import sys\ndef mark(): sys.stdin.read(), open({str(tmp_path / 'ran')!r}, 'w').close()"
    )
    script = f"""
import os, sys
sys.path.append({str(tmp_path)!r})
from other import mark
from maximin_atlas.builder.kernels import meanwhile, notice
meanwhile._can_compile_in_parallel = lambda: True
for compiles in (False, True):
    with meanwhile.compiling_meanwhile(mark):
        if compiles:
            notice.on_compiling.get()()
    print(os.path.exists({str(tmp_path / "ran")!r}))
"""
    done = python(script)
    assert (done.stdout.split(), done.stderr) == (["False", "True"], "")


def test_the_second_process_ends_with_a_parent_that_is_killed(tmp_path):
    lock, mark = str(tmp_path / "lock"), tmp_path / "running"
    (tmp_path / "other.py").write_text(f"""
import filelock, time
def linger():
    with filelock.FileLock({lock!r}):
        open({str(mark)!r}, "w").close()
        time.sleep(200)
""")
    script = f"""
import sys
sys.path.append({str(tmp_path)!r})
from other import linger
from maximin_atlas.builder.kernels import meanwhile, notice
meanwhile._can_compile_in_parallel = lambda: True
with meanwhile.compiling_meanwhile(linger):
    notice.on_compiling.get()()
"""
    with subprocess.Popen([sys.executable, "-c", script]) as parent:
        while not mark.exists():
            assert parent.poll() is None
            time.sleep(0.05)
        parent.kill()
    with filelock.FileLock(lock, timeout=60) as held:
        assert held.is_locked


MOVED_MODULES = """
import builtins
def imported(name, importer=None, *rest, plain=builtins.__import__, **options):
    if name.startswith("numba.core") and "maximin_atlas" in (importer or {}).get("__name__", ""):
        raise ImportError(name)
    return plain(name, importer, *rest, **options)
builtins.__import__ = imported
import maximin_atlas.builder.kernels.lanes
"""
CHANGED_HOOK = """
from numba.core.codegen import JITCodeLibrary
JITCodeLibrary.__init_subclass__ = classmethod(lambda own: setattr(own, "add_ir_module", None))
"""
CHANGED_RESULT = "from numba.core.compiler import CompileResult; del CompileResult._reduce"


@pytest.mark.parametrize("change", [MOVED_MODULES, CHANGED_HOOK, CHANGED_RESULT], ids=range(3))
def test_private_names_that_numba_has_moved_cost_one_warning(tmp_path, change):
    done = python(change + LEVELS, NUMBA_CACHE_DIR=str(tmp_path))
    assert (done.stdout, done.stderr.count("has changed what maximin-atlas uses")) == (RIGHT, 1)


def test_without_the_compiler_the_catalogue_works_and_a_search_says_why_not():
    assert run("design", "C^2", "-n", 7, NUMBA_DISABLE_JIT="1").returncode == 0
    done = run("design", "C^2", "-n", 7, "--source", "live", NUMBA_DISABLE_JIT="1")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "NUMBA_DISABLE_JIT is set" in done.stderr
