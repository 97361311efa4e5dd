"""What `solve_pde` returns, and the steps that it shows."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy import Expr, Matrix

from symgeo.errors import InputError
from symgeo.symbolic.pde.problem import Relation
from symgeo.symbolic.pde.system import System
from symgeo.symbolic.transform.rational import factored

Step = tuple[str, tuple[Any, ...]]


@dataclass(frozen=True, repr=False)
class Solution:
    """The solution of a problem on t, x >= 0. A notebook typesets its steps, and `print` lists them.

    `codegen.lambdify`, `check` and `laplace` take it in place of its `expr`. For several unknowns,
    `solution[v]` is the function for the unknown `v`.

    Attributes
    ----------
    unknown
        The unknown function, or a tuple of them.
    expr
        The solution, or a tuple with one for each unknown.
    transform
        The same in `s_t` and `s_x`, which `numeric_inverse_laplace` takes.
    confirmed
        Whether a solution was found and substitution confirmed it. If not, `expr` is SymPy's unevaluated
        `InverseLaplaceTransform` of `transform`.
    steps
        The derivation, as pairs of a sentence and its formulas.
    """

    unknown: Any
    expr: Any
    transform: Any
    confirmed: bool
    steps: tuple[Step, ...]

    def __getitem__(self, unknown: Any) -> Expr:
        if not isinstance(self.unknown, tuple):
            return {self.unknown: self.expr, 0: self.expr}[unknown]
        return (
            self.expr[unknown]
            if isinstance(unknown, int)
            else dict(zip(self.unknown, self.expr, strict=True))[unknown]
        )

    def __iter__(self) -> Iterator[Expr]:
        return iter(self.expr if isinstance(self.unknown, tuple) else [self.expr])

    def _sympy_(self) -> Any:
        if not self.confirmed:
            raise InputError(
                "no closed form was found for this solution; "
                "numeric_inverse_laplace(solution.transform, t, x) gives its values"
            )
        return sp.sympify(self.expr)

    def __repr__(self) -> str:
        return f"Solution({self.expr})"

    def __str__(self) -> str:
        lines = []
        for number, (sentence, formulas) in enumerate(self.steps, start=1):
            lines += [f"{number}. {sentence}", *(f"     {each.lhs} = {each.rhs}" for each in formulas)]
        return "\n".join(lines)

    def _repr_latex_(self) -> str:
        rows = []
        for number, (sentence, formulas) in enumerate(self.steps, start=1):
            rows += [rf"&\text{{{number}. {sentence}}}", *(rf"&\qquad {sp.latex(each)}" for each in formulas)]
        return r"$$\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}$$"


def derivation(
    system: System, forcing: Matrix, prescribed: list[Expr], found: list[Expr] | None
) -> list[Step]:
    problem, s_t, s_x = system.problem, system.s_t, system.s_x

    def equal(left: Any, right: Any) -> Any:
        return sp.Eq(left, right, evaluate=False)

    def stated(relation: Relation, edge: dict[Expr, int]) -> Any:
        terms = (weight * problem.derivative(slot).subs(edge) for slot, weight in relation.weights.items())
        return equal(sp.Add(*terms), relation.data)

    names = [
        unknown.name.upper() if unknown.name.islower() else f"{unknown.name}hat"
        for unknown in problem.unknowns
    ]
    whole = Matrix([sp.Function(name)(s_t, s_x) for name in names])
    edge = Matrix(
        len(system.slots), 1, [sp.Function(f"{names[u]}_{'x' * n}0")(s_t) for u, _, n in system.slots]
    )
    conditions = [
        stated(Relation({slot: sp.S.One}, value), {problem.t: 0}) for slot, value in problem.initial.items()
    ]
    conditions += [stated(condition, {problem.x: 0}) for condition in problem.boundary]
    steps: list[tuple[str, Any]] = [
        ("The equations are", (stated(equation, {}) for equation in problem.equations)),
        ("Their initial and boundary conditions are", conditions),
        (
            "The transform makes them algebraic. The index 0 marks a value on the boundary.",
            map(equal, system.matrix * whole, forcing + system.edge * edge),
        ),
    ]
    if system.growing:
        sentence = (
            "A bounded solution has no pole at this root of the determinant, whose wave grows with distance."
        )
        steps.append((sentence, (equal(s_x, root) for root in system.growing)))
    if system.slots:
        steps.append(
            (
                "The values on the boundary are then",
                map(equal, edge, system.boundary_values(forcing, prescribed).applyfunc(factored)),
            )
        )
    steps.append(
        (
            "The transform of the solution is",
            map(equal, whole, map(factored, system.transforms(forcing, prescribed))),
        )
    )
    if found is None:
        steps.append(
            ("No inverse was found that substitution confirms, so the solution stays unevaluated.", ())
        )
    else:
        steps.append(
            ("Inverting it, first in space and then in time, gives", map(equal, problem.unknowns, found))
        )
        steps.append(
            ("Substitution at sample points, on the fronts and at the edges confirms this numerically.", ())
        )
    return [(sentence, tuple(formulas)) for sentence, formulas in steps]
