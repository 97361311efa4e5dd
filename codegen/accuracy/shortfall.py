"""What no form of a plan can mend. C has no higher precision to fall back on, so its user must be told."""

import numpy as np

from codegen.accuracy.bounds import BUDGET, TOLERANCE
from codegen.accuracy.findings import cause_in_words, digits, spelt
from codegen.accuracy.plan import Plan
from codegen.accuracy.program import Node, in_doubles
from codegen.accuracy.reference import Reference

__all__: list[str] = []

_SAMPLES, _STARTS, _MOST_MEASURED = 20_000, 40, 150
# Results below this are not sought out, since nobody can ask 13 digits of a value that underflows.
_LEAST_RESULT = 1e-300


def shortfall(plan: Plan) -> str:
    """A sentence on the inputs for which no form can be trusted, or nothing if a search finds none."""
    if not plan.kernel.arguments:
        return ""
    rng = np.random.default_rng(0)
    drawn = plan.domain.draw(_SAMPLES, rng)
    heights = _bound(plan, drawn)
    # Each start is the highest of some trusted points that are about equally extreme.
    heights[heights > BUDGET] = -1
    groups = np.array_split(np.argsort(_extremity(drawn), kind="stable"), _STARTS)
    starts = drawn[:, [group[heights[group].argmax()] for group in groups]]
    points = np.hstack([plan.domain.climb(lambda at: _bound(plan, at), starts, 8, rng), drawn])
    arguments = plan.domain.arguments(points)
    doubtful = np.flatnonzero(
        ~np.any([plan.search.passes(form.test, arguments) for form in plan.forms], axis=0)
    )
    # The peaks come before the drawn points, many of which may have no value, and the least extreme first.
    doubtful = doubtful[np.lexsort([_extremity(points)[doubtful], doubtful >= _STARTS])]
    reference, unsure = Reference(plan.kernel, plan.kernel.outputs), None
    rest = doubtful[_MOST_MEASURED:]
    for place in (*doubtful[:_MOST_MEASURED], *rest[:: 1 + len(rest) // _MOST_MEASURED]):
        point = [values[place].item() for values in arguments]
        truth = reference.truth(point)
        if truth is None or max(map(abs, truth.values)) < _LEAST_RESULT:
            continue
        where = spelt(dict(zip(plan.domain.ranges, point, strict=True)))
        computed = in_doubles(plan.plain.values, [values[place] for values in arguments])
        gaps = reference.gaps([value.item() for value in computed], truth.values)
        if max(gaps) > TOLERANCE:
            blame = reference.blame(point, truth.bits, int(np.argmax(gaps)), False)
            return (
                f"in C, no rewrite keeps 13 digits everywhere. At {where}, {digits(max(gaps)):.1f} "
                f"of 16 are lost. {cause_in_words(blame.cause, blame.subexpression)} "
                "If that input cannot occur, say so with ranges"
            )
        unsure = unsure or where
    return (
        f"in C, 13 digits are not assured at some inputs, such as {unsure}, though no loss was found"
        if unsure
        else ""
    )


def _extremity(points: np.ndarray) -> np.ndarray:
    return np.abs(np.log(np.where(points == 0, 1, np.abs(points)))).max(axis=0)


def _bound(plan: Plan, points: np.ndarray) -> np.ndarray:
    """The least error bound among the forms, and -1 outside the formula's domain."""
    arguments, bounds = plan.domain.arguments(points), []
    for form in plan.forms:
        errors = [plan.search.analysis.bound(value).error for value in form.values]
        nodes = [error if isinstance(error, Node) else form.test.program.number(error) for error in errors]
        passes, *values = in_doubles([form.test, *nodes], arguments)
        worst = np.fmax.reduce([np.zeros(points.shape[1]), *values])
        bounds.append(np.where((passes == 1) | (worst > BUDGET), worst, np.inf))
    least = np.min(bounds, axis=0)
    return np.where(np.isfinite(least), least, -1)
