"""Offer each claim to Coq as a theorem, and make one file of those that it accepts."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from textwrap import fill

from symgeo.errors import InputError
from symgeo.symbolic.checker.time_limit import OutOfTime, limited
from symgeo.symbolic.coq.library import PRELUDE
from symgeo.symbolic.coq.reading import NotExported, identifier
from symgeo.symbolic.coq.session import OLDEST_COQ, Session, has_coq, session, whole_seconds
from symgeo.symbolic.coq.theorems import WIDTH, Theorem, theorem
from symgeo.symbolic.proofs.findings import Finding, Outcome
from symgeo.symbolic.proofs.typeset import WIDTH as TEXT_WIDTH
from symgeo.symbolic.proofs.verification import CLAIM_TIMEOUT, counted

# What the standard library's own real numbers rest on.
AXIOMS_OF_THE_REALS = frozenset({"sig_forall_dec", "sig_not_dec", "functional_extensionality_dep", "classic"})
HEADER = (
    f"Written by symgeo verify --coq, for Coq {OLDEST_COQ} with its standard library alone. The file "
    "defines the algebra, then some lemmas and tactics, and then has {} A comment stands in the place of "
    "every other claim, and says why. The last command prints the axioms that the proofs rest on, which are "
    "those of the library's real numbers."
)
OF_THEOREMS = "a theorem for each claim that Coq accepted."
OF_ATTEMPTS = (
    "an attempt to prove each claim that can be stated. Coq was not installed where the file was written, "
    "so a proof may fail. Coq accepts the file either way: read what it prints for each claim. An attempt "
    "that succeeds defines the theorem, and one that fails defines none."
)
NO_COQ = "Coq is not installed"


@dataclass(frozen=True)
class Opinion:
    """What Coq made of a claim: the `theorem` that it accepted, and the `reason` why it confirms nothing.

    There are both if SymPy had already made the two sides the same, so that Coq had nothing to do.
    """

    theorem: str | None = None
    reason: str | None = None

    @property
    def is_trivial(self) -> bool:
        return self.theorem is not None and self.reason is not None

    @property
    def confirms(self) -> bool:
        return self.theorem is not None and not self.is_trivial

    def as_record(self) -> dict[str, object]:
        return {"checked": self.confirms, "theorem": self.theorem, "reason": self.reason}


@dataclass(frozen=True)
class Export:
    """The text of the file, and Coq's opinion of each claim."""

    text: str
    opinions: Mapping[Finding, Opinion]

    def confirmed(self, verification: Outcome) -> list[Finding]:
        return [finding for finding in verification.findings if self.opinions[finding].confirms]

    def as_text(self, verification: Outcome) -> str:
        lines = ["  In Coq"]
        for finding in verification.findings:
            opinion = self.opinions[finding]
            mark = "checked" if opinion.confirms else "not checked"
            text = f"{finding.placed.claim.says or 'a claim'} ({opinion.reason or opinion.theorem})"
            lines.append(fill(text, TEXT_WIDTH, initial_indent=f"    [{mark}] ", subsequent_indent=" " * 8))
        return "\n".join(lines)

    def tally(self) -> str:
        opinions = list(self.opinions.values())
        if attempts := opinions.count(Opinion(reason=NO_COQ)):
            return (
                f"{NO_COQ}, so it has checked nothing. The file states {attempts} of "
                f"{counted(len(opinions), 'claim')}, and coqc will print which of them it can prove."
            )
        confirmed, trivial = (
            sum(each.confirms for each in opinions),
            sum(each.is_trivial for each in opinions),
        )
        alike = f" It also accepted {trivial} whose two sides are the same expression." if trivial else ""
        return f"Coq checked {confirmed} of {counted(len(opinions), 'claim')}.{alike}"


def export(
    verifications: Sequence[Outcome],
    *,
    timeout: float = CLAIM_TIMEOUT,
    progress: Callable[[], None] | None = None,
) -> Export:
    """Run Coq on the claims of verified statements. `timeout` is in seconds, for each claim.

    Without Coq, the file holds attempts that may fail in place of theorems, and nothing is confirmed.
    """
    if not has_coq():
        return export_with(None, verifications, timeout, progress)
    with session() as coq:
        load_prelude(coq)
        return export_with(coq, verifications, timeout, progress)


def load_prelude(coq: Session) -> None:
    accepted, output = coq.run(PRELUDE, defines=re.findall(r"\bLemma (\w+)", PRELUDE)[-1])
    if not accepted:
        raise InputError(
            f"this Coq does not accept symgeo's definitions ({_error_in(output)}); "
            f"they are written for Coq {OLDEST_COQ} with its standard library"
        )


def export_with(
    coq: Session | None,
    verifications: Sequence[Outcome],
    timeout: float,
    progress: Callable[[], None] | None = None,
) -> Export:
    pieces = [_comment(HEADER.format(OF_THEOREMS if coq else OF_ATTEMPTS)), PRELUDE.rstrip()]
    opinions: dict[Finding, Opinion] = {}
    names: dict[str, Opinion] = {}
    for verification in verifications:
        statement = verification.statement
        if verification.findings:
            pieces.append(_comment(f"{statement.heading}. {statement.title}", opening="(** *"))
        for place, finding in enumerate(verification.findings, start=1):
            name = f"claim_{identifier(statement.reference)}_{place}"
            while name in names:
                name += "'"
            opinion, text = _offer(coq, finding, name, timeout)
            opinions[finding] = names[name] = opinion
            pieces.append(text)
        if progress:
            progress()
    attempts = [f"attempt_{name}" for name, opinion in names.items() if opinion.reason == NO_COQ]
    pieces.append(_audit(coq, [*attempts, *(name for name, opinion in names.items() if opinion.theorem)]))
    return Export("\n\n".join(pieces) + "\n", opinions)


def _offer(coq: Session | None, finding: Finding, name: str, timeout: float) -> tuple[Opinion, str]:
    says = finding.placed.claim.says or "A claim"
    try:
        offered = _theorem(finding, name, timeout)
    except NotExported as reason:
        return Opinion(reason=str(reason)), _comment(f"{says}: not checked, because {reason}.")
    example = f"The hypotheses hold, for example, at {offered.example}." if offered.example else ""
    comments = "".join(f"{_comment(each)}\n" for each in (says, example) if each)
    if coq is None:
        return Opinion(reason=NO_COQ), comments + offered.as_attempt(whole_seconds(timeout))
    text = comments + str(offered)
    accepted, output = coq.run(text, defines=name, seconds=timeout)
    if accepted:
        return Opinion(name, "its two sides are the same expression" if offered.is_trivial else None), text
    failure = (
        f"Coq did not finish in {timeout:g} s" if "Timeout!" in output else "Coq rejected the generated proof"
    )
    return Opinion(reason=failure), _comment(f"{says}: not checked, because {failure}: {offered.statement}")


def _theorem(finding: Finding, name: str, timeout: float) -> Theorem:
    if finding.result.verdict == "refuted" or finding.placed.should_fail:
        raise NotExported("it is refuted" if finding.result.verdict == "refuted" else "it is listed as wrong")
    try:
        return limited(timeout, partial(theorem, finding.placed, name))
    except OutOfTime:
        raise NotExported(f"no proof was written in {timeout:g} s") from None
    except NotExported:
        raise
    except Exception as error:  # one malformed or oversized claim must not cost the others their check
        raise NotExported(f"its export stopped with {type(error).__name__}: {error}") from error


def _audit(coq: Session | None, theorems: Iterable[str]) -> str:
    """One command for all theorems, because each search through the library takes seconds."""
    uses = "".join(f"  let _ := {name} in\n" for name in theorems)
    text = f"Definition all_claims :=\n{uses}  tt.\n\nPrint Assumptions all_claims."
    if coq is None:
        return text
    accepted, output = coq.run(text, defines="all_claims")
    if not accepted:
        raise InputError(f"Coq could not list the axioms that the theorems use ({_error_in(output)})")
    if foreign := axioms_in(output) - AXIOMS_OF_THE_REALS:
        raise InputError(f"Coq reports axioms beyond those of its real numbers: {', '.join(sorted(foreign))}")
    return text


def axioms_in(output: str) -> set[str]:
    """The unqualified names that `Print Assumptions` lists."""
    return {name.rpartition(".")[2] for name in re.findall(r"^\S+", output.partition("Axioms:")[2], re.M)}


def _error_in(output: str) -> str:
    return " ".join(output.rpartition("Error:")[2].split())[:200]


def _comment(text: str, opening: str = "(*") -> str:
    """Coq looks for comments and strings within a comment, so the text may not open or close either."""
    shown = "".join(char if char.isprintable() else " " for char in text)
    safe = " ".join(shown.replace('"', "'").replace("(*", "( *").replace("*)", "* )").split())
    return fill(f"{opening} {safe}", WIDTH - 3, subsequent_indent="   ", break_long_words=False) + " *)"
