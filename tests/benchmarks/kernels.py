"""Geo and H against kingdon, clifford, sympy.lambdify and a copy of the same bytes.

    pip install ".[bench]" && python tests/benchmarks/kernels.py

Every contender gets the same numbers, is checked against the others, and runs on one thread. Calls are
interleaved, and the least processor time of each counts.
"""

import argparse
import operator
import os
import time
import tracemalloc
from functools import partial

os.environ.setdefault("NUMBA_NUM_THREADS", "1")

import clifford
import kingdon
import mpmath as mp
import numpy as np
import sympy as sp

from derivations import symbols
from derivations.algebra import formulas as algebra
from derivations.line import equations as line
from derivations.transform import kernel as transform
from symgeo import Geo
from symgeo.algebra import space_variable, time_variable
from symgeo.cli.terminal import print_table
from symgeo.generated.mpmath.algebra import inverse as precise_inverse
from symgeo.line import Section
from symgeo.line.transfer import voltage_transfer
from symgeo.symbolic import components

OPERATIONS = ("product", "inverse", "exp", "H")
ARRAYS_READ = {"product": 8, "inverse": 4, "exp": 4, "H": 2}
CABLE = Section(length=100.0, r=0.02, l=5e-5, c=2e-4, g=-0.05)
RHO_T, RHO_X = 1.0, 0.01
# clifford holds one element an object, so it is timed on this many and scaled.
CLIFFORD_SIZE = 200


def symgeo_calls(data, target):
    z, w, (omega, k) = Geo(*data[:4]), Geo(*data[4:8]), data[8:]
    calls = {
        "product": lambda: z * w,
        "inverse": z.inverse,
        "exp": z.exp,
        "H": lambda: voltage_transfer(time_variable(RHO_T, omega), space_variable(RHO_X, k), CABLE),
    }

    def on_target(call):
        def run():
            os.environ["SYMGEO_TARGET"] = target
            return call().components

        return run

    return {name: on_target(call) for name, call in calls.items()}


def transfer_by_operators(s_t, s_x, inverse):
    impedance, admittance = s_t * CABLE.l + CABLE.r, s_t * CABLE.c + CABLE.g
    return -impedance * inverse(s_x * s_x - impedance * admittance)


def kingdon_calls(data, space):
    def element(a, b, c, d):
        return space.multivector(e=a, e12=b, e34=c, e1234=d)

    def exponential():
        """From hand-made factors, since kingdon's exp takes simple elements only."""
        a, b, c, d = data[:4]
        time_rotor = space.multivector(e=np.cos(b), e12=np.sin(b))
        space_rotor = space.multivector(e=np.cos(c), e34=np.sin(c))
        growth = np.exp(a)
        return time_rotor * space_rotor * space.multivector(e=growth * np.cosh(d), e1234=growth * np.sinh(d))

    def transfer():
        s_t, s_x = space.multivector(e=RHO_T, e12=data[8]), space.multivector(e=RHO_X, e34=data[9])
        return transfer_by_operators(s_t, s_x, lambda value: value.inv())

    def read(call):
        return lambda: tuple(map(call().__getattr__, ("e", "e12", "e34", "e1234")))

    z, w = element(*data[:4]), element(*data[4:8])
    calls = {"product": lambda: z * w, "inverse": z.inv, "exp": exponential, "H": transfer}
    return {name: read(call) for name, call in calls.items()}


def clifford_calls(data, blades):
    units = [blades[name] for name in ("", "e12", "e34", "e1234")]
    columns = np.array([row[:CLIFFORD_SIZE] for row in data]).T.tolist()
    z = [sum(map(operator.mul, units, column[:4])) for column in columns]
    w = [sum(map(operator.mul, units, column[4:8])) for column in columns]
    points = [(RHO_T + units[1] * column[8], RHO_X + units[2] * column[9]) for column in columns]
    places = [int(np.argmax(unit.value)) for unit in units]
    calls = {
        "product": lambda: [left * right for left, right in zip(z, w, strict=True)],
        "inverse": lambda: [value.inv() for value in z],
        "exp": lambda: [value.exp() for value in z],
        "H": lambda: [transfer_by_operators(*point, lambda value: value.inv()) for point in points],
    }

    def read(call):
        return lambda: np.array([result.value for result in call()]).T[places]

    return {name: read(call) for name, call in calls.items()}


def lambdified():
    """The derived formulas as they stand, with no stable rewrite and nothing expanded on purpose."""
    z, w = components(algebra.z), components(algebra.w)
    cable = {getattr(symbols, name): getattr(CABLE, name) for name in "rlcg"}
    point = {symbols.s_t: transform.s_t, symbols.s_x: transform.s_x}
    h = line.voltage_transfer().xreplace(point)
    fixed = cable | {transform.rho_t: RHO_T, transform.rho_x: RHO_X}
    numerator, denominator = sp.fraction(h)
    formulas = {
        "product": (z + w, algebra.product()),
        "inverse": (z, algebra.inverse()),
        "exp": (z, algebra.exponential()),
        "H": ((transform.omega, transform.k), (numerator * algebra.inverse(denominator)).xreplace(fixed)),
    }
    return {
        name: sp.lambdify(arguments, components(value), "numpy", cse=True)
        for name, (arguments, value) in formulas.items()
    }


def lambdify_calls(data, functions):
    inputs = {"product": data[:8], "inverse": data[:4], "exp": data[:4], "H": data[8:]}
    return {name: partial(functions[name], *inputs[name]) for name in OPERATIONS}


def copy_calls(size):
    """A copy reads and writes, so half as many arrays as the operation touches move the same bytes."""
    source, copy = np.ones((2, 6 * size))
    lengths = {name: (count + 4) * size // 2 for name, count in ARRAYS_READ.items()}
    return {name: partial(np.copyto, copy[:length], source[:length]) for name, length in lengths.items()}


def check_agreement(contenders):
    for name in OPERATIONS:
        first, *others = (
            np.array([part[:CLIFFORD_SIZE] for part in calls[name]()]) for calls in contenders.values()
        )
        for other in others:
            assert np.median(np.linalg.norm(other - first, axis=0) / np.linalg.norm(first, axis=0)) < 1e-9, (
                name
            )


def nanoseconds(contenders, operation, size, rounds):
    least = dict.fromkeys(contenders, np.inf)
    for _ in range(rounds):
        for name, calls in contenders.items():
            count = CLIFFORD_SIZE if name == "clifford" else size
            repeats = 1 if name == "clifford" else max(1, 100_000 // size)
            calls[operation]()  # so that none pays for the state in which another left the heap
            start = time.process_time()
            for _ in range(repeats):
                calls[operation]()
            least[name] = min(least[name], (time.process_time() - start) * 1e9 / (repeats * count))
    return least


def peak_memory(call, operation, size):
    """Inputs and the call's peak, over inputs and outputs."""
    held = call()  # or the next call would reuse its memory, and seem to need none
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    inputs = 8 * size * ARRAYS_READ[operation]
    return (inputs + peak) / (inputs + 8 * size * len(held))


def report_speed(size, rounds, space, blades, functions):
    rng = np.random.default_rng(0)
    data = [rng.normal(size=size) for _ in range(8)] + [rng.uniform(0, 3e3, size), rng.uniform(0, 0.3, size)]
    contenders = {
        "symgeo": symgeo_calls(data, "auto"),
        "symgeo, Numba": symgeo_calls(data, "numba"),
        "symgeo, NumPy": symgeo_calls(data, "numpy"),
        "kingdon": kingdon_calls(data, space),
        "lambdify": lambdify_calls(data, functions),
        "clifford": clifford_calls(data, blades),
    }
    check_agreement(contenders)
    contenders["copy"] = copy_calls(size)
    times = [nanoseconds(contenders, operation, size, rounds) for operation in OPERATIONS]
    rows = [[f"{name}, ns", *(f"{each[name]:.1f}" for each in times)] for name in contenders]
    for above, below in [("kingdon", "symgeo"), ("symgeo, NumPy", "lambdify"), ("symgeo", "copy")]:
        rows.append([f"{above} / {below}", *(f"{each[above] / each[below]:.2f}" for each in times)])
    for name in ("symgeo", "symgeo, NumPy", "kingdon"):
        peaks = (peak_memory(contenders[name][operation], operation, size) for operation in OPERATIONS)
        rows.append([f"memory of {name}", *(f"{peak:.2f}" for peak in peaks)])
    print_table(["", *OPERATIONS], rows, title=f"{size:,} elements")
    print()


def report_accuracy(space, blades, functions):
    rng = np.random.default_rng(0)
    zeta_1, zeta_2 = np.exp(2j * np.pi * rng.random((2, CLIFFORD_SIZE)))
    z = Geo.from_idempotent(1e-12 * zeta_1, zeta_2)
    data = [*map(np.array, z.components), *np.ones((6, CLIFFORD_SIZE))]
    with mp.workdps(50):
        exact = np.array([precise_inverse(*column) for column in zip(*data[:4], strict=True)], dtype=float).T
    contenders = {
        "symgeo": symgeo_calls(data, "numba"),
        "kingdon": kingdon_calls(data, space),
        "lambdify": lambdify_calls(data, functions),
        "clifford": clifford_calls(data, blades),
    }
    rows = []
    for name, calls in contenders.items():
        with np.errstate(all="ignore"):
            errors = np.linalg.norm(calls["inverse"]() - exact, axis=0) / np.linalg.norm(exact, axis=0)
        errors = np.where(np.isnan(errors), np.inf, errors)
        rows.append([name, f"{np.median(errors):.0e}", f"{errors.max():.0e}"])
    print_table(["", "median", "worst"], rows, title="Error of the inverse at |zeta_1 / zeta_2| = 1e-12")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sizes", type=float, nargs="+", default=[1e3, 1e6, 1e7])
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    layout, blades = clifford.Cl(4)
    peers = kingdon.Algebra(4), blades | {"": layout.scalar}, lambdified()
    for size in options.sizes:
        report_speed(int(size), options.rounds, *peers)
    report_accuracy(*peers)


if __name__ == "__main__":
    main()
