"""`symgeo init`: a commented line file to start from."""

from importlib.resources import files
from pathlib import Path

import click

from symgeo.cli.terminal import printable
from symgeo.errors import InputError
from symgeo.output import write_text


@click.command()
@click.argument("file", default="line.toml", type=click.Path(path_type=Path, allow_dash=True))
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
def command(file: Path, force: bool) -> None:
    """Write a commented line file to start from.

    FILE is line.toml unless given, and - prints it. The line in it is a small 380 V feeder that can be
    simulated and diagnosed as it stands.
    """
    text = files("symgeo.network").joinpath("template.toml").read_text(encoding="utf-8")
    if str(file) == "-":
        click.echo(text, nl=False)
        return
    if file.is_file() and not force:
        raise InputError(f"{file}: exists already; choose another name, or replace it with --force")
    write_text(file, text)
    click.echo(
        printable(f"Wrote {file}. Edit it to describe your line; `symgeo coverage` then checks its sensors.")
    )
