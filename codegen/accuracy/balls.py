"""A kernel in Arb's ball arithmetic, which knows how many of its digits are right."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from codegen.accuracy.operations import OPERATIONS
from codegen.accuracy.program import Node, Program, needed
from codegen.kernel import Kernel, entries
from codegen.support import accurate as support
from symgeo.errors import InputError

__all__: list[str] = []

_CONSTANTS = {
    sp.pi: "flint.arb.pi()",
    sp.E: "flint.arb.const_e()",
    sp.EulerGamma: "flint.arb.const_euler()",
    sp.Catalan: "flint.arb.const_catalan()",
    sp.GoldenRatio: "(flint.arb(5).sqrt() + 1) / 2",
    sp.I: "flint.acb(0, 1)",
    **{value: f'flint.arb(float("{float(value)}"))' for value in (sp.oo, -sp.oo, sp.nan)},
}


def source(kernel: Kernel, name: str) -> str:
    """A function from a ball for each argument to a tuple of balls."""
    program = Program(kernel.arguments, kernel.steps, fold=False)
    results = [program.read(entry) for entry in entries(kernel.outputs)]
    lines = [f"def {name}({', '.join(map(_name, program.nodes[: len(kernel.arguments)]))}):"]
    lines.append(f'    """{kernel.name} in ball arithmetic, at the working precision of python-flint."""')
    lines += [f"    {_name(node)} = {_code(node)}" for node in needed(results) if node.name != "input"]
    return "\n".join([*lines, f"    return {', '.join(map(_name, results))},"])


def evaluator(kernel: Kernel) -> Callable[[Any], list[Any]]:
    """A function from a point to the nearest doubles of the results, with NaN for one that has no value."""
    names = dict(vars(support))
    exec(source(kernel, "formula"), names)
    return lambda point: support._in_balls(names["formula"], point)


def _name(node: Node) -> str:
    return f"v{node.index}"


def _code(node: Node) -> str:
    if node.name != "const":
        operands = [_name(operand) for operand in node.operands]
        if node.is_complex and node.name.startswith("bessel"):
            operands[1] = f"flint.acb({operands[1]})"
        return OPERATIONS[node.name].arb.format(*operands)
    value = node.constant
    if value.is_Rational:
        return f"flint.arb({value.p})" + (f" / {value.q}" if value.q != 1 else "")
    if value not in _CONSTANTS:
        raise InputError(f"the constant {value} cannot be computed at any precision; replace it by a formula")
    return _CONSTANTS[value]
