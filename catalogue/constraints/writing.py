"""From a tree back to text, to tell users which part of their region is meant."""

from __future__ import annotations

import re
from collections.abc import Mapping

from ..variables import Listed, Variable
from .evaluation import JUNCTIONS, Node
from .tokens import quoted_name, quoted_value

_REVERSED = {"<": ">", "<=": ">=", "==": "==", "!=": "!="}


def written(node: Node, variables: Mapping[str, Variable]) -> str:
    def text(part: Node, *bracketed: str) -> str:
        own = written(part, variables)
        return f"({own})" if part.kind in bracketed else own

    kind, parts = node.kind, node.parts
    if kind == "number":
        return f"{node.value:.12g}"
    if kind == "variable":
        return quoted_name(list(variables)[node.value])
    if kind == "among":
        variable = list(variables.values())[parts[0].value]
        assert isinstance(variable, Listed)
        labels = [
            quoted_value(x) for x, on in zip(variable.numbered, node.value, strict=True) if on
        ]
        return text(parts[0]) + (f" in ({', '.join(labels)})" if labels[1:] else f" == {labels[0]}")
    if kind in _REVERSED:
        if parts[0].kind == "number":
            kind, parts = _REVERSED[kind], parts[::-1]
        return f"{text(parts[0])} {kind} {text(parts[1])}"
    if kind == "some":
        return f"count({', '.join(map(text, parts))}) >= {node.value}"
    if kind in JUNCTIONS:
        return f" {kind} ".join(text(part, "or") for part in parts)
    if kind == "sum":
        terms = (
            f" - {text(x.parts[0], 'sum')}" if x.kind == "neg" else f" + {text(x)}"
            for x in parts[1:]
        )
        return text(parts[0]) + "".join(re.sub(r"^ \+ -(?=\d)", " - ", term) for term in terms)
    if kind == "product":
        signed = zip(node.value, parts[1:], strict=True)
        factors = (f" {sign} {text(x, 'sum', 'product')}" for sign, x in signed)
        return text(parts[0], "sum") + "".join(factors)
    if kind == "neg":
        return "-" + text(parts[0], "sum")
    if kind == "^":
        return "^".join(text(part, "sum", "product", "neg", "^") for part in parts)
    return f"{kind}({', '.join(map(text, parts))})"
