"""`symgeo precision FILE`: the part of that command for a user's own formulas."""

import dataclasses
import json
import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from codegen.accuracy import Finding, PrecisionReport
from codegen.accuracy.measure import check_kernel, with_ranges
from codegen.formula import kernels_for
from codegen.kernel import Kernel
from codegen.user_file import read_formulas
from symgeo.cli.options import check_outputs
from symgeo.cli.terminal import print_table, printable, progress
from symgeo.errors import InputError, suggest
from symgeo.output import write_text

__all__: list[str] = []

_WIDTH = 100


def check_file(
    file: Path,
    ranges: Sequence[str],
    accurate: bool,
    page: Path | None,
    target: str = "numpy",
    *,
    samples: int | None,
    as_json: bool,
) -> bool:
    """Print the findings, and tell whether every formula is stable."""
    check_outputs([page], [file])
    stated = dict(map(_range, ranges))
    formulas, reports = read_formulas(file)[0], []
    try:
        kernels = [kernel for name, formula in formulas.items() for kernel in kernels_for(name, formula)]
        kernels = _with_options(kernels, stated, accurate)
        with progress("Searching", len(kernels)) as advance:
            for kernel in kernels:
                reports.append(check_kernel(kernel, target, samples))
                advance()
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    if as_json:
        click.echo(json.dumps([_record(report) for report in reports], indent=1))
    else:
        _print(reports)
    if page:
        from symgeo.report.precision import precision_page

        write_text(page, precision_page(file.name, reports), [file])
    return all(report.verdict != "unstable" for report in reports)


def _range(text: str) -> tuple[str, tuple[Any, Any]]:
    name, _, span = text.partition("=")
    try:
        low, high = (complex(end) if "j" in end else float(end) for end in span.split(":"))
    except ValueError:
        raise InputError(f"--range {text} is not NAME=LOW:HIGH; write it as in --range x=1e-9:1") from None
    return name.strip(), (low, high)


def _with_options(kernels: Sequence[Kernel], stated: dict[str, Any], accurate: bool) -> list[Kernel]:
    """A range from the command line serves every formula that has an argument of that name."""
    names = dict.fromkeys(symbol.name for kernel in kernels for symbol in kernel.arguments)
    for name in stated:
        if name not in names:
            raise InputError(f"--range names {name}, which is no formula's argument; {suggest(name, names)}")
    changed = []
    for kernel in kernels:
        own = {symbol.name: stated[symbol.name] for symbol in kernel.arguments if symbol.name in stated}
        changed.append(dataclasses.replace(with_ranges(kernel, own), accurate=kernel.accurate or accurate))
    return changed


def _print(reports: Sequence[PrecisionReport]) -> None:
    rows = [
        (
            report.name,
            report.verdict,
            f"{report.worst.digits_lost:.1f}",
            f"{report.worst.condition:.2g}",
            ", ".join(f"{name} = {value:.6g}" for name, value in report.worst.point.items()),
        )
        for report in reports
    ]
    print_table(["formula", "verdict", "digits lost", "condition number", "worst input"], rows)
    for report in reports:
        heading, *lines = map(printable, str(report).splitlines())
        if lines := lines[report.verdict == "accurate" :]:
            wrapped = (
                textwrap.fill(line, _WIDTH, initial_indent="  ", subsequent_indent="  ") for line in lines
            )
            click.echo("\n".join(["", heading, *wrapped]))


def _record(report: PrecisionReport) -> dict[str, Any]:
    return {
        "name": report.name,
        "verdict": report.verdict,
        "ranges": _plain(report.ranges),
        "inputs": len(report.errors),
        "skipped": report.skipped,
        "findings": [_finding(finding) for finding in report.findings],
    }


def _finding(finding: Finding) -> dict[str, Any]:
    subexpression = None if finding.subexpression is None else str(finding.subexpression)
    return _plain(vars(finding) | {"digits_lost": finding.digits_lost, "subexpression": subexpression})


def _plain(value: Any) -> Any:
    """JSON has no complex numbers, infinities or NaN."""
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, tuple):
        return [_plain(each) for each in value]
    if isinstance(value, complex):
        return _plain({"real": value.real, "imag": value.imag})
    return None if isinstance(value, float) and not math.isfinite(value) else value
