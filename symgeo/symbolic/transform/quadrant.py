"""The transform over the quadrant t, x >= 0, with the half-planes in which it converges."""

from contextlib import suppress
from typing import Any, NamedTuple

import sympy as sp
from sympy import Expr, Symbol

from symgeo.symbolic.transform.growth import bounds
from symgeo.symbolic.transform.one_variable import OneVariable
from symgeo.symbolic.transform.switches import in_steps
from symgeo.symbolic.transform.terms import (
    Frequency,
    NoRule,
    depends,
    grouped,
    is_elementary,
    linear,
    multiplied_out,
    separated,
    substituted,
    without_exponential,
    without_power,
)
from symgeo.symbolic.transform.unknown import is_unknown, transform_unknown

MOST_SHEARS = 3  # in a row; further fronts are integrated over one variable at a time


class HalfPlane(NamedTuple):
    """Where along[0] rho_t + along[1] rho_x > order."""

    along: tuple[Expr, ...]
    order: Expr


Found = tuple[Expr, set[HalfPlane]]


class Quadrant:
    """Transforms come out in `frequencies`. `conditions` collects what they ask of the parameters."""

    def __init__(self, t: Symbol, x: Symbol, conditions: set[Any] | None = None) -> None:
        self.variables, self.frequencies = (t, x), (Frequency("s_t"), Frequency("s_x"))
        self.conditions = set() if conditions is None else conditions
        self.axes = [
            OneVariable(variable, s, self.conditions, self._diagonal)
            for variable, s in zip(self.variables, self.frequencies, strict=True)
        ]
        self.shapes: dict[tuple[int, Expr], Found] = {}

    def transform(self, expr: Expr, shears: int = 0) -> Found:
        terms = in_steps(expr, *self.variables)
        found = []
        for front, rest in grouped(
            terms, self._front if shears < MOST_SHEARS else lambda _: sp.S.One
        ).items():
            found += self._unsheared(rest) if front == 1 else [self._sheared(front, rest, shears)]
        return sp.Add(*(value for value, _ in found)), set().union(*(region for _, region in found))

    def _front(self, term: Expr) -> Expr:
        """An impulse or a step along a line that runs into the quadrant, if a shear can straighten it."""
        for kind in (sp.DiracDelta, sp.Heaviside):
            for factor in sp.Mul.make_args(term):
                if isinstance(factor, kind) and self._shear(factor) is not None:
                    return factor
        return sp.S.One

    def _shear(self, front: Expr) -> tuple[int, Expr, Expr, Expr] | None:
        """Which variable starts at the front, its slope, and the front as variable = lag * other + delay."""
        for place, variable in enumerate(self.variables):
            other = self.variables[1 - place]
            with suppress(NoRule):
                slope, offset = linear(front.args[0], variable)
                if slope.has(other) or not (
                    slope.is_positive or (slope.is_negative and isinstance(front, sp.DiracDelta))
                ):
                    continue
                lag, delay = linear(-offset / slope, other)
                if lag.is_positive and delay.is_nonnegative:
                    return place, slope, lag, delay
        return None

    def _sheared(self, front: Expr, rest: Expr, shears: int) -> Found:
        """Count one variable from the front. That leaves a quadrant, and mixes the frequencies."""
        place, slope, lag, delay = self._shear(front)  # type: ignore[misc]
        variable, other = self.variables[place], self.variables[1 - place]
        s, other_s = self.frequencies[place], self.frequencies[1 - place]
        behind = substituted(rest, variable, variable + lag * other + delay)
        if isinstance(front, sp.DiracDelta):
            behind *= sp.DiracDelta(slope * variable, *front.args[1:])
        value, region = self.transform(behind, shears + 1)
        mixed = set()
        for along, order in region:
            weights = list(along)
            weights[place] += lag * along[1 - place]
            mixed.add(HalfPlane(tuple(weights), order))
        value = value.xreplace({other_s: other_s + lag * s})
        divisors = (
            power.base for power in value.atoms(sp.Pow) if power.base.is_Add and power.base.has(other_s)
        )
        plain = {divisor: sp.Add(*multiplied_out(divisor, s, other_s)) for divisor in divisors}
        return sp.exp(-s * delay) * value.xreplace(plain), mixed

    def _unsheared(self, expr: Expr) -> list[Found]:
        terms = multiplied_out(expr, *self.variables)
        found, left = [], []
        for term in terms:
            try:
                found.append(self._term(term))
            except NoRule:
                left.append(term)
        if len(left) == 1:
            raise NoRule
        if left:
            region = set().union(*map(self._region, left))
            found.append((self._in_turn(sp.Add(*left)), region))
        return found

    def _term(self, term: Expr) -> Found:
        t, x = self.variables
        constant, term = separated(term, t, x)
        in_x, in_t = separated(term, t)
        if not depends(in_t, x):
            (first, first_region), (second, second_region) = self._shape(0, in_t), self._shape(1, in_x)
            return constant * first * second, first_region | second_region
        if isinstance(term, sp.Integral) and {tuple(limit[1:]) for limit in term.limits} == {(0, t), (0, x)}:
            value, region = self._double_convolution(term)
            return constant * value, region
        region = self._region(term)
        for rule in (self._unknown, self._of_sum):
            with suppress(NoRule):
                return constant * rule(term), region
        return constant * self._in_turn(term), region

    def _double_convolution(self, integral: sp.Integral) -> Found:
        """Each product f(u, y) g(t - u, x - y) in the integrand gives the product of two transforms."""
        if len(integral.limits) != 2:
            raise NoRule
        outer = {sp.Dummy(real=True): limit[2] for limit in integral.limits}
        integrand = integral.function.xreplace(dict(zip(integral.variables, outer, strict=True)))
        for inner, variable in outer.items():
            integrand = substituted(integrand, variable, variable + inner)
        total = sp.S.Zero
        region: set[HalfPlane] = set()
        for term in multiplied_out(integrand, *outer, *self.variables):
            second, first = separated(term, *outer)
            if depends(first, *self.variables):
                raise NoRule
            (f, f_region), (g, g_region) = self.transform(first.xreplace(outer)), self.transform(second)
            total, region = total + f * g, region | f_region | g_region
        return total, region

    def _shape(self, place: int, shape: Expr) -> Found:
        """A function of one of the variables."""
        if (place, shape) not in self.shapes:
            region = {plane for plane in self._region(shape) if plane.along[place] != 0}
            self.shapes[place, shape] = self.axes[place].transform(shape), region
        return self.shapes[place, shape]

    def _region(self, term: Expr) -> set[HalfPlane]:
        impulses = [factor for factor in sp.Mul.make_args(term) if isinstance(factor, sp.DiracDelta)]
        pinned = [impulse.free_symbols & set(self.variables) for impulse in impulses]
        for variable in self.variables:
            term = _from_its_onset(term, variable)
        return {
            HalfPlane((sp.S(1 - place), sp.S(place)), bound[place])
            for bound in bounds(term, *self.variables)
            for place, variable in enumerate(self.variables)
            if {variable} not in pinned
        }

    def _in_turn(self, expr: Expr) -> Expr:
        """One variable after the other, in either order."""
        for impulse in expr.atoms(sp.DiracDelta):
            if (
                impulse.free_symbols >= set(self.variables)
                and impulse.args[0].subs(dict.fromkeys(self.variables, 0)) == 0
            ):
                raise NoRule  # it may meet the quadrant in the corner alone
        for first, second in (self.axes, self.axes[::-1]):
            inside = sp.Dummy(second.t.name, positive=True)
            with suppress(NoRule):
                parts = []
                for term in multiplied_out(expr, *self.variables):
                    outer, inner = separated(term, first.t)
                    if inner.has(second.t) and outer.has(sp.DiracDelta) and outer.subs(second.t, inside) == 0:
                        raise NoRule  # an impulse on the edge must be sampled first
                    parts.append(outer * inner.subs(second.t, inside))
                return second.transform(first.transform(sp.Add(*parts)).subs(inside, second.t))
        raise NoRule

    def _weighted(self, term: Expr) -> tuple[Expr, list[Expr], list[Expr]]:
        """The term without its exponentials and powers, their rates, and the powers."""
        rates, powers = [], []
        for variable in self.variables:
            term, rate = without_exponential(term, variable)
            term, power = without_power(term, variable)
            if depends(rate, *self.variables) or not (power.is_Integer and power >= 0):
                raise NoRule
            rates.append(rate)
            powers.append(power)
        return term, rates, powers

    def _unknown(self, term: Expr) -> Expr:
        term, rates, powers = self._weighted(term)
        constant, call = separated(term, *self.variables)
        if any(powers) or not all(is_unknown(call, variable) for variable in self.variables):
            raise NoRule
        places = zip(self.variables, self.frequencies, rates, strict=True)
        return constant * transform_unknown(call, {variable: s - rate for variable, s, rate in places})

    def _of_sum(self, term: Expr) -> Expr:
        """f(t + k x) has a divided difference of the transform of f."""
        (t, x), (s_t, s_x) = self.variables, self.frequencies
        core, rates, powers = self._weighted(term)
        sums = [
            node for node in core.atoms(sp.Add) if node.has(t) and node.has(x) and node.is_polynomial(t, x)
        ]
        if not sums or is_elementary(core, t, x):
            raise NoRule
        lag = sums[0].diff(x) / sums[0].diff(t)
        if not lag.is_positive or (profile := substituted(core, t, t - lag * x)).has(x):
            raise NoRule
        single = self.axes[0].transform(profile)
        value = (single - single.xreplace({s_t: s_x / lag})) / (s_x - lag * s_t)
        value = (-1) ** sum(powers) * value.diff((s_t, powers[0]), (s_x, powers[1]))
        return value.xreplace({s_t: s_t - rates[0], s_x: s_x - rates[1]})

    def _diagonal(self, function: Expr, t: Symbol, u: Symbol, s: Symbol) -> Expr:
        inner = Quadrant(t, u, self.conditions)
        value = inner.transform(function)[0].xreplace(dict.fromkeys(inner.frequencies, s))
        if value.has(sp.nan, sp.zoo):
            raise NoRule
        singles = (integral for integral in value.atoms(sp.Integral) if not integral.has(t))
        return value.xreplace({integral: integral.xreplace({u: t}) for integral in singles})


def _from_its_onset(term: Expr, variable: Symbol) -> Expr:
    """The term seen from where a step switches it on. It grows as fast, and needs no value before that."""
    for step in sp.Mul.make_args(term):
        if isinstance(step, sp.Heaviside) and step.has(variable):
            with suppress(NoRule):
                slope, offset = linear(step.args[0], variable)
                if slope.is_positive and (-offset).is_positive:
                    return substituted(term / step, variable, variable - offset / slope)
    return term
