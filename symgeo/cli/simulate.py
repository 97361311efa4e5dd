"""`symgeo simulate`: write a recording of a line with chosen faults."""

from pathlib import Path

import click

from symgeo.cli.fault_syntax import parse_fault
from symgeo.cli.options import PATH, check_outputs
from symgeo.cli.recorder import check_recordable, recorder_options
from symgeo.cli.terminal import print_table, printable
from symgeo.network import Event, Line, read_line, simulate
from symgeo.network.events import UNITS
from symgeo.network.netlist import harmless, netlist
from symgeo.network.scales import Scales
from symgeo.output import write_text
from symgeo.recordings import write_recording
from symgeo.report.findings import instant, quantity


@click.command()
@click.argument("line_file", metavar="LINE", type=PATH)
@click.option("--fault", "-f", "faults", multiple=True, metavar="KIND@WHERE", help="Repeat it for several.")
@click.option(
    "--out",
    "-o",
    default="simulated.csv",
    show_default=True,
    type=PATH,
    metavar="FILE.csv",
    help="The recording.",
)
@click.option(
    "--spice",
    is_flag=False,
    flag_value="",
    metavar="[FILE.cir]",
    help="Also write the case as an ngspice netlist, by default beside the recording.",
)
@recorder_options
@click.option(
    "--seed", default=0, show_default=True, type=click.IntRange(0), metavar="N", help="Of the noise."
)
def command(
    line_file: Path,
    faults: tuple[str, ...],
    out: Path,
    spice: str | None,
    rate: float | None,
    duration: float | None,
    noise: float | None,
    current_noise: float | None,
    seed: int,
) -> None:
    """Write a recording of a line with the faults that you choose.

    A fault is KIND@WHERE, then any of ,severity=X ,onset=SECONDS and ,rise=SECONDS. Whatever is left out
    is chosen to suit the line, and printed. Without --fault, the line is healthy.

    \b
    KIND               WHERE                severity
    shunt_resistive    35.5 (m) or 40%      S
    shunt_capacitive   35.5 (m) or 40%      F
    shunt_inductive    35.5 (m) or 40%      H
    series_resistive   35.5 (m) or 40%      ohm
    injection_loss     35.5 (m) or 40%      A lost
    trip               a converter          none
    controller_fault   a converter          S added to its droop
    dispatch           a converter          A added to its current (no fault)
    bias, erratic      a sensor             V or A
    drift              a sensor             V/s or A/s
    gain               a sensor             0.05 reads 5 % high
    stuck              a sensor             none

    \b
    symgeo simulate line.toml --fault shunt_resistive@180,severity=0.1
    symgeo simulate line.toml --fault trip@solar --fault drift@v_battery
    """
    line = read_line(line_file)
    check_recordable(line, line_file)
    check_outputs([out], [line_file])
    circuit = None if spice is None else Path(spice) if spice else out.with_suffix(".cir")
    table = circuit.with_name(harmless(f"{circuit.stem}.spice.txt")) if circuit and circuit.name else None
    check_outputs([out, circuit, table], [line_file])

    scales = Scales.of(line)
    rate, duration = rate or scales.rate, duration or scales.duration
    volts, amperes = scales.noise(noise, current_noise)
    events = [parse_fault(text, line, scales, rate, duration) for text in faults]
    cards = netlist(line, events, rate, duration, output=table.name) if table else ""
    levels = [volts if sensor.kind == "voltage" else amperes for sensor in line.sensors]
    recording = simulate(line, events, rate=rate, duration=duration, noise=levels, seed=seed)
    write_recording(recording, out)

    if events:
        print_table(("Event", "Where", "Onset", "Rise", "Severity"), (_row(event, line) for event in events))
        click.echo()
    click.echo(
        f"Wrote {printable(str(out))}: {len(recording.time):,} simulated samples "
        f"at {quantity(rate, 'Hz', 6)}, with noise of {quantity(volts, 'V')} and {quantity(amperes, 'A')}."
    )
    if circuit and table:
        write_text(circuit, cards)
        click.echo(
            printable(f"Wrote {circuit}: `ngspice -b` runs it and writes {table.name}, without noise.")
        )


def _row(event: Event, line: Line) -> tuple[str, ...]:
    trips = event.kind == "injection_loss" and event.converter is not None
    kind = event.shape or ("trip" if trips else event.kind)
    where = event.sensor or event.converter or f"{event.position:g} m"
    unit = UNITS[event.kind]
    if event.sensor is not None and event.shape != "gain":
        sensor = next(sensor for sensor in line.sensors if sensor.name == event.sensor)
        unit = ("V" if sensor.kind == "voltage" else "A") + ("/s" if event.shape == "drift" else "")
    severity = "" if trips or event.shape == "stuck" else f"{event.severity:g} {unit or ''}"
    return kind, where, instant(event.onset), "" if event.sensor else instant(event.rise), severity
