"""Sweep files, and builds that meet kills, dead workers, full disks and readers."""

import errno
import os
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import pytest
from support import COMMAND, assert_sound, run

import maximin_atlas as ma
from maximin_atlas.builder.sweep.targets import read_sweep
from maximin_atlas.builder.sweep.tasks import Task
from maximin_atlas.builder.sweep.workers import Workers
from maximin_atlas.catalogue import files
from maximin_atlas.catalogue.writer import Writer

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
refine = { n_max = 4 }
"""
SPACES = 121
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs process groups and signals")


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


def contents(folder):
    return {
        path.relative_to(folder): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file() and path.name != ".build.lock"
    }


def wait_for_spaces(process, out, count):
    deadline = time.monotonic() + 180
    while len(list(out.glob("journal/*.json"))) < count:
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.01)


def start_build(sweep, out, *options):
    command = [*COMMAND, "build", str(sweep), "--out", str(out), *options]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True)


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


@pytest.mark.parametrize("writes", [0, 1, 30, SPACES + 20, SPACES + 112])
def test_a_full_disk_loses_nothing_that_was_finished(sweep, built, tmp_path, monkeypatch, writes):
    allowed = iter(range(writes))

    def fsync(descriptor):
        if next(allowed, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(files.os, "fsync", fsync)
        with pytest.raises(ma.CatalogueError, match=r"No space left.*resume"):
            ma.build(sweep, out=tmp_path, jobs=1, progress=False)
    if writes:
        assert ma.spaces(catalogue=tmp_path).num_rows == min(max(writes - 2, 0), SPACES)
    ma.build(sweep, out=tmp_path, jobs=1, progress=False)
    assert contents(tmp_path) == contents(built)


def test_one_failing_space_is_reported_and_the_rest_go_on(sweep, tmp_path, monkeypatch):
    real = Task.run
    monkeypatch.setattr(Task, "run", lambda t: 1 / 0 if t.target.space.label == "C^2" else real(t))
    report = ma.build(sweep, out=tmp_path, jobs=1, max_p=2, progress=False)
    assert report.failures == ["C^2: ZeroDivisionError: division by zero"]
    assert ma.spaces(catalogue=tmp_path).num_rows == report.spaces - 1


@dataclass(frozen=True)
class Mortal:
    """Stands in for a task, and kills its worker the first time or every time."""

    name: str
    marker: Path | None = None

    def run(self):
        if self.name == "always" or (self.marker and not self.marker.exists()):
            self.marker and self.marker.touch()
            os._exit(1)
        return self.name


def test_a_dead_worker_fails_only_the_task_that_keeps_killing_it(tmp_path):
    tasks = [
        Mortal("a"),
        Mortal("once", tmp_path / "died"),
        Mortal("always"),
        *map(Mortal, "bcdefg"),
    ]
    outcomes = {task.name: outcome for task, outcome in Workers(2).results(tasks)}
    assert "worker died" in outcomes.pop("always")
    assert outcomes == {name: name for name in ["once", *"abcdefg"]}


@posix_only
def test_dask_with_a_worker_killed_midway(sweep, built, tmp_path):
    distributed = pytest.importorskip("distributed")
    out, workers = tmp_path / "out", []
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", protocol="tcp", dashboard_address="127.0.0.1:0"
    ) as cluster:
        try:
            for name in "ab":
                (tmp_path / name).mkdir()
                command = [
                    sys.executable,
                    "-m",
                    "distributed.cli.dask_worker",
                    cluster.scheduler_address,
                ]
                command += [
                    "--host",
                    "127.0.0.1",
                    "--nthreads",
                    "1",
                    "--no-nanny",
                    "--no-dashboard",
                ]
                command += ["--dashboard-address", "127.0.0.1:0"]
                workers.append(
                    subprocess.Popen(command, cwd=tmp_path / name, stderr=subprocess.DEVNULL)
                )
            with distributed.Client(cluster) as client:
                client.wait_for_workers(2, timeout=120)
            process = start_build(sweep, out, "--scheduler", cluster.scheduler_address)
            wait_for_spaces(process, out, 15)
            workers[0].kill()
            errors = process.communicate(timeout=200)[1]
            assert process.returncode == 0, errors
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert contents(out) == contents(built)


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
    monkeypatch.setattr("maximin_atlas.builder.sweep.targets.MAX_SPACES", 3)
    path = tmp_path / "sweep.toml"
    path.write_text("[[family]]\ntypes = 'C Q1'\np = 1\n[[family]]\nspaces = ['Q2', 'Q3']")
    with pytest.raises(ma.SweepError, match="limit of 3 spaces"):
        read_sweep(path)
