from dataclasses import replace

import numpy as np
import pytest

from symgeo import InputError, InputWarning, read_line
from symgeo.line import Converter, End, Line, Section, Sensor, Tolerance, check_line

TEXT = """\
voltage = 48

[[section]]
length = 100.0
r = 0.02
l = 50e-6
c = 200e-6
g = -0.05

[left]
kind = "source"
resistance = 0.5

[right]
kind = "open"

[[converter]]
name = "plant"
position = 25.0
current = -4.0
droop = -0.1

[[sensor]]
name = "v1"
kind = "voltage"
position = 50.0
"""
LINE = Line(
    48.0,
    (Section(100.0, 0.02, 50e-6, 200e-6, -0.05),),
    End("source", 0.5),
    End("open"),
    (Converter("plant", 25.0, -4.0, -0.1),),
    (Sensor("v1", "voltage", 50.0),),
)
OWN_CURRENT = TEXT + '[[sensor]]\nname = "i1"\nkind = "converter"\n'


@pytest.fixture
def read(tmp_path):
    def read_text(text, encoding="utf-8"):
        (tmp_path / "line.toml").write_bytes(text.encode(encoding))
        return read_line(tmp_path / "line.toml")

    return read_text


@pytest.mark.parametrize(
    "text",
    [
        TEXT,
        "format = 1\n" + TEXT,
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        f"```toml\n{TEXT}```\n",
        TEXT.replace(" = ", "\u00a0= ").replace("-4", "\u22124"),
        TEXT.replace('"open"', '" Open"'),
        TEXT.replace("0.02", '"0.02"'),
        TEXT.replace("[[section]]", "[section]"),
    ],
    ids=range(9),
)
def test_reads_the_same_however_it_is_typed(read, text):
    assert read(text) == LINE


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(read, encoding):
    assert read("# 50 µH a metre\n" + TEXT, encoding) == LINE


def test_names_in_a_guessed_code_page_are_reported(read):
    with pytest.warns(InputWarning, match="save it as UTF-8"):
        read(TEXT.replace("plant", "станция"), "cp1251")


def test_optional_keys(read):
    assert read(TEXT + "column = 3\nscale = -10").sensors[0] == Sensor("v1", "voltage", 50, None, "3", -10)
    assert read(TEXT + "[tolerance]\ngain = 0.01").tolerance == Tolerance(gain=0.01)
    assert read("tolerance = 0.05\n" + TEXT).tolerance == Tolerance(0.05, 0.05, 0.05, capacitance=0.05)
    assert read(TEXT.replace("0.02", "0")).sections[0].r == 0


@pytest.mark.parametrize(
    "keys", ['converter = "plant"', "position = 25", 'converter = "plant"\nposition = 25']
)
def test_a_converters_sensor_gets_both_name_and_position(read, keys):
    assert read(OWN_CURRENT + keys).sensors[1] == Sensor("i1", "converter", 25.0, "plant")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("length", "lenght", "line 4: section 1: unknown key 'lenght'; did you mean 'length'"),
        ("r = 0.02", "R = 0.02", "line 5: .*did you mean 'r'"),
        ("l = 50", "inductance = 50", "line 6: .*did you mean 'l'"),
        ("[[sensor]]", "[[sensors]]", "line 23: unknown key 'sensors'; did you mean 'sensor'"),
        ("g = -0.05", "virtual_conductance = 1", "line 8: .*move it above"),
        ("c = 200e-6\n", "", "line 3: section 1: the key 'c' is missing; add it, in F/m"),
        ("voltage = 48\n", "", "'voltage' is missing"),
        ('[right]\nkind = "open"', "", "right end is missing"),
        ("48", "0", "line 1: voltage = 0 is not physical"),
        ("100.0", "-1", "line 4: section 1: length = -1 is not physical; give a positive value in m"),
        ("0.02", "-0.02", "line 5: .*not physical"),
        ("0.02", "nan", "line 5: .*not a finite number"),
        ("0.02", "true", "line 5: .*not a finite number"),
        ("0.02", "1e300", "line 5: .*out of range for any real network"),
        ("50e-6", '"50 uH"', "line 6: .*l = '50 uH' is in H, but must be in H/m"),
        ("50e-6", "50 uH", "line 6: .*not TOML.*with a unit in quotes"),
        ("0.02", "0,02", "line 5: .*decimal point"),
        ('"open"', "open", "line 15: .*double quotes"),
        ('"open"', '"opne"', r"line 15: \[right\]: unknown kind 'opne'; did you mean 'open'"),
        ('"open"', '"open"\ninductance = 1', "line 16: .*open end has no inductance"),
        ("50.0", "150.0", r"line 26: sensor 1 \('v1'\): position = 150 is off the line; .* 0 to 100 m"),
        ("25.0", "-1", "line 19: converter 1 .*off the line"),
        ("50.0", "50.0\nscale = 0", "line 27: .*scale = 0"),
        ("50.0", '50.0\nconverter = "plant"', "takes no converter"),
        ("voltage = 48", "format = 3\nnovelty = 1", "line 1: format = 3 is from a later symgeo"),
        ("voltage = 48", "voltage = 48\ntolerance = 3", "write 3 % as 0.03"),
    ],
)
def test_errors_name_the_place_and_the_mend(read, old, new, message):
    with pytest.raises(InputError, match=rf"line\.toml.*{message}") as caught:
        read(TEXT.replace(old, new))
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('converter = "plnt"', "did you mean 'plant'"),
        ("position = 30", "'plant' is at 25 m"),
        ('converter = "plant"\nposition = 30', "not that of its converter"),
        ('position = 25\n[[sensor]]\nname = "v1"\nkind = "current"\nposition = 0', "also that of sensor 1"),
    ],
)
def test_sensors_must_be_told_apart_and_placed(read, keys, message):
    with pytest.raises(InputError, match=message):
        read(OWN_CURRENT + keys)


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"absent\.toml: no such file"):
        read_line(tmp_path / "absent.toml")


def test_constants_in_the_wrong_unit_are_noticed(read):
    with pytest.warns(InputWarning, match="faster than light"):
        read(TEXT.replace("200e-6", "200e-18"))


def test_a_line_from_python_is_held_to_the_same_rules():
    assert check_line(replace(LINE, voltage=np.float32(48))) == LINE
    with pytest.raises(InputError, match="section 1: c = 0 is not physical"):
        check_line(replace(LINE, sections=(Section(100, 0, 1e-6, 0),)))
    with pytest.raises(InputError, match="1,001 sections are over the limit"):
        check_line(replace(LINE, sections=LINE.sections * 1001))


def test_a_sensor_at_the_end_survives_the_rounding_of_the_length():
    sections = (Section(0.1, 0, 1e-6, 1e-9), Section(0.7, 0, 1e-6, 1e-9))
    line = check_line(Line(48, sections, sensors=(Sensor("i", "current", 0.8),)))
    assert line.sensors[0].position == line.length != 0.8
