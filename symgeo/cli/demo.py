"""`symgeo demo`: the whole chain, from the proofs through the kernels to a located fault."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from time import perf_counter

import click

from codegen.package import kernel_count, stale
from symgeo import examples
from symgeo.cli.diagnose import show
from symgeo.cli.options import check_outputs, report_option
from symgeo.cli.terminal import printable
from symgeo.cli.verify import verify_with_progress
from symgeo.diagnosis import diagnose
from symgeo.network import Line, read_line
from symgeo.output import write_text
from symgeo.recordings import read_recording
from symgeo.report.findings import KINDS, Finding, instant, quantity
from symgeo.symbolic.proofs.verification import tally

POSITION_TOLERANCE = 0.005  # of the line's length


@click.command()
@report_option
def command(report: Path | None) -> None:
    """Verify the paper, check the kernels and diagnose a recording.

    The exit status is 1 if any of the three fails.
    """
    check_outputs([report], [examples.LINE, examples.RECORDING])
    with _step(1, "Deriving the paper's statements from Cl(4,0)"):
        verifications = verify_with_progress()
        failed = [each.statement.number for each in verifications if each.verdict == "failed"]
        click.echo(tally(verifications))
    with _step(2, "Generating the numeric kernels again from those derivations"):
        outdated = stale()
        kernels = (
            f"These files are not what the derivations generate: {', '.join(outdated)}."
            if outdated
            else f"All {kernel_count()} installed kernels are what the derivations generate."
        )
        click.echo(kernels)
    with _step(3, "Diagnosing a simulated recording with those kernels"):
        line = read_line(examples.LINE)
        finding = _diagnose_example(line)

    if report:
        from symgeo.report.demo import demo_page

        write_text(report, demo_page(line, examples.LINE.name, finding, _truth(), verifications, kernels))
        click.echo(printable(f"Wrote {report}."))
    problems = [f"statement {number} failed; `symgeo verify {number}` shows why" for number in failed]
    if outdated:
        problems.append("kernels are stale; `symgeo generate` mends them")
    if not _found_the_fault(line, finding):
        problems.append("the diagnosis missed the simulated fault")
    if problems:
        raise click.ClickException("; ".join(problems))
    click.echo("Next, try your own line: `symgeo init`, then `symgeo simulate` and `symgeo diagnose`.")


@contextmanager
def _step(number: int, title: str) -> Iterator[None]:
    click.secho(f"[{number}/3] {title}", bold=True)
    start = perf_counter()
    yield
    click.secho(f"({perf_counter() - start:.1f} s)\n", dim=True)


def _diagnose_example(line: Line) -> Finding:
    recording = read_recording(examples.RECORDING)
    click.echo(
        f"A {line.voltage:g} V feeder of {line.length:g} m with {len(line.converters)} converters, "
        f"and {len(recording.time)} samples from each of its {len(line.sensors)} sensors.\n"
    )
    finding = Finding(examples.RECORDING.name, diagnose(line, recording))
    show([finding])
    click.echo(_truth())
    return finding


def _truth() -> str:
    fault = examples.FAULT
    return (
        f"ngspice simulated this recording with a {KINDS[fault.kind]} of {quantity(fault.severity, 'S', 4)} "
        f"at {fault.position:g} m, from {instant(fault.onset)}."
    )


def _found_the_fault(line: Line, finding: Finding) -> bool:
    if [fault.kind for fault in finding.faults] != [examples.FAULT.kind]:
        return False
    miss = (finding.faults[0].position or 0.0) - (examples.FAULT.position or 0.0)
    return abs(miss) <= POSITION_TOLERANCE * line.length
