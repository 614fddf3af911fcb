"""The unit of a build: one stage of one space.

A task carries all that it needs and returns all that it finds, so workers share no disk, and its
result does not depend on which worker runs it or when.
"""

from __future__ import annotations

from dataclasses import dataclass
from importlib.metadata import version

from ...catalogue.entry import Entry
from .targets import Target

_RELEASE = version("maximin-atlas")


@dataclass(frozen=True)
class Task:
    """Finds a space's structured records or, given `held`, refines those."""

    target: Target
    held: Entry | None = None
    release: str = _RELEASE

    @property
    def cost(self) -> float:
        """A guess at the seconds that it takes, for the order of work and the time left."""
        space, refinement = self.target.space, self.target.refinement
        if self.held and refinement:
            return 2.0 * refinement.effort * min(refinement.n_max, self.target.n_max)
        if space.p <= 8:
            return 0.05 if space.p <= 5 else 0.7
        return 2.0 if space.ratio == 1 else 25.0

    def run(self) -> Entry:
        from ..search import refined_staircase, structured_entry

        if self.release != _RELEASE:
            raise RuntimeError(f"the worker runs maximin-atlas {_RELEASE}, not {self.release}")
        plan = self.target.refinement
        if self.held and plan:
            found = refined_staircase(self.held, plan.n_max, plan.effort, plan.seed)
            return Entry(self.held.space, self.held.n_max, tuple(found), (plan.tag,))
        entry = structured_entry(self.target.space, self.target.n_max)
        return Entry(entry.space, entry.n_max, entry.records, ("structured",))


def attempt(number: int, task: Task) -> tuple[int, Entry | str]:
    """The task's entry, or what went wrong: one failing space must not stop the others."""
    try:
        return number, task.run()
    except Exception as error:
        return number, f"{type(error).__name__}: {error}"
