"""The unit of a build: one stage of one space.

A task carries all that it needs and returns all that it finds, so workers share no disk, and its
result does not depend on which worker runs it or when.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from importlib.metadata import version

from ...catalogue.entry import Entry
from ...catalogue.support.release import search_stamp
from .targets import MAX_ROUNDS, Refinement, Target

_VERSION = version("maximin-atlas")


RESUME = "Finished spaces are kept; run the same command again to resume"
WORKER_DIED = "its worker died, twice or more (out of memory?)"


@dataclass(frozen=True)
class Task:
    """Finds a space's structured records or, given a plan, adds to those that are `held`."""

    target: Target
    plan: Refinement | None = None
    held: Entry | None = None
    donors: tuple[Entry, ...] = ()
    release: str = field(default_factory=lambda: f"{_VERSION} ({search_stamp()})")

    @property
    def sizes(self) -> range:
        assert self.plan is not None
        return range(self.plan.n_min, min(self.plan.n_max, self.target.n_max) + 1)

    @property
    def cost(self) -> float:
        """A guess at the seconds that it takes, for the order of work and the time left."""
        space = self.target.space
        if self.plan and self.plan.stage == "bounds":
            return 0.05 + 0.3 * self.plan.effort * min(space.p, 5)
        if self.plan and self.plan.stage == "long":
            return 0.05 + 0.002 * self.plan.effort * len(self.sizes)
        if self.plan:
            return 0.05 + (2.0 if self.plan.stage == "refine" else 1.0) * self.plan.effort * len(
                self.sizes
            )
        if space.p <= 8:
            return 0.05 if space.p <= 5 else 0.7
        return 2.0 if space.ratio == 1 else 25.0

    def run(self) -> Entry:
        from .. import search

        if self.release != (own := Task(self.target).release):
            raise RuntimeError(f"the worker runs maximin-atlas {own}, not {self.release}")
        plan, held = self.plan, self.held
        if plan and held:
            seed = plan.seed * MAX_ROUNDS + plan.round - 1
            if plan.stage == "bounds":
                entry = search.bounded(held, plan.n_max, plan.effort, self.donors)
                return replace(entry, stages=(plan.tag,))
            if plan.stage == "refine":
                found = search.refined_sizes(held, self.sizes, plan.effort, seed, self.donors)
            elif plan.stage == "long":
                found = search.long_staircase(held, self.sizes, plan.effort, seed)
            else:
                found = search.sized_records(held, plan.stage, self.sizes, plan.effort, seed)
            return Entry(held.space, held.n_max, tuple(found), (plan.tag,))
        entry = search.structured_entry(self.target.space, self.target.n_max)
        return replace(search.quickly_bounded(entry), stages=("structured",))


def attempt(number: int, task: Task) -> tuple[int, Entry | str]:
    """The task's entry, or what went wrong: one failing space must not stop the others."""
    try:
        return number, task.run()
    except Exception as error:
        return number, f"{type(error).__name__}: {error}"
