"""A verified statement as plain text, LaTeX, a notebook's Markdown, or a JSON record."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from textwrap import fill
from typing import Any

import sympy as sp

from symgeo.symbolic.proofs.findings import Finding, Outcome
from symgeo.symbolic.proofs.layout import LINE, pieces, width
from symgeo.symbolic.proofs.outline import Aside, Phrase, Row, outline, rows_of, start_of

WIDTH = 100
_IN_LATEX = {"": "", "==": "=", "!=": r"\ne", "<=": r"\le", ">=": r"\ge", "<": "<", ">": ">"}
_SIGNS = {"(": r"\bigl(", ")": r"\bigr)", ",": r",\;"}
_LATEX_ESCAPES = {
    **{char: "\\" + char for char in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def as_text(verification: Outcome) -> str:
    statement = verification.statement
    lines = [f"{statement.heading}  {statement.title}: {verification.status}"]
    lines += [_wrapped(text, "  ") for text in (statement.summary, verification.error) if text]
    for item in outline(verification):
        lines.append("")
        if isinstance(item, Aside):
            lines.append(_wrapped(f"{item.heading}: {item.text}", "  "))
            continue
        lines.append(_wrapped(item.says, f"  [{item.finding.result.verdict}] "))
        for row in item.rows:
            relation = "=" if row.relation == "==" else row.relation
            lines.append(_wrapped(f"{_plain(row.formula)}    ({row.why})", f"    {relation:>2} "))
        lines += [_wrapped("".join(map(_plain, phrase)), f"    {label}: ") for label, phrase in item.notes]
    return "\n".join(lines)


def as_latex(verification: Outcome) -> str:
    """A fragment for a document that loads amsmath."""

    def display(rows: list[Row]) -> str:
        lines = _aligned(rows, lambda why: rf"\tag*{{\footnotesize {_escaped_latex(why)}}}")
        return f"{{\\allowdisplaybreaks\\begin{{align*}}\n{lines}\n\\end{{align*}}}}"

    document = _document(verification, _escaped_latex, lambda text: rf"\textbf{{{text}}}", display)
    return "".join(map(_greek_as_command, document))


def as_markdown(verification: Outcome) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"([\\`*_\[\]$#])", r"\\\1", text).replace("&", "&amp;").replace("<", "&lt;")

    def display(rows: list[Row]) -> str:
        lines = _aligned(rows, lambda why: r"&& \text{" + re.sub(r"[\\{}$<]", "", why) + "}")
        return f"$$\n\\begin{{aligned}}\n{lines}\n\\end{{aligned}}\n$$"

    return _document(verification, escaped, lambda text: f"**{text}**", display)


def as_record(verification: Outcome) -> dict[str, Any]:
    statement = verification.statement
    reason = verification.error or (None if statement.derivation else statement.summary)
    return {
        "number": statement.number,
        "title": statement.title,
        "verdict": verification.verdict,
        "claims": [_claim_record(finding) for finding in verification.findings],
        "kind": statement.kind,
        "label": statement.label,
        "section": statement.section,
        "reason": reason,
        "reference": statement.reference,
        "equations": list(statement.equations),
        "citing": list(verification.citing),
        "status": verification.status,
    }


def _claim_record(finding: Finding) -> dict[str, Any]:
    placed, testimony = finding.placed, finding.testimony
    claim, erratum = placed.claim, placed.erratum
    *derivation, stated = rows_of(claim)
    return {
        "says": claim.says,
        **finding.result.as_record(),
        "role": placed.role or None,
        "start": [{"formula": _plain(row.formula), "why": row.why} for row in start_of(claim)],
        "derived": _plain(derivation[0].formula) if derivation else None,
        "steps": [{"formula": _plain(row.formula), "why": row.why} for row in derivation[1:]],
        "relation": claim.relation,
        "stated": _plain(stated.formula),
        "given": [_plain(hypothesis) for hypothesis in getattr(claim, "given", ())],
        "assuming": list(claim.assuming),
        "by": list(claim.by),
        "erratum": erratum and {"number": erratum.number, "kind": erratum.kind, "note": erratum.note},
        "note": placed.note and {"number": placed.note.number, "note": placed.note.note},
        "witness": testimony and vars(testimony),
    }


def _document(
    verification: Outcome,
    escaped: Callable[[str], str],
    bold: Callable[[str], str],
    display: Callable[[list[Row]], str],
) -> str:
    def sentence(label: str, phrase: Phrase) -> str:
        parts = (escaped(part) if isinstance(part, str) else f"${sp.latex(part)}$" for part in phrase)
        return f"{label.capitalize()}: {''.join(parts)}."

    statement = verification.statement
    heading = bold(escaped(f"{statement.heading} ({statement.title}): {verification.status}."))
    paragraphs = [f"{heading} {escaped(verification.error or statement.summary)}"]
    for item in outline(verification):
        if isinstance(item, Aside):
            paragraphs.append(f"{bold(escaped(item.heading + '.'))} {escaped(item.text)}")
        else:
            lead = f"{bold(item.finding.result.verdict.capitalize() + ':')} {escaped(item.says)}"
            paragraphs.append(
                "\n".join([lead, display(item.rows), *(sentence(*note) for note in item.notes)])
            )
    return "\n\n".join(paragraphs)


def _aligned(rows: list[Row], margin: Callable[[str], str]) -> str:
    next_line = " \\\\\n"
    indent = next_line + r"&\qquad {}"
    return next_line.join(
        f"&{_IN_LATEX[row.relation]} {indent.join(_latex_lines(row.formula))} {margin(row.why)}"
        for row in rows
    )


def _latex_lines(formula: Any) -> Iterator[str]:
    line: list[str] = []
    used = 0
    for piece in pieces(formula):
        needed = sum(width(part) for part in piece if not isinstance(part, str))
        if line and used + needed > LINE:
            yield " ".join(line)
            line, used = [], 0
        line += [_SIGNS.get(part, part) if isinstance(part, str) else sp.latex(part) for part in piece]
        used += needed
    yield " ".join(line)


def _escaped_latex(text: str) -> str:
    return "".join(_LATEX_ESCAPES.get(char, char) for char in text)


def _greek_as_command(char: str) -> str:
    """pdfLaTeX reads accented letters, but no Greek ones."""
    if letter := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(char, "")):
        name = letter[2].lower() if letter[1] == "SMALL" else letter[2].title()
        return rf"\ensuremath{{{sp.latex(sp.Symbol(name))}}}"
    return char


def _plain(part: Any) -> str:
    if isinstance(part, sp.Eq | sp.Ne):
        return f"{part.lhs} {'=' if isinstance(part, sp.Eq) else '!='} {part.rhs}"
    return str(part.tolist() if isinstance(part, sp.MatrixBase) else part)


def _wrapped(text: str, lead: str) -> str:
    hanging = " " * len(lead)
    return fill(
        text,
        WIDTH,
        initial_indent=lead,
        subsequent_indent=hanging,
        break_long_words=False,
        break_on_hyphens=False,
    )
