"""Workers that die, come late or lose their scheduler: local ones, and a Dask cluster's."""

import logging
import os
import re
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import cloudpickle
import pytest
from support import contents, posix_only, start_build, wait_for_spaces

import maximin_atlas as ma
from maximin_atlas.builder.sweep.cluster import cluster_workers
from maximin_atlas.builder.sweep.local import LocalWorkers

cloudpickle.register_pickle_by_value(sys.modules[__name__])

SWEEP = """
n_max = 40
nested = true
refine = { n_max = 12, effort = 0.002, share = true }

[[family]]
types = "C Q1 Q3 Q8"
p = [2, 3]

[[family]]
spaces = ["C Q3 Q5"]
n_max = 120
long = { effort = 0.1 }
"""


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


@dataclass(frozen=True)
class Meeting:
    """Stands in for a task. It names its process, once this many tasks have begun."""

    folder: Path
    name: str
    company: int = 1

    def run(self):
        (self.folder / self.name).touch()
        deadline = time.monotonic() + 60
        while len(list(self.folder.iterdir())) < self.company and time.monotonic() < deadline:
            time.sleep(0.05)
        return str(os.getpid())


@contextmanager
def cluster_of(workers):
    with pytest.importorskip("distributed").LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address="127.0.0.1:0",
        silence_logs=logging.CRITICAL,
    ) as cluster:
        yield cluster


@pytest.fixture
def sweep(tmp_path):
    (path := tmp_path / "sweep.toml").write_text(SWEEP)
    return path


@pytest.mark.parametrize("engine", ["local", "dask"])
def test_a_dead_worker_fails_only_the_task_that_keeps_killing_it(tmp_path, engine):
    tasks = [
        Mortal("a"),
        Mortal("once", tmp_path / "died"),
        Mortal("always"),
        *map(Mortal, "bcdefg"),
    ]
    if engine == "local":
        results = list(LocalWorkers(2).results(tasks))
    else:
        with cluster_of(2) as cluster, cluster_workers(cluster.scheduler_address) as pool:
            results = list(pool.results(tasks))
    outcomes = {task.name: outcome for task, outcome in results}
    assert len(results) == len(tasks)
    assert "worker died" in outcomes.pop("always")
    assert outcomes == {name: name for name in ["once", *"abcdefg"]}


def test_a_lone_worker_gets_all_the_work_and_a_late_one_gets_some(tmp_path):
    for name in ("alone", "together"):
        (tmp_path / name).mkdir()
    with cluster_of(1) as cluster, cluster_workers(cluster.scheduler_address) as pool:
        (first,) = {pid for _, pid in pool.results([Meeting(tmp_path / "alone", k) for k in "abc"])}
        assert first != str(os.getpid())
        threading.Timer(0.5, cluster.scale, [2]).start()
        tasks = [Meeting(tmp_path / "together", name, company=2) for name in "ab"]
        assert len({pid for _, pid in pool.results(tasks)} - {str(os.getpid())}) == 2


@posix_only
def test_dask_gives_the_local_bytes_though_a_worker_and_then_the_scheduler_die(sweep, tmp_path):
    pytest.importorskip("distributed")
    out, processes = tmp_path / "out", []

    def start(program, *options):
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *options]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        processes.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
        return processes[-1]

    try:
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", "address.json")
        deadline = time.monotonic() + 60
        while not (found := re.findall(r"tcp://[\d.:]+", _text(tmp_path / "address.json"))):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        doomed, _ = (start("worker", found[0], "--nthreads", "1", "--no-nanny") for _ in range(2))
        process = start_build(sweep, out, "--scheduler", found[0])
        wait_for_spaces(process, out, 3)
        doomed.kill()
        wait_for_spaces(process, out, 12)
        scheduler.kill()
        errors = process.communicate(timeout=120)[1]
    finally:
        for started in processes:
            started.kill()
            started.wait()
    assert (process.returncode, "Traceback" in errors) == (2, False), errors
    assert re.search("scheduler .* stopped answering.*same command again", errors.splitlines()[-1])
    with cluster_of(2) as cluster:
        report = ma.build(sweep, out=out, scheduler=cluster.scheduler_address, progress=False)
    assert report.failures == [] and len(report.to_search) <= 31 - 12
    ma.build(sweep, out=tmp_path / "local", jobs=1, progress=False)
    assert contents(out) == contents(tmp_path / "local")


def _text(path):
    return path.read_text() if path.exists() else ""
