"""The paper's 12 spaces, beside its baselines and other software: python benchmarks/compare.py

Also draws ρ against n, as in the paper's Figures 2 to 4, into benchmarks/output.
"""

import argparse
from contextlib import suppress

import numpy as np
from baselines import BASELINES
from common import OUTPUT, header, reference, row, space_of, timed, use_one_core
from matplotlib.figure import Figure
from peers import PEERS, rho_of

import maximin_atlas as ma

Spaces = dict[str, ma.Space]
PeerPoints = dict[tuple[str, str], list[tuple[int, float]]]
R_PACKAGE = reference("latticedesign_r")


def side_by_side(spaces: Spaces, sizes: list[int]) -> PeerPoints:
    recorded = {(space_of(line).key, int(line["n"])): line for line in R_PACKAGE}
    points: PeerPoints = {}
    header(
        "space", "n", *(f"{name}: ρ (s)" for name in ("catalogue", "live", "paper", "R", *PEERS))
    )
    for label, space in spaces.items():
        for n in (n for n in sizes if n <= space.size):
            results = [
                timed(ma.design, space, n, source="catalogue"),
                timed(ma.design, space, n, source="live"),
                timed(ma.design, space, n, source="live", method="paper"),
            ]
            cells = [f"{design.rho:.4f} ({seconds:.2g})" for design, seconds in results]
            line = recorded.get((space.key, n), {"rho": "", "seconds": "not run"})
            cells.append(f"{line['rho'] and format(float(line['rho']), '.4f')} ({line['seconds']})")
            for name, make in PEERS.items():
                unit, seconds = timed(make, space, n, 0)
                points.setdefault((label, name), []).append((n, rho_of(space, unit)))
                cells.append(f"{rho_of(space, unit):.4f} ({seconds:.2g})")
            row(label, n, *cells)
    return points


def against_r() -> None:
    gains, speedups, slowest = [], {"live": [], "catalogue": []}, 0.0
    for line in R_PACKAGE:
        space, n = space_of(line), int(line["n"])
        design, seconds = timed(ma.design, space, n, method="lattice", source="live")
        slowest = max(slowest, seconds)
        if line["rho"]:
            gains.append(design.rho / float(line["rho"]))
        theirs = float(line["seconds"].lstrip(">"))
        if theirs > 1:
            speedups["live"].append(theirs / seconds)
            speedups["catalogue"].append(theirs / timed(ma.design, space, n, method="lattice")[1])
    header('`method="lattice"` against the R package', "figure")
    row("requests; R finished within 60 s", f"{len(R_PACKAGE)}; {len(gains)}")
    row(
        "of those, our ρ is lower; higher",
        f"{sum(g < 1 - 1e-9 for g in gains)}; {sum(g > 1 + 1e-9 for g in gains)}",
    )
    row("largest ratio of our ρ to R's", max(gains))
    row("our slowest live search, s", slowest)
    for source, ratios in speedups.items():
        figures = f"{min(ratios):,.0f}; {np.median(ratios):,.0f}"
        row(f"speed-up where R needs over 1 s, {source}: least; median", figures)


def draw_curves(spaces: Spaces, points: PeerPoints) -> None:
    figure = Figure(figsize=(15, 13), layout="constrained")
    for axes, (label, space) in zip(figure.subplots(4, 3).flat, spaces.items(), strict=True):
        for method, style in (("best", "-"), ("lattice", "--")):
            table = ma.table(space, method=method)
            axes.step(table["n"], table["rho"], style, where="mid", label=method)
        sizes = np.unique(np.geomspace(2, min(1000, space.size), 16).round().astype(int)).tolist()
        for method, marker in (("paper", "."), ("equal_spacing", "+")):
            reached = []
            for n in sizes:
                with suppress(ma.RequestError):  # Not every method reaches every n.
                    reached.append((n, ma.design(space, n, method=method, size="at_least").rho))
            axes.plot(*zip(*reached, strict=True), marker, label=method)
        few = [n for n in sizes if n <= 200]
        for name, make in BASELINES.items():
            rhos = np.array([rho_of(space, make(space, n, 0)) for n in few])
            axes.plot(np.array(few)[rhos > 0], rhos[rhos > 0], "o-.", markersize=3, label=name)
        for name in PEERS:
            # A peer that repeats a run has ρ = 0, which a log scale cannot show.
            axes.plot(
                *np.reshape([p for p in points[label, name] if p[1]], (-1, 2)).T, "x:", label=name
            )
        axes.set(xscale="log", yscale="log", xlabel="n", ylabel="ρ", title=label)
    figure.axes[0].legend()
    OUTPUT.mkdir(exist_ok=True)
    figure.savefig(OUTPUT / "rho_against_n.png", dpi=75)
    print(f"\nwrote {OUTPUT / 'rho_against_n.png'}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "-n", type=int, nargs="+", default=[10, 20, 50, 100], help="sizes to compare"
    )
    sizes = parser.parse_args().n
    use_one_core()
    ma.precompile()
    spaces = {space_of(line).canonical.label: space_of(line) for line in reference("lattice")}
    points = side_by_side(spaces, sizes)
    against_r()
    draw_curves(spaces, points)


if __name__ == "__main__":
    main()
