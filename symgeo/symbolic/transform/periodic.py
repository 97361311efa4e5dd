"""Periodic functions, staircases and pulse trains: the transform of one period, in a geometric series."""

from collections.abc import Callable
from itertools import pairwise

import sympy as sp
from sympy import Expr, Symbol

from symgeo.symbolic.transform.switches import SWITCHES, sides
from symgeo.symbolic.transform.terms import (
    NoRule,
    linear,
    multiplied_out,
    separated,
    substituted,
    without_exponential,
    without_power,
)

MOST_PIECES = 48  # in one common period


def without_undone_waves(expr: Expr, *variables: Symbol) -> Expr:
    """With `Mod` for the triangle waves asin(sin(z)) and acos(cos(z)), and for the sawtooth atan(tan(z))."""
    shapes = {
        (sp.asin, sp.sin): lambda z: abs(sp.Mod(z + 3 * sp.pi / 2, 2 * sp.pi) - sp.pi) - sp.pi / 2,
        (sp.acos, sp.cos): lambda z: abs(sp.Mod(z + sp.pi, 2 * sp.pi) - sp.pi),
        (sp.atan, sp.tan): lambda z: sp.Mod(z + sp.pi / 2, sp.pi) - sp.pi / 2,
    }
    calls = ((call, call.args[0]) for call in expr.atoms(sp.asin, sp.acos, sp.atan) if call.has(*variables))
    return expr.xreplace(
        {
            call: shapes[call.func, wave.func](wave.args[0])
            for call, wave in calls
            if (call.func, wave.func) in shapes and wave.args[0].is_real
        }
    )


def is_periodic(term: Expr, t: Symbol) -> bool:
    stairs = term.atoms(sp.floor, sp.ceiling, sp.frac, sp.Mod)
    return any(node.has(t) for node in stairs) or bool(_wave_switches(term, t))


def transform_periodic(term: Expr, t: Symbol, s: Symbol, transform: Callable[[Expr], Expr]) -> Expr:
    """Substitute n periods plus t for t, which leaves no staircase, and add up over n."""
    term = _in_floors(term)
    stairs = [stair for stair in term.atoms(sp.floor) if stair.has(t)]
    switches = _wave_switches(term, t)
    cycles = [_stair_cycle(stair, t) for stair in stairs] + [_wave_cycle(switch, t) for switch in switches]
    period, breaks = _common(cycles)
    n, total = sp.Dummy("n", integer=True, nonnegative=True), sp.S.Zero
    for low, high in pairwise(breaks):
        middle = {t: period * (low + high) / 2}
        settled = {stair: n * period * stair.args[0].diff(t) + stair.subs(middle) for stair in stairs} | {
            switch: _side(switch, middle) for switch in switches
        }
        piece = substituted(term.xreplace(settled), t, t + n * period)
        window = sp.Heaviside(t - low * period) * sp.Heaviside(high * period - t)
        total += transform(piece * window)
    return sp.factor_terms(_added_up(total * sp.exp(-s * n * period), n))


def transform_train(series: sp.Sum, t: Symbol, transform: Callable[[Expr], Expr]) -> Expr:
    """A sum over delayed copies, up to infinity or up to floor(t / period)."""
    ((index, first, last),) = series.limits
    n = sp.Dummy("n", integer=True, nonnegative=True)
    summand = series.function
    if isinstance(last, sp.floor):
        summand *= sp.Heaviside(last.args[0] - index)
    elif last != sp.oo:
        raise NoRule
    if not first.is_Integer:
        raise NoRule
    return _added_up(transform(summand.subs(index, n + first)), n)


def _added_up(summand: Expr, n: Symbol) -> Expr:
    """The sum over n >= 0 of powers of n times geometric terms."""
    z, total = sp.Dummy("z"), sp.S.Zero
    for term in multiplied_out(summand, n):
        rest, rate = without_exponential(term, n)
        constant, power = without_power(rest, n)
        if constant.has(n) or not (power.is_Integer and power >= 0) or rate == 0:
            raise NoRule
        series = 1 / (1 - z)
        for _ in range(power):
            series = sp.factor(z * series.diff(z))
        total += constant * series.subs(z, sp.Mul(*map(sp.exp, sp.Add.make_args(sp.expand(rate)))))
    return total


def _in_floors(term: Expr) -> Expr:
    term = term.replace(sp.Mod, lambda value, period: value - period * sp.floor(value / period))
    term = term.replace(sp.frac, lambda value: value - sp.floor(value))
    return term.replace(sp.ceiling, lambda value: sp.floor(value) + 1)  # but for single points


def _wave_switches(term: Expr, t: Symbol) -> list[Expr]:
    return [
        switch
        for switch in term.atoms(*SWITCHES)
        if any(wave.has(t) for wave in sides(switch)[0].atoms(sp.sin, sp.cos))
    ]


def _side(switch: Expr, place: dict[Symbol, Expr]) -> Expr:
    decider, above, below = sides(switch)
    value = decider.subs(place)
    if not (value.is_positive or value.is_negative):
        raise NoRule
    return above if value.is_positive else below


def _stair_cycle(stair: Expr, t: Symbol) -> tuple[Expr, list[Expr]]:
    """A period, and where in it the breaks lie, as shares of it."""
    slope, offset = linear(stair.args[0], t)
    if not (slope.is_positive or slope.is_negative):
        raise NoRule
    return 1 / abs(slope), [-offset * sp.sign(slope)]


def _wave_cycle(switch: Expr, t: Symbol) -> tuple[Expr, list[Expr]]:
    level, varying = sides(switch)[0].as_independent(t, as_Add=True)
    amplitude, wave = separated(varying, t)
    if not isinstance(wave, sp.sin | sp.cos):
        raise NoRule
    frequency, phase = linear(wave.args[0], t)
    height = -level / amplitude
    if not (frequency.is_positive and height.is_comparable):
        raise NoRule
    phase -= sp.pi / 2 if isinstance(wave, sp.sin) else 0
    angle = sp.acos(sp.Max(-1, sp.Min(1, height)))
    return 2 * sp.pi / frequency, [sp.expand((sign * angle - phase) / (2 * sp.pi)) for sign in (1, -1)]


def _common(cycles: list[tuple[Expr, list[Expr]]]) -> tuple[Expr, list[Expr]]:
    if not cycles:
        raise NoRule
    ratios = [period / cycles[0][0] for period, _ in cycles]
    if not all(ratio.is_Rational for ratio in ratios):
        raise NoRule
    multiple = sp.ilcm(1, *(ratio.p for ratio in ratios))
    breaks = {sp.S.Zero, sp.S.One}
    for ratio, (_, shares) in zip(ratios, cycles, strict=True):
        repeats = multiple / ratio
        if repeats > MOST_PIECES or not all(share.is_comparable or share.is_Number for share in shares):
            raise NoRule
        breaks |= {(share - sp.floor(share) + k) / repeats for share in shares for k in range(repeats)}
    return multiple * cycles[0][0], sorted(breaks)
