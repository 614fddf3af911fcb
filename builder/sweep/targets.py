"""Sweep files: which spaces a catalogue holds, and how much work goes into each."""

from __future__ import annotations

import math
import re
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import combinations_with_replacement, product
from pathlib import Path
from typing import Any

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.errors import AtlasError, SweepError
from ...catalogue.limits import MAX_REFINED_RUNS, MAX_TABLE_RUNS, MAX_VARIABLES, whole_number
from ...catalogue.notation import parse_types
from ...catalogue.space import STANDARD, Space, check_variable, numbered_variables
from ...catalogue.text import read_text
from ...catalogue.variables import Ordinal, Variable

MAX_SPACES = 100_000
STAGES = ("structured", "refine")

# How each arrangement lists the spaces of p variables, and how many it makes of k types.
_ARRANGEMENTS: dict[str, tuple[Any, Any]] = {
    "combinations": (combinations_with_replacement, lambda k, p: math.comb(k + p - 1, p)),
    "orderings": (lambda types, p: product(types, repeat=p), lambda k, p: k**p),
    "repeats": (lambda types, p: ((name,) * p for name in types), lambda k, p: k),
}


@dataclass(frozen=True, order=True)
class Refinement:
    effort: int
    n_max: int
    seed: int

    @property
    def tag(self) -> str:
        """How an entry notes that this work is done."""
        return f"refine n_max={self.n_max} effort={self.effort} seed={self.seed}"


@dataclass(frozen=True)
class Target:
    """One space of a sweep. `n_max` is no more than the space allows."""

    space: CanonicalSpace
    n_max: int
    refinement: Refinement | None
    families: tuple[str, ...]


@dataclass(frozen=True)
class Selection:
    """A part of a sweep. `part` = (i, k) takes every k-th space, starting from the i-th."""

    families: Sequence[str] = ()
    max_p: int | None = None
    part: Sequence[int] | None = None
    stage: str | None = None

    def as_json(self) -> dict[str, Any]:
        given = {name: value for name, value in asdict(self).items() if value}
        return {name: list(v) if isinstance(v, tuple) else v for name, v in given.items()}

    def of(self, targets: list[Target]) -> list[Target]:
        names = sorted({name for target in targets for name in target.families})
        if unknown := set(self.families) - set(names):
            raise SweepError(f"the sweep has no family {min(unknown)!r}; it has {', '.join(names)}")
        if self.stage not in (None, *STAGES):
            raise SweepError(f"the stage must be one of {', '.join(STAGES)}, not {self.stage!r}")
        index, count = self.part or (1, 1)
        if not 1 <= index <= count:
            raise SweepError(f"there is no part {index} of {count}")
        most = MAX_VARIABLES if self.max_p is None else whole_number("max_p", self.max_p, 1)
        chosen = [
            replace(target, refinement=None) if self.stage == "structured" else target
            for target in targets
            if target.space.p <= most
            and (not self.families or set(self.families) & set(target.families))
            and (self.stage != "refine" or target.refinement)
        ]
        return chosen[index - 1 :: count]


def read_sweep(path: Path) -> tuple[dict[str, Any], list[Target]]:
    """A sweep file's content and its spaces."""
    text, _ = read_text(path)
    try:
        sweep = tomllib.loads(text)
        return sweep, targets_of(sweep)
    except (tomllib.TOMLDecodeError, AtlasError) as error:
        raise SweepError(f"{path}: {error}") from None


def targets_of(sweep: dict[str, Any]) -> list[Target]:
    """Each distinct space once, with the most that any of its families asks for."""
    _table(sweep, "the sweep", "n_max", "types", "family")
    types = _types(sweep.get("types", {}))
    families = sweep.get("family")
    if not isinstance(families, list) or not families:
        raise SweepError("a sweep needs at least one [[family]]")
    targets: dict[str, Target] = {}
    seen = 0
    for number, family in enumerate(families, 1):
        keys = ("name", "n_max", "refine", "spaces", "types", "arrange", "p", "ratio")
        name = _table(family, f"family {number}", *keys).get("name", str(number))
        try:
            if not isinstance(name, str):
                raise SweepError("the name must be text")
            n_max = family.get("n_max", sweep.get("n_max", 1000))
            n_max = whole_number("n_max", n_max, 2, MAX_TABLE_RUNS)
            refinement = _refinement(family["refine"], n_max) if "refine" in family else None
            for space in _spaces(family, types):
                _check_count(seen := seen + 1)
                held = targets.get(space.key, Target(space, 2, None, ()))
                targets[space.key] = Target(
                    space,
                    max(held.n_max, int(min(n_max, space.size))),
                    max(filter(None, (held.refinement, refinement)), default=None),
                    tuple(dict.fromkeys((*held.families, name))),
                )
        except AtlasError as error:
            raise SweepError(f"family {name!r}: {error}") from None
    return list(targets.values())


def _check_count(spaces: int) -> None:
    if spaces > MAX_SPACES:
        raise SweepError(f"the sweep is above the limit of {MAX_SPACES:,} spaces")


def _table(value: Any, what: str, *keys: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise SweepError(f"{what} must be a table with the keys {', '.join(keys)}")
    if unknown := value.keys() - set(keys):
        raise SweepError(f"{what} has the unknown key {min(unknown)!r}; use {', '.join(keys)}")
    return value


def _types(declared: Any) -> dict[str, Variable]:
    if not isinstance(declared, dict):
        raise SweepError("[types] must be a table from names to lists of levels")
    types = dict(STANDARD)
    for name, levels in declared.items():
        if name.upper() in types or not re.fullmatch(r"\w+", name):
            raise SweepError(f"the type name {name!r} is taken, or is not a single word")
        types[name.upper()] = Ordinal(levels)
        check_variable(name, types[name.upper()])
    return types


def _refinement(settings: Any, n_max: int) -> Refinement:
    _table(settings, "refine", "n_max", "effort", "seed")
    return Refinement(
        whole_number("effort", settings.get("effort", 1), 1),
        min(n_max, whole_number("n_max", settings.get("n_max", 100), 2, MAX_REFINED_RUNS)),
        whole_number("seed", settings.get("seed", 0), 0),
    )


def _spaces(family: dict[str, Any], types: dict[str, Variable]) -> Iterator[CanonicalSpace]:
    def space(names: Sequence[str], ratio: Any, weights: Any = None) -> CanonicalSpace:
        return Space(numbered_variables([types[n] for n in names], ratio, weights)).canonical

    if ("spaces" in family) == ("types" in family) or ("types" in family) != ("p" in family):
        raise SweepError("give either `spaces`, or `types` and `p`")
    ratios = _listed(family.get("ratio"))
    for item in _listed(family.get("spaces", [])):
        own = {"types": item} if isinstance(item, str) else item
        names = parse_types(
            _table(own, "a space", "types", "ratio", "weights").get("types", ""), types
        )
        for ratio in [own.get("ratio")] if own.keys() & {"ratio", "weights"} else ratios:
            yield space(names, ratio, own.get("weights"))
    if "types" in family:
        arrangement = family.get("arrange", "combinations")
        if not isinstance(arrangement, str) or arrangement not in _ARRANGEMENTS:
            raise SweepError(f"arrange must be one of {', '.join(_ARRANGEMENTS)}")
        names = [name for text in _listed(family["types"]) for name in parse_types(text, types)]
        arrange, count = _ARRANGEMENTS[arrangement]
        dimensions = _dimensions(family["p"])
        # Counted ahead, because listing that many spaces would take minutes.
        _check_count(len(ratios) * sum(count(len(names), p) for p in dimensions))
        for ratio, p in product(ratios, dimensions):
            yield from (space(chosen, ratio) for chosen in arrange(names, p))


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _dimensions(p: Any) -> Sequence[int]:
    if not isinstance(p, dict):
        return [whole_number("p", value, 1, MAX_VARIABLES) for value in _listed(p)]
    first = whole_number("p.from", _table(p, "p", "from", "to").get("from", 1), 1)
    return range(first, whole_number("p.to", p.get("to"), first, MAX_VARIABLES) + 1)
