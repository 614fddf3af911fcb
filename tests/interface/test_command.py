"""The command line, and the pictures."""

import json
import os
import select
import shutil
import signal
import subprocess
import sys
import time

import pytest
from support import COMMAND, ROOT, interruptible, run

import maximin_atlas as ma


def test_data_goes_to_standard_output_and_the_rest_to_standard_error():
    done = run("design", "C^2 Q1 Q5 Q9", "-n", 16)
    header, *rows = done.stdout.splitlines()
    assert header == "x1,x2,x3,x4,x5"
    assert [list(map(float, row.split(","))) for row in rows] == ma.design(
        "C^2 Q1 Q5 Q9", 16
    ).unit.tolist()
    assert done.stderr.startswith("16 runs of 5 variables, rho = 1.41421")
    assert "from the catalogue" in done.stderr
    assert "note: only two values" in done.stderr


def test_a_file_in_and_a_file_out(tmp_path):
    source = ROOT / "docs" / "examples" / "grey_cast_iron.toml"
    done = run("design", source, "-n", 9, "--order", "spread", "-o", tmp_path / "runs.json")
    assert (done.stdout, "computed live" in done.stderr) == ("", True)
    expected = ma.design(ma.read_space(source), 9).spread().to_arrow().to_pylist()
    assert json.loads((tmp_path / "runs.json").read_text()) == expected


def test_the_file_of_factors_is_never_overwritten(tmp_path):
    path = shutil.copy(ROOT / "docs" / "examples" / "grey_cast_iron.csv", tmp_path)
    assert run("design", path, "-n", 9, "-o", path).returncode == 2
    assert ma.read_space(path).p == 6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["design", "Q3 Q8 Q8", "-n", 606], "605"),
        (["design", "C Z", "-n", 5], "unknown type 'Z'"),
        (["design", "C", "-n", "many"], "not a valid integer"),
        (["design", "C"], "Missing option"),
        (["design", "C C", "-n", 5, "--weights", "1,x"], "--weights"),
        (["design", "C C", "-n", 5, "--ratio", "nan"], "ratio"),
        (["design", "missing.csv", "-n", 5], "missing.csv cannot be read"),
        (["design", "C", "-n", 5, "-o", "runs.doc"], "must end in"),
        (["design", "C", "-n", 5, "-o", "nowhere/runs.csv"], "no folder"),
        (["design", "C^2", "-n", 5, "--effort", "9" * 401], "above the limit of 10,000"),
        (["verify", "--jobs", "9" * 401], "above the limit of 10,000"),
        (["table", "C", "--n-max", 1], "n_max must be at least 2"),
        (["build", "--out", "x", "--only", "nothing"], "no family 'nothing'"),
        (["build", "--out", "x", "--part", "3/2"], "no part 3 of 2"),
        (["build", "--out", "x", "--jobs", 0], "jobs"),
        (["spaces", "--catalogue", "x"], "not a catalogue"),
    ],
)
def test_a_bad_request_exits_2_with_one_line(tmp_path, arguments, message):
    done = run(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    (line,) = done.stderr.splitlines()
    assert message in line
    assert not any(tmp_path.iterdir())


def test_the_table_exports_every_n_and_shows_steps_to_a_person():
    assert run("table", "Q1^3").stdout.splitlines()[:3] == [
        "n,rho,m,kind",
        f"2,{3**0.5},2,lattice",
        f"3,{2**0.5},4,lattice",
    ]
    assert [line.split(",")[:2] for line in run("table", "Q1^3", "--steps").stdout.split()] == [
        ["n_from", "n"], ["2", "2"], ["3", "4"], ["5", "8"],
    ]  # fmt: skip
    lines = [
        " ".join(line.split())
        for line in run("table", "Q1^8", "--format", "text").stdout.split("\n")
    ]
    assert "17-20 1.73205 20 pattern best found +22.47%" in lines


def test_a_hit_imports_neither_numba_nor_an_extra():
    script = """
import sys, maximin_atlas as ma, maximin_atlas.cli
ma.design("C^3", 21).to_arrow(), ma.design("C^4 Q1^4", 19).notes, ma.table("C^2"), ma.spaces(p=1)
print(*{"numba", "pandas", "matplotlib", "openpyxl", "dask", "scipy", "joblib"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ma.MissingExtraError, match=r"\[pandas\]"):
        ma.design("C", 3).to_pandas()


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_long_search_shows_progress_and_stops_on_ctrl_c():
    import termios

    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 100))
    process = interruptible(
        [*COMMAND, "design", "C^3", "-n", "90", "--effort", "500"], stderr=theirs
    )
    try:
        shown, deadline = b"", time.monotonic() + 120
        while shown.count(b"refining n = 90") < 3 and time.monotonic() < deadline:
            shown += os.read(ours, 4096) if select.select([ours], [], [], 1)[0] else b""
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) == 130
        assert b"refining n = 90" in shown
        assert b"Traceback" not in os.read(ours, 65536)
    finally:
        process.kill()
        os.close(ours)
        os.close(theirs)


class TestPictures:
    @pytest.fixture(autouse=True)
    def needs_matplotlib(self):
        pytest.importorskip("matplotlib")

    def test_dot_areas_follow_the_stacked_runs(self):
        figure = ma.design("C^3", 14).plot()
        assert len(figure.axes) == 3
        sizes = figure.axes[0].collections[0].get_sizes()
        assert sorted(sizes / sizes.min()) == [1] * 4 + [2] * 5

    def test_names_are_drawn_as_they_are(self, tmp_path):
        space = ma.Space({r"$\bad{$": ma.Continuous(), "fixed": ma.Ordinal(["a"])})
        figure = ma.design(space, 4).plot()
        figure.savefig(tmp_path / "line.png")
        assert figure.axes[0].get_xlabel() == r"\$\bad{\$"
        with pytest.raises(ma.RequestError, match="no variable 'z'"):
            ma.design(space, 4).plot(["z"])

    def test_rho_against_n(self):
        lines = ma.plot_rho(["C^2", "Q1^3"], 50).axes[0].lines
        assert list(lines[0].get_ydata()) == ma.table("C^2", 50)["rho"].to_pylist()
        assert len(lines) == 3  # The square's lattice is drawn too.

    @pytest.mark.parametrize(
        ("options", "name", "start"), [(["-n", 30], "a.png", b"\x89PNG"), ([], "b.pdf", b"%PDF")]
    )
    def test_the_command(self, tmp_path, options, name, start):
        assert run("plot", "C^2 Q5", *options, "-o", tmp_path / name).returncode == 0
        assert (tmp_path / name).read_bytes().startswith(start)
