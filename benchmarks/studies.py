"""Categories, constraints, earlier runs and candidates: python benchmarks/studies.py [PART ...]"""

import json
import math
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
from baselines import BASELINES, candidate_exchange, farthest_first
from common import (
    geometric_mean,
    header,
    process_cost,
    reference,
    row,
    summary,
    timed,
    use_one_core,
)
from scipy.spatial.distance import cdist, pdist

import maximin_atlas as ma

DISC = ma.Space(dict.fromkeys("xy", ma.Continuous(-1, 1)), "x^2 + y^2 <= 1")
SUM = " + ".join(f"x{k}" for k in range(1, 11))
FIFTY = [f"x{k}" for k in range(1, 51)]


def packings() -> None:
    known = {"disc": {}, "triangle": {}}
    for line in reference("packings"):
        if line["region"] in known and int(line["n"]) <= 100:
            known[line["region"]][int(line["n"])] = float(line["rho"])
    mixture = ma.Space.parse("C^3", constraints="x1 + x2 + x3 == 1")
    header("region", "reached", "ρ over the record, geometric mean", "lowest")
    for name, space, scale in (("triangle", mixture, 2**-0.5), ("disc", DISC, 1)):
        for effort in (0, 1):
            runs = {n: np.asarray(ma.design(space, n, effort=effort)) for n in known[name]}
            ratios = [pdist(runs[n]).min() * scale / rho for n, rho in known[name].items()]
            summary(f"{name}, `effort={effort}`", ratios, 1e-6)
    for name, make in BASELINES.items():
        runs = {
            n: make(DISC, n, 0, feasible=lambda u: np.square(2 * u - 1).sum(axis=1) <= 1)
            for n in known["disc"]
        }
        summary(
            f"disc, {name}",
            [2 * pdist(runs[n]).min() / rho for n, rho in known["disc"].items()],
            1e-6,
        )


def codes() -> None:
    header("codes", "reached", "missed: q, length, distance, size")
    for effort in (0, 1):
        missed = []
        for line in reference("codes"):
            unit = ma.design(
                f"N{line['q']}^{line['length']}", int(line["size"]), effort=effort
            ).unit
            if round(pdist(unit, "hamming").min() * unit.shape[1]) < int(line["d"]):
                missed.append(", ".join(line.values()))
        count = len(reference("codes"))
        row(f"`effort={effort}`", f"{count - len(missed)} of {count}", "; ".join(missed))


def added() -> None:
    random, ratios = np.random.default_rng(0), {name: [] for name in ("ours", *BASELINES)}
    for p in range(2, 7):
        for m, n in ((10, 1), (50, 3), (20, 10), (20, 20), (100, 30), (50, 50)):
            space, earlier = ma.Space.parse(f"C^{p}"), random.random((m, p))
            greedy = farthest_first(earlier, random.random((100_000, p)), n)
            found = {name: make(space, n, 0, earlier) for name, make in BASELINES.items()}
            for name, runs in {"ours": ma.design(space, n, existing=earlier).unit, **found}.items():
                rho = min(pdist(runs).min(initial=np.inf), cdist(runs, earlier).min())
                ratios[name].append(rho / greedy)
    header("added runs", "not below greedy choice", "ρ over its, geometric mean", "lowest")
    for name, own in ratios.items():
        summary(name, own)
    gains = []
    for p in (2, 4, 8):
        space, pool = ma.Space.parse(f"C^{p}"), random.random((20_000, p))
        theirs = pdist(candidate_exchange(space, 50, 0, candidates=pool)).min()
        gains.append(pdist(ma.design(space, 50, candidates=pool).unit).min() / theirs)
    print(f"\n50 of 20,000 candidates, ρ over the exchange's: {geometric_mean(gains):.3f}")


def times() -> None:
    random = np.random.default_rng(0)
    mixed = ma.Space.parse("C^6 Q4 Q8 N3 N4")
    requests = {
        "categories": (mixed, {}),
        "a sum of ten at most 1": (ma.Space.parse("C^10", constraints=f"{SUM} <= 1"), {}),
        "a mixture of ten": (ma.Space.parse("C^10", constraints=f"{SUM} == 1"), {}),
        "a mixture in tenths": (ma.Space.parse("Q8^10", constraints=f"{SUM} == 1"), {}),
        "a function": (ma.Space.parse("C^10", constraints=lambda run: sum(run.values()) <= 4), {}),
        "all at once": (
            mixed.where("x1 * x2 >= 0.1", "x9 != 0 or x3 + x7 <= 1", "x4 + x5 + x6 == 1"),
            {"existing": ma.design(mixed, 100)},
        ),
    }
    for name, counts in (
        ("existing", (100, 1000, 10_000, 100_000)),
        ("candidates", (10**4, 10**5, 10**6)),
    ):
        for count in counts:
            requests[f"{count:,} {name}"] = "C^10", {name: random.random((count, 10))}
    header("n = 100, p = 10: s", "best", "surrogate")
    for name, (space, options) in requests.items():
        row(
            name,
            *(
                f"{timed(ma.design, space, 100, method=m, **options)[1]:.2g}"
                for m in ("best", "surrogate")
            ),
        )


def tables() -> None:
    random = np.random.default_rng(0)
    table = pa.table({f"x{k + 1}": random.random(10**6).round(9) for k in range(10)})
    header("the command, 100 of 1,000,000 rows", "`design --candidates`: s; MB", "`select`: s; MB")
    with tempfile.TemporaryDirectory() as folder:
        for name, write in (
            ("list.parquet", pa.parquet.write_table),
            ("list.csv", pa.csv.write_csv),
        ):
            write(table, path := str(Path(folder, name)))
            commands = ["design", "C^10", "--candidates", path], ["select", path]
            costs = (process_cost(["-m", "maximin_atlas", *own, "-n", "100"]) for own in commands)
            row(name, *(f"{seconds:.1f}; {peak:.0f}" for seconds, peak in costs))


def memory() -> None:
    random, methods = np.random.default_rng(0), ("best", "uniform")
    header("`select --rest`, 8 columns of Parquet", *(f"`{method}`: s; MB" for method in methods))
    with tempfile.TemporaryDirectory() as folder:
        table, chosen, rest = (str(Path(folder, f"{x}.parquet")) for x in ("all", "chosen", "rest"))
        for count in (10**5, 10**6):
            pa.parquet.write_table(pa.table({x: random.random(count) for x in "abcdefgh"}), table)
            for n in (100, count // 5):
                command = ["-m", "maximin_atlas", "select", table, "-n", str(n), "-o", chosen]
                costs = (process_cost([*command, "--rest", rest, "--method", m]) for m in methods)
                row(f"{n:,} of {count:,}", *(f"{seconds:.1f}; {mb:.0f}" for seconds, mb in costs))


def conditional_factors(count: int, random: np.random.Generator) -> dict[str, list[dict]]:
    """A ConfigSpace document. Each factor but the first three hangs on an earlier category."""
    factors, conditions = [], []
    for k in range(count):
        parents = [own for own in factors if "choices" in own]
        if k in (0, 1) or k % 4 == 3:
            kind = {"type": "categorical", "choices": list("abcd"[: random.integers(2, 5)])}
        elif k % 4 == 2:
            kind = {"type": "uniform_int", "lower": 1, "upper": 256, "log": k % 8 == 2}
        else:
            kind = {"type": "uniform_float", "lower": 1e-4, "upper": 1.0, "log": k % 4 == 0}
        default = {"categorical": "a", "uniform_int": 16, "uniform_float": 0.01}[kind["type"]]
        factors.append({"name": f"f{k}", "default": default, **kind})
        if k > 2:
            parent = parents[random.integers(len(parents))]
            value = str(random.choice(parent["choices"]))
            conditions.append(
                {"type": "EQ", "child": f"f{k}", "parent": parent["name"], "value": value}
            )
    return {"hyperparameters": factors, "conditions": conditions, "forbiddens": []}


def branches() -> None:
    header("whole command, n = 40", "`best`: s; MB", "`surrogate`: s; MB")
    with tempfile.TemporaryDirectory() as folder:
        requests = {"a budget of 50 parts": ["C^50", "--where", f"{' + '.join(FIFTY)} <= 1"]}
        for most in (2, 5, 25):
            name = f"at most {most} of 50: {math.comb(50, most):.2g} branches"
            requests[name] = ["C^50", "--where", f"nonzero({', '.join(FIFTY)}) <= {most}"]
        for seed in range(3):
            path = Path(folder, f"factors{seed}.json")
            path.write_text(json.dumps(conditional_factors(30, np.random.default_rng(seed))))
            requests[f"30 factors of ConfigSpace, 27 conditional, file {seed + 1}"] = [str(path)]
        for name, arguments in requests.items():
            command = ["-m", "maximin_atlas", "design", *arguments, "-n", "40", "--method"]
            costs = (process_cost([*command, method]) for method in ("best", "surrogate"))
            row(name, *(f"{seconds:.1f}; {peak:.0f}" for seconds, peak in costs))


def many_constraints(family: str, count: int) -> ma.Space:
    random, angles = np.random.default_rng(0), 2 * np.pi * np.arange(count) / count
    if family == "parallel lines":
        return ma.Space.parse("C^2").where(*(f"x1 + x2 <= {1 + k / 1000}" for k in range(count)))
    if family == "sides of a polygon":
        sides = (
            f"{np.cos(a):.6f} * (x1 - 0.5) + {np.sin(a):.6f} * (x2 - 0.5) <= 0.45" for a in angles
        )
        return ma.Space.parse("C^2").where(*sides)
    if family == "planes in six variables":
        rows = random.normal(size=(count, 6))
        sums = (" + ".join(f"{c:.3f} * (x{k + 1} - 0.5)" for k, c in enumerate(r)) for r in rows)
        return ma.Space.parse("C^6").where(*(f"{text} <= 1" for text in sums))
    holes = (f"(x1 - {a:.3f})^2 + (x2 - {b:.3f})^2 >= 0.0004" for a, b in random.random((count, 2)))
    return ma.Space.parse("C^2").where(*holes)


def constraints() -> None:
    methods = ("best", "surrogate", "uniform")
    header("n = 5: s for 20 constraints; for 200; ratio", *(f"`{method}`" for method in methods))
    for family in (
        "parallel lines",
        "sides of a polygon",
        "planes in six variables",
        "round holes",
    ):
        cells = []
        for method in methods:
            _, few, many = (
                timed(ma.design, many_constraints(family, count), 5, method=method)[1]
                for count in (2, 20, 200)
            )
            cells.append(f"{few:.2g}; {many:.2g}; {many / few:.1f}")
        row(family, *cells)


if __name__ == "__main__":
    use_one_core()
    ma.precompile()
    for part in (packings, codes, added, times, tables, memory, branches, constraints):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
