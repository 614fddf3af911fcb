import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import spaces

from maximin_atlas.catalogue.cells import STEPS, Cells
from maximin_atlas.catalogue.packing import DENOMINATOR, Packed
from maximin_atlas.catalogue.record import Record


@given(
    spaces(1, 5), st.integers(1, 400), st.sampled_from([100, 7, DENOMINATOR, 0]), st.integers(0, 9)
)
def test_packing_loses_nothing(space, m, parts, seed):
    levels, random = space.canonical.levels, np.random.default_rng(seed)
    values = random.integers(0, parts + 1, m) / parts if parts else random.random(m)
    unit = np.column_stack([random.choice(listed or values, m) for listed in levels])
    packed = Packed.of(unit, levels)
    assert np.array_equal(packed.points(m), unit)
    assert bool(packed.denominator) == (parts != 0 or None not in levels)


def test_the_documented_layout():
    unit = np.array([[0.25, 0.0], [1 / 3, 1.0], [1 / 3, 0.3], [1 / 7, 1.0]])
    packed = Packed.of(unit, (None, (0.0, 0.3, 1.0)))
    assert list(packed.codes) == [25, 101, 102, 101, 0, 2, 1, 2]
    assert packed.values == b"".join((DENOMINATOR // k).to_bytes(5, "little") for k in (3, 7))


def test_a_value_off_the_levels_is_refused():
    with pytest.raises(ValueError, match="variable 1 leaves its levels"):
        Packed.of(np.array([[0.4]]), ((0.0, 0.5, 1.0),))


@given(spaces(2, 5), st.integers(101, 400), st.sampled_from([9, 400, STEPS]), st.integers(0, 9))
def test_a_long_record_loses_nothing(space, m, parts, seed):
    space, random = space.canonical, np.random.default_rng(seed)
    values = random.integers(0, parts + 1, 40) / parts
    unit = np.column_stack([random.choice(listed or values, m) for listed in space.levels])
    record = Record.of_runs(space, unit)
    assert record.points().tolist() == sorted(unit.tolist())
    assert isinstance(record.packed, Cells) or np.prod([len(set(x)) for x in unit.T]) > 255 * m


def test_the_documented_layout_of_cells():
    levels = (None, tuple(np.linspace(0, 1, 301)))
    unit = np.array([[0.25, 0], [0.25, 1], *([1 / 3, x] for x in levels[1][1:-1])])
    cells = Cells.of(unit, levels)
    assert list(cells.codes[:5]) == [0, 255, 45, 2, 1]
    assert np.frombuffer(cells.values, "<u2")[:6].tolist() == [2, 301, 12600, 4200, 0, 1]
    assert Cells.of(np.array([[1 / 11, 0]]), levels) is None
