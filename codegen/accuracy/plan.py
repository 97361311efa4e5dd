"""From a kernel to the forms that will compute it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from codegen.accuracy import balls
from codegen.accuracy.domain import Domain
from codegen.accuracy.program import Program, cost, in_doubles, is_complex, needed, written_out
from codegen.accuracy.routes import Route, along_a_line, cells, in_orthants, relative_time
from codegen.accuracy.rules import Rewrite
from codegen.accuracy.search import Form, Search, cover, widest
from codegen.kernel import Kernel, entries

__all__: list[str] = []

_SAMPLES = 2000
# A longer formula is not rewritten, though it still gets its error bound.
_MOST_OPERATIONS = 80
_LARGEST_TREE = 250
# Forms are ordered by how they do on arguments between the reciprocal of this and this.
_ORDINARY = 1e20
_EXTREME = 1e300
# In multiples of the plain formula's time.
_QUICK = 1.6


@dataclass(frozen=True)
class Plan:
    """`forms` are tried in order, after the one that `routes` names. `kernel` has no undeclared argument."""

    kernel: Kernel
    domain: Domain
    search: Search
    plain: Form
    forms: Sequence[Form]
    routes: Sequence[Route]


def with_real_arguments(kernel: Kernel) -> Kernel:
    """The kernel with each argument real unless it is declared complex, and its outputs as a flat tuple."""
    real = {symbol: sp.Dummy(symbol.name, real=True) for symbol in kernel.arguments if not symbol.is_complex}
    return replace(
        kernel,
        arguments=[real.get(symbol, symbol) for symbol in kernel.arguments],
        outputs=tuple(entry.xreplace(real) for entry in entries(kernel.outputs)),
        steps={symbol: value.xreplace(real) for symbol, value in kernel.steps.items()},
        requires=kernel.requires.xreplace(real),
    )


def plan_for(original: Kernel) -> Plan:
    domain, kernel = Domain(original.arguments, original.ranges), with_real_arguments(original)
    program = Program(kernel.arguments, kernel.steps)
    outputs = _rewritable(kernel, program)
    drawn = domain.draw(_SAMPLES, np.random.default_rng(0))
    points = domain.arguments(np.hstack([drawn, _singular(kernel, domain, drawn[:, :1])]))
    search = Search(program, points, np.ones(_SAMPLES if not points else len(points[0]), dtype=bool))
    plain = search.form(Rewrite(outputs or sp.Tuple(*kernel.outputs)))
    on_a_line = len(kernel.arguments) == 1 and not is_complex(kernel.arguments[0])
    forms = [plain]
    if outputs:
        search.wanted = _worth_a_form(kernel, plain, points)
        forms = _on_a_line(search, plain) if on_a_line else _in_a_box(search, plain)
    found = along_a_line(forms, plain) if on_a_line else in_orthants(forms, plain) if outputs else []
    forms = _in_order(forms, points, [route.form for route in found])
    return Plan(kernel, domain, search, plain, forms, found)


def _on_a_line(search: Search, plain: Form) -> list[Form]:
    """With one argument most tests are settled in advance, so a form costs no more than its values."""

    def time(form: Form) -> float:
        return relative_time(cost(form.values), plain)

    candidates, fine = search.candidates(plain), [cells().middle[_within(_ORDINARY, [cells().middle])]]
    forms = cover(candidates, time, cache(lambda form: search.passes(form.test, fine)))
    quick = [form for form in candidates if time(form) < _QUICK]
    for side in (search.points[0] > 0, search.points[0] < 0):
        forms += widest(quick, forms, side & _within(_ORDINARY, search.points))
    return forms


def _in_a_box(search: Search, plain: Form) -> list[Form]:
    candidates = search.candidates(plain)
    forms = cover(candidates, lambda form: relative_time(form.cost, plain), lambda form: form.holds)
    quick = [form for form in candidates if relative_time(cost(form.values), plain) < _QUICK]
    positive = np.all([values > 0 for values in search.points], axis=0)
    return forms + widest(quick, forms, positive & _within(_ORDINARY, search.points))


def _rewritable(kernel: Kernel, program: Program) -> sp.Tuple | None:
    """The outputs with their steps written out, if they are real and short enough to search."""
    nodes = needed(map(program.read, kernel.outputs))
    sizes: dict[Any, int] = {}
    for node in nodes:
        sizes[node] = 1 + sum(sizes[operand] for operand in set(node.operands))
    if len(nodes) > _MOST_OPERATIONS or max(sizes.values()) > _LARGEST_TREE:
        return None
    if any(node.is_complex for node in nodes) or not kernel.arguments:
        return None
    outputs = sp.Tuple(*kernel.outputs)
    for symbol, value in reversed(list(kernel.steps.items())):
        outputs = outputs.xreplace({symbol: value})
    return written_out(outputs)


def _singular(kernel: Kernel, domain: Domain, like: np.ndarray) -> np.ndarray:
    """Points where a singularity may be removable: 0, 1 and the formula's own constants."""
    if len(like) != 1:
        return like
    numbers = {float(number) for entry in kernel.outputs for number in entry.atoms(sp.Rational, sp.Float)}
    return domain.clipped(np.array([sorted({0.0, 1.0, *numbers, *(-number for number in numbers)})]))


def _worth_a_form(kernel: Kernel, plain: Form, points: Sequence[np.ndarray]) -> np.ndarray:
    """Where the results are finite doubles, or may be so in the limit. The far extremes are left to Arb."""
    exact, wanted = balls.evaluator(kernel), plain.holds.copy()
    ordinary = _within(_ORDINARY, points)
    for place in np.flatnonzero(~wanted & _within(_EXTREME, points)):
        point = [float(values[place]) for values in points]
        sizes = np.abs(exact(point))
        wanted[place] = np.isfinite(sizes).all() and (ordinary[place] or sizes.max() > 1 / _EXTREME)
        if np.isnan(sizes).any() and (place >= _SAMPLES or 0 in point):
            nearby = (exact([value + side * max(abs(value), 1) for value in point]) for side in (1e-9, -1e-9))
            indeterminate = np.isnan(in_doubles(plain.values, point)).any()
            wanted[place] = indeterminate and any(np.isfinite(values).all() for values in nearby)
    return wanted


def _within(limit: float, points: Sequence[np.ndarray]) -> np.ndarray:
    return np.all([(abs(x) < limit) & ((abs(x) > 1 / limit) | (x == 0)) for x in points], axis=0)


def _in_order(forms: Sequence[Form], points: Sequence[np.ndarray], routed: Sequence[Form]) -> list[Form]:
    """By cost for each success, without those that add nothing to the ones before."""
    if len(forms) == 1:
        return list(forms)
    ordinary = _within(_ORDINARY, points)
    ordered: list[Form] = []
    for form in sorted(forms, key=lambda form: form.cost / (1 + np.sum(form.holds & ordinary))):
        if (
            not ordered
            or form in routed
            or (form.holds & ~np.any([each.holds for each in ordered], axis=0)).any()
        ):
            ordered.append(form)
    return ordered
