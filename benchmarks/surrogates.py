"""ρ and Gaussian-process error of each method and its peers: python benchmarks/surrogates.py"""

from common import geometric_mean, header, row, timed, use_one_core
from peers import PEERS, rho_of
from simulators import borehole, dette_pepelyshev, otl_circuit, surrogate_error

import maximin_atlas as ma

SEEDS = range(5)
# In each case the first n is the size of a lattice design, and the second lies between two.
CASES = [
    ("Dette–Pepelyshev", dette_pepelyshev, "C^3", (32, 45)),
    ("OTL circuit", otl_circuit, "C^6", (64, 50)),
    ("borehole", borehole, "C^8", (128, 100)),
    ("OTL circuit", otl_circuit, "C^3 Q1 Q4 Q5", (32, 75)),
    ("borehole", borehole, "C^4 Q1 Q3 Q4 Q8", (128, 90)),
]


def main() -> None:
    use_one_core()
    ma.precompile()
    makers = {
        "best": lambda space, n, seed: ma.design(space, n).unit,
        "latin": lambda space, n, seed: ma.design(space, n, method="latin", seed=seed).unit,
        **PEERS,
    }
    header("function", "space", "n", *(f"{name}: error (ρ)" for name in makers))
    rho_ratios, error_ratios = [], []
    for title, function, text, sizes in CASES:
        space = ma.Space.parse(text)
        for n in sizes:
            rho, error = {}, {}
            for name, make in makers.items():
                units = [make(space, n, seed) for seed in (SEEDS[:1] if name == "best" else SEEDS)]
                rho[name] = geometric_mean(rho_of(space, unit) for unit in units)
                error[name] = geometric_mean(surrogate_error(space, u, function) for u in units)
            row(title, text, n, *(f"{error[name]:.2g} ({rho[name]:.2f})" for name in makers))
            rho_ratios.append(rho["latin"] / max(rho[name] for name in PEERS))
            error_ratios.append(error["latin"] / min(error[name] for name in PEERS))
    header("latin over the better peer", "geometric mean", "lowest", "highest")
    for name, ratios in (("ρ", rho_ratios), ("error", error_ratios)):
        row(name, geometric_mean(ratios), min(ratios), max(ratios))

    header("latin, live", "s at n = 100", "s at n = 1000")
    for text in dict.fromkeys(case[2] for case in CASES):
        row(
            text,
            *(timed(ma.design, text, n, method="latin", source="live")[1] for n in (100, 1000)),
        )


if __name__ == "__main__":
    main()
