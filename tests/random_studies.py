"""Random studies, each built around runs that are known to satisfy it.

Rules are written in the part of the constraint language that is also Python, so that Python itself
can check them. `python tests/random_studies.py 1000` tries that many; with `batches`
after the number, it asks for them in batches.
"""

import math
import random
import sys
import time
import warnings
from typing import NamedTuple

import numpy as np
from support import measured_in

import maximin_atlas as ma


class Near(float):
    """A number whose comparisons forgive the float noise that the manual allows."""

    __hash__ = float.__hash__

    def __eq__(self, other):
        return abs(self - other) <= 2e-9 + 1e-14 * abs(other)

    def __le__(self, other):
        return self - other <= 1e-14 * abs(other) + 1e-13

    def __ge__(self, other):
        return other - self <= 1e-14 * abs(other) + 1e-13


class Study(NamedTuple):
    space: ma.Space
    tests: list[str]  # The constraints, for Python.
    known: int  # So many different runs satisfy them.
    n: int
    method: str


def random_variable(dice):
    """With a way to draw its values."""
    kind, top = dice.randrange(10), dice.choice([1, 1, 5, 40, 1000])
    if kind < 3:
        low = dice.choice([0, 0, -top / 2, top / 4])
        return ma.Continuous(low, top), lambda: round(dice.uniform(low, top), 4)
    if kind == 3:
        return ma.Continuous(0.01, 10, scale="log"), lambda: round(10 ** dice.uniform(-2, 1), 4)
    if kind == 4:
        return ma.Continuous(0, 2, step=0.05), lambda: dice.randrange(41) / 20
    if kind == 5:
        step = dice.choice([None, 1])
        variable = ma.Continuous(distribution="normal(20, 3)", step=step)
        return variable, lambda: round(dice.gauss(20, 3), 0 if step else 3)
    if kind < 8:
        low, high = dice.choice([0, 1]), dice.choice([3, 9, 64, 1000, 10**6])
        scale = dice.choice(["linear", "log"][: 1 + low])
        return ma.Integer(low, high, scale=scale), lambda: dice.randint(low, high)
    levels = (
        dice.choice([[0, 1], [1, 2, 5, 10]]) if kind == 8 else list("uvwx")[: dice.randint(2, 4)]
    )
    return (ma.Ordinal if kind == 8 else ma.Nominal)(levels), lambda: dice.choice(levels)


class Builder:
    """Each rule is fitted to the runs, or changes variables that no earlier rule has seen."""

    def __init__(self, dice, count):
        self.dice = dice
        made = {f"v{k}": random_variable(dice) for k in range(dice.randint(2, 8))}
        self.variables = {name: variable for name, (variable, _) in made.items()}
        self.runs = [{name: draw() for name, (_, draw) in made.items()} for _ in range(count)]
        self.labels = [k for k, v in self.variables.items() if isinstance(v, ma.Nominal)]
        self.numbers = [k for k in made if k not in self.labels]
        self.seen = set()

    def rule(self):
        makers = [self.bound, self.bound, self.equality, self.multiple, self.either]
        makers += [self.condition, self.few, self.counted, self.zero_product]
        return self.dice.choice(makers)() if self.numbers else None

    def values(self, text):
        return [eval(text, {}, run) for run in self.runs]

    def some(self, most=3):
        names = self.dice.sample(self.numbers, self.dice.randint(1, min(most, len(self.numbers))))
        self.seen.update(names)
        return names

    def fresh(self, wanted, count=1):
        names = [k for k in self.numbers if k not in self.seen and wanted(self.variables[k])]
        self.seen.update(names := self.dice.sample(names, min(count, len(names))))
        return names

    def expression(self):
        names, form = self.some(4), self.dice.randrange(5)
        if form == 0:
            return " * ".join(names)
        if form == 1:
            return " + ".join(f"({k} - {self.runs[0][k]})**2" for k in names)
        if form == 2 and len(names) > 1:
            return f"{self.dice.choice(['min', 'max'])}({', '.join(names)})"
        return " + ".join(f"{self.dice.choice([1, 1, 2, -1, 0.5])} * {k}" for k in names)

    def bound(self):
        values = self.values(text := self.expression())
        if self.dice.random() < 0.5:
            return f"near({text}) <= {max(values)!r}"
        return f"near({text}) >= {min(values)!r}"

    def test(self):
        if self.labels and self.dice.random() < 0.5:
            name = self.dice.choice(self.labels)
            label = self.dice.choice(self.variables[name].categories)
            return f"{name} {self.dice.choice(['==', '!='])} {label!r}"
        (name,) = self.some(1)
        return f"{name} {self.dice.choice(['<', '>'])} {self.dice.choice(self.runs)[name]!r}"

    def equality(self):
        """A new variable makes up the rest of a sum or a product."""
        text, name = self.expression(), f"v{len(self.variables)}"
        values = self.values(text)
        total = math.ceil(max(values))
        if max(map(abs, values)) > 1e9:
            return None
        whole, top = all(isinstance(x, int) for x in values), total - math.floor(min(values)) + 1
        self.variables[name] = (ma.Integer if whole else ma.Continuous)(0, top)
        for run, value in zip(self.runs, values, strict=True):
            run[name] = total - value
        self.numbers.append(name)
        self.seen.add(name)
        return f"near({text} + {name}) == {total}"

    def multiple(self):
        for name in self.fresh(lambda v: isinstance(v, ma.Integer) and v.high > 8):
            divisor = self.dice.choice([2, 3, 8])
            for run in self.runs:
                run[name] = max(run[name] // divisor, 1) * divisor
            return f"{name} % {divisor} == 0"
        return None

    def either(self):
        test, text = self.test(), self.expression()
        rest = [x for x, met in zip(self.values(text), self.values(test), strict=True) if not met]
        return f"{test} or near({text}) <= {max(rest, default=0)!r}"

    def condition(self):
        test = self.test()
        for name in self.fresh(lambda _: True):
            value = self.runs[0][name]
            for run, active in zip(self.runs, self.values(test), strict=True):
                run[name] = run[name] if active else value
            return f"{test} or {name} == {value!r}"
        return None

    def zeroed(self, count, zeros):
        names = self.fresh(lambda v: getattr(v, "low", None) == 0, count)
        for run in self.runs:
            run.update(dict.fromkeys(self.dice.sample(names, min(zeros, len(names))), 0))
        return names

    def few(self):
        names = self.zeroed(5, zeros := self.dice.randint(1, 2))
        return f"nonzero({', '.join(names)}) <= {max(len(names) - zeros, 0)}" if names else None

    def zero_product(self):
        return f"{' * '.join(names)} == 0" if (names := self.zeroed(3, 1)) else None

    def counted(self):
        values = self.values(text := " + ".join(f"({x})" for x in [self.test() for _ in range(3)]))
        sign, bound = self.dice.choice([("<=", max(values)), (">=", min(values))])
        return f"count({text.replace(') + (', '), (')}) {sign} {bound}"


def random_study(seed):
    dice = random.Random(seed)
    builder = Builder(dice, dice.choice([1, 2, 5, 12, 25]))
    tests = list(filter(None, [builder.rule() for _ in range(dice.randint(1, 5))]))
    known = len({tuple(run.values()) for run in builder.runs})
    # One study in five gets a rule that the known runs were not asked about.
    if dice.random() < 0.2 and builder.numbers:
        text = builder.expression()
        tests.append(f"near({text}) {dice.choice(['==', '<=', '>='])} {dice.choice([0, 1, 7, 30])}")
        known = 0
    space = ma.Space(builder.variables, [test.replace("near(", "(") for test in tests])
    return Study(
        space, tests, known, known or dice.randint(1, 25), dice.choice(["best", "surrogate"])
    )


def check(study):
    """Returns whether there was a design."""
    try:
        with warnings.catch_warnings(action="error"):
            design = ma.design(study.space, study.n, method=study.method)
            assert isinstance(design.notes, tuple)
    except ma.InfeasibleError:
        assert not study.known
        return False
    except ma.RequestError as error:
        assert not study.known and "distinct runs" in str(error)
        return False
    check_runs(study, design)
    return True


def check_runs(study, design):
    columns = {name: design.to_dict()[name] for name in study.space}
    runs = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    assert len({tuple(run.values()) for run in runs}) == len(runs) == study.n
    names = {"near": Near, "count": lambda *x: sum(x), "nonzero": lambda *x: np.count_nonzero(x)}
    for run in runs:
        assert all(eval(test, names, run) for test in study.tests), run
        assert all(is_allowed(study.space[name], value) for name, value in run.items()), run
    if design.earlier is None:
        assert math.isclose(design.rho, measured_in(study.space, design.unit), rel_tol=1e-9)


def check_in_batches(seed):
    """The study in random batches, by any method. Returns whether there was a design."""
    study, dice = random_study(seed), random.Random(-seed)
    method = ("best", "latin", "surrogate", "uniform")[seed % 4]
    variables, constraints = dict(study.space), study.space.constraints
    per_batch = dice.sample(list(variables), dice.choice([0, 1, 1, min(2, len(variables) - 1)]))
    if method == "latin" or dice.random() < 0.2:
        study, constraints = study._replace(tests=[], known=study.n), ()
    n, has_room = study.n, dice.random() < 0.6
    if has_room:  # Any run can then be varied, whatever is set once for its batch.
        variables["spare"], n = ma.Continuous(0, 1), dice.randint(2, 24)
    study = study._replace(space=ma.Space(variables, constraints), n=n, method=method)
    cuts = sorted(dice.sample(range(1, n), dice.randint(0, min(n - 1, 3))))
    sizes, options = np.diff([0, *cuts, n]).tolist(), {"method": method, "per_batch": per_batch}
    try:
        with warnings.catch_warnings(action="error"):
            if has_room and (table := dice.choice([None, None, "existing", "candidates"])):
                rows = ma.design(study.space, 5, method="uniform").to_dict()
                if table == "existing":
                    options[table] = rows
                elif method != "latin":
                    options[table] = {name: column * 30 for name, column in rows.items()}
                    options[table]["spare"] = [dice.random() for _ in range(150)]
            design = ma.design(study.space, n, batches=sizes, **options)
            assert isinstance(design.notes, tuple)
    except ma.RequestError as error:
        assert not study.known or ("per_batch" in str(error) and not has_room)
        return False
    check_runs(study, design)
    assert np.bincount(design.batch)[1:].tolist() == sizes
    for name in per_batch:
        assert len(set(zip(design.batch, design.to_dict()[name], strict=True))) == len(sizes)
    return True


def is_allowed(variable, value):
    if hasattr(variable, "levels"):
        return value in variable.levels
    steps = value / variable.step if variable.step else 0
    within = variable.low is None or variable.low <= value <= variable.high
    return within and math.isfinite(value) and abs(steps - round(steps)) < 1e-9


if __name__ == "__main__":
    outcomes = []
    for seed in range(*map(int, filter(str.isdigit, sys.argv[1:]))):
        start = time.perf_counter()
        try:
            outcomes.append(
                check_in_batches(seed) if "batches" in sys.argv else check(random_study(seed))
            )
        except Exception as error:
            print(f"seed {seed}: {error!r:.200} after {error.__context__!r:.200}", flush=True)
        if (seconds := time.perf_counter() - start) > 5:
            print(f"seed {seed}: {seconds:.0f} s", flush=True)
    print(f"{sum(outcomes)} designs, {outcomes.count(False)} refusals")
