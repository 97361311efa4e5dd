"""A written proof on the page: its symbols, its statement and its argument, typeset as MathML."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any

from symgeo.report.page import Html, badge, element, join
from symgeo.symbolic import Verification
from symgeo.symbolic.proofs.argument import Proof, Prose, Step
from symgeo.symbolic.proofs.findings import Finding
from symgeo.symbolic.proofs.notation import Formula
from symgeo.symbolic.proofs.printing import Printer

OPERATORS = {
    "==": "=",
    "!=": "\N{NOT EQUAL TO}",
    "<=": "\N{LESS-THAN OR EQUAL TO}",
    ">=": "\N{GREATER-THAN OR EQUAL TO}",
    "-": "\N{MINUS SIGN}",
    "dot": "\N{DOT OPERATOR}",
    "to": "\N{RIGHTWARDS ARROW}",
    "Integral": "\N{INTEGRAL}",
    "Sum": "\N{N-ARY SUMMATION}",
}
LETTERS = {
    "oo": "\N{INFINITY}",
    "partial": "\N{PARTIAL DIFFERENTIAL}",
    "B": "\N{MATHEMATICAL BOLD CAPITAL B}",
    "e": "\N{MATHEMATICAL SANS-SERIF SMALL E}",
    "Laplace": "\N{SCRIPT CAPITAL L}",
}
TALL = ("<mfrac", "<mtable", OPERATORS["Integral"], OPERATORS["Sum"])
GREEK = "alpha|beta|gamma|kappa|omega|rho|theta|zeta|pi|Delta|Lambda"
SYMBOL_IN_WORDS = re.compile(rf"\b((?:[A-Za-z]|{GREEK})_[a-z0-9]{{1,2}}|{GREEK}|Btx|Bt|Bx)\b")

CSS = """
.written { font-family: Georgia, "Liberation Serif", "DejaVu Serif", serif; }
.written h4 { margin: 1.1em 0 .2em; font: 650 .8rem system-ui, sans-serif; color: var(--muted);
              letter-spacing: .05em; text-transform: uppercase; }
.written .asserts { border-left: 3px solid var(--link); padding: .1em 0 .1em 1em; }
.symbols { display: grid; grid-template-columns: fit-content(50%) minmax(0, 1fr); gap: .25em 1.4em;
           margin: .4em 0; align-items: baseline; font-size: .95em; }
.symbols dt { display: flex; flex-wrap: wrap; gap: .2em .35em; align-items: baseline; }
.written .bar { border-top: .06em solid; padding-top: .1em; }
.symbols dd { margin: 0; }
.step { display: flex; gap: 1em; align-items: center; margin: .3em 0 .3em 1.2em; }
.step > .lines { flex: 1; min-width: 0; display: flex; flex-wrap: wrap; gap: .3em 2.2em;
                 align-items: baseline; overflow: auto hidden; padding: .35em 0; }
.step .line { display: flex; flex-wrap: wrap; gap: .5em 0; align-items: baseline; }
.step > .marks { text-align: right; white-space: nowrap; font-family: system-ui, sans-serif; }
"""


class MathML:
    """The `Medium` of a page."""

    def row(self, *parts: Html) -> Html:
        return element("mrow", parts)

    def letter(self, name: str) -> Html:
        if name.isdigit():
            return element("mn", name)
        case = "SMALL" if name.islower() else "CAPITAL"
        with suppress(KeyError):
            name = unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('MBD', 'MD')}")
            return element("mi", name, mathvariant="normal" if case == "CAPITAL" else None)
        return element("mi", "\N{SCRIPT SMALL L}" if name == "l" else name)

    def word(self, word: str) -> Html:
        return element("mi", word, mathvariant="normal")

    def sign(self, sign: str) -> Html:
        if sign in LETTERS:
            return self.word(LETTERS[sign])
        if sign == "times":
            return element("mspace", width="0.14em")
        if sign == "d":
            return self.row(self.sign("times"), self.word("d"))
        if sign == "negative":
            return element("mo", OPERATORS["-"], form="prefix")
        return element("mo", OPERATORS.get(sign, sign), form=None if sign in ("Integral", "Sum") else "infix")

    def accented(self, base: Html) -> Html:
        return element("mrow", base, class_="bar")

    def scripts(self, base: Html, below: Any = None, above: Any = None, stacked: bool = False) -> Html:
        lower, upper = ("under", "over") if stacked else ("sub", "sup")
        return element(f"m{lower if below else ''}{upper if above else ''}", base, below, above)

    def fenced(self, opening: str, inside: Html, closing: str) -> Html:
        stretchy = "true" if any(part in inside for part in TALL) else "false"
        first, last = (
            element("mo", sign.replace("||", "\N{DOUBLE VERTICAL LINE}"), stretchy=stretchy, form=form)
            for sign, form in ((opening, "prefix"), (closing, "postfix"))
        )
        return self.row(first, inside, last)

    def fraction(self, above: Html, below: Html) -> Html:
        return element("mfrac", above, below)

    def root(self, inside: Html) -> Html:
        return element("msqrt", inside)

    def matrix(self, rows: Sequence[Sequence[Html]]) -> Html:
        table = element("mtable", (element("mtr", (element("mtd", cell) for cell in row)) for row in rows))
        return self.fenced("(", table, ")")


def written_proof(verification: Verification, proof: Proof, marks: Callable[[list[Finding]], Any]) -> Html:
    """`marks` gives what to show beside a step, apart from the checker's own mark."""

    def passage(items: Iterable[Prose | Step]) -> Html:
        return join(
            element("p", _prose(item)) if isinstance(item, Prose) else _step(item, verification, marks)
            for item in items
        )

    symbols = (
        (element("dt", _lines(let.formula, display=False)), element("dd", _prose(let.meaning)))
        for let in proof.symbols
    )
    return element(
        "div",
        element("h4", "Symbols"),
        element("dl", symbols, class_="symbols"),
        element("h4", "Statement"),
        element("div", passage(proof.statement), class_="asserts"),
        element("h4", "Proof"),
        passage(proof.argument),
        class_="written",
    )


def with_symbols(text: str) -> Html:
    """Plain words, with names such as k_v and alpha set as mathematics."""
    parts = SYMBOL_IN_WORDS.split(text)
    return join(_inline(Formula(part)) if place % 2 else part for place, part in enumerate(parts))


def _prose(prose: Prose) -> Html:
    return join(part if isinstance(part, str) else _inline(part) for part in prose.parts)


def _inline(formula: Formula) -> Html:
    return element("math", Printer(formula, MathML()).whole())


def _lines(formula: Formula, display: bool) -> Iterable[Html]:
    """One element for each stretch, since browsers break no line inside one."""
    lines = Printer(formula, MathML()).lines()
    for sides in lines:
        comma = None if sides is lines[-1] else element("math", element("mo", ","))
        shown = (element("math", side, displaystyle="true" if display else None) for side in sides)
        yield element("span", shown, comma, class_="line")


def _step(step: Step, verification: Verification, marks: Callable[[list[Finding]], Any]) -> Html:
    verdict, findings = verification.verdict_on(step), verification.of_step(step)
    cited = "; ".join(findings[0].placed.claim.by)
    lines = element(
        "div",
        _lines(step.formula, display=True),
        element("span", "if ", _inline(step.given)) if step.given else None,
        element("span", f"citing {cited}", class_="note") if cited else None,
        class_="lines",
    )
    mark = badge("\N{CHECK MARK}", "good") if verdict == "proved" else badge(verdict, "bad")
    number = element("span", f"({step.equation}) ", class_="note") if step.equation else None
    checked = element("span", mark, title=findings[0].status if verdict == "proved" else verdict)
    return element(
        "div", lines, element("div", number, checked, marks(findings), class_="marks"), class_="step"
    )
