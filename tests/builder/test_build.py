"""Sweep files, and builds that meet kills, dead workers, full disks and readers."""

import errno
import itertools
import os
import signal
import stat
import time
from contextlib import suppress

import pytest
from support import assert_sound, contents, posix_only, run, start_build, wait_for_spaces

import maximin_atlas as ma
from maximin_atlas.builder.sweep.targets import read_sweep
from maximin_atlas.builder.sweep.tasks import Task
from maximin_atlas.catalogue.store.writing import Writer
from maximin_atlas.catalogue.support import files

SWEEP = """
n_max = 300

[types]
carbon = [3.00, 3.20, 3.25, 3.35, 3.55]

[[family]]
name = "mixes"
types = "C Q1 Q3 Q8 carbon"
p = { from = 2, to = 4 }

[[family]]
name = "refined"
spaces = ["C^2", { types = "C carbon", weights = [2, 1] }]
refine = { n_max = 4, effort = 0.05 }
"""
SPACES = 121


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "sweep.toml"
    path.write_text(SWEEP)
    return path


@pytest.fixture(scope="module")
def built(sweep):
    out = sweep.parent / "built"
    report = ma.build(sweep, out=out, jobs=1, progress=False)
    assert (report.spaces, report.finished, report.failures) == (SPACES, SPACES + 2, [])
    return out


def test_a_users_catalogue_serves_their_own_types(built):
    space = ma.Space({"c": ma.Ordinal([355, 335, 325, 320, 300], 0.5), "t": ma.Continuous(5, 9)})
    assert_sound(ma.design(space, 100, source="catalogue", catalogue=built), 100)
    assert ma.design("C^2", 3, catalogue=built).kind == "free"
    assert ma.verify(built, jobs=1).faults == []


def test_two_workers_give_the_same_bytes_and_readers_see_whole_states(sweep, built, tmp_path):
    process = start_build(sweep, tmp_path, "--jobs", "2")
    wait_for_spaces(process, tmp_path, 1)
    expected, seen = ma.table("C^4", 300, catalogue=built), [0]
    while process.poll() is None:
        names = ma.spaces(catalogue=tmp_path)["space"].to_pylist()
        seen.append(len(names))
        if "C^4" in names:
            assert ma.table("C^4", 300, source="catalogue", catalogue=tmp_path).equals(expected)
    assert seen == sorted(seen)
    assert (process.wait(), "left" in process.communicate()[1]) == (0, True)
    assert contents(tmp_path) == contents(built)


@posix_only
@pytest.mark.parametrize("sent", [signal.SIGINT, getattr(signal, "SIGKILL", None)])
def test_a_killed_build_resumes_to_the_same_records(sweep, built, tmp_path, sent):
    process = start_build(sweep, tmp_path, "--jobs", "2")
    wait_for_spaces(process, tmp_path, 15)
    os.killpg(process.pid, sent)
    process.communicate(timeout=60)
    held = ma.spaces(catalogue=tmp_path).num_rows
    assert 15 <= held < SPACES
    assert all("is missing" in fault for fault in ma.verify(tmp_path, jobs=1).faults)
    report = ma.build(sweep, out=tmp_path, jobs=1, progress=False)
    assert len(report.to_search) == SPACES - held
    assert contents(tmp_path) == contents(built)


@pytest.mark.parametrize("writes", [1, 30, SPACES + 20, SPACES + 112])
def test_a_full_disk_loses_nothing_that_was_finished(sweep, built, tmp_path, monkeypatch, writes):
    allowed = iter(range(writes))

    def fsync(descriptor):
        if stat.S_ISREG(os.fstat(descriptor).st_mode) and next(allowed, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(files, "_sync", fsync)
        with pytest.raises(ma.CatalogueError, match=r"No space left.*resume"):
            ma.build(sweep, out=tmp_path, jobs=1, progress=False)
    assert (tmp_path / "manifest.json").exists() == (writes > 1)  # The first is its draft.
    if writes > 1:
        assert ma.spaces(catalogue=tmp_path).num_rows == min(writes - 2, SPACES)
    ma.build(sweep, out=tmp_path, jobs=1, progress=False)
    assert contents(tmp_path) == contents(built)


def test_one_failing_space_is_reported_and_the_rest_go_on(sweep, tmp_path, monkeypatch):
    real = Task.run
    monkeypatch.setattr(Task, "run", lambda t: 1 / 0 if t.target.space.label == "C^2" else real(t))
    report = ma.build(sweep, out=tmp_path, jobs=1, max_p=2, progress=False)
    assert report.failures == ["C^2: ZeroDivisionError: division by zero"]
    assert ma.spaces(catalogue=tmp_path).num_rows == report.spaces - 1


@posix_only
@pytest.mark.parametrize(("sent", "status"), [("SIGTERM", 143), ("SIGKILL", -9)])
def test_workers_end_with_their_build(tmp_path, sent, status):
    (path := tmp_path / "long.toml").write_text(
        "n_max = 60\n[[family]]\ntypes = 'C Q8'\np = 3\nrefine = { effort = 1000 }"
    )
    process = start_build(path, tmp_path / "out", "--jobs", "2")
    try:
        shown = ""
        while "refine" not in shown:
            shown += process.stderr.read(1)
            assert process.poll() is None
        time.sleep(1)
        process.send_signal(getattr(signal, sent))
        # The workers hold standard error open for as long as they live.
        errors = process.communicate(timeout=60)[1]
        assert (process.returncode, "Traceback" in errors) == (status, False)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


def test_parts_add_up_to_the_whole(sweep, built, tmp_path):
    for options in (
        ["--only", "refined"],
        ["--part", "1/2"],
        ["--part", "2/2", "--stage", "structured"],
    ):
        assert run("build", sweep, "--out", tmp_path, "--jobs", 1, *options).returncode == 0
        assert ma.verify(tmp_path, sample=1, jobs=1).faults == []
    assert ma.build(sweep, out=tmp_path, jobs=1).finished == 0
    assert contents(tmp_path) == contents(built)


def test_a_dry_run_lists_the_work_and_writes_nothing(sweep, tmp_path):
    done = run("build", sweep, "--out", tmp_path / "new", "--dry-run", "--only", "refined")
    assert done.stdout.splitlines()[1] == "structured,C^2,300,mixes refined"
    assert "2 to search, 2 to refine" in done.stderr
    assert not any(tmp_path.iterdir())


def test_two_builds_cannot_share_a_folder(sweep, tmp_path):
    with Writer(tmp_path):
        done = run("build", sweep, "--out", tmp_path)
    assert (done.returncode, "another build" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("n_max = ", "Invalid value"),
        ("n_max = 5", "at least one"),
        ("nmax = 5", "unknown key 'nmax'"),
        ("[[family]]\nname = 'a'\nspaces = ['C Z']", "family 'a': variable 2 has the unknown type"),
        ("[[family]]\ntypes = 'C'", "`types` and `p`"),
        ("[[family]]\ntypes = 'C'\np = 0", "p must be at least 1"),
        ("[[family]]\ntypes = 'C'\np = 2\narrange = 'all'", "arrange must be"),
        ("[[family]]\ntypes = 'C'\np = 2\nratio = '3/4'", "ratio"),
        ("[[family]]\ntypes = 'C Q1 Q2'\np = 60\narrange = 'orderings'", "limit of 100,000"),
        ("[[family]]\nspaces = ['C']\nrefine = true", "refine must be a table"),
        ("[[family]]\nspaces = ['C']\nrefine = { effort = 0 }", "effort must be a number above 0"),
        ("[[family]]\nspaces = ['C']\nrefine = { effort = 1e9 }", "limit of 10,000"),
        ("[[family]]\nspaces = ['C']\nrefine = [{ n_min = 200 }]", "n_min = 200 is above"),
        ("nested = 1\n[[family]]\nspaces = ['C']", "nested must be true or false"),
        ("[types]\nq1 = [0, 1]\n[[family]]\nspaces = ['C']", "is taken"),
        ("[types]\nt = [1, 1]\n[[family]]\nspaces = ['C']", "repeated"),
    ],
)
def test_bad_sweeps_name_the_file_and_the_cause(tmp_path, text, message):
    (path := tmp_path / "bad.toml").write_text(text)
    with pytest.raises(ma.SweepError, match=f"bad.toml: .*{message}"):
        read_sweep(path)


def test_a_sweep_saved_by_notepad(sweep, tmp_path):
    (path := tmp_path / "sweep.toml").write_text(SWEEP, encoding="utf-16", newline="\r\n")
    assert read_sweep(path) == read_sweep(sweep)


def test_the_limit_on_spaces_covers_all_families_together(tmp_path, monkeypatch):
    monkeypatch.setattr("maximin_atlas.builder.sweep.families.MAX_SPACES", 3)
    path = tmp_path / "sweep.toml"
    path.write_text("[[family]]\ntypes = 'C Q1'\np = 1\n[[family]]\nspaces = ['Q2', 'Q3']")
    with pytest.raises(ma.SweepError, match="limit of 3 spaces"):
        read_sweep(path)


@pytest.mark.parametrize("ratio", [1, 0.75, 2])
def test_a_familys_spaces_are_those_that_space_makes(tmp_path, ratio):
    (path := tmp_path / "sweep.toml").write_text(
        f"[[family]]\ntypes = 'Q3 C Q7 Q1'\np = 3\narrange = 'orderings'\nratio = {ratio}"
    )
    texts = map(" ".join, itertools.product(["Q3", "C", "Q7", "Q1"], repeat=3))
    expected = dict.fromkeys(ma.Space.parse(text, ratio).key for text in texts)
    assert [target.space.key for target in read_sweep(path)[1]] == list(expected)


def test_a_targets_refinement_is_its_greatest_free_form_round(tmp_path):
    (sweep := tmp_path / "sweep.toml").write_text(
        "n_max = 12\n[[family]]\nspaces = ['C^2']\nlatin = { effort = 9 }\n"
        "refine = [{ round = 1, effort = 2 }, { round = 2, effort = 1 }]\n"
        "[[family]]\nspaces = ['C^3']\nlatin = { effort = 9 }\n"
    )
    square, cube = sorted(read_sweep(sweep)[1], key=lambda target: target.space.p)
    assert (square.refinement.effort, cube.refinement) == (2, None)
