"""Free-form search against known figures, on one core: python benchmarks/beyond_lattice.py"""

from common import (
    geometric_mean,
    header,
    reference,
    row,
    space_of,
    timed,
    use_one_core,
)

import maximin_atlas as ma

WAYS = {"live, `effort=1`": {"source": "live", "effort": 1}, "catalogue": {"source": "catalogue"}}


def main() -> None:
    use_one_core()
    ma.precompile()
    known, published = reference("beyond_lattice"), reference("records")
    header(
        "designs",
        "ρ over the known figure, lowest",
        "ρ over the lattice, geometric mean",
        "published records reached",
        "s at n = 100",
    )
    for name, options in WAYS.items():
        runs = [
            (line, *timed(ma.design, space_of(line), int(line["n"]), **options)) for line in known
        ]
        seconds = [taken for line, _, taken in runs if line["n"] == "100"]
        gains = [design.rho / float(line["lattice_rho"]) for line, design, _ in runs]
        reached = sum(
            ma.design(space_of(line), int(line["n"]), **options).rho >= float(line["rho"]) - 1e-6
            for line in published
        )
        row(
            name,
            f"{min(design.rho / float(line['rho']) for line, design, _ in runs):.4f}",
            f"{geometric_mean(gains):.4f}",
            f"{reached} of {len(published)}",
            f"{min(seconds):.2g} to {max(seconds):.2g}",
        )


if __name__ == "__main__":
    main()
