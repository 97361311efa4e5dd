"""The `symgeo` command. Each subcommand is the `command` of its own module, loaded only when it runs."""

import warnings
from importlib import import_module
from typing import Any

import click

from symgeo.cli.terminal import printable, warn
from symgeo.errors import InputError, InputWarning, suggest

__all__ = ["main"]

COMMANDS = {
    "demo": "Verify the paper, check the kernels and diagnose a recording.",
    "diagnose": "Find and locate the faults in recordings of a line.",
    "inspect": "Show what is understood of a recording.",
    "init": "Write a commented line file to start from.",
    "simulate": "Write a recording of a line with the faults that you choose.",
    "coverage": "Show how well a line's sensors can locate a fault.",
    "poles": "Say whether a network is stable, list its poles, or sweep a value.",
    "impedance": "Plot the impedance at a bus, with the Nyquist plot and margins.",
    "design": "Find the least change that reaches a decay rate or a margin.",
    "converter": "Turn your converter's state equations into an admittance.",
    "verify": "Re-derive the paper's statements, or your own.",
    "check": "Prove or refute one identity.",
    "generate": "Turn derived formulas, or your own, into numeric code.",
    "precision": "Find where your formulas, or our kernels, lose digits.",
    "reproduce": "Recompute the paper's tables and figures.",
}


class BadInput(click.ClickException):
    exit_code = 2


class LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in COMMANDS:
            raise BadInput(f"there is no command {cmd_name!r}; {suggest(cmd_name, COMMANDS)}")
        return import_module(f"symgeo.cli.{cmd_name}").command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: warn(str(message))
            try:
                return super().invoke(ctx)
            except InputError as error:
                raise BadInput(printable(str(error))) from error


@click.group(cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="symgeo")
def main() -> None:
    """Checked proofs, generated kernels and fault location on DC networks.

    Exit status: 0 the job ran, 1 a check failed, 2 bad input.
    """
