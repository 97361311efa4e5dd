"""Solve a problem: split its data into parts, invert the response to each, and confirm the sum."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import sympy as sp
from sympy import Expr, Matrix, Symbol

from symgeo.symbolic.pde.green import superposed, with_closed_integrals
from symgeo.symbolic.pde.problem import Problem, read_problem
from symgeo.symbolic.pde.solution import Solution, derivation
from symgeo.symbolic.pde.substitution import confirm_solution
from symgeo.symbolic.pde.system import System, with_initial_values
from symgeo.symbolic.transform.forward import laplace
from symgeo.symbolic.transform.inverse import Inverter, unevaluated
from symgeo.symbolic.transform.modes import waves
from symgeo.symbolic.transform.periodic import is_periodic
from symgeo.symbolic.transform.switches import in_steps
from symgeo.symbolic.transform.terms import (
    NoRule,
    bound_symbol,
    depends,
    grouped,
    in_decimals,
    is_elementary,
    linear,
    multiplied_out,
    s_t,
    s_x,
    separated,
    substituted,
)
from symgeo.symbolic.transform.tidy import without_cancelling_growth
from symgeo.symbolic.transform.unknown import defining_integral


def solve_pde(equation: Any, v: Any, *, initial: Any = None, boundary: Any = None) -> Solution:
    """Solve linear equations with constant coefficients, up to second order, on t, x >= 0.

    The equations are transformed, the unknown values on x = 0 are found by requiring that no wave grows with
    x, and the result is inverted and then confirmed by substitution.

    Parameters
    ----------
    equation
        An `Eq`, or an expression that equals zero; or a list of them. A source may hold steps, impulses and
        undefined functions. Declare speeds, diffusivities, inductances and capacitances positive.
    v
        The unknown, as `Function("v")(t, x)`, or a list with one for each equation. The first argument is
        time, unless the second is named t or the first x.
    initial
        The values at t = 0, one for each derivative in time: `{v: f, v.diff(t): g}`, or the list `[f, g]`, or
        equations. A key may also be written at its place, as `v.subs(t, 0)`.
    boundary
        The conditions at x = 0, one for each wave that enters there: `{v: g}` or just `g`, `{v.diff(x): g}`,
        or any linear combination, such as `{v + R * i: e}` for a source behind a resistance.

    Returns
    -------
    Solution
        Its `expr` is a closed form, or holds an `Integral` of the data against a kernel. If none is found and
        confirmed, it is the unevaluated inverse of the transform.

    Raises
    ------
    InputError
        If an equation is nonlinear, has a varying coefficient or is ill posed, or if there are too few or too
        many conditions. The message says which.

    Examples
    --------
    >>> t, x = sp.symbols("t x", real=True)
    >>> v = sp.Function("v")(t, x)
    >>> solve_pde(sp.Eq(v.diff(t), v.diff(x, 2)), v, initial=0, boundary=1).expr
    erfc(x/(2*sqrt(t)))
    """
    problem = read_problem(equation, v, initial, boundary)
    solver = _Solver(problem)
    found = solver.confirmed_solution() or _through_stand_ins(problem)
    forcing, prescribed = solver.as_vectors(solver.parts)
    public = dict(zip(solver.inverter.frequencies, (s_t, s_x), strict=True))

    def shown(expr: Any) -> Any:
        if isinstance(expr, sp.Eq):
            return sp.Eq(shown(expr.lhs), shown(expr.rhs), evaluate=False)
        return in_decimals(expr.xreplace(public), problem.given)

    transforms = tuple(map(shown, solver.system.transforms(forcing, prescribed)))
    exprs = (
        tuple(map(shown, found))
        if found
        else tuple(unevaluated(each, problem.t, problem.x, s_t, s_x) for each in transforms)
    )
    steps = derivation(solver.system, forcing, prescribed, found)
    results: Any = (problem.unknowns, exprs, transforms)
    unknown, expr, transform = (
        (each[0] for each in results) if isinstance(v, Expr) and not v.is_Matrix else results
    )
    return Solution(
        unknown,
        expr,
        transform,
        bool(found),
        tuple((text, tuple(map(shown, formulas))) for text, formulas in steps),
    )


def _through_stand_ins(problem: Problem) -> list[Expr] | None:
    """Periodic data jump too often for substitution, so a general function takes their place in it."""
    originals: dict[Any, sp.Lambda] = {}

    def replaced(data: Expr, variable: Symbol) -> Expr:
        periodic, others = sp.sift(
            multiplied_out(data, variable), lambda term: is_periodic(term, variable), binary=True
        )
        if not periodic:
            return data
        stand_in = sp.Function(f"periodic {len(originals)}")
        originals[stand_in] = sp.Lambda(variable, sp.Add(*periodic))
        return sp.Add(*others, stand_in(variable))

    general = replace(
        problem,
        initial={slot: replaced(value, problem.x) for slot, value in problem.initial.items()},
        boundary=tuple(each._replace(data=replaced(each.data, problem.t)) for each in problem.boundary),
    )
    found = _Solver(general).confirmed_solution() if originals else None
    if found is None or sp.Tuple(*found).has(sp.Derivative):
        return None
    for stand_in, original in originals.items():
        found = [part.replace(stand_in, original) for part in found]
    return found


class Part(NamedTuple):
    """A term of the data of one equation or boundary condition, which `row` counts in that order.

    Its transform is `transform`, times that of `profile` if the function of x is left for a Green's function.
    """

    row: int
    transform: Expr
    profile: Expr | None = None


class _Solver:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.t, self.x = problem, problem.t, problem.x
        self.inverter = Inverter(self.t, self.x)
        self.s_t, self.s_x = self.inverter.frequencies
        self.system = System(problem, self.s_t, self.s_x)
        self.parts = list(self._parts())
        self.xi = bound_symbol("xi", *problem.given)

    def _parts(self) -> Iterator[Part]:
        t, x, problem = self.t, self.x, self.problem
        for row, equation in enumerate(problem.equations):
            for power, start in with_initial_values(problem, equation):
                yield from self._along_x(row, self.s_t**power, start)
            for term in multiplied_out(equation.data, t, x):
                in_x, in_t = separated(term, t)
                if not depends(in_t, x):
                    yield from self._along_x(row, self._in_time(in_t), in_x)
                else:
                    yield Part(row, self._simple(term) or defining_integral(term, {t: self.s_t, x: self.s_x}))
        for row, condition in enumerate(problem.boundary, start=len(problem.equations)):
            starts = (
                self.s_t**power * start.subs(x, 0) for power, start in with_initial_values(problem, condition)
            )
            yield Part(row, self._in_time(condition.data) + sp.Add(*starts))

    def _simple(self, function: Expr) -> Expr | None:
        """The double transform, if it is rational but for shifts."""
        with suppress(NoRule):
            terms = in_steps(function, self.t, self.x)
            switches = sp.Tuple(*terms).atoms(sp.Heaviside, sp.DiracDelta)
            smooth = sp.Tuple(*terms).xreplace(
                {each: sp.Dummy() for each in switches if each.args[0].is_polynomial(self.t, self.x)}
            )
            if is_elementary(smooth, self.t, self.x):
                value = laplace(function, self.t, self.x, self.s_t, self.s_x).expr
                return None if value.has(sp.Integral) else value
        return None

    def _along_x(self, row: int, in_time: Expr, profile: Expr) -> Iterator[Part]:
        others = []
        for term in multiplied_out(profile, self.x):
            if (simple := self._simple(term)) is None:
                others.append(term)
            else:
                yield Part(row, in_time * (simple * self.s_t).subs(self.s_t, 1))
        if others:
            yield Part(row, in_time, sp.Add(*others))

    def _in_time(self, signal: Expr) -> Expr:
        """A signal with no simple transform gets its defining integral, which inverts to a convolution."""
        t, total = self.t, sp.S.Zero
        for term in in_steps(signal, t):
            constant, term = separated(term, t)
            step = next((each for each in sp.Mul.make_args(term) if self._onset(each) is not None), None)
            base, exponent = term.as_base_exp()
            if (simple := self._simple(term)) is not None:
                value = (simple * self.s_x).subs(self.s_x, 1)
            elif step is not None:
                rest, onset = term / step, self._onset(step)
                value = sp.exp(-self.s_t * onset) * self._in_time(substituted(rest, t, t + onset))
                value = value if step.args[0].diff(t).is_positive else self._in_time(rest) - value
            elif base == t and (2 * exponent).is_Integer and exponent > -1:
                value = sp.gamma(exponent + 1) / self.s_t ** (exponent + 1)
            else:
                value = defining_integral(term, {t: self.s_t})
            total += constant * value
        return total

    def _onset(self, factor: Expr) -> Any:
        with suppress(NoRule):
            if isinstance(factor, sp.Heaviside):
                slope, offset = linear(factor.args[0], self.t)
                if (slope.is_positive or slope.is_negative) and (-offset / slope).is_nonnegative:
                    return -offset / slope
        return None

    def as_vectors(self, parts: list[Part]) -> tuple[Matrix, list[Expr]]:
        """The right-hand sides of the transformed equations, and of the boundary conditions."""
        count = len(self.problem.equations)
        rows = [sp.S.Zero] * (count + len(self.problem.boundary))
        for row, transform, profile in parts:
            rows[row] += transform * (
                1 if profile is None else defining_integral(profile, {self.x: self.s_x})
            )
        return Matrix(rows[:count]), rows[count:]

    def _response(self, parts: list[Part]) -> list[Expr]:
        responses = []
        for transform in self.system.transforms(*self.as_vectors(parts)):
            shapes = grouped(multiplied_out(transform, self.s_x), lambda term: separated(term, self.s_x)[1])
            found = [
                wave._replace(shape=wave.shape * weight)
                for shape, weight in shapes.items()
                for wave in waves(shape, self.s_x, self.s_t)
            ]
            responses.append(self.inverter.in_time(found, confirmed=False))
        return responses

    def confirmed_solution(self) -> list[Expr] | None:
        t, x, xi = self.t, self.x, self.xi
        try:
            totals = self._response([part for part in self.parts if part.profile is None])
            for row, transform, profile in self.parts:
                if profile is not None:
                    greens = self._response([Part(row, transform * sp.exp(-self.s_x * xi))])
                    more = (superposed(green * profile.subs(x, xi), xi, t, x) for green in greens)
                    totals = [total + each for total, each in zip(totals, more, strict=True)]
        except NoRule:
            return None
        totals = [without_cancelling_growth(total, t, x) for total in totals]
        closed = [with_closed_integrals(total, xi, t, x) for total in totals]
        for candidate in [closed] if closed == totals else [closed, totals]:
            with suppress(NoRule):
                confirm_solution(self.system, candidate)
                return candidate
        return None
