"""Moves that lose nothing: solving equalities, and making bounds of constraints."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ...checker.kernel.deductions.facts import Facts
from ...checker.kernel.deductions.substitution import solution
from ...checker.kernel.exact.ratios import Ratio
from ...checker.kernel.goals import Goal
from ...checker.kernel.problem import Constraint, Problem, Variable
from ...checker.kernel.terms import Rejected, Term, const, substitute, walk
from .analysis import ONE, Analysis, Step, hints, is_rational, variable, variables_in
from .sampling import box_of

_DIGITS = 1 << 20  # the denominator of a bound that is rounded


def change(meanings: Sequence[Term], new: Problem, factor: Term = ONE) -> Step:
    rows = [[u, v.low, v.high] for u, v in zip(meanings, new.variables, strict=True)]
    parts = {"objective": new.objective, "constraints": new.constraints, "factor": factor}
    return Step(hints("change", variables=rows, **parts))


def by_equality(goal: Analysis) -> Iterator[Step]:
    """Solve one equality: for a root, if it defines one, so that the other bounds stay simple."""
    ways = []
    for k, (h, relation) in enumerate(goal.problem.constraints):
        for i in variables_in(h.mask) if relation == "==" else ():
            with suppress(Rejected):
                value = solution(goal.facts, h, i)
                has_root = any(t.op in ("sqrt", "powr", "root") for t in (value, *value.args))
                v = goal.problem.variables[i]
                ends = sum(end is not None for end in (v.low, v.high))
                ways.append((not has_root, ends, len(walk([value])), k, -i))
    if ways and not goal.problem.equality_tol:
        *_, k, i = min(ways)
        yield Step({"rule": "eliminate", "constraint": k, "variable": -i})


def by_solving(goal: Analysis) -> Iterator[Step]:
    """`by_equality`, where the goal stays rational."""
    for step in by_equality(goal) if is_rational(goal.f) else ():
        h, _ = goal.problem.constraints[step.hints["constraint"]]
        if is_rational(solution(goal.facts, h, step.hints["variable"])):
            yield step


def by_sign_of_root(goal: Analysis) -> Iterator[Step]:
    """An equality that has a variable only in its square is solved for each sign in turn."""
    for h, relation in goal.problem.constraints:
        for i in variables_in(h.mask) if relation == "==" else ():
            x = variable(i)
            rows = (*goal.problem.constraints, (x, "<="))
            with suppress(Rejected):
                solution(Facts(replace(goal.problem, constraints=rows)), h, i)
                yield Step(hints("branch", term=x))
                return


def by_bounds(goal: Analysis) -> Iterator[Step]:
    """Tighten the bounds, put in the variables that they fix, and drop what then says nothing."""
    problem, facts = goal.problem, goal.facts
    if problem.equality_tol and any(relation == "==" for _, relation in problem.constraints):
        return
    variables = _tightened(goal)
    box = box_of(problem)  # a variable is put in only once its bounds show that it is fixed
    values = [variable(i) for i in range(len(variables))]
    for i, v in enumerate(variables):
        if v.low and v.high and box[0, i] == box[1, i] and facts.shows(v.low - v.high):
            values[i] = v.low
    ends: list[Constraint] = [
        (-gap, "<")
        for x, v in zip(values, variables, strict=True)
        for gap in ([x - v.low] if v.low else []) + ([v.high - x] if v.high else [])
        if x.mask and any(strict for _, strict in facts.known) and facts.shows(gap, True)
    ]
    plain = Facts(Problem(tuple(variables), const(0), tuple(ends), Fraction(0)))
    rows = [(g, r) for g, r in problem.constraints if r == "==" or not plain.shows(-g, r == "<")]
    f, *terms = substitute([goal.f, *(g for g, _ in rows + ends)], values)
    rows = [(g, relation) for g, (_, relation) in zip(terms, rows + ends, strict=True)]
    used = f.mask or (1 << len(variables)) - 1
    for g, _ in rows * 2:
        used |= g.mask if g.mask & used else 0
    for mask in dict.fromkeys((f.mask, used)):  # first without the hypotheses on other variables
        kept = variables_in(mask)
        inside = [(g, relation) for g, relation in rows if not g.mask & ~mask]
        renamed = [variable(kept.index(i) if i in kept else 0) for i in range(len(variables))]
        objective, *terms = substitute([f, *(g for g, _ in inside)], renamed)
        constraints = tuple((g, r) for g, (_, r) in zip(terms, inside, strict=True))
        new = Problem(tuple(variables[i] for i in kept), objective, constraints, Fraction(0))
        trial = Analysis(Goal(new))
        if mask != used and (
            trial.seems_false() or (goal.goal.strict and (not mask or trial.touches()))
        ):
            continue
        fewer = len(kept) < len(variables) or len(inside) < len(problem.constraints)
        if fewer or tuple(variables) != problem.variables:
            yield change([variable(i) for i in kept], new)
        return


def _tightened(goal: Analysis) -> list[Variable]:
    """By each hypothesis that is linear in a variable: exactly, if it has no other."""
    forms, variables = goal.facts.forms, list(goal.problem.variables)
    box = box_of(goal.problem)
    for p, _ in forms.facts:
        for i in variables_in(goal.term(p).mask):
            parts = goal.linear(Ratio(forms, p), i)
            side, nonzero = forms.sign(parts[0]) if parts else (0, False)
            if not parts or not side or not nonzero:
                continue
            end = (-parts[1] / parts[0]).term()
            at, old = forms.enclose(end)[side < 0], box[int(side < 0), i]
            if not abs(at) < 1e300:
                continue
            if end.mask:  # then a small gain is not worth another step
                end = const(at := rounded(at, -side))
                gain = 0.1 * min(box[1, i] - box[0, i], 1 + abs(at))
            else:
                gain = 1e-14 * abs(at)
            if side * (float(at) - old) > gain:
                box[int(side < 0), i] = at
                variables[i] = _with_end(variables[i], side > 0, end)
    return variables if goal.is_algebraic() else _within_samples(goal, variables, box)


def _within_samples(goal: Analysis, variables: list[Variable], box: np.ndarray) -> list[Variable]:
    """A curved hypothesis that keeps the samples close together suggests a finite bound."""
    curved = 0
    for p, _ in goal.facts.forms.facts:
        curved |= goal.term(p).mask if p.total_degree() > 1 else 0
    for i in variables_in(curved):
        for side, key in ((0, "low"), (1, "high")):
            if np.isinf(box[side, i]) and goal.points.shape[1] > 100:
                far = float(abs(goal.points[i]).max())
                end = const(rounded(1.25 * far, 1, 8) * (1 if side else -1))
                gap = end - variable(i) if side else variable(i) - end
                if (
                    far < 10
                    and not Analysis(Goal(replace(goal.problem, objective=gap))).seems_false()
                ):
                    variables[i] = _with_end(variables[i], key == "low", end)
    return variables


def rounded(x: Fraction | float, side: int, denominator: int = _DIGITS) -> Fraction:
    """The number itself if it is short, and otherwise a short one on that side of it."""
    q = Fraction(x)
    if q.denominator <= denominator:
        return q
    return side * Fraction(-(-side * q * denominator // 1), denominator)


def _with_end(variable: Variable, is_low: bool, end: Term) -> Variable:
    return variable._replace(low=end) if is_low else variable._replace(high=end)
