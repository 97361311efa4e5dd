"""Say which hypotheses contradict each other."""

from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy import Expr

from symgeo.symbolic.checker.conditions import NEVER, from_hypothesis
from symgeo.symbolic.checker.context import Context
from symgeo.symbolic.checker.exact import protected

_PROPERTIES = ("positive", "negative", "nonnegative", "nonpositive", "integer")


def contradiction_among(hypotheses: list[Any]) -> str | None:
    """A sentence that names as few of the hypotheses as cannot hold together, or None."""

    def is_impossible(some: list[Any]) -> bool:
        return Context(from_hypothesis(protected(each)) for each in some).proves(NEVER)

    if not is_impossible(hypotheses):
        return None
    needed = list(dict.fromkeys(hypotheses))
    for hypothesis in hypotheses:
        if is_impossible(others := [each for each in needed if each != hypothesis]):
            needed = others
    *first, last = (f"{each.lhs} = {each.rhs}" if isinstance(each, sp.Eq) else str(each) for each in needed)
    since = f", as {declared}" if (declared := declarations(sp.Tuple(*needed).free_symbols)) else ""
    if not first:
        return f"the hypothesis {last} is contradictory{since}"
    return f"the hypotheses {', '.join(first)} and {last} contradict each other{since}"


def name_the_contradiction(hypotheses: list[Any]) -> str:
    """The same, for hypotheses that became false as the last of them was added."""
    if hypotheses[-1] is sp.false:
        return f"hypothesis {len(hypotheses)} contradicts itself or what is assumed of its symbols"
    return (
        contradiction_among(hypotheses)
        or f"the hypotheses {', '.join(map(str, hypotheses))} contradict each other"
    )


def declarations(symbols: Iterable[Expr]) -> str:
    """What is assumed of the symbols beyond their being real, as in "a is positive and n is integer"."""
    named = {s: [name for name in _PROPERTIES if getattr(s, f"is_{name}")] for s in sp.ordered(symbols)}
    return " and ".join(f"{symbol} is {names[0]}" for symbol, names in named.items() if names)
