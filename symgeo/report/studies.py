"""The studies as a page and as Markdown."""

from collections.abc import Collection, Iterator, Sequence

from symgeo.report.figures import Drawn
from symgeo.report.page import Html, Tone, badge, callout, element, figure, join, page, table
from symgeo.studies import Study
from symgeo.studies.result import Table, summary

__all__: list[str] = []

TITLE = "The paper's numerical results, recomputed"
SCOPE = (
    "The paper omits most amplitudes, mode counts and seeds of its Monte Carlo studies, so their printed "
    "values can only be set beside ours. Each study says what it assumes, and runs all its methods on the "
    "same draws. All data are simulated."
)
SOURCE = (
    "Arrabal-Campos, Montoya, Sánchez-Acevedo, Torres-Olguin and Alcayde, Multivariable Geometric Laplace "
    "Transform and Fault Detection in Distributed-Converter Lines, section 7."
)


def studies_page(studies: dict[str, Study], figures: Sequence[Drawn], seed: int) -> str:
    contents = (
        element("li", element("a", study.title, href=f"#{name}"), " ", _badge(study))
        for name, study in studies.items()
    )
    return page(
        TITLE,
        element("h1", TITLE),
        callout(summary(studies.values()), tone=_tone(studies.values())),
        element("p", SCOPE),
        element("p", f"{SOURCE} Seed {seed}.", class_="note"),
        element("ul", contents),
        (
            _section(name, study, [drawn for drawn in figures if drawn.study == name])
            for name, study in studies.items()
        ),
    )


def _tone(studies: Collection[Study]) -> Tone:
    if not all(study.passed for study in studies):
        return "bad"
    return "warn" if any(study.unreproduced for study in studies) else "good"


def _badge(study: Study) -> Html:
    return badge(study.outcome, _tone([study]))


def _unreproduced(study: Study) -> Html | None:
    if not study.unreproduced:
        return None
    items = (
        element("li", f"{quantity}: the paper prints {printed}, and we find {ours}.")
        for quantity, printed, ours, _ in (comparison.cells() for comparison in study.unreproduced)
    )
    return callout("These printed values are not reproduced:", element("ul", items), tone=_tone([study]))


def _section(name: str, study: Study, figures: Sequence[Drawn]) -> Html:
    return join(
        element("h2", study.title, id=name),
        element("p", _badge(study)),
        _unreproduced(study),
        element("p", "Assumed, where the paper does not say:"),
        element("ul", (element("li", assumption) for assumption in study.assumed)),
        (figure(drawn.figure, drawn.caption) for drawn in figures),
        (join(element("h3", shown.title), table(shown.columns, shown.rows)) for shown in study.all_tables()),
    )


def studies_markdown(studies: dict[str, Study], figures: Sequence[Drawn], seed: int) -> str:
    """Every table, with the figures linked as the PNG files beside it."""
    blocks = [f"# {TITLE}", summary(studies.values()), SCOPE, f"{SOURCE} Seed {seed}."]
    for name, study in studies.items():
        blocks += [f"## {study.title}", f"Result: {study.outcome}.", "Assumed, where the paper does not say:"]
        blocks += ["\n".join(f"- {assumption}" for assumption in study.assumed)]
        blocks += [f"![]({drawn.stem}.png)\n\n{drawn.caption}" for drawn in figures if drawn.study == name]
        blocks += ["\n".join(_markdown_table(shown)) for shown in study.all_tables()]
    return "\n\n".join(blocks) + "\n"


def _markdown_table(shown: Table) -> Iterator[str]:
    yield f"### {shown.title}\n"
    for row in (shown.columns, ["---"] * len(shown.columns), *shown.rows):
        yield "| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |"
