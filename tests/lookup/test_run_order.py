"""Runs come in a random order that repeats, except where their order has a meaning."""

import pickle

import numpy as np
import pytest
from click.testing import CliRunner

import maximin_atlas as ma
from maximin_atlas.cli.designs import design as design_command
from maximin_atlas.outputs.sheets import as_csv

HALF = ma.Space.parse("C^2", constraints="x1 <= x2")
ROWS = {"x1": [0.9, 0.1, 0.5, 0.0, 1.0, 0.3], "x2": [0.2, 0.8, 0.5, 0.0, 1.0, 0.1]}


def is_sorted(design):
    return design.unit.tolist() == sorted(design.unit.tolist())


def trends(columns):
    """Each varying column's correlation with the row number."""
    varying = columns[:, np.ptp(columns, axis=0) > 0]
    return np.corrcoef(np.arange(len(columns)), varying.T)[0, 1:]


def command(*arguments):
    result = CliRunner().invoke(design_command, list(map(str, arguments)))
    assert result.exit_code == 0, result.output
    return result


@pytest.mark.parametrize(
    ("space", "options"),
    [
        ("C^3", {}),
        ("C^3", {"method": "latin"}),
        ("C^3", {"method": "surrogate"}),
        ("C^2", {"method": "uniform"}),
        ("C^2", {"method": "latin", "existing": ROWS}),
        (HALF, {}),
    ],
)
def test_runs_are_shuffled_alike_from_every_source(space, options):
    first, again = (ma.design(space, 14, **options) for _ in range(2))
    assert not is_sorted(first) and np.abs(trends(first.unit)).max() < 0.3
    assert again.source != "live" and first.to_dict() == again.to_dict()
    assert first.sorted().shuffled().to_dict() == first.to_dict()


def test_the_order_stays_where_it_has_a_meaning():
    one = ma.Space({"fixed": ma.Continuous(3, 3), "x": ma.Continuous()})
    kept = [ma.design("C^3", 14, method=name) for name in ("lattice", "paper", "equal_spacing")]
    for design in [*kept, ma.design(one, 9), ma.design("C", 9, method="latin")]:
        assert is_sorted(design) and not is_sorted(design.shuffled())
    assert ma.design("C^2", 6, candidates=ROWS).to_dict() == ROWS
    best = ma.design("C^2", 9)
    assert best.kind == "lattice" and not is_sorted(best)


@pytest.mark.parametrize("n", [5, 8, 12, 30, 100])
def test_variables_follow_the_run_number_less_than_by_chance(n):
    random, ours, chance = np.random.default_rng(n), [], []
    for text in ("C^2", "C^3", "C^5", "C^8", "Q1^8", "C^2 Q1", "C Q3 Q5", "C^2 N3", "C N4"):
        design = ma.design(text, n)
        points = design.space.points(design.unit)  # With a column for each category.
        ours.append(np.abs(trends(points)).max())
        chance.append([np.abs(trends(random.permutation(points))).max() for _ in range(20)])
    assert np.mean(ours) < 0.75 * np.mean(chance)
    assert (ours <= np.quantile(chance, 0.5, axis=1) + 1e-9).all()


@pytest.mark.parametrize("n", [2, 3])
def test_a_trend_that_few_runs_must_have_goes_either_way(n):
    first = [trends(ma.design(f"C^{p}", n).unit)[0] for p in range(2, 17)]
    assert 3 < sum(trend > 0 for trend in first) < 12


def test_a_long_design_is_shuffled_too():
    design = ma.design("C^3", 3000, method="lattice")
    shuffled = design.shuffled()
    assert np.abs(trends(shuffled.unit)).max() < 3 / 3000**0.5
    assert np.array_equal(shuffled.sorted().unit, design.unit)


def test_seeds_give_other_orders_of_the_same_design():
    design = ma.design("Q5 C N3", 20)
    orders = [design.shuffled(seed) for seed in (0, 1, 2, np.int64(3), 2**32, 10**100)]
    assert len({other.unit.tobytes() for other in orders}) == len(orders)
    for other in orders:
        assert is_sorted(other.sorted()) and other.sorted().to_dict() == design.sorted().to_dict()
        assert other.spread().to_dict() == design.spread().to_dict()
        assert (other.summary, other.notes) == (design.summary, design.notes)
        assert pickle.loads(pickle.dumps(other)).to_dict() == other.to_dict()
    for seed in (-1, 0.5, "a", None):
        with pytest.raises(ma.RequestError, match="seed"):
            design.shuffled(seed)
    assert ma.design("C^2", 1).shuffled(5).sorted().n == 1


def test_all_that_belongs_to_a_run_moves_with_it():
    frame = pytest.importorskip("pandas").DataFrame(ROWS | {"tag": list("abcdef")}, list("uvwxyz"))
    chosen = ma.design("C^2", 5, candidates=frame)
    for design in (chosen.shuffled(), chosen.sorted()):
        rows = design.to_pandas()
        assert rows.equals(frame.loc[rows.index]) and list(rows.index) != sorted(rows.index)
        assert np.array_equal(design.unit, rows[["x1", "x2"]])
    study = ma.design(HALF, 14)
    assert np.allclose(study.unit, np.asarray(study))


def test_the_commands_orders():
    for method in ("best", "lattice"):
        design, request = ma.design("C^3", 14, method=method), ("C^3", "-n14", "--method", method)
        assert command(*request).stdout == as_csv(design.to_dict())
        orders = {"random": design.shuffled(), "plain": design.sorted(), "spread": design.spread()}
        for order, expected in orders.items():
            assert command(*request, "--order", order).stdout == as_csv(expected.to_dict())
    # A lattice keeps its own order, in which the heaviest variable leads.
    for method, leading in (("best", 0), ("lattice", 1)):
        options = "--weights", "1,2", "--order", "plain", "--method", method
        lines = command("C^2", "-n", 9, *options).stdout.split()[1:]
        values = [float(line.split(",")[leading]) for line in lines]
        assert values == sorted(values)


def test_a_seed_is_called_unused_only_if_it_leaves_the_order_too():
    request = "Q1^3", "-n", 8
    unseeded, seeded = command(*request), command(*request, "--seed", 1)
    assert seeded.stdout == unseeded.stdout and "seed changed nothing" in seeded.stderr
    shuffled = command(*request, "--seed", 1, "--order", "random")
    assert shuffled.stdout != unseeded.stdout and "seed changed nothing" not in shuffled.stderr
