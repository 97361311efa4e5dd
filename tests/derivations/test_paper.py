"""All the statements together: that none is missing, and that each holds and can be shown."""

import json
import re
from pathlib import Path

import pytest

import derivations
from symgeo.report.proofs import proofs_page
from symgeo.symbolic.proofs.statements import select
from tests.paper import shared

STATEMENTS_PER_SECTION = {1: 4, 2: 14, 3: 10, 4: 7, 5: 10, 6: 16, 7: 3, 8: 1}
RESULTS = ("proposition", "lemma", "corollary")
INDEX = Path(__file__).parents[3] / "shared" / "paper" / "statements.json"


def numbered():
    return [each for each in derivations.statements() if re.fullmatch(r"\d+\.\d+", each.number)]


def test_the_paper_s_statements_are_all_listed():
    expected = [
        f"{section}.{n + 1}" for section, count in STATEMENTS_PER_SECTION.items() for n in range(count)
    ]
    assert [each.number for each in numbered()] == expected
    assert sum(each.derivation is not None for each in numbered()) == 51
    assert sum(each.kind in RESULTS for each in numbered()) == 22
    assert all(each.summary for each in derivations.statements())


@pytest.mark.skipif(not INDEX.exists(), reason="the paper's index of statements is not beside the checkout")
def test_the_list_agrees_with_the_paper_s_index():
    ours = [
        {
            "number": s.number,
            "kind": s.kind,
            "label": s.label,
            "title": s.title,
            "checkable": bool(s.derivation),
        }
        for s in numbered()
    ]
    assert ours == json.loads(INDEX.read_text(encoding="utf-8"))


def equation_numbers(source):
    """The number that LaTeX gives to each labelled equation. Subequations share theirs."""
    numbers, count = {}, 0
    for kind, body in re.findall(
        r"\\begin\{(subequations|equation|align)\}(.*?)\\end\{\1\}", source, re.DOTALL
    ):
        for row in body.split(r"\\") if kind == "align" else [body]:
            count += r"\notag" not in row
            numbers |= dict.fromkeys(re.findall(r"\\label\{(.*?)\}", row), count)
    return numbers


def test_equations_have_the_numbers_of_the_printed_paper():
    numbers = equation_numbers(shared("paper/paper.tex").read_text(encoding="utf-8"))
    statements = derivations.statements()
    for each in statements:
        if each.number.startswith("eq:"):
            assert each.reference == f"eq {numbers[each.number]}"
            assert numbers[each.number] in each.equations
    for label, number in {
        "eq:helmholtz": "eq:Dn",
        "eq:control-poles-gk": "5.8",
        "eq:D1-resultados": "7.1",
    }.items():
        assert [each.number for each in select(statements, f"eq {numbers[label]}")] == [number]


def test_no_equation_belongs_to_two_statements():
    equations = [number for each in derivations.statements() for number in each.equations]
    assert len(equations) == len(set(equations))


def test_everything_holds_and_is_typeset(verifications):
    assert [str(each) for each in verifications if each.verdict == "failed"] == []

    findings = [(each.statement, finding) for each in verifications for finding in each.findings]
    unwitnessed = [s.number for s, f in findings if f.testimony.holds is not (not f.placed.should_fail)]
    assert unwitnessed == []
    # Sides that SymPy wrote alike leave the checker and the default witness nothing to do.
    unopposed = [
        s.number
        for s, f in findings
        if not f.placed.claim.witness and all(derived == stated for derived, stated in f.placed.claim.pairs)
    ]
    assert unopposed == []
    only_checked = [
        s.number
        for s, f in findings
        if s.kind in RESULTS
        and not f.placed.erratum
        and f.result.verdict == "checked"
        and not getattr(f.placed.claim, "illustration", False)
    ]
    assert only_checked == []
    errata = {f.placed.erratum.number for _, f in findings if f.placed.erratum}
    notes = {f.placed.note.number for _, f in findings if f.placed.note} - {None}
    assert (errata, notes) == ({1, 2, 3, 4, 6, 9, 11, 12, 13}, {5, 7, 8, 10, 14, 15, 16})

    assert [each.statement.number for each in verifications if each.proof] == [
        each.number for each in numbered() if each.kind in RESULTS
    ]

    page = proofs_page(verifications)
    assert page.count("<math") > 2 * len(findings)
    assert not re.search(r"<math[^>]*><mtext>[^<]*\(", page), "a formula fell back to plain text"
