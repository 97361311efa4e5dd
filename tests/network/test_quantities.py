import pytest

from symgeo import InputError
from symgeo.quantities import parse_quantity


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("0.386 ohm/km", "ohm/m", 0.386e-3),
        ("0.386 Ω / km", "ohm/m", 0.386e-3),
        ("0.386 m\u2126/m", "ohm/m", 0.386e-3),
        ("3.048 ohm/1000 ft", "ohm/m", 0.01),
        ("2 ohm/100m", "ohm/m", 0.02),
        ("0.52mH/km", "H/m", 0.52e-6),
        ("0.45 µF/km", "F/m", 0.45e-9),
        ("150 pF/m", "F/m", 150e-12),
        ("-50 kW", "W", -50e3),
        ("\u221250\u00a0KW", "W", -50e3),
        ("1.5 MW", "W", 1.5e6),
        ("1.5 mW", "W", 1.5e-3),
        ("200uf", "F", 200e-6),
        ("5 mS", "S", 5e-3),
        ("5 ms", "s", 5e-3),
        ("2 A/V", "S", 2),
        ("50khz", "Hz", 50e3),
        ("50 kS/s", "Hz", 50e3),
        ("1e3 m", "m", 1e3),
        ("5 mm", "m", 5e-3),
        ("1 mi", "m", 1609.344),
        ("2 V/ms", "V/s", 2e3),
        ("3 %", "", 0.03),
        ("1e-3", "ohm", 1e-3),
        (" .5 ", "V", 0.5),
    ],
)
def test_a_value_is_the_float_that_its_si_number_would_be(text, unit, value):
    assert parse_quantity(text, unit) == value


def test_hertz_and_radians_a_second_convert():
    assert parse_quantity("6.283185307179586 krad/s", "Hz") == pytest.approx(1000)
    assert parse_quantity("1 Hz", "rad/s") == pytest.approx(6.283185307179586)


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        ("0.52 mH", "H/m", 'is in H, but must be in H/m, such as "0.52 mH/km"'),
        ("5 ms", "S", "is in s, but must be in S"),
        ("3 %", "V", "is a fraction, but must be in V"),
        ("3 V", "", "is in V, but must be a fraction"),
        ("1 mw", "W", "unknown unit 'mw'"),
        ("200u", "F", "unknown unit 'u'"),
        ("0,386 ohm/km", "ohm/m", "decimal point"),
        ("1 000 V", "V", "unknown unit"),
        ("kW", "W", "is not a number"),
        ("", "W", "is not a number"),
        ("1e99999999999999999999 V", "V", "out of range"),
        ("1" * 200 + " V", "V", "is not a number"),
        ("10² V", "V", "unknown unit"),
    ],
)
def test_what_is_not_such_a_value_is_refused(text, unit, message):
    with pytest.raises(InputError, match=message):
        parse_quantity(text, unit)
