"""Standard test functions for surrogates, on [0, 1]^d."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from maximin_atlas.catalogue.support.arrays import Floats


def _scaled(unit: Floats, *ranges: tuple[float, float]) -> Floats:
    low, high = np.array(ranges).T
    return (low + unit * (high - low)).T


def dette_pepelyshev(unit: Floats) -> Floats:
    """The curved function of Dette and Pepelyshev (2010)."""
    a, b, c = unit.T
    return (
        4 * (a - 2 + 8 * b - 8 * b**2) ** 2
        + (3 - 4 * b) ** 2
        + 16 * np.sqrt(c + 1) * (2 * c - 1) ** 2
    )


def otl_circuit(unit: Floats) -> Floats:
    """The midpoint voltage of a push-pull circuit (Ben-Ari and Steinberg, 2007)."""
    ranges = (50, 150), (25, 70), (0.5, 3), (1.2, 2.5), (0.25, 1.2), (50, 300)
    rb1, rb2, rf, rc1, rc2, gain = _scaled(unit, *ranges)
    load = gain * (rc2 + 9)
    return ((12 * rb2 / (rb1 + rb2) + 0.74) * load + 11.35 * rf + 0.74 * rf * load / rc1) / (
        load + rf
    )


def borehole(unit: Floats) -> Floats:
    """The flow of water through a borehole (Morris, Mitchell and Ylvisaker, 1993)."""
    ranges = (0.05, 0.15), (100, 50000), (63070, 115600), (990, 1110), (63.1, 116), (700, 820)
    rw, r, tu, hu, tl, hl, length, kw = _scaled(unit, *ranges, (1120, 1680), (9855, 12045))
    spread = np.log(r / rw)
    return (
        2
        * np.pi
        * tu
        * (hu - hl)
        / (spread * (1 + 2 * length * tu / (spread * rw**2 * kw) + tu / tl))
    )


def franke(unit: Floats) -> Floats:
    x, y = 9 * unit.T
    return (
        0.75 * np.exp(-((x - 2) ** 2 + (y - 2) ** 2) / 4)
        + 0.75 * np.exp(-((x + 1) ** 2) / 49 - (y + 1) / 10)
        + 0.5 * np.exp(-((x - 7) ** 2 + (y - 3) ** 2) / 4)
        - 0.2 * np.exp(-((x - 4) ** 2) - (y - 7) ** 2)
    )


def branin(unit: Floats) -> Floats:
    x, y = _scaled(unit, (-5, 10), (0, 15))
    valley = y - 5.1 * x**2 / (4 * np.pi**2) + 5 * x / np.pi - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x) + 10


def currin(unit: Floats) -> Floats:
    x, y = unit.T
    ratio = np.polyval([2300, 1900, 2092, 60], x) / np.polyval([100, 500, 4, 20], x)
    return (1 - np.exp(-0.5 / np.maximum(y, 1e-9))) * ratio


def lim(unit: Floats) -> Floats:
    x, y = unit.T
    return ((30 + 5 * x * np.sin(5 * x)) * (4 + np.exp(-5 * y)) - 100) / 6


def ishigami(unit: Floats) -> Floats:
    x, y, z = np.pi * (2 * unit.T - 1)
    return np.sin(x) * (1 + 0.1 * z**4) + 7 * np.sin(y) ** 2


def _hartmann(unit: Floats, steepness: list[list[float]], centres: list[list[int]]) -> Floats:
    exponents = (np.square(unit[:, None] - np.array(centres) / 1e4) * steepness).sum(axis=2)
    return -np.exp(-exponents) @ [1, 1.2, 3, 3.2]


def hartmann_3(unit: Floats) -> Floats:
    centres = [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]]
    return _hartmann(unit, [[3, 10, 30], [0.1, 10, 35]] * 2, centres)


def hartmann_6(unit: Floats) -> Floats:
    steepness = [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ]
    centres = [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ]
    return _hartmann(unit, steepness, centres)


def park(unit: Floats) -> Floats:
    a, b, c, d = unit.T
    return (np.sqrt(a * a + (b + c * c) * d) - a) / 2 + (a + 3 * d) * np.exp(1 + np.sin(c))


def gramacy_lee(unit: Floats) -> Floats:
    a, b, c, d = unit.T
    return np.exp(np.sin((0.9 * (a + 0.48)) ** 10)) + b * c + d


def friedman(unit: Floats) -> Floats:
    a, b, c, d, e = unit.T
    return 10 * np.sin(np.pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e


def piston(unit: Floats) -> Floats:
    ranges = (30, 60), (0.005, 0.02), (0.002, 0.01), (1000, 5000), (9e4, 11e4)
    mass, area, v0, k, pressure, ambient, gas = _scaled(unit, *ranges, (290, 296), (340, 360))
    force, energy = pressure * area + 19.62 * mass - k * v0 / area, pressure * v0 * ambient / gas
    volume = area / (2 * k) * (np.sqrt(force**2 + 4 * k * energy) - force)
    return 2 * np.pi * np.sqrt(mass / (k + area**2 * energy / volume**2))


def robot_arm(unit: Floats) -> Floats:
    return np.abs((unit[:, 4:] * np.exp(2j * np.pi * unit[:, :4].cumsum(axis=1))).sum(axis=1))


def wing_weight(unit: Floats) -> Floats:
    ranges = (150, 200), (220, 300), (6, 10), (-10, 10), (16, 45), (0.5, 1), (0.08, 0.18)
    area, fuel, aspect, sweep, pressure, taper, chord, load, gross, paint = _scaled(
        unit, *ranges, (2.5, 6), (1700, 2500), (0.025, 0.08)
    )
    cosine = np.cos(np.radians(sweep))
    shape = (aspect / cosine**2) ** 0.6 * taper**0.04 * (100 * chord / cosine) ** -0.3
    size = area**0.758 * fuel**0.0035 * pressure**0.006 * (load * gross) ** 0.49
    return 0.036 * shape * size + area * paint


def oscillatory(unit: Floats) -> Floats:
    """Genz's oscillatory family, with falling frequencies."""
    return np.cos(1 + unit @ (6 * 0.7 ** np.arange(unit.shape[1])))


def g_function(unit: Floats) -> Floats:
    """Sobol's, with falling importance."""
    damping = np.arange(unit.shape[1]) ** 2 / 2
    return ((np.abs(4 * unit - 2) + damping) / (1 + damping)).prod(axis=1)


def product_peak(unit: Floats) -> Floats:
    """Genz's product peak, off the centre."""
    widths = 0.3 * 1.3 ** np.arange(unit.shape[1])
    return (1 / (1 + np.square((unit - 0.35) / widths))).prod(axis=1)


def sine_product(unit: Floats) -> Floats:
    a, b, c = unit.T
    return np.sin(2 * np.pi * a) * np.cos(3 * np.pi * b / 2) + 0.5 * np.sin(3 * np.pi * c)


def camel(unit: Floats) -> Floats:
    """The six-hump camel."""
    x, y = _scaled(unit, (-2, 2), (-1, 1))
    return (4 - 2.1 * x**2 + x**4 / 3) * x**2 + x * y + 4 * (y**2 - 1) * y**2


def rosenbrock(unit: Floats) -> Floats:
    x = 4 * unit - 2
    return (100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2 + (1 - x[:, :-1]) ** 2).sum(axis=1)


def styblinski_tang(unit: Floats) -> Floats:
    x = 10 * unit - 5
    return (x**4 - 16 * x**2 + 5 * x).sum(axis=1) / 2


def gaussian_peak(unit: Floats) -> Floats:
    """Genz's Gaussian peak, off the centre."""
    return np.exp(-np.square((unit - 0.6) * 3 * 0.8 ** np.arange(unit.shape[1])).sum(axis=1))


def corner_peak(unit: Floats) -> Floats:
    """Genz's corner peak."""
    return (1 + unit @ (0.6 * 0.7 ** np.arange(unit.shape[1]))) ** -(unit.shape[1] + 1.0)


def exponential(unit: Floats) -> Floats:
    """The exponential function of Dette and Pepelyshev (2010)."""
    return 100 * np.exp(-2 / np.maximum(unit, 1e-9) ** [1.75, 1.5, 1.25]).sum(axis=1)


def damped_sines(unit: Floats) -> Floats:
    return (np.sin(7 * unit + 1) * 0.5 ** np.arange(unit.shape[1])).sum(axis=1)


def cantilever(unit: Floats) -> Floats:
    """The displacement of a beam's tip."""
    ranges = (2, 4), (2, 4), (2.5e7, 3.3e7), (300, 700), (800, 1200)
    width, depth, modulus, sideways, down = _scaled(unit, *ranges)
    return 4e6 / (modulus * width * depth) * np.hypot(down / depth**2, sideways / width**2)


def sobol_levitan(unit: Floats) -> Floats:
    return np.exp(unit @ (1.5 * 0.75 ** np.arange(unit.shape[1])))


def griewank(unit: Floats) -> Floats:
    x = 8 * unit - 4
    waves = np.cos(x / np.sqrt(1 + np.arange(unit.shape[1]))).prod(axis=1)
    return 1 + np.square(x).sum(axis=1) / 4000 - waves


class Simulator(NamedTuple):
    function: Callable[[Floats], Floats]
    variables: int


def _listed(*pairs: tuple[Callable[[Floats], Floats], int]) -> list[Simulator]:
    return [Simulator(*pair) for pair in pairs]


# The surrogate search's constants were chosen on the first half alone.
HALVES = {
    "tuning": _listed(
        (franke, 2),
        (currin, 2),
        (ishigami, 3),
        (dette_pepelyshev, 3),
        (park, 4),
        (oscillatory, 4),
        (product_peak, 5),
        (otl_circuit, 6),
        (borehole, 8),
        (robot_arm, 8),
        (camel, 2),
        (exponential, 3),
        (rosenbrock, 4),
        (damped_sines, 6),
        (sobol_levitan, 10),
    ),
    "held out": _listed(
        (branin, 2),
        (lim, 2),
        (hartmann_3, 3),
        (sine_product, 3),
        (gramacy_lee, 4),
        (friedman, 5),
        (hartmann_6, 6),
        (g_function, 6),
        (piston, 7),
        (wing_weight, 10),
        (styblinski_tang, 3),
        (griewank, 3),
        (gaussian_peak, 4),
        (cantilever, 5),
        (corner_peak, 8),
    ),
}
