"""`symgeo coverage`: how well a line's sensors can locate a fault."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from itertools import pairwise
from pathlib import Path

import click
import numpy as np
from numpy.typing import NDArray

from symgeo.cli.options import PATH
from symgeo.cli.recorder import check_recordable, positive, recorder_options
from symgeo.cli.terminal import print_table
from symgeo.diagnosis import Coverage, coverage
from symgeo.errors import InputError
from symgeo.network import Line, read_line
from symgeo.network.scales import Scales, rounded
from symgeo.report.findings import instant, listed, quantity

STRETCHES = 10  # rows of the table
JSON_FORMAT = 1


@click.command()
@click.argument("line_file", metavar="LINE", type=PATH)
@recorder_options
@click.option(
    "--fault-current",
    type=float,
    metavar="AMPS",
    callback=positive,
    help="What the fault draws; by default enough for a dip of about 2 %.",
)
@click.option("--plot", type=PATH, metavar="FILE", help="Draw the result as PNG, SVG or PDF.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(
    line_file: Path,
    rate: float | None,
    duration: float | None,
    noise: float | None,
    current_noise: float | None,
    fault_current: float | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Show how well a line's sensors can locate a fault.

    It gives the least position error (Cramer-Rao, one standard deviation) of a resistive shunt along the
    line, the blind stretches, and where one more voltage sensor helps most. No recording is needed.
    """
    if 0 in (noise, current_noise):
        raise InputError("without noise there is no bound; give --noise and --current-noise above 0")
    if plot:
        from symgeo.report.style import check_image

        check_image(plot, [line_file])
    line = read_line(line_file)
    check_recordable(line, line_file)
    scales = Scales.of(line)
    volts, amperes = scales.noise(noise, current_noise)
    result = coverage(
        line,
        voltage_noise=volts,
        current_noise=amperes,
        fault_current=fault_current or rounded(scales.fault_current),
        rate=rate or scales.rate,
        duration=duration or scales.duration,
    )
    if plot:
        from symgeo.report.coverage import coverage_figure
        from symgeo.report.style import save_figure

        save_figure(coverage_figure(line, result), plot)
    if as_json:
        answer = {"format": JSON_FORMAT, "voltage_noise": volts, "current_noise": amperes, **asdict(result)}
        click.echo(json.dumps(answer, default=np.ndarray.tolist))
        return
    click.echo(
        "Least position error, at the worst point of each stretch, of a resistive shunt that draws "
        f"{quantity(result.fault_current, 'A')},\nrecorded for {instant(result.duration)} "
        f"at {quantity(result.rate, 'Hz', 6)} with noise of {quantity(volts, 'V')} "
        f"and {quantity(amperes, 'A')}:\n"
    )
    added = f"With a sensor at {result.best_sensor:.4g} m"
    print_table(("Stretch", "Exact line file", "With its tolerances", added, ""), _rows(line, result))
    click.echo(f"\n{_conclusion(line, result)}")


def _rows(line: Line, result: Coverage) -> Iterator[list[str]]:
    bounds = result.error, result.error_with_tolerance, result.error_with_best_sensor
    for start, end in pairwise(np.linspace(0, line.length, STRETCHES + 1)):
        inside = (start <= result.positions) & (result.positions < end)
        blind = [any(low < x < high for low, high in result.blind) for x in result.positions[inside]]
        remark = "blind" if all(blind) else "partly blind" if any(blind) else ""
        yield [
            f"{start:.5g} to {end:.5g} m",
            *(_error(bound[inside].max(), line) for bound in bounds),
            remark,
        ]


def _error(value: float, line: Line) -> str:
    return "unbounded" if value >= line.length else f"{rounded(value):g} m"


def _conclusion(line: Line, result: Coverage) -> str:
    def rms(bound: NDArray) -> str:
        return _error(np.sqrt(np.mean(bound**2)), line)

    stretches = [f"from {start:.5g} to {end:.5g} m" for start, end in result.blind]
    blindness = "No stretch is blind."
    if stretches:
        blindness = (
            f"The sensors are blind {listed(stretches)}: there the error is over 1 % of the length,\n"
            "or no sensor lies beyond the fault, and the figures hold only if its kind is known beforehand."
        )
    return (
        f"{blindness}\nOne more voltage sensor helps most at {result.best_sensor:.4g} m: the RMS error along "
        f"the line goes from {rms(result.error_with_tolerance)} to {rms(result.error_with_best_sensor)}."
    )
