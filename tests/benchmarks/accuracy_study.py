"""`accurate=True` on random formulas, against SymPy's own mpmath code.

    python tests/benchmarks/accuracy_study.py [--formulas 100] [--seed 0] [--target numpy]

Each formula is a random tree of elementary functions in one or two arguments. It is evaluated at random
inputs of either sign between 1e-30 and 1e30, and the study exits 1 if any result lacks 13 digits.
"""

import argparse
import sys
import warnings

import mpmath as mp
import numpy as np
import sympy as sp

from codegen import lambdify

x, y = sp.symbols("x y", real=True)
FUNCTIONS = [sp.exp, sp.log, sp.sqrt, sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh, sp.atan, sp.asin]
FUNCTIONS += [sp.acos, sp.asinh, sp.atanh, sp.erf, sp.cbrt, sp.Abs, lambda a: a**2, lambda a: 1 / a]
OPERATORS = [sp.Add, sp.Mul, lambda a, b: a - b, lambda a, b: a - b, lambda a, b: a / b]
CONSTANTS = [sp.S.One, sp.S.One, sp.Integer(2), sp.Rational(1, 3), sp.pi / 2]
POINTS, DIGITS = 60, (160, 330)


def random_formula(rng, symbols, depth):
    def choice(items):
        return items[rng.integers(len(items))]

    if not depth:
        return choice(symbols if rng.random() < 0.7 else CONSTANTS)
    first, draw = random_formula(rng, symbols, depth - 1), rng.random()
    if draw < 0.35:
        return choice(FUNCTIONS)(first)
    if draw < 0.55:  # a difference that cancels somewhere
        function = choice(FUNCTIONS)
        return function(first + random_formula(rng, symbols, 0)) - function(first)
    return choice(OPERATORS)(first, random_formula(rng, symbols, rng.integers(depth)))


def reference(symbols, expr):
    """NaN where a subexpression is complex or vast, or where two high precisions disagree."""
    parts = [part for part in dict.fromkeys(sp.postorder_traversal(expr)) if part.args or part is expr]
    functions = [sp.lambdify(symbols, part, "mpmath") for part in parts]

    def value(point, digits):
        with mp.workdps(digits):
            for function in functions:
                result = mp.convert(function(*map(mp.mpf, point)))
                if isinstance(result, mp.mpc) or not mp.isfinite(result) or abs(mp.mag(result or 1)) > 1200:
                    return np.nan
            return float(result)

    def agreed(point):
        try:
            first, second = (value(point, digits) for digits in DIGITS)
        except (ZeroDivisionError, OverflowError):
            return np.nan
        return first if first == second and 1e-307 < abs(first) < np.inf else np.nan

    return agreed


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--formulas", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--target", default="numpy")
    options = parser.parse_args()
    warnings.simplefilter("ignore", RuntimeWarning)
    rng, errors = np.random.default_rng(options.seed), []
    while len(errors) < options.formulas:
        symbols = [x, y][: rng.integers(1, 3)]
        expr = random_formula(rng, symbols, 3)
        if expr.is_number or expr.has(sp.I, sp.zoo, sp.nan, sp.oo, sp.re, sp.im, sp.AccumBounds):
            continue
        shape = (len(symbols), POINTS)
        points = rng.choice([-1, 1, 1], shape) * 10 ** (
            rng.uniform(-1, 1, shape) * rng.choice([1, 3, 30], shape)
        )
        exact = np.array(list(map(reference(symbols, expr), points.T)))
        if not (known := np.isfinite(exact)).any():
            continue
        functions = [lambdify(symbols, expr, options.target, accurate=wanted) for wanted in (False, True)]
        errors.append([np.abs(function(*points[:, known]) / exact[known] - 1) for function in functions])
        if not (errors[-1][1] <= 1e-13).all():
            print(f"SHORT: {expr} at {points[:, known][:, errors[-1][1].argmax()].tolist()}", flush=True)
    plain, accurate = np.hstack(errors)
    for name, found in (("plain", plain), ("accurate", accurate)):
        print(f"{name}: {np.sum(~(found <= 1e-13))} of {len(found)} results lack 13 digits")
    print(f"The worst error with accurate=True is {accurate.max():.1e}.")
    return not (accurate <= 1e-13).all()


if __name__ == "__main__":
    sys.exit(main())
