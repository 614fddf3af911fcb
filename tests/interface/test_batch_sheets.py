"""Batches, the rest and a population, as they show in designs, sheets, plots and commands."""

import csv
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from support import measured

import maximin_atlas as ma
from maximin_atlas.cli import cli

SPACE = ma.Space({"heat": ma.Continuous(20, 80), "time": ma.Continuous(1, 5)})
TABLE = "id,x,kind,note\n007,0.10,a,=1+1\n8,1e0,b,\n9,?,a,bad\n10,0.50,b,fine\n11,0.7,a,ok\n"


def command(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)))


@pytest.fixture(scope="module")
def design():
    return ma.design(SPACE, 14, batches=[4, 4, 6])


@pytest.mark.parametrize(
    ("batches", "sizes"), [(3, [4, 3, 3]), (np.array([1, 9]), [1, 9]), (1, [10])]
)
def test_the_sizes(batches, sizes):
    assert np.bincount(ma.design(SPACE, 10, batches=batches).batch).tolist() == [0, *sizes]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"batches": [4, 4]}, "add up to 8, not to n = 10"),
        ({"batches": 11}, "10 runs are too few for 11 batches"),
        ({"batches": [10, 0]}, "size must be at least 1"),
        ({"batches": []}, "number of batches must be at least 1"),
        ({"batches": "2"}, "must be a whole number"),
        ({"per_batch": "heat"}, "per_batch needs batches"),
        ({"batches": 2, "per_batch": ["oven"]}, "'oven', which is no variable"),
        ({"batches": 2, "per_batch": ["heat", "time"]}, "would all be the same"),
        ({"population": {}, "method": "uniform"}, "needs candidates"),
    ],
)
def test_a_bad_request_names_its_cause(options, cause):
    with pytest.raises(ma.RequestError, match=cause):
        ma.design(SPACE, 10, **options)


@pytest.mark.parametrize("method", ["best", "uniform"])
def test_batches_of_one_run_set_every_variable_once(method):
    design = ma.design(SPACE, 3, method=method, batches=3, per_batch=list(SPACE))
    assert (design.batch.tolist(), design.rho > 0.3) == ([1, 2, 3], True)


def test_the_batch_is_the_first_column_of_every_sheet_and_reads_back(design, tmp_path):
    numbers, names = [1] * 4 + [2] * 4 + [3] * 6, ["batch", "heat", "time"]
    assert design.batch.tolist() == design.to_dict()["batch"] == numbers
    assert list(design.to_dict()) == design.to_arrow().column_names == names
    assert list(design.to_pandas()) == names
    assert np.asarray(design).shape == design.unit.shape == (14, 2)
    assert "in 3 batches" in design.summary and ma.design(SPACE, 14).batch is None
    for suffix in ("csv", "json", "parquet", "xlsx"):
        design.save(path := tmp_path / f"runs.{suffix}")
        assert np.allclose(ma.read_runs(path, SPACE, use="existing").unit, design.unit)
        assert [x.n for x in ma.assess(SPACE, path).batches] == [4, 4, 6]
    assert pickle.loads(pickle.dumps(design)).to_dict() == design.to_dict()


def test_runs_move_only_within_their_batch(design):
    def contents(runs):
        return set(zip(*runs.to_dict().values(), strict=True))

    for reordered in (design.shuffled(3), design.sorted(), design.spread()):
        assert (reordered.unit != design.unit).any()
        assert contents(reordered) == contents(design)
        assert (reordered.batch == design.batch).all()


def test_assess_measures_each_batch_alone_and_with_those_before(design):
    backwards = {name: column[::-1] for name, column in design.to_dict().items()}
    for number, measures in enumerate(ma.assess(SPACE, backwards).batches, 1):
        assert measures.batch == number
        assert measures.rho == pytest.approx(measured(design.unit[design.batch == number]))
        assert measures.rho_so_far == pytest.approx(measured(design.unit[design.batch <= number]))
    assert measures.average_error_so_far == pytest.approx(ma.assess(SPACE, design).average_error)


def test_a_plot_colours_the_batches(design):
    figure = design.plot()
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["1", "2", "3"]
    assert len(np.unique(figure.axes[0].collections[-1].get_facecolors(), axis=0)) == 3


def test_the_users_own_batch_column_is_kept():
    space = ma.Space({"Batch": ma.Continuous(), "x": ma.Continuous()})
    design = ma.design(space, 6, batches=2)
    assert list(design.to_dict()) == ["run_batch", "Batch", "x"]
    assert [x.n for x in ma.assess(space, design).batches] == [3, 3]
    table = pd.DataFrame(
        {"x1": np.linspace(0, 1, 9), "batch": list("abcdefghi")}, index=range(9, 18)
    )
    frame = ma.design("C", 4, candidates=table, batches=2).to_pandas()
    assert frame["run_batch"].tolist() == [1, 1, 2, 2]
    assert frame.drop(columns="run_batch").equals(table.loc[frame.index])


def test_the_commands(tmp_path):
    lines = command("design", "C^2", "-n", 5, "--batches", "4,1").stdout.split()
    assert [line.split(",")[0] for line in lines] == ["batch", *"11112"]
    (tmp_path / "runs.csv").write_text("\n".join(lines))
    assert "batch 2: 1 run" in command("assess", "C^2", tmp_path / "runs.csv").stdout
    report = json.loads(command("assess", "C^2", tmp_path / "runs.csv", "--format", "json").stdout)
    assert report["batches"][1]["rho"] is None
    assert "sizes such as" in str(command("design", "C", "-n", 5, "--batches", "a").exception)


def test_the_chosen_rows_and_the_rest_are_the_file(tmp_path):
    table, chosen, rest = (tmp_path / f"{name}.csv" for name in ("table", "chosen", "rest"))
    table.write_text(TABLE.replace("=1+1", "sum"))
    arguments = "select", table, "-n", 2, "--columns", "x,kind", "-o", chosen, "--rest"
    assert command(*arguments, rest).exit_code == 0
    given, first, second = (
        list(csv.reader(x.read_text().splitlines())) for x in (table, chosen, rest)
    )
    assert first[0] == second[0] == given[0]
    assert second[1:] == [row for row in given[1:] if row not in first]
    assert "destroy" in str(command(*arguments, table).exception)
    assert "cannot both" in str(command(*arguments, chosen).exception)


def test_the_rest_holds_rows_that_could_not_be_chosen_as_they_were():
    space = ma.Space({"k": ma.Ordinal([1, 2, 3]), "x": ma.Continuous()})
    cells = {"lot": list("abcde"), "X": [0, 7.5, np.nan, 1, 0.5], "k": [1, 2, 2, 3, 2.5]}
    table = pd.DataFrame(cells, index=list("vwxyz"))
    design = ma.design(space, 2, candidates=table)
    for rest in (design.rest(), design.spread().rest(), pickle.loads(pickle.dumps(design)).rest()):
        assert rest.to_pandas().equals(table.loc[list("wxz")])
        assert rest.to_dict() == {"lot": list("bce"), "x": [7.5, None, 0.5], "k": [2, 2, 2.5]}


def test_a_choice_from_the_rest_keeps_the_tables_index():
    table = pd.DataFrame({"x1": [0, 0.2, 0.5, 0.8, 1]}, index=list("abcde"))
    second = ma.design("C", 2, candidates=ma.design("C", 2, candidates=table).rest())
    assert (list(second.to_pandas().index), list(second.rest().to_pandas().index)) == (
        ["b", "d"],
        ["c"],
    )


def test_an_empty_rest_and_none(tmp_path):
    rest = ma.design("C", 2, candidates={"x1": [0, 1], "lot": ["a", "b"]}).rest()
    rest.save(tmp_path / "rest.csv")
    assert (len(rest), (tmp_path / "rest.csv").read_text().split()) == (0, ["x1,lot"])
    with pytest.raises(ma.RequestError, match="chosen from candidates"):
        ma.design("C", 2).rest()


def test_assess_compares_with_a_population():
    population = {"x1": np.random.default_rng(0).random(500) ** 3}
    typical = {"x1": (np.arange(0.5, 20) / 20) ** 3}
    assert ma.assess("C", typical, population=population).average_error < 0.5
    assert ma.assess("C", typical).average_error > 2
