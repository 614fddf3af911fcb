"""The package as a guest in someone's process, and the command at its edges."""

import os
import subprocess
import threading

import pytest
from support import COMMAND, ROOT, posix_only, python, run

import maximin_atlas as ma

STORED = ROOT / "tests" / "stored" / "format-2" / "catalogue"
SWEEP = "n_max = 9\n[[family]]\nspaces = ['C^2', 'C Q2']"


@pytest.mark.parametrize("terminal", [False, True])
def test_the_start_method_and_the_threads_are_left_alone(tmp_path, terminal):
    (tmp_path / "sweep.toml").write_text(SWEEP)
    done = python(f"""
import multiprocessing, sys, threading, maximin_atlas as ma
sys.stderr.isatty = lambda: {terminal}
ma.design("C Q3", 7, source="live").spread()
ma.build({str(tmp_path / "sweep.toml")!r}, out={str(tmp_path / "out")!r}, jobs=1)
ma.verify({str(tmp_path / "out")!r}, jobs=1)
print(threading.active_count())
ma.verify({str(tmp_path / "out")!r}, jobs=2)
multiprocessing.set_start_method("spawn")
""")
    assert (done.returncode, done.stdout) == (0, "1\n"), done.stderr


@pytest.mark.parametrize("losing", ["sys.stderr = None", "sys.stderr.close()"])
def test_no_standard_error_is_needed(tmp_path, losing):
    (tmp_path / "sweep.toml").write_text(SWEEP)
    done = python(f"""
import sys, maximin_atlas as ma
sys.excepthook = lambda *error: print(error)
{losing}
print(ma.design("C Q3", 7, source="live").n)
for jobs, progress in ((1, False), (1, True), (2, True)):
    out = {str(tmp_path)!r} + f"/{{jobs}}{{progress}}"
    report = ma.build({str(tmp_path / "sweep.toml")!r}, out=out, jobs=jobs, progress=progress)
    print(report.failures, ma.verify(out, jobs=jobs).spaces)
""")
    assert done.stdout == "7\n" + "[] 2\n" * 3


@pytest.mark.parametrize("command", [["design", "-n", 5], ["build", "--dry-run", "--out", "x"]])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = " + "[" * 5000 + "]" * 5000, "nested too deeply"),
        ("n_max = " + "9" * 5000, "line 1: a number has over 400 digits"),
        ("# a note\nn_max = 0x" + "f" * 5000, "line 2: a number has over 400 digits"),
        ("a." * 40_000 + "a = 1", "a key has over 16 dots"),
        ("[" + "'a' . " * 20_000 + "a]", "a key has over 16 dots"),
    ],
    ids=["brackets", "digits", "hexadecimal", "key", "header"],
)
def test_excessive_toml_is_refused_in_a_line(tmp_path, command, text, message):
    (tmp_path / "file.toml").write_text(text)
    done = run(*command, "file.toml", cwd=tmp_path)
    (line,) = done.stderr.splitlines()
    assert (done.returncode, message in line, len(line) < 200) == (2, True, True)


def test_dots_and_digits_in_text_and_comments_are_no_excess(tmp_path):
    dots, digits = "a." * 50, "7" * 500
    (path := tmp_path / "factors.toml").write_text(
        f"# {dots}\n[x]\nlow = 0.{digits}\nhigh = 1\nid = '{dots}'\n"
        f'note = """\n"{dots}\n{digits}"""'
    )
    assert ma.read_space(path)["x"].low == pytest.approx(7 / 9)


@pytest.mark.parametrize("name", ["n", "effort", "seed"])
@pytest.mark.parametrize("sign", [1, -1])
def test_huge_numbers_are_refused_briefly(name, sign):
    with pytest.raises(ma.RequestError, match=rf"^{name} .*about -?10\^5000") as refusal:
        ma.design("C^2", **{"n": 5, name: sign * 10**5000})
    assert len(str(refusal.value)) < 100


@posix_only
@pytest.mark.parametrize(
    "arguments",
    [["design", "C^2", "-n", "50", "--effort", "999"], ["table", "C"], ["spaces"], ["cache"]],
)
def test_a_closed_standard_output_is_refused_before_any_search(arguments):
    done = closing_output(*arguments)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "standard output is closed" in done.stderr


@posix_only
def test_a_file_needs_no_standard_output(tmp_path):
    assert closing_output("design", "C", "-n", "3", "-o", tmp_path / "runs.csv").returncode == 0
    assert (tmp_path / "runs.csv").read_text() == "x1\n0.0\n0.5\n1.0\n"


def closing_output(*arguments):
    command = ["sh", "-c", 'exec "$@" >&-', "sh", *COMMAND, *arguments]
    return subprocess.run(command, stderr=subprocess.PIPE, text=True, timeout=60)


def test_printed_csv_keeps_its_line_ends_where_the_system_would_change_them():
    done = python("""
import io, sys
from maximin_atlas.cli import main
written = io.BytesIO()
sys.stdout = io.TextIOWrapper(written, newline="\\r\\n")
try:
    main(["design", "C", "-n", "2"])
finally:
    print(written.getvalue(), file=sys.__stdout__)
""")
    assert done.stdout.strip() == repr(b"x1\n0.0\n1.0\n")


def test_arguments_are_not_expanded_as_on_windows(tmp_path):
    for name, factor in (("a[1].csv", "meant"), ("a1.csv", "matched")):
        (tmp_path / name).write_text(f"name,low,high\n{factor},0,1")
    done = python(f"""
import os, sys, types, click.core
from maximin_atlas.cli import main
click.core.os = types.SimpleNamespace(**{{**vars(os), "name": "nt"}})
sys.argv[1:] = ["design", {str(tmp_path / "a[1].csv")!r}, "-n", "2"]
main()
""")
    assert done.stdout.startswith("meant\n")


class TestDestinations:
    def test_a_read_only_file_stays(self, tmp_path):
        (path := tmp_path / "runs.csv").write_text("mine")
        path.chmod(0o444)
        done = run("design", "C", "-n", 3, "-o", path)
        assert (done.returncode, "read-only" in done.stderr) == (2, True)
        with pytest.raises(ma.FileError, match="read-only"):
            ma.design("C", 3).save(path)
        assert path.read_text() == "mine"

    @posix_only
    def test_a_named_pipe_is_written_to_and_stays(self, tmp_path):
        os.mkfifo(path := tmp_path / "runs.csv")
        with pytest.raises(ma.FileError, match="nothing is reading"):
            ma.design("C", 2).save(path)
        received = []
        reader = threading.Thread(target=lambda: received.append(path.read_text()), daemon=True)
        reader.start()
        ma.design("C", 2).save(path)
        reader.join(30)
        assert (received, path.is_fifo()) == (["x1\n0.0\n1.0\n"], True)

    @pytest.mark.parametrize(
        ("name", "suffix"),
        [("a\uffff", "xlsx"), ("a\ufffe", "xlsx"), ("a\ud800", "xlsx"), ("a\ud800", "csv")],
        ids=["ffff", "fffe", "surrogate", "surrogate in csv"],
    )
    def test_text_that_the_format_cannot_hold_is_refused(self, tmp_path, name, suffix):
        pytest.importorskip("openpyxl")
        with pytest.raises(ma.FileError, match=r"\\u(fff|d800)"):
            ma.design(ma.Space({name: ma.Continuous()}), 3).save(tmp_path / f"runs.{suffix}")
        assert not any(tmp_path.iterdir())


@posix_only
def test_workers_start_without_standard_error():
    command = ["sh", "-c", 'exec "$@" 2>&-', "sh", *COMMAND, "verify", STORED, "--jobs", "2"]
    assert subprocess.run(command, timeout=120).returncode == 0
