"""Each form of `stable` equals the formula that was derived, whatever it was scaled by."""

from collections.abc import Callable, Iterator
from typing import Any

import sympy as sp
from sympy import Expr

from derivations.algebra import formulas as algebra
from derivations.algebra import stable
from derivations.line import equations as line
from derivations.symbols import s_t, s_x
from derivations.transform.kernel import s_t as in_time_plane
from derivations.transform.kernel import s_x as in_space_plane
from derivations.witnesses import in_clifford as numbers
from derivations.witnesses.in_clifford import in_clifford, reading
from symgeo.symbolic import Claim, Equal, components, element, statement

z, w = components(algebra.z), components(algebra.w)


def _computed(form: Callable[..., stable.Coordinates], *arguments: Any) -> Expr:
    steps = stable.Steps()
    return element(*steps.written_out(form(steps, *arguments)))


@statement("stable:inverse", "Division through the scaled idempotent components")
def division() -> Iterator[Claim]:
    """Scaling a component before it is squared changes neither the inverse nor a quotient."""
    yield Equal(algebra.inverse(), _computed(stable.inverse, z), "the scaled inverse is Cramer's")
    yield Equal(algebra.z / algebra.w, _computed(stable.quotient, z, w), "the scaled quotient is z / w")


@statement("stable:functions", "Functions without overflow or a sum of angles")
def functions() -> Iterator[Claim]:
    """The exponential by addition theorems, the norm by hypotenuses, and log and sqrt by component."""
    yield Equal(
        algebra.exponential(),
        _computed(stable.exponential, z),
        "the exponential is unchanged",
        witness=in_clifford(sp.exp(algebra.z)),
    )
    yield Equal(
        algebra.norm(), stable.norm(z), "the norm is unchanged", witness=reading(numbers.length, algebra.z)
    )
    yield Equal(
        (algebra.z + algebra.w, algebra.product()),
        tuple(_computed(stable.by_component, operation, z, w) for operation in (sp.Add, sp.Mul)),
        "acting on each component keeps sums and products, and so every power series",
    )


@statement("stable:transfer", "The transfer function, component by component")
def transfer() -> Iterator[Claim]:
    """The three forms of H that are generated all equal -Z / Delta."""
    # Every element is of this form, in which each component has variables of its own.
    at_t, at_x = (algebra.from_idempotent(*sp.symbols(names, real=True)) for names in ("tau_1:5", "xi_1:5"))
    for time, space, scaled, says in [
        (in_time_plane, in_space_plane, False, "for s_t in {1, Bt} and s_x in {1, Bx}"),
        (at_t, at_x, False, "for any two elements"),
        (at_t, at_x, True, "with Z, Y, s_x and Delta scaled"),
    ]:
        derived = line.voltage_transfer().xreplace({s_t: time, s_x: space})
        computed = _computed(stable.transfer, components(time), components(space), scaled)
        yield Equal(derived, computed, f"H is unchanged {says}")
