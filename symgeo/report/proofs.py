"""The proofs page: each statement with its verdict, its derivation, its assumptions and its errata."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from symgeo.report.mathml import mathml, mathml_pieces
from symgeo.report.page import Html, Tone, badge, callout, element, join, page, table
from symgeo.symbolic import Verification
from symgeo.symbolic.proofs.outline import Aside, Entry, Row, outline
from symgeo.symbolic.proofs.verification import tally

PAPER = (
    "Multivariable Geometric Laplace Transform and Fault Detection in Distributed-Converter Lines, "
    "by Arrabal-Campos, Montoya, Sánchez-Acevedo, Torres-Olguin and Alcayde"
)
MEANINGS = {
    "proved": "Every claim follows by exact algebra, for all values, from the theorems and conditions shown.",
    "checked": "Some claim was tested only on finitely many cases, or only numerically.",
    "corrected": "A claim is refuted as printed, and its mended form holds.",
    "failed": "A claim is refuted or undecided, or its witness disagrees.",
    "not checkable": "An assumption or a remark with no formula to test.",
}
TONES: dict[str, Tone] = {"proved": "good", "checked": "warn", "corrected": "warn", "not checkable": "plain"}
RELATIONS = {"": "", "==": "=", "!=": "\u2260", "<=": "\u2264", ">=": "\u2265", "<": "<", ">": ">"}

CSS = """
math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", "DejaVu Math TeX Gyre", math; }
mrow > mi.word:first-child, msub > mi.word:first-child { margin-left: .17em; }
nav { line-height: 2; }
nav a { text-decoration: none; margin-right: .3em; }
details.statement { border-top: 1px solid #8884; padding: .5em 0; }
details.statement > summary { cursor: pointer; }
.claim { margin: 1em 0 1em 1em; }
.claim > p { margin: .3em 0; }
.rows { display: grid; grid-template-columns: 1.2em minmax(0, 1fr) fit-content(12em);
        gap: .3em .6em; align-items: baseline; margin: .4em 0; }
.rows > .formula { display: flex; flex-wrap: wrap; align-items: baseline; row-gap: .4em;
                   overflow-x: auto; overflow-y: hidden; padding: .3em 0; }
.rows > .note { text-align: right; }
.claim dl { display: grid; grid-template-columns: 7.5em minmax(0, 1fr); gap: .1em .6em; margin: .3em 0;
            font-size: .9em; }
.claim dt { opacity: .7; }
.claim dd { margin: 0; overflow-x: auto; overflow-y: hidden; padding-bottom: .15em; }
"""


def proofs_page(verifications: Sequence[Verification], source: str = "") -> str:
    """One self-contained HTML page. `source` names the user's file, if the statements are not the paper's."""
    failed = any(each.verdict == "failed" for each in verifications)
    anchors = {each: f"statement-{place}" for place, each in enumerate(verifications, start=1)}
    verdicts = {each.verdict for each in verifications}
    return page(
        "Proofs",
        element("h1", "Proofs"),
        element(
            "p", f"The statements of {source or PAPER}, each derived anew and set against what is stated."
        ),
        callout(tally(verifications), tone="bad" if failed else "good"),
        table(
            ["Verdict", "Meaning"],
            [(_badge(name), text) for name, text in MEANINGS.items() if name in verdicts],
        ),
        element("nav", (join(_link(each, anchor), " ") for each, anchor in anchors.items())),
        _errata(anchors),
        _sections(anchors, "Statements" if source else "Beyond the paper"),
        css=CSS,
    )


def _badge(verdict: str) -> Html:
    return badge(verdict, TONES.get(verdict, "bad"))


def status(verification: Verification) -> Html:
    """The verdict as a badge, followed by the theorems that a proof cites."""
    return join(_badge(verification.verdict), verification.status.removeprefix(verification.verdict))


def _link(verification: Verification, anchor: str) -> Html:
    statement = verification.statement
    chip = badge(statement.reference, TONES.get(verification.verdict, "bad"))
    return element("a", chip, href=f"#{anchor}", title=f"{statement.title}: {verification.verdict}")


def _errata(anchors: dict[Verification, str]) -> Html | None:
    rows = [
        (element("a", each.statement.reference, href=f"#{anchor}"), erratum.heading, erratum.note)
        for each, anchor in anchors.items()
        for erratum in dict.fromkeys(finding.placed.erratum for finding in each.findings)
        if erratum
    ]
    return join(element("h2", "Errata"), table(["Statement", "Erratum", "Finding"], rows)) if rows else None


def _sections(anchors: dict[Verification, str], unplaced: str) -> Iterator[Html]:
    for section, members in groupby(anchors, key=lambda each: each.statement.section):
        yield element("h2", unplaced if section is None else f"Section {section}")
        yield from (_statement(each, anchors[each]) for each in members)


def _statement(verification: Verification, anchor: str) -> Html:
    statement = verification.statement
    heading = element("strong", statement.heading), " ", statement.title, " ", status(verification)
    return element(
        "details",
        element("summary", heading),
        element("p", statement.summary) if statement.summary else None,
        callout(verification.error, tone="bad") if verification.error else None,
        (_aside(item) if isinstance(item, Aside) else _claim(item) for item in outline(verification)),
        class_="statement",
        id=anchor,
        open=True,
    )


def _aside(aside: Aside) -> Html:
    return callout(
        element("strong", f"{aside.heading}."), " ", aside.text, tone="warn" if aside.is_erratum else "plain"
    )


def _claim(entry: Entry) -> Html:
    notes = (
        (
            element("dt", label),
            element("dd", (part if isinstance(part, str) else mathml(part) for part in phrase)),
        )
        for label, phrase in entry.notes
    )
    return element(
        "div",
        element("p", _badge(entry.finding.result.verdict), " ", entry.says),
        element("div", map(_row, entry.rows), class_="rows"),
        element("dl", notes),
        class_="claim",
    )


def _row(row: Row) -> Html:
    return join(
        element("div", RELATIONS[row.relation]),
        element("div", mathml_pieces(row.formula), class_="formula"),
        element("div", row.why, class_="note"),
    )
