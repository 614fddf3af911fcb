"""A group's branches: which runs lie in each, and what each is called."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...catalogue.constraints import Node, Readings, holds, quoted_name, quoted_value
from ...catalogue.constraints.boxes import OPEN, Boxes
from ...catalogue.constraints.choices import held_value
from ...catalogue.constraints.syntax import negated
from ...catalogue.constraints.writing import written
from ...catalogue.support.arrays import Flags, Floats
from .groups import Group, Values

# What a branch that is only an edge of another counts for. It matters where nothing else is left.
_EDGE = 1e-9
_PROBES = 10_000


@dataclass(frozen=True)
class Branches:
    group: Group
    boxes: Boxes
    stands_for: Floats  # 1 if the list is whole, and more where others were dropped.
    needless: Flags
    whole: bool

    def __len__(self) -> int:
        return len(self.boxes)

    @property
    def counts(self) -> Floats:
        return self.stands_for * np.where(self.needless, _EDGE, 1.0)

    @cached_property
    def binding(self) -> list[int]:
        """The comparisons that some branch's box does not settle by itself."""
        conditions, binding = self.group.conditions, []
        for i, states in enumerate(self.boxes.states):
            asked = states > 0 if self._never_by_chance(i) else states != OPEN
            if asked.any() and (asked & conditions.unsettled(i, self.boxes)).any():
                binding.append(i)
        return binding

    @cached_property
    def held(self) -> dict[int, Floats]:
        """The values at which some branch holds each variable of many values."""
        boxes, graded = self.boxes, (k for k, law in self.group.laws.items() if law.graded)
        values = {k: np.unique(boxes.low[k][~boxes.varies(k) & ~self.needless]) for k in graded}
        return {k: own for k, own in values.items() if len(own)}

    def members(self, values: Values, count: int) -> Flags:
        """For each of so many runs, the branches that it lies in, or on the edge of."""
        inside, readings = np.ones((count, len(self)), dtype=bool), Readings(count, values, {})
        for i in self._telling:
            truth = holds(self.group.conditions.comparisons[i].node, readings)[:, None]
            states = self.boxes.states[i]
            inside &= np.where(truth, (states >= 0) | self._never_by_chance(i), states <= 0)
        for k in self._labelled:
            own = values[k][:, None]
            inside &= (own >= self.boxes.low[k]) & (own <= self.boxes.high[k])
        return inside

    def name(self, b: int) -> str:
        """As a constraint, with only what tells it from the other branches."""
        group, box, texts = self.group, self.boxes.take(np.array([b])), []
        comparisons, states = group.conditions.comparisons, box.states[:, 0]
        said = {k for k in self._labelled if not box.varies(k)[0]}
        for k in sorted(said):
            (label,) = group.space.variables[k].values(group.laws[k].unit(box.low[k]))
            texts.append(f"{quoted_name(group.space.names[k])} == {quoted_value(label)}")
        holding = {i: held_value(comparisons[i].node) for i in self._telling if states[i] > 0}
        held = {i: hold[0] for i, hold in holding.items() if hold and hold[0] not in said}
        nodes = []
        for i in self._telling:
            own = comparisons[i]
            implied = own.columns <= said | set(held.values()) and i not in held
            # Of two sides that lie apart, neither needs to say that it is not the other.
            apart = len(own.columns) > 1 and not group.conditions.unsettled(i, box)[0]
            if states[i] > 0 and not implied:
                nodes.append(own.node)
            elif states[i] < 0 and not (implied or apart or self._never_by_chance(i)):
                nodes.append(negated(own.node))
        texts += [written(node, group.space) for node in self._tightest(nodes)]
        return " and ".join(texts) or "the rest"

    def _tightest(self, nodes: list[Node]) -> list[Node]:
        """Without the tests of one variable that others imply, as `a >= 7` does `a > 1`."""
        kept = list(nodes)
        for node in nodes:
            k, *more = set(node.variables()) or {-1}
            others = [x for x in kept if x is not node and set(x.variables()) == {k}]
            if others and not more:
                values = self.group.laws[k].at_share(np.linspace(0, 1, _PROBES + 2)[1:-1])
                readings = Readings(_PROBES, {k: values}, {})
                inside = np.all([holds(x, readings) for x in others], axis=0)
                if inside.any() and holds(node, readings)[inside].all():
                    kept.remove(node)
        return kept

    @cached_property
    def _telling(self) -> list[int]:
        return np.flatnonzero(np.ptp(np.sign(self.boxes.states), axis=1)).tolist()

    @cached_property
    def _labelled(self) -> list[int]:
        labelled = (k for k, law in sorted(self.group.laws.items()) if law.categorical)
        return [k for k in labelled if np.ptp(self.boxes.low[k]) or np.ptp(self.boxes.high[k])]

    def _never_by_chance(self, i: int) -> bool:
        """Whether it is an equality that a freely drawn continuous value all but surely fails."""
        own = self.group.conditions.comparisons[i]
        return self.group.is_tie(own.node) and not own.columns.isdisjoint(self.group.smooth)
