import csv

import pytest

from symgeo.faults import Diagnosis, Fault
from symgeo.network.events import UNITS
from symgeo.report.findings import KINDS, Finding, fault_row, instant, quantity, sentence, summary_csv

SHUNT = Fault("shunt_inductive", (), 35.5312, (35.491, 35.572), 0.037346, 0.611, "H")
TRIP = Fault("injection_loss", (), 210.0, (210.0, 210.0), 12.34567, -40.0, "A", converter="charger")
SENSOR = Fault("sensor_fault", onset=0.01, severity=-0.05, unit="1", sensor="v2", shape="gain")


def finding(*faults, file="a.csv"):
    return Finding(file, Diagnosis("fault", faults))


@pytest.mark.parametrize(
    ("faults", "text"),
    [
        (
            [SHUNT],
            "An inductive shunt of 611 mH appeared at 37.35 ms, 35.53 m from the left end "
            "(95 % interval 35.49 to 35.57 m).",
        ),
        ([TRIP], "Converter charger tripped at 12.3457 s, 210 m from the left end."),
        ([SENSOR], "Sensor v2 changed its gain at 10 ms, and no fault was found on the line itself."),
        (
            [SHUNT, TRIP, SENSOR],
            "Three faults were found: an inductive shunt at 35.53 m, a trip of charger at 210 m "
            "and a faulty sensor v2.",
        ),
        (
            [Fault("shunt_resistive", ("injection_loss", "controller_fault"), 5.0)],
            "A resistive shunt appeared, 5 m from the left end; "
            "it could also be a loss of injection or a controller fault.",
        ),
    ],
)
def test_the_answer_in_one_sentence(faults, text):
    assert sentence(finding(*faults)) == text


def test_an_inconclusive_sentence_gives_the_reason():
    inconclusive = Finding("a.csv", Diagnosis("inconclusive", (SENSOR,), reason="nothing fits"))
    assert sentence(inconclusive) == "The diagnosis is inconclusive, because nothing fits."


def test_every_kind_has_words():
    assert KINDS.keys() == UNITS.keys() - {"dispatch"}


def test_numbers_get_the_prefix_that_suits_them():
    assert [quantity(value, "S") for value in (0, 0.99996, -2.5e-5, 4e4)] == ["0 S", "1 S", "-25 uS", "40 kS"]
    assert instant(-0.0005) == "-500 us"
    assert fault_row(SENSOR)[4] == "-5 %"


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@A1", "\t=1", " =1", "a;=1", 'a;"=1', "a\n=1"])
@pytest.mark.parametrize("separator", ",;")
def test_no_name_runs_in_a_spreadsheet(name, separator):
    text = summary_csv([finding(Fault("sensor_fault", sensor=name), file=name), Finding(name, error=name)])
    cells = [cell.strip() for row in csv.reader(text.splitlines(), delimiter=separator) for cell in row]
    assert len(text.splitlines()) == 3
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]


def test_a_summary_has_a_row_for_each_fault_and_keeps_negative_numbers():
    rows = list(csv.DictReader(summary_csv([finding(SHUNT, TRIP)]).splitlines()))
    assert [(row["severity"], row["interval_high_m"]) for row in rows] == [
        ("0.611", "35.572"),
        ("-40.0", "210.0"),
    ]
