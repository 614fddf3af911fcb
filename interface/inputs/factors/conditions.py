"""A file's constraints, conditions and forbidden combinations, as constraint text.

A factor whose condition fails has no effect. It is then held at its default, so that no two runs
differ in it alone.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from maximin_atlas.catalogue.constraints import quoted_name, quoted_value
from maximin_atlas.catalogue.errors import SpaceError
from maximin_atlas.catalogue.variables import Listed, Variable

from .spellings import plain

_SIGNS = {
    **dict.fromkeys(("eq", "equals", "equal"), "=="),
    **dict.fromkeys(("neq", "ne", "notequals"), "!="),
    **dict.fromkeys(("lt", "less", "lessthan"), "<"),
    **dict.fromkeys(("gt", "greater", "greaterthan"), ">"),
    **dict.fromkeys(("le", "leq", "lessequal"), "<="),
    **dict.fromkeys(("ge", "geq", "greaterequal"), ">="),
}
_LONGEST_CHAIN = 12


def constraints_of(
    rules: Sequence[tuple[str, Any]], variables: Mapping[str, Variable], defaults: Mapping[str, Any]
) -> tuple[list[str], list[str]]:
    """The constraints, and notes on them."""
    writer = _Writer(variables, [rule for sort, rule in rules if sort == "condition"])
    texts = [writer.constraint(rule) for sort, rule in rules if sort == "constraint"]
    texts += [f"not ({writer.test(rule)})" for sort, rule in rules if sort == "forbidden"]
    held = {
        name: _resting(variables[name], defaults.get(name))
        for name in writer.conditions
        if variables[name].size > 1
    }
    for name, value in held.items():
        texts.append(f"{writer.active(name)} or {quoted_name(name)} == {quoted_value(value)}")
    listed = ", ".join(f"{name!r} at {value!r}" for name, value in held.items())
    return texts, [f"where its condition fails, a factor is held: {listed}"] * bool(held)


def _resting(variable: Variable, default: Any) -> Any:
    """The default if the variable can take it, and otherwise the nearest or first value."""
    if isinstance(variable, Listed):
        same = (x for x in variable.in_order if x == default or str(x) == str(default))
        return next(same, variable.in_order[0])
    if not isinstance(default, int | float):
        return variable.values(variable.middle)[0]
    position = np.nan_to_num(variable.unit_of(np.array([float(default)]))).clip(0, 1)
    return variable.values(variable.snap(position))[0]


class _Writer:
    def __init__(self, variables: Mapping[str, Variable], conditions: list[Any]) -> None:
        self._variables, self._depth, self._active = variables, 0, dict[str, str]()
        self.conditions: dict[str, list[Any]] = defaultdict(list)
        for rule in conditions:
            if not isinstance(rule, dict) or "child" not in rule:
                raise SpaceError(
                    f"the condition {rule!r:.80} names no child, the factor that depends on it. If "
                    "every run must satisfy it, list it under `constraints`"
                )
            self.conditions[self._known(rule["child"])].append(rule.get("text", rule))

    def constraint(self, rule: Any) -> str:
        if isinstance(rule, dict) and isinstance(terms := rule.get("constraint_dict"), dict):
            summed = (
                f"{quoted_value(x)} * {quoted_name(self._known(k))}" for k, x in terms.items()
            )
            return f"{' + '.join(summed)} <= {quoted_value(rule.get('bound', ''))}"
        if not isinstance(rule, str):
            raise SpaceError(f"the constraint {rule!r:.80} is not understood; write it as text")
        return rule

    def active(self, name: str) -> str:
        if name not in self._active:
            self._depth += 1
            if self._depth > _LONGEST_CHAIN:
                raise SpaceError(f"the conditions on {name!r} go round in a circle, or too deep")
            text = " and ".join(f"({self.test(rule)})" for rule in self.conditions[name])
            self._active[name], self._depth = text[:5000], self._depth - 1
        return self._active[name]

    def test(self, rule: Any) -> str:
        """A factor that is not active passes no test."""
        if isinstance(rule, str):
            return rule
        table = rule if isinstance(rule, dict) else {}
        sort = plain(table.get("lambda", table.get("type")))
        sign = _SIGNS.get(sort.removeprefix("relation").removeprefix("clause"))
        parts, values = table.get("conditions", table.get("clauses")), table.get("values")
        if sort in ("and", "or") and isinstance(parts, list) and parts:
            return f" {sort} ".join(f"({self.test(part)})" for part in parts)
        if sign and "left" in table:
            names = [self._known(table["left"]), self._known(table.get("right"))]
            text = f" {sign} ".join(map(quoted_name, names))
        elif (sign and "value" in table) or (sort == "in" and isinstance(values, list)):
            names = [self._known(table.get("parent", table.get("name")))]
            written = ", ".join(self._value(names[0], x) for x in values or [table.get("value")])
            text = f"{quoted_name(names[0])} {f'{sign} {written}' if sign else f'in ({written})'}"
        else:
            raise SpaceError(f"the rule {rule!r:.80} is not understood; write it as a constraint")
        return " and ".join([text, *(self.active(n) for n in names if n in self.conditions)])

    def _value(self, name: str, value: Any) -> str:
        variable = self._variables[name]
        levels = variable.in_order if isinstance(variable, Listed) else ()
        return quoted_value(next((x for x in levels if str(x) == str(value)), value))

    def _known(self, name: Any) -> str:
        if not isinstance(name, str) or name not in self._variables:
            raise SpaceError(f"a condition or constraint names {name!r}, which is no factor")
        return name
