"""The catalogue against the published packings: python benchmarks/packings.py"""

from itertools import groupby

from common import geometric_mean, header, reference, row

import maximin_atlas as ma

REGIONS = {"square": "C^2", "cube": "C^3"}
TOLERANCE = 2e-6


def spans(sizes: list[int]) -> str:
    """Even sizes, with unbroken runs folded."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(sizes), lambda x: x[1] - 2 * x[0])]
    return ", ".join(f"{run[0]}–{run[-1]}" if run[1:] else str(run[0]) for run in runs) or "none"


def main() -> None:
    header("region", "n", "reached", "ρ over theirs, geometric mean", "lowest")
    remarks = []
    for region, text in REGIONS.items():
        known = {
            int(r["n"]): float(r["rho"]) for r in reference("packings") if r["region"] == region
        }
        ours = {n: ma.design(text, n, source="catalogue").rho for n in known}
        for first, last in ((2, 100), (102, 1000)):
            sizes = [n for n in known if first <= n <= last]
            ratios = [ours[n] / known[n] for n in sizes]
            reached = sum(ours[n] >= known[n] - TOLERANCE for n in sizes)
            mean, lowest = f"{geometric_mean(ratios):.5f}", f"{min(ratios):.5f}"
            row(region, f"{first} to {last}", f"{reached} of {len(sizes)}", mean, lowest)
        missed = [n for n in known if n <= 100 and ours[n] < known[n] - TOLERANCE]
        leads = [n for n in known if ours[n] > known[n] + TOLERANCE]
        remarks.append(f"{region}: missed up to 100: {spans(missed)}; ahead: {spans(leads)}")
        remarks.append(f"  largest lead: {max(ours[n] / known[n] for n in known) - 1:.2%}")
    print("", *remarks, sep="\n")


if __name__ == "__main__":
    main()
