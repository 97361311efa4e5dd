"""Writes docs/reference: the docstrings of the modules that api.md lists, and the help of every command."""

import re
import textwrap
from collections.abc import Iterator
from importlib import import_module
from inspect import isclass, ismodule, isroutine
from types import ModuleType

import click
from manual_pages import ROOT, hidden_contents, write_if_changed
from sphinx.application import Sphinx

from symgeo.cli import COMMANDS, main

MODULE_ROW = re.compile(r"^\| `([a-z.]+)` \|", re.M)
MODULES = MODULE_ROW.findall((ROOT / "docs" / "api.md").read_text(encoding="utf-8"))


def heading(text: str, underline: str) -> str:
    return f"{text}\n{underline * len(text)}"


def module_parts(module: ModuleType, homes: dict[int, str], underline: str = "=") -> Iterator[str]:
    """A name that several modules offer is described once. `homes` has those described so far."""
    yield heading(module.__name__, underline)
    yield f".. automodule:: {module.__name__}"
    members = {name: getattr(module, name) for name in module.__all__}
    if elsewhere := [f":py:obj:`~{homes[id(each)]}`" for each in members.values() if id(each) in homes]:
        yield f"These can be imported from here too: {', '.join(elsewhere)}."
    for name, member in members.items():
        if id(member) in homes or ismodule(member):
            continue
        homes[id(member)] = f"{module.__name__}.{name}"
        if isclass(member):
            yield f".. auto{'exception' if issubclass(member, Exception) else 'class'}:: {name}\n   :members:"
        else:
            yield f".. autofunction:: {name}" if isroutine(member) else f".. py:data:: {name}"
    for submodule in filter(ismodule, members.values()):
        yield from module_parts(submodule, homes, "-")


def command_parts() -> Iterator[str]:
    yield heading("Options of every command", "=")
    group = click.Context(main, info_name="symgeo", terminal_width=80)
    for name in COMMANDS:
        context = click.Context(main.get_command(group, name), group, name)
        yield heading(f"symgeo {name}", "-")
        yield ".. code-block:: text"
        yield textwrap.indent(context.get_help(), "   ")


def write_reference(app: Sphinx) -> None:
    homes: dict[int, str] = {}
    # The top of the package only repeats names of the other modules, so it comes last.
    for name in sorted(MODULES, key=lambda name: name == "symgeo"):
        text = "\n\n".join(module_parts(import_module(name), homes))
        write_if_changed(app.srcdir / "reference" / f"{name}.rst", text + "\n")
    write_if_changed(app.srcdir / "reference" / "options.rst", "\n\n".join(command_parts()) + "\n")


def link_reference(app: Sphinx, page: str, source: list[str]) -> None:
    if page == "api":
        linked = MODULE_ROW.sub(r"| [`\1`](reference/\1.rst) |", source[0])
        source[0] = linked + hidden_contents([f"reference/{name}" for name in MODULES])
    elif page == "commands":
        source[0] += hidden_contents(["reference/options"])


def is_bare_field(app: Sphinx, kind: str, name: str, member: object, *_: object) -> bool | None:
    """Python documents each field of a named tuple as "Alias for field number 0"."""
    return (member.__doc__ or "").startswith("Alias for field number") or None


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("builder-inited", write_reference)
    app.connect("source-read", link_reference)
    app.connect("autodoc-skip-member", is_bare_field)
    return {"parallel_read_safe": True}
