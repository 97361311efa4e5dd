"""Z, Y, Delta and H of a uniform line, at elements s_t and s_x of the algebra.

Each function takes `Geo` arrays or numbers that broadcast, where a complex a + bj stands for a + b Bt. It
uses the section's r, l, c and g, and returns a `Geo`. A NaN in a `Geo` gives NaN in its place.
"""

from contextlib import suppress

from symgeo.algebra.geo import Geo, apply, plane_parts, zero_divisor_error
from symgeo.line.elements import Element, as_geo, cable
from symgeo.network.description import Section

__all__ = ["admittance", "determinant", "impedance", "voltage_transfer"]


def impedance(s_t: Element, section: Section) -> Geo:
    """The series impedance Z = r + l s_t, in ohm/m."""
    r, l, _, _ = cable(section)
    return apply("transfer", "impedance", _element("s_t", s_t), r, l)


def admittance(s_t: Element, section: Section) -> Geo:
    """The shunt admittance Y = g + c s_t, in S/m."""
    _, _, c, g = cable(section)
    return apply("transfer", "admittance", _element("s_t", s_t), c, g)


def determinant(s_t: Element, s_x: Element, section: Section) -> Geo:
    """Delta = s_x^2 - Z Y, whose zeros are the dispersion relation."""
    return apply("transfer", "determinant", _element("s_t", s_t), _element("s_x", s_x), *cable(section))


def voltage_transfer(s_t: Element, s_x: Element, section: Section) -> Geo:
    """H = -Z / Delta, the voltage that a unit of distributed injection gives, in ohm m.

    Near a zero of Delta it loses as many digits as s_x^2 and Z Y have in common.

    Raises
    ------
    ZeroDivisorError
        If Delta is a zero divisor anywhere.

    Examples
    --------
    >>> from symgeo import Bt, Bx
    >>> voltage_transfer(Bt, 2 * Bx, Section(length=1.0, r=0.0, l=1.0, c=2.0))
    Geo(0.0, 0.5, 0.0, 0.0)
    """
    at_t, at_x, rlcg = _element("s_t", s_t), _element("s_x", s_x), cable(section)
    time, space = plane_parts(at_t, "t"), plane_parts(at_x, "x")
    with suppress(FloatingPointError):  # the quick forms refuse a Delta that they cannot square
        if time and space:
            return apply("transfer", "voltage_transfer_in_planes", *time, *space, *rlcg)
        return apply("transfer", "voltage_transfer_unscaled", at_t, at_x, *rlcg)
    try:
        return apply("transfer", "voltage_transfer", at_t, at_x, *rlcg)
    except FloatingPointError:
        raise zero_divisor_error(determinant(s_t, s_x, section), "Delta", "H has a pole there") from None


def _element(name: str, value: Element) -> Geo:
    """A `Geo` is not searched for NaN, which would take as long as H itself."""
    return value if isinstance(value, Geo) else as_geo(name, value)
