import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import spaces

from maximin_atlas.catalogue.packing import DENOMINATOR, Packed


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
