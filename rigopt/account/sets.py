"""The accounts of a front, of the roots of a system, and of a paving."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from ..checker.kernel.intervals import Box
from ..checker.kernel.points import Point
from ..checker.kernel.problem import read_bound, read_rational
from ..checker.kernel.roots import enclosure
from ..typesetting import notation as n
from . import points, searches
from .document import Account, Paragraph
from .prose import Part, Prose, counted, say, sentences, series
from .subject import Subject

_MOST_ROOTS = 10
_LISTING = 5  # the method that leaves a box to the answer's lists


def _search(subject: Subject, purpose: str, rest: str) -> Prose:
    problem, searched = subject.problem, subject.grounds.searched.get(0)
    if searched is None:
        return say(f"Interval evaluation {purpose}.")
    dimension = len(problem.variables) - problem.for_all
    removed = searched.removed and {k: v for k, v in searched.removed.items() if k != _LISTING}
    start = f"{searches.search(searched.removed, dimension)} {purpose}."
    return sentences(start, searches.shares(removed, dimension, rest))


def _account(subject: Subject, statement: list[Paragraph], proof: list[Part]) -> Account:
    return subject.account(statement, [Paragraph(sentences(part)) for part in proof if part])


def front(subject: Subject) -> Account:
    problem, listed, eps = subject.problem, subject.claim["front"], subject.claim["eps"]
    given, objectives = subject.conditions(range(len(problem.variables))), list[Part]()
    for f, is_maximized in problem.objectives:
        formula = subject.written(lambda: subject.scope.value(f), "a function too long to show")  # noqa: B023
        objectives.append(say("maximize {}" if is_maximized else "minimize {}", formula))
    task = say("Over the points with {}, {}.", given, series(objectives))
    count = counted(len(listed), "listed point")
    feasible = f"The {count} {'is' if len(listed) == 1 else 'are'} feasible."
    proof: list[Part] = [
        "Evaluation at each listed point shows that it is feasible, and at least as good as its "
        "listed values." * bool(listed)
    ]
    if eps is None:
        claim = sentences(feasible, "Nothing is proved of the other points.")
    elif not listed:
        claim, proof = (
            say("No point is feasible."),
            [_search(subject, "finds no feasible point", "was empty")],
        )
    else:
        tolerances = series([n.number(read_rational(e)) for e in eps])
        claim = say(
            "{} For every feasible point, one of them is worse by at most {} in the objectives, "
            "in that order.",
            feasible,
            tolerances,
        )
        purpose = "shows that a listed point is that good for each other feasible point"
        proof.append(_search(subject, purpose, "was covered by points that were found later"))
    return _account(subject, [Paragraph(sentences(task, claim))], proof)


def roots(subject: Subject) -> Account:
    problem, claim = subject.problem, subject.claim
    found = [zero for zero in claim["zeros"] if not zero.get("excluded")]
    given, unknown = subject.conditions(range(len(problem.variables))), len(claim["unknown"])
    count = f"{'at least' if unknown else 'exactly'} {counted(len(found), 'solution')}"
    count = count if found else "no known solution" if unknown else "no solution"
    boxes = counted(unknown, "box that is listed as unknown", "boxes that are listed as unknown")
    others = f"Any other lies in {'the ' * (unknown > 1)}{boxes}." * bool(unknown)
    statement = [Paragraph(sentences(say(f"The system {{}} has {count}.", given), others))]
    boxes_of_roots = sorted(enclosure(Point(problem, zero["point"])) for zero in found)
    shown = boxes_of_roots[: subject.most(_MOST_ROOTS)]
    statement += [Paragraph(_root(subject, box), 1, "•") for box in shown]
    if more := len(found) - len(shown):
        statement.append(Paragraph(say(f"The answer lists the other {more:,}."), 1, "•"))
    proof: list[Part] = [_existence(found)]
    if claim.get("polynomial"):
        zeros = (
            counted(len(claim["zeros"]), "distinct real zero") if claim["zeros"] else "no real zero"
        )
        proof.append(f"The roots are those of a polynomial, and exact isolation finds {zeros}.")
    else:
        if any(low != high for zero in found for box in zero["regions"] for low, high in box):
            proof.append("Enclosures of the derivatives show that there is no other one nearby.")
        purpose = "finds none anywhere else" if found or unknown else "finds no solution"
        proof.append(_search(subject, purpose, "lies in the listed boxes"))
    if excluded := len(claim["zeros"]) - len(found):
        proof.append(f"Of the zeros of the equations, {excluded:,} break a bound or a constraint.")
    return _account(subject, statement, proof)


def _root(subject: Subject, box: Box) -> Prose:
    sides = [
        points.valued(subject.scope.variable(i), (Fraction(low), Fraction(high)), 12)
        for i, (low, high) in enumerate(box)
    ]
    return series(sides, most=subject.most(4))


def _existence(found: list[dict[str, Any]]) -> str:
    solved = sum(bool(zero["solved"]) for zero in found)
    ways = ["Krawczyk's test on a small box"] * bool(solved)
    ways += ["exact evaluation"] * (solved < len(found))
    return (
        f"{'Each of these' if found[1:] else 'It'} is shown to exist by {' or by '.join(ways)}."
        * bool(found)
    )


def paving(subject: Subject) -> Account:
    problem = subject.problem
    count = len(problem.variables) - problem.for_all
    lower, upper = read_bound(subject.claim["lower"]), read_bound(subject.claim["upper"])
    measure = {1: "length", 2: "area"}.get(count, "volume")
    bounds = points.interval((lower, upper), points.digits_to_tell(lower, upper, least=4))
    statement = say(f"The {measure} of the set of {{}} lies in {{}}.", subject.feasible(), bounds)
    proof: list[Part] = [
        f"The lower bound is the {measure} of the boxes in which the conditions hold throughout. "
        "The upper bound adds the boxes that are not decided.",
        _search(subject, "sorts the rest", "is not decided"),
    ]
    return _account(subject, [Paragraph(statement)], proof)
