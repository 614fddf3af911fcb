"""The page's typed rows, as the library reads them."""

import csv
import io
from random import Random

import pytest
from pages import EXAMPLES, MARKUP, TYPED_LISTS, continuous, listed

import maximin_atlas as ma
from maximin_atlas.outputs.sheets import is_like_a_formula
from maximin_atlas.web.form import factor_file, read_rows, rows_of

NAMES = ["heat (°C)", "=1+1", "@home", "-x", "+3", 'a "b", c', "#1 inlet", "total", "温度", MARKUP]
NAMES += ["name", "type", "'=q", "unit", "7", "x;y|z", "-", "low", "sep=;", "# of runs", "none"]
LABELS = ["low", "high", "name", "=A1", "-", "--x", "@b", 'say "hi"', "a, b", "😀", "007", "3.10"]
LABELS += ["none", "green sand", "'q'", "1,5 mm", "-1 dB", "[x", "y]z", "-5%", "-0,5", "1.125", "2"]
LABELS += ["1,250", "1E5", "+2", "10 000", "true"]
NUMBERS = {"0,5": 0.5, "1.125": 1.125, "2": 2, "12,50": 12.5, "1e3": 1000, "10 000": 10_000}


def as_typed(rows):
    return [{field: str(cell) for field, cell in row.items()} for row in rows]


def space_in_file(rows, folder, constraints=()):
    factors, mistakes = read_rows(as_typed(rows))
    assert mistakes == []
    data = factor_file(factors, constraints)
    lines = csv.reader(io.StringIO(data.decode("utf-8-sig")))
    assert not any(is_like_a_formula(cell) for line in lines for cell in line)
    (folder / "factors.csv").write_bytes(data)
    return ma.read_space(folder / "factors.csv")


def test_a_row_reads_as_typed_whatever_stands_beside_it(tmp_path):
    random = Random(0)
    for _ in range(300):
        rows, expected = [], {}
        for name in random.sample(NAMES, random.randint(1, 5)):
            if random.random() < 0.5:
                low, high = sorted(random.sample(list(NUMBERS), 2), key=NUMBERS.get)
                rows.append(continuous(name, low=low, high=high))
                expected[name] = [NUMBERS[low], NUMBERS[high]]
            else:
                expected[name] = random.sample(LABELS, random.randint(3, 5))
                rows.append(listed(name, "; ".join(expected[name]), "nominal"))
        read = {
            name: list(map(str, x.in_order)) if x.nominal else [x.low, x.high]
            for name, x in space_in_file(rows, tmp_path).items()
        }
        assert read == expected, rows


@pytest.mark.parametrize(("typed", "levels"), TYPED_LISTS)
def test_lists_as_people_type_them(tmp_path, typed, levels):
    space = space_in_file([listed("a", typed), continuous("b", high="1.125")], tmp_path)
    assert space == ma.Space({"a": ma.Ordinal(levels), "b": ma.Continuous(0, 1.125)})


def test_a_setting_stays_a_number_unless_that_would_respell_it(tmp_path):
    typed = ["1.125", "0,5", "3.10", "green sand"]
    rows = [listed(f"x{k}", text, "fixed") for k, text in enumerate(typed)]
    space = space_in_file([*rows, listed("b", "1.10, 1.9", "binary")], tmp_path)
    levels = [level for variable in space.variables for level in variable.in_order]
    assert levels == [1.125, 0.5, "3.10", "green sand", "1.10", "1.9"]


def test_a_constraint_is_neither_a_comment_nor_a_formula(tmp_path):
    rows = [continuous("#1 inlet"), continuous("b")]
    space = space_in_file(rows, tmp_path, ["-b < -0.5", "`#1 inlet` < b"])
    runs = ma.design(space, 4).to_dict()
    assert all(b >= 0.5 and inlet <= b for inlet, b in zip(*runs.values(), strict=True))


@pytest.mark.parametrize(
    ("row", "field", "cause"),
    [
        (continuous(""), "name", "no name"),
        (continuous("first"), "name", "used twice"),
        (continuous("a\x07"), "name", "control character"),
        (continuous("a", type=MARKUP), "type", "unknown type"),
        (continuous("a", scale="cubic"), "scale", "'linear' or 'log'"),
        (continuous("a", low=""), "low", "both needed"),
        (continuous("a", high=""), "high", "both needed"),
        (continuous("a", low=2, weight=2, step=0.1), "high", "reversed"),
        (continuous("a", high="1,250"), "high", "1.250 or 1250"),
        (continuous("a", high="1e999"), "high", "finite"),
        (continuous("a", scale="log"), "scale", "above zero"),
        (continuous("a", weight=0), "weight", "positive"),
        (continuous("a", decimals=0.5), "decimals", "whole number"),
        (continuous("a", distribution="normal(1)"), "distribution", "normal"),
        (continuous("a", low="", high="", distribution="bell"), "distribution", "unknown"),
        (continuous("a", type="integer", high=2.5), "high", "whole number"),
        (continuous("a", type="integer", low=0.5), "low", "whole number"),
        (listed("a", "1, 2, 1.0"), "levels", "repeated"),
        (listed("a", "1, 2, 3O"), "levels", "not a number like the others"),
        (listed("a", "x; y", probabilities="1; 2; 3"), "probabilities", "each of the 2"),
        (listed("a", "x"), "levels", "only one level"),
        (listed("a", ";"), "levels", "level"),
        (listed("a", "x; y; z", "binary"), "levels", "two"),
        (listed("a", "", "fixed"), "levels", "one value"),
    ],
)
def test_a_mistake_is_blamed_on_its_field(row, field, cause):
    factors, (mistake,) = read_rows(as_typed([continuous("first"), row, {"type": "nominal"}]))
    assert mistake.field == f"{field}-2" and cause in mistake.message
    assert [factor is None for factor in factors] == [False, True, True]


def test_a_space_goes_into_the_form_only_if_nothing_is_lost(tmp_path):
    for name in ("grey_cast_iron.toml", "reservoir.csv"):
        space = ma.read_space(EXAMPLES / name)
        assert space_in_file(rows_of(space), tmp_path) == space
    for variable in (ma.Nominal(["a; b", "c", "d"]), ma.Nominal(["1", "2", "3"])):
        assert rows_of(ma.Space({"x": variable})) is None


def test_a_factor_file_says_when_a_category_is_respelt(tmp_path):
    (file := tmp_path / "factors.csv").write_text("name,type,levels\nv,nominal,3.9; 3.10; 3.11")
    assert "3.10 is written as 3.1" in ma.read_space(file).notes[0]
    file.write_text('name,type,levels\nv,nominal,"[""3.9""; ""3.10""; ""3.11""]"')
    space = ma.read_space(file)
    assert (space["v"].in_order, space.notes) == (("3.9", "3.10", "3.11"), ())
