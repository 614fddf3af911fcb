"""Narrowing boxes to what some constraints allow, by logic and by interval arithmetic."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import Flags
from ..variables.laws import Discrete, Law
from .boxes import FAILS, HOLDS, Boxes
from .choices import comparisons
from .evaluation import JUNCTIONS, Node
from .intervals import Range, Span, confined, is_total, span_of, verdicts
from .syntax import negated

# A chain of comparisons may pass a bound on by only one link in each sweep.
_FIRST_SWEEPS = 140


class Literal(NamedTuple):
    comparison: int
    holds: bool


class Gate(NamedTuple):
    """It holds if at least so many of its parts do."""

    needed: int
    parts: tuple[Gate | Literal, ...]

    def literals(self) -> Iterator[Literal]:
        for part in self.parts:
            yield from part.literals() if isinstance(part, Gate) else [part]


@dataclass
class Comparison:
    node: Node
    total: bool  # Whether its negation holds wherever it does not.
    columns: frozenset[int]
    counts: dict[int, Gate] = field(default_factory=dict)  # By the id of each count's node.

    @property
    def counted(self) -> set[int]:
        return {x.comparison for gate in self.counts.values() for x in gate.literals()}


class Conditions:
    """Rewritten constraints, as gates over a list of comparisons. `extra` ones are only listed."""

    def __init__(
        self, trees: Sequence[Node], laws: Mapping[int, Law], extra: Sequence[Node] = ()
    ) -> None:
        self.laws, self.comparisons = laws, list[Comparison]()
        self._places, self._whole = dict[Node, Literal](), Boxes.whole(laws)
        with np.errstate(all="ignore"):
            self.rules = [Gate(1, (self._compiled(tree),)) for tree in trees]
            self.extra = [self._literal(node).comparison for node in extra]
        self._members = [{x.comparison for x in rule.literals()} for rule in self.rules]

    def root(self) -> Boxes:
        """The box that the constraints leave, without any choice made."""
        boxes = Boxes.whole(self.laws, len(self.comparisons))
        boxes.decided = set(range(len(self.comparisons)))
        self.narrow(boxes, _FIRST_SWEEPS)
        return boxes

    def narrow(self, boxes: Boxes, sweeps: int, only: Collection[int] | None = None) -> None:
        """Follow up the boxes' changes; through `only` these comparisons, without logic."""
        listed = range(len(self.comparisons)) if only is None else only
        moved, decided = set[int](), set[int]()
        with np.errstate(all="ignore"):
            for _ in range(sweeps):
                moved, decided, boxes.moved, boxes.decided = (
                    boxes.moved,
                    boxes.decided,
                    set(),
                    set(),
                )
                if not (moved or decided):
                    break
                for i in listed:
                    own = self.comparisons[i]
                    touched = not own.columns.isdisjoint(moved | boxes.moved)
                    if touched or i in decided or (own.counts and own.counted & decided):
                        self._revise(i, boxes)
                for rule, members in zip(self.rules, self._members, strict=True):
                    if only is None and not members.isdisjoint(decided | boxes.decided):
                        self._require(rule, boxes, boxes.alive, True)
        boxes.moved, boxes.decided = set(), set()

    def truth(self, part: Gate | Literal, states: Any) -> tuple[Any, Any]:
        """Where it certainly holds, and where it may, by the comparisons' states."""
        if isinstance(part, Literal):
            own = states[part.comparison]
            return (own > 0, own >= 0) if part.holds else (own < 0, own <= 0)
        certain, possible = self.tallies(part, states)
        return certain >= part.needed, possible >= part.needed

    def tallies(self, gate: Gate, states: Any) -> tuple[Any, Any]:
        """How many of its parts certainly hold, and how many may."""
        certain, possible = zip(*(self.truth(part, states) for part in gate.parts), strict=True)
        return np.add.reduce(certain, dtype=np.int16), np.add.reduce(possible, dtype=np.int16)

    def verdicts(self, i: int, boxes: Boxes) -> tuple[Flags, Flags]:
        """Where a comparison holds all over the box, and where it may hold in some of it."""
        with np.errstate(all="ignore"):
            certain, possible, _ = self._judged(self.comparisons[i], boxes)
        return np.broadcast_to(certain, len(boxes)), np.broadcast_to(possible, len(boxes))

    def unsettled(self, i: int, boxes: Boxes) -> Flags:
        certain, possible = self.verdicts(i, boxes)
        return possible & ~certain

    def _compiled(self, node: Node) -> Gate | Literal:
        if node.kind in JUNCTIONS:
            return Gate(node.needed, tuple(map(self._compiled, node.parts)))
        return self._literal(node)

    def _literal(self, node: Node) -> Literal:
        if node not in self._places:
            total = is_total(node, self._whole.leaf)
            own = negated(node) if total and node.kind == "!=" else node
            comparison = Comparison(own, total, frozenset(node.variables()))
            for count in _counts(own) if len(list(comparisons(own))) > 1 else ():
                comparison.counts[id(count)] = Gate(0, tuple(map(self._compiled, count.parts)))
            self._places[own] = Literal(len(self.comparisons), True)
            if total:
                self._places[negated(own)] = Literal(len(self.comparisons), False)
            self.comparisons.append(comparison)
        return self._places[node]

    def _require(self, part: Gate | Literal, boxes: Boxes, where: Flags, holds: bool) -> None:
        if isinstance(part, Literal):
            boxes.decide(part.comparison, HOLDS if part.holds == holds else FAILS, where)
            return
        needed = part.needed if holds else len(part.parts) - part.needed + 1
        self._require_some(part, needed, boxes, where, holds)

    def _require_some(
        self, gate: Gate, count: Any, boxes: Boxes, where: Flags, holds: bool
    ) -> None:
        """At least so many parts must hold, or must fail."""
        truths = [self.truth(part, boxes.states) for part in gate.parts]
        able = [possible if holds else ~certain for certain, possible in truths]
        spare = np.add.reduce(able, dtype=np.int16) - count
        boxes.alive &= ~(where & (spare < 0))
        if (tight := where & (spare == 0)).any():
            for part, own, (certain, possible) in zip(gate.parts, able, truths, strict=True):
                if (forced := tight & own & (certain != possible)).any():
                    self._require(part, boxes, forced, holds)

    def _judged(self, own: Comparison, boxes: Boxes) -> tuple[Any, Any, list[Span]]:
        def leaf(node: Node) -> Range:
            if node.kind == "variable":
                return boxes.leaf(node)
            certain, possible = self.tallies(own.counts[id(node)], boxes.states)
            return certain.astype(np.float64), possible.astype(np.float64)

        if own.node.kind == "among":
            low, high = (end.astype(np.int64) for end in boxes.leaf(own.node.parts[0]))
            before = np.cumsum([0, *own.node.value])
            chosen = before[high + 1] - before[low]
            return chosen == high - low + 1, chosen > 0, []
        sides = [span_of(part, leaf) for part in own.node.parts]
        certain, possible = verdicts(own.node.kind, *sides)
        return certain & own.total, possible, sides

    def _revise(self, i: int, boxes: Boxes) -> None:
        own = self.comparisons[i]
        certain, possible, sides = self._judged(own, boxes)
        boxes.decide(i, np.where(certain, HOLDS, FAILS), boxes.alive & (certain | ~possible))
        doubtful = boxes.alive & possible & ~certain
        if (where := doubtful & (boxes.states[i] > 0)).any():
            self._impose(own, own.node, sides, boxes, where)
        if own.total and (where := doubtful & (boxes.states[i] < 0)).any():
            swapped = sides[:: -1 if own.node.kind in ("<", "<=") else 1]
            self._impose(own, negated(own.node), swapped, boxes, where)

    def _impose(
        self, own: Comparison, node: Node, sides: list[Span], boxes: Boxes, where: Flags
    ) -> None:
        if node.kind == "among":
            k, chosen = node.parts[0].value, np.flatnonzero(node.value)
            first = chosen.take(np.searchsorted(chosen, boxes.low[k]), mode="clip")
            last = chosen.take(np.searchsorted(chosen, boxes.high[k], "right") - 1, mode="clip")
            boxes.tighten(k, (first, last), where)
            return
        left, right = sides[0].range, sides[1].range
        targets = (right, left) if node.kind == "==" else ((-np.inf, right[1]), (left[0], np.inf))
        for side, span, target in zip(node.parts, sides, targets, strict=True):
            for leaf, (low, high) in confined(side, span, target) if node.kind != "!=" else ():
                if leaf.kind == "variable":
                    boxes.tighten(leaf.value, (low, high), where)
                else:
                    gate = own.counts[id(leaf)]
                    failing = len(gate.parts) - np.floor(high + 1e-9)
                    self._require_some(gate, np.ceil(low - 1e-9), boxes, where, True)
                    self._require_some(gate, failing, boxes, where, False)
        if node.kind in ("<", "!="):
            for side, (low, high) in zip(node.parts, (right, left), strict=True):
                if side.kind == "variable":
                    _leave_out(side.value, low, boxes, where & (low == high))


def _leave_out(k: int, value: Any, boxes: Boxes, where: Flags) -> None:
    """A range can lose a level only at its ends."""
    if isinstance(law := boxes.laws[k], Discrete):
        low, high = boxes.low[k], boxes.high[k]
        first, last = law.numbers(low, high)
        inner = law.level(first + (low == value)), law.level(last - (high == value))
        boxes.tighten(k, inner, where & (low < high))


def _counts(node: Node) -> Iterator[Node]:
    for part in node.parts:
        yield from [part] if part.kind == "count" else _counts(part)
