"""The derivative of a term, in the very form in which the tactic `differentiate` proves it."""

from symgeo.symbolic.coq.reading import NotExported
from symgeo.symbolic.coq.terms import ONE, ZERO, Term, add, call, lifted, mul, opp, parts, power, sub


def derivative(term: Term, variable: Term) -> Term:
    if variable not in parts(term):
        return ZERO if term.is_real else lifted(ZERO)
    if term == variable:
        return ONE
    slopes = [derivative(arg, variable) for arg in term.args]
    match term.value if term.kind == "call" else term.kind, term.args:
        case "scalar", _:
            return lifted(*slopes)
        case "+", _:
            return add(*slopes)
        case "-", _:
            return sub(*slopes)
        case "opp", _:
            return opp(*slopes)
        case "*", (left, right):
            return add(mul(slopes[0], right), mul(left, slopes[1]))
        case "^", (base,) if term.value > 1:
            return derivative(mul(base, power(base, term.value - 1)), variable)
        case "exp" | "Gexp", _:
            return mul(term, *slopes)
        case "sin", (angle,):
            return mul(call("cos", angle), *slopes)
        case "cos", (angle,):
            return mul(opp(call("sin", angle)), *slopes)
        case "inv", _ if term.is_real:
            return mul(opp(mul(term, term)), *slopes)
    raise NotExported("the export has no rule for a derivative in it")
