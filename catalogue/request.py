"""A request for a design, as one checked value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from .canonical import Placement
from .errors import LimitError, RequestError
from .limits import MAX_EFFORT, MAX_LATIN_RUNS, MAX_REFINED_RUNS, MAX_RUNS, MAX_SEED, whole_number
from .record import SIZED
from .space import Space

METHODS = ("best", "lattice", "paper", "latin", "equal_spacing", "surrogate")
SEARCHING = ("best", *SIZED)
SIZES = ("exact", "at_least")


@dataclass(frozen=True)
class Request:
    """What is asked for, apart from where the answer may come from."""

    space: Space
    n: int
    method: str = "best"
    size: str = "exact"
    effort: int = 0
    seed: int = 0

    def __post_init__(self) -> None:
        for name, least, limit in (
            ("n", 1, MAX_RUNS),
            ("effort", 0, MAX_EFFORT),
            ("seed", 0, MAX_SEED),
        ):
            object.__setattr__(self, name, whole_number(name, getattr(self, name), least, limit))
        one_of("method", self.method, METHODS)
        one_of("size", self.size, SIZES)
        self._check_feasible()

    @property
    def searched(self) -> bool:
        """Whether it takes a seeded search, even where a catalogue holds the space."""
        return bool(self.effort) or self.method in SIZED

    @property
    def placement(self) -> Placement:
        return self.space.categorical if self.method in SIZED else self.space.placement

    @property
    def key(self) -> str:
        """The same for all requests that one search answers. It is stored in caches."""
        varied = f" effort={self.effort} seed={self.seed}" if self.searched else ""
        return f"{self.placement.space.key} {self.method} n={self.n}{varied}"

    def _check_feasible(self) -> None:
        n, method = self.n, self.method
        if n > self.space.size:
            raise RequestError(
                f"n = {n} is more than the space has distinct runs; the largest n is "
                f"{self.space.size}"
            )
        if method in SIZED and n > MAX_LATIN_RUNS:
            raise LimitError(
                f'n = {n:,} is above the limit of {MAX_LATIN_RUNS:,} for method="{method}"'
            )
        if method not in SEARCHING and self.space.canonical.nominal.any():
            raise RequestError(
                f"method={method!r} cannot take three or more unordered categories; "
                'use "best", "latin" or "surrogate"'
            )
        if self.effort and method not in SEARCHING:
            raise RequestError(
                f"effort is spent on free-form search, which method={method!r} rules out; "
                'use "best"'
            )
        if self.effort and method == "best" and n > MAX_REFINED_RUNS:
            raise LimitError(
                f"n = {n:,} is above the limit of {MAX_REFINED_RUNS:,} for free-form search; "
                "use effort=0"
            )


def one_of(name: str, value: object, choices: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise RequestError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
