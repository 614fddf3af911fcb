"""What the paper's algorithms have in common: the candidate set and the walk through s."""

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.errors import RequestError
from ...catalogue.limits import MAX_RUNS, TOLERANCE, exceeds, whole_number
from ...catalogue.support.arrays import Ints
from ..interleaving.lattices import Lattice
from ..kernels.jit import inner_kernel

SLICE = 100_000
"""Vectors s that a kernel visits before it returns to Python."""

# Equal weights give thousands of tied lattices; this many are enough to find an m close to n.
_MOST_TIES = 200


class Candidates:
    """The `keep` best lattices seen so far, with those tied for the last place."""

    def __init__(self, keep: int) -> None:
        self._keep = keep
        self.lattices: list[Lattice] = []

    def add(self, lattice: Lattice) -> None:
        ranked = sorted([*self.lattices, lattice], key=lambda item: -item.rho)
        last = ranked[: self._keep][-1].rho
        self.lattices = [item for item in ranked if not exceeds(last, item.rho)][:_MOST_TIES]

    @property
    def bar(self) -> float:
        """The ρ that a new lattice must reach."""
        if not self.lattices:
            return 1e-150
        full = len(self.lattices) == _MOST_TIES
        return self.lattices[-1].rho * (1 + TOLERANCE if full else 1 - TOLERANCE)


def check_request(space: CanonicalSpace, n: int, algorithm: str, least: int, most: int) -> None:
    whole_number("n", n, 2, MAX_RUNS)
    if not least <= space.p <= most:
        raise RequestError(f"{algorithm} is for {least} to {most} variables, not {space.p}")
    if n > space.size:
        raise RequestError(f"n = {n:,} is above the {space.size:,} points of the space")


@inner_kernel
def advance(s: Ints, most: Ints, place: int) -> bool:
    """Step to the next s in lexicographic order that differs at or before `place`."""
    for k in range(place + 1, len(s)):
        s[k] = 2
    for k in range(place, -1, -1):
        if s[k] < most[k]:
            s[k] += 1
            return True
        s[k] = 2
    return False
