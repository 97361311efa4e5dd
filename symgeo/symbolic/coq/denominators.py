"""Take the outermost divisors out of a term, without multiplying anything out."""

from collections import Counter

from symgeo.symbolic.coq.terms import ONE, Term, call, inv, lifted, lowered, parts, power, product


def outermost_divisors(term: Term) -> list[Term]:
    """The divisors with the most levels of division within them. Those inside a function do not count."""
    depths = {divisor: _depth(divisor) for divisor in _divisors(term)}
    return [divisor for divisor, depth in depths.items() if depth == max(depths.values())]


def cleared(term: Term, divisors: list[Term]) -> tuple[Term, Term]:
    """A product of inverses and a rest, whose product is the term. The rest holds each divisor as `held`."""
    rest, counts = _fraction(term, divisors)
    return product(power(inv(divisor), count) for divisor, count in counts.items()), rest


def released(term: Term) -> Term:
    if term.kind == "call":
        return term.args[0] if term.value in ("held", "Gheld") else term
    return term._replace(args=tuple(map(released, term.args)))


def _divisors(term: Term) -> list[Term]:
    inverses = (part for part in parts(term, within=lambda _: False) if part.kind == "inv")
    return [inverse.args[0] for inverse in inverses if not _is_coefficient(lowered(inverse.args[0]))]


def _is_coefficient(divisor: Term) -> bool:
    """`ring` itself divides by these."""
    return divisor.kind == "number" and divisor.value > 1


def _depth(term: Term) -> int:
    return max((1 + _depth(divisor) for divisor in set(_divisors(term))), default=0)


def _fraction(term: Term, divisors: list[Term]) -> tuple[Term, Counter[Term]]:
    if term.kind == "inv" and term.args[0] in divisors:
        return ONE if term.is_real else lifted(ONE), Counter(term.args)
    if term.kind not in ("+", "-", "*", "^", "opp"):
        return term, Counter()
    above, below = zip(*(_fraction(arg, divisors) for arg in term.args), strict=True)
    if term.kind in ("+", "-"):
        common = below[0] | below[1]
        above = tuple(
            product(
                [own, *(power(call("held", divisor), count) for divisor, count in (common - has).items())]
            )
            for own, has in zip(above, below, strict=True)
        )
    else:
        common = sum(below * (term.value if term.kind == "^" else 1), Counter())
    is_times_one = term.kind == "*" and lowered(above[1]) == ONE
    return above[0] if is_times_one else term._replace(args=above), common
