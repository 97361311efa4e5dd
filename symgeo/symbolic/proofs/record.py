"""A verified statement in plain types, for JSON."""

from typing import Any

from symgeo.symbolic.proofs.findings import Finding, Outcome
from symgeo.symbolic.proofs.outline import rows_of, start_of
from symgeo.symbolic.proofs.typeset import plain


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
        "start": [{"formula": plain(row.formula), "why": row.why} for row in start_of(claim)],
        "derived": plain(derivation[0].formula) if derivation else None,
        "steps": [{"formula": plain(row.formula), "why": row.why} for row in derivation[1:]],
        "relation": claim.relation,
        "stated": plain(stated.formula),
        "given": [plain(hypothesis) for hypothesis in getattr(claim, "given", ())],
        "assuming": list(claim.assuming),
        "by": list(claim.by),
        "erratum": erratum and {"number": erratum.number, "kind": erratum.kind, "note": erratum.note},
        "note": placed.note and {"number": placed.note.number, "note": placed.note.note},
        "witness": testimony and vars(testimony),
    }
