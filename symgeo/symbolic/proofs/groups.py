"""Claims made of other claims: equivalences, errata and notes on wording."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal, get_args

from symgeo.errors import InputError, suggest
from symgeo.symbolic.proofs.argument import Proof, Step
from symgeo.symbolic.proofs.claims import Claim, Comparison, Computed

Claims = Claim | Sequence[Claim]
Flaw = Literal["wrong formula", "missing hypothesis", "loose wording"]


@dataclass(frozen=True, eq=False)
class Iff(Claim):
    """An equivalence, with the claims that give each direction."""

    says: str
    _: KW_ONLY
    forward: Claims
    backward: Claims


@dataclass(frozen=True, eq=False)
class Erratum(Claim):
    """A claim that must be refuted as `printed`, beside a `corrected` one that must hold."""

    number: int | str | None
    kind: Flaw
    note: str
    _: KW_ONLY
    printed: Claims
    corrected: Claims

    def __post_init__(self) -> None:
        if self.kind not in get_args(Flaw):
            raise InputError(f"Erratum: unknown kind {self.kind!r}; {suggest(self.kind, get_args(Flaw))}")

    @property
    def heading(self) -> str:
        return ("Erratum" if self.number is None else f"Erratum {self.number}") + f" ({self.kind})"


@dataclass(frozen=True, eq=False)
class Wording(Claim):
    """A note that leaves the verdict alone, with the claims that say it precisely.

    It is for a slip of words that changes no result, and for a caveat that contradicts nothing printed.
    A `number` lets a list of errata and notes refer to it.
    """

    note: str
    claims: Claims
    _: KW_ONLY
    number: int | str | None = None

    @property
    def heading(self) -> str:
        return "Note" if self.number is None else f"Note {self.number}"


@dataclass(frozen=True, eq=False)
class Placed:
    """A single claim, with the groups that it stands in and its role in each, or its step of a proof."""

    claim: Comparison | Computed
    groups: tuple[Iff | Erratum | Wording, ...] = ()
    roles: tuple[str, ...] = ()
    proof: Proof | None = None
    step: Step | None = None

    @property
    def role(self) -> str:
        return ", ".join(filter(None, self.roles))

    @property
    def should_fail(self) -> bool:
        return "as printed" in self.roles

    @property
    def erratum(self) -> Erratum | None:
        return next((group for group in self.groups if isinstance(group, Erratum)), None)

    @property
    def note(self) -> Wording | None:
        return next((group for group in self.groups if isinstance(group, Wording)), None)


def single_claims(claims: Claims) -> Iterator[Placed]:
    """The claims that are decided one by one, in reading order."""
    if isinstance(claims, Comparison | Computed):
        yield Placed(claims)
    elif isinstance(claims, Proof):
        for number, (step, own) in enumerate(claims.claims.items(), start=1):
            yield from (Placed(claim, roles=(f"step {number}",), proof=claims, step=step) for claim in own)
    elif isinstance(claims, Iff | Erratum | Wording):
        for role, part in _parts(claims).items():
            for placed in single_claims(part):
                yield replace(placed, groups=(claims, *placed.groups), roles=(role, *placed.roles))
    elif isinstance(claims, list | tuple) and claims:
        for claim in claims:
            yield from single_claims(claim)
    else:
        raise InputError(f"expected a claim such as Equal(derived, stated), got {claims!r}")


def _parts(group: Iff | Erratum | Wording) -> dict[str, Claims]:
    if isinstance(group, Iff):
        return {"forward": group.forward, "backward": group.backward}
    if isinstance(group, Erratum):
        return {"as printed": group.printed, "corrected": group.corrected}
    return {"": group.claims}
