"""The account of `prove`: a proof, a counterexample, or how far it got."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from ..checker.kernel import logic
from ..checker.kernel.deductions.conditions import inner
from ..checker.kernel.deductions.facts import Facts
from ..checker.kernel.goals import claimed_goals
from ..checker.kernel.points import Point
from ..checker.kernel.terms import JUNCTIONS, Rejected, Term, const, needed
from ..typesetting import notation as n
from ..typesetting.formulas import TooLong
from . import points
from .claims import claim_of
from .document import Account, Paragraph
from .prose import Part, Prose, code, counted, say, sentences, series
from .scope import below
from .shortening import shorten
from .steps import Step, steps_of
from .subject import Subject, capitalized
from .telling import Node, numbered, tally

_EXACT = 50  # characters of a counterexample's coordinate that is not rounded
_MOST_PARTS = 8  # of a claim, that a page tells one by one


def account(subject: Subject) -> Account:
    if subject.claim["status"] in ("refuted", "undefined"):
        return _refutation(subject)
    steps = steps_of(claimed_goals(subject.problem, subject.claim), subject.grounds)
    is_proved = subject.claim["status"] == "proved"
    statement = [Paragraph(_statement(subject, is_proved))]
    if not is_proved:
        return subject.account(statement, _progress(subject, steps), is_proved=False)
    if not subject.has_proof:
        return subject.account(statement, [])
    if shorten(steps):
        subject.notes.append(
            "An identity here is shorter than the solver's proof, and was confirmed exactly."
        )
    return subject.account(statement, _proof(subject, steps, statement))


def _statement(subject: Subject, is_proved: bool) -> Prose:
    problem, scope = subject.problem, subject.scope
    claim: Part = "the stated inequality, which is too long to show, holds"
    with suppress(TooLong):
        claim = scope.condition(problem.objective)
        claim = scope.asserts(claim) if is_proved else claim
    given = subject.conditions(range(len(problem.variables)))
    if is_proved:
        return say("For {}, we have {}.", given, claim) if given.text else say("{}.", claim)
    return (
        say("The claim is that, for {}, {}.", given, claim)
        if given.text
        else say("The claim is {}.", claim)
    )


def _proof(subject: Subject, steps: list[Step], statement: list[Paragraph]) -> list[Paragraph]:
    """The claim's own goals come first, and then those of its domain."""
    main = [step for step in steps if not step.goal.partial]
    plain = [step for step in steps if step.goal.partial and _is_plain(step)]
    domain = [step for step in steps if step.goal.partial and step not in plain]
    nodes = [_node(subject, step) for step in [*main, *domain][: subject.most(_MOST_PARTS)]]
    subject.fill(nodes, [*statement, *statement])
    if main[1:]:
        proof = [
            Paragraph(say("We show each part of the claim.")),
            *numbered(nodes[: len(main)], 1),
        ]
    else:
        start = say("We show that {}.", nodes[0].claim.as_clause())
        proof = list(nodes[0].paragraphs(start, 0, "", ""))
    for node in nodes[len(main) :]:
        term = subject.written(
            partial(subject.scope.value, node.step.goal.partial or const(0)), "a term"
        )
        start = say("For {} to be defined, we need that {}.", term, node.claim.as_clause())
        proof += node.paragraphs(start, 0, "", "D")
    if rest := [*main, *domain][len(nodes) :]:
        how = (
            say("takes {}", work)
            if (work := tally(rest)).text
            else "follows by interval evaluation"
        )
        proof.append(Paragraph(say(f"The rest, in {counted(len(rest), 'part')}, {{}}.", how)))
    if any(step.goal.problem.objective.mask for step in plain):
        other = " other" * bool(domain)
        proof.append(Paragraph(say(f"The hypotheses ensure that every{other} term is defined.")))
    return proof


def _node(subject: Subject, step: Step) -> Node:
    scope, claim = claim_of(step, subject.scope, None)
    return Node(step, scope, claim, subject.is_full, is_main=not step.goal.partial)


def _is_plain(step: Step) -> bool:
    """Whether it follows from the bounds, or from the signs that the hypotheses give."""
    goal = step.goal
    with suppress(Rejected, RecursionError):
        bare = replace(goal.problem, objective=const(0))
        return step.is_evident or Facts(bare).shows(inner(goal.problem.objective), goal.strict)
    return False


def _refutation(subject: Subject) -> Account:
    problem, scope, status = subject.problem, subject.scope, subject.claim["status"]
    witness = subject.claim["witness"]
    point = Point(problem, witness["point"], witness.get("zeros"))
    claim = subject.written(lambda: scope.condition(problem.objective), "as stated")
    given = subject.conditions(range(len(problem.variables)))
    fate = "false" if status == "refuted" else "undefined"
    statement = say(f"The claim {{}} is {fate}.", claim)
    proof = []
    if point.terms:
        statement = say(f"The claim {{}} is {fate} at some point with {{}}.", claim, given)
        take = "Take a point near {}." if point.ranges else "Take {}."
        meets = "The hypotheses hold there." * bool(problem.constraints)
        if witness["solved"] or witness.get("zeros"):
            meets = "Krawczyk's test shows that there is one at which the hypotheses hold exactly."
        proof.append(
            sentences(say(take, points.shown(scope, point, subject.is_full, _EXACT)), meets)
        )
    found = _sides(subject, point) if status == "refuted" else _undefined(subject, point)
    proof += list(found)[: subject.most(4)] or [say("The claim is shown to fail there.")]
    return subject.account([Paragraph(statement)], list(map(Paragraph, proof)))


def _sides(subject: Subject, point: Point) -> Iterator[Prose]:
    """Both sides of each comparison that fails."""
    scope = subject.scope
    for t in _comparisons(subject.problem.objective):
        a, b, gap = points.values(point, [*t.args, t.args[0] - t.args[1]])
        if not (a and b and gap) or point.decide(t) != [False]:
            continue
        digits, facts = points.digits_to_tell(a[0], b[0]) if gap[0] > 0 else 6, list[Part]()
        for side, value, word in zip(t.args, (a, b), ("smaller", "greater"), strict=True):
            try:
                fact = points.valued(scope.value(side), value, digits)
                facts += [points.asserted(scope, point, fact)] * (side.op not in ("const", "var"))
            except TooLong:
                facts.append(
                    points.valued(n.words(f"the side that should be {word}"), value, digits)
                )
        verdict = say("So the inequality fails.")
        if gap[0] > 0:
            verdict = say("So the inequality fails, by at least {}.", below(gap[0], 2))
        elif point.decide(Term("le", *t.args)) == [True]:
            verdict = say("So the two sides are equal, and the strict inequality fails.")
        yield sentences(say("Then {}.", series(facts)) if facts else "", verdict)


def _comparisons(claim: Term) -> list[Term]:
    atoms = [atom for atom in logic.atoms(claim) if atom.op not in JUNCTIONS]
    return [t for atom in atoms for t in logic.connectives(atom) if t.op in ("le", "lt")]


def _undefined(subject: Subject, point: Point) -> Iterator[Prose]:
    """The innermost term that has no value."""
    scope, sides = (
        subject.scope,
        [a for t in _comparisons(subject.problem.objective) for a in t.args],
    )
    for term, guards in needed(sides):
        if term.op not in logic.DOMAINS or not point.is_undefined(term):
            continue
        if all(point.decide(c if taken else 1 - c) == [True] for c, taken in guards):
            with suppress(TooLong):
                facts = [
                    points.asserted(scope, point, points.valued(scope.value(arg), x, 6))
                    for arg, x in zip(term.args, points.values(point, term.args), strict=True)
                    if x and arg.mask and arg.op != "var"
                ]
                since = say(", since {}", series(facts)) if facts else ""
                yield say("Then {} has no value{}.", scope.value(term), since)
                return
    yield say("Then a term of the claim has no value.")


def _progress(subject: Subject, steps: list[Step]) -> list[Paragraph]:
    """What is proved, what is left, and what to try."""
    steps = [step for step in steps if step.goal.problem.objective.mask or not step.is_evident]
    done = [step for step in steps if step.is_proved]
    left = [step for step in steps if not step.is_proved]
    lines = [say("Nothing is refuted.")]
    if done:
        parts = f"{len(done):,} of the {len(steps):,} things that the claim needs"
        lines = [
            say(f"Nothing is refuted, and {parts} {'is' if len(done) == 1 else 'are'} proved.")
        ]
        if all(step.is_proved for step in steps if step.goal.partial):
            lines += [say("Every term is defined.")] * any(step.goal.partial for step in steps)
    found = [Paragraph(sentences(*lines))]
    for step in left[: subject.most(3)]:
        assert step.searched
        node, lower = _node(subject, step), step.searched.lower
        wanted = node.claim.as_rest()._replace(assertions=())
        known = say("No lower bound is known for it.")
        if lower > -math.inf:
            with suppress(TooLong):
                f = node.scope.value(step.goal.problem.objective)
                bound = node.scope.asserts(n.relation(f, "≥", below(lower, 3)))
                known = say("What is proved is only that {} wherever it is defined.", bound)
        found.append(Paragraph(sentences(wanted, known)))
    near = [
        n.relation(subject.scope.variable(i), "≈", n.decimal(f"{x:.9g}"))
        for i, x in enumerate((subject.remarks.near or ())[: len(subject.problem.variables)])
    ]
    place = say("The trouble is near {}.", series(near, most=subject.most(8))) if near else ""
    why = sentences(capitalized(subject.remarks.message), place)
    return [*found, Paragraph(why), Paragraph(_advice(subject, left))]


def _advice(subject: Subject, left: list[Step]) -> Prose:
    message, problem, tips = subject.remarks.message, subject.problem, list[Part]()
    if "limit" in message or "interrupted" in message:
        kind = "memory_limit" if "memory" in message else "time_limit"
        tips.append(
            say("allow more with {}, and keep the work with {}", code(kind), code("checkpoint"))
        )
    if any(step.goal.partial for step in left):
        tips.append("add a hypothesis that keeps the term inside its domain")
    if any(step.goal.strict and not step.goal.partial for step in left):
        tips.append("allow equality, if the two sides touch")
    if any(v.low is None or v.high is None for v in problem.variables):
        tips.append("give every variable finite bounds")
    if not all(step.goal.partial for step in left):
        tips.append("prove it with a small margin, by adding 1e-6 to the greater side")
    if subject.remarks.near:
        tips.append("leave out a neighbourhood of that point, and treat it by hand")
    return (
        say("What to try: " + "; or ".join(["{}"] * len(tips)) + ".", *tips)
        if tips
        else say("Try a smaller box.")
    )
