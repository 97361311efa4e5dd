"""Fits the plain Markdown pages to Sphinx, so that they need no syntax of their own.

The README becomes the front page, and its list of pages becomes the navigation.
"""

import re
from pathlib import Path

from sphinx.application import Sphinx

ROOT = Path(__file__).resolve().parents[2]
TITLED_BLOCK = re.compile(r'^```(\w+) title="(.+?)"$', re.M)
GROUP_OR_PAGE = re.compile(r"^\| \*\*(?P<group>.+)\*\*|^[-|] \[.+?\]\((?P<page>[\w/]+)\.md\)", re.M)


def from_the_root(name: str) -> str:
    """The text of a file at the top of the repository, with its links as seen from docs/."""
    text = (ROOT / name).read_text(encoding="utf-8")
    return text.replace("](docs/", "](").replace("](CONTRIBUTING.md", "](contributing.md")


def navigation(readme: str) -> str:
    groups: dict[str, list[str]] = {"Tutorials": []}
    for found in GROUP_OR_PAGE.finditer(readme):
        if found["group"]:
            groups[found["group"]] = []
        else:
            groups[next(reversed(groups))].append(found["page"])
    return "".join(hidden_contents(pages, caption) for caption, pages in groups.items())


def hidden_contents(pages: list[str], caption: str = "") -> str:
    options = [":hidden:", f":caption: {caption}"] if caption else [":hidden:"]
    return "\n".join(["", "```{toctree}", *options, "", *pages, "```", ""])


def write_if_changed(path: Path, text: str) -> None:
    """Sphinx rebuilds a page by the time of its file."""
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")


def write_pages(app: Sphinx) -> None:
    readme = from_the_root("README.md")
    write_if_changed(app.srcdir / "index.md", readme + navigation(readme))
    write_if_changed(app.srcdir / "contributing.md", from_the_root("CONTRIBUTING.md"))


def adapt(app: Sphinx, page: str, source: list[str]) -> None:
    text = source[0].replace("](../CONTRIBUTING.md", "](contributing.md").replace("```csv", "```text")
    source[0] = TITLED_BLOCK.sub(r"```{code-block} \1\n:caption: \2\n", text)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("builder-inited", write_pages)
    app.connect("source-read", adapt)
    return {"parallel_read_safe": True}
