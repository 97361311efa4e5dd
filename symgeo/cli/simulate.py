"""`symgeo simulate`: write a recording of a line or a network with chosen faults."""

from pathlib import Path

import click

from symgeo.cli.fault_syntax import parse_fault, severity_unit
from symgeo.cli.options import PATH, check_outputs
from symgeo.cli.recorder import check_recordable, recorder_options
from symgeo.cli.terminal import print_table, printable
from symgeo.diagnosis.wording import instant, quantity
from symgeo.network import Event, Network, as_network, read_line, simulate
from symgeo.network.events import is_trip
from symgeo.network.netlist import harmless, netlist
from symgeo.network.scales import Scales
from symgeo.output import write_text
from symgeo.recordings import write_recording


@click.command()
@click.argument("line_file", metavar="LINE", type=PATH)
@click.option(
    "--fault", "-f", "faults", multiple=True, metavar="KIND@WHERE", help="A fault to simulate; repeatable."
)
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
    "--seed", default=0, show_default=True, type=click.IntRange(0), metavar="N", help="Seed of the noise."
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
    """Simulate a recording with the faults that you choose.

    LINE is the TOML file of a line or a network. Without --fault, the recording is a healthy one.

    A fault is KIND@WHERE, then any of ,severity=X ,onset=TIME and ,rise=TIME. Values may have units.
    Whatever is left out is chosen to suit the network, and printed.

    A place on a line is 35.5 (metres), 40% or a converter. On a network it is CABLE:35.5, CABLE:40% or a bus.

    \b
    KIND                             WHERE        severity
    leak, shunt_resistive            a place      S, or ,resistance=OHM
    short                            a place      the same; 0.1 ohm unless given
    arc, shunt_arc                   a place      V, behind ,resistance=OHM
    intermittent, shunt_intermittent a place      as a leak; ,period= ,strikes=
    shunt_capacitive                 a place      F
    shunt_inductive                  a place      H
    series_resistive                 on a cable   ohm
    series_arc                       on a cable   V
    injection_loss                   a place      A lost
    trip                             a converter  none
    controller_fault                 a converter  S added to its droop
    dispatch                         a converter  A added to its current (no fault)
    bias, erratic                    a sensor     V or A
    drift                            a sensor     V/s or A/s
    gain                             a sensor     0.05 reads 5 % high
    stuck                            a sensor     none

    The model is linear about the operating point, and warns when a fault drives a converter far from it.

    \b
    symgeo simulate line.toml --fault leak@180,resistance=10ohm --rate 50kHz
    symgeo simulate network.toml --fault short@trunk:40% --spice
    symgeo simulate line.toml --fault trip@solar --fault drift@v_battery
    """
    line = as_network(read_line(line_file))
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


def _row(event: Event, network: Network) -> tuple[str, ...]:
    kind = event.shape or ("trip" if is_trip(event) else event.kind)
    where = event.sensor or event.converter or event.bus or f"{event.position:g} m"
    where = f"{event.cable}, {where}" if event.cable else where
    severity = f"{event.severity:g} {severity_unit(event, network)}"
    if is_trip(event) or event.shape == "stuck":
        severity = ""
    elif event.kind in ("shunt_resistive", "shunt_intermittent"):
        severity += f" ({1 / event.severity:.3g} ohm)"
    if event.resistance:
        severity += f" behind {event.resistance:g} ohm"
    if event.period:
        severity += f", {event.strikes} strikes {instant(event.period)} apart"
    return kind, where, instant(event.onset), "" if event.sensor else instant(event.rise), severity
