"""From a goal of the kernel to a scope with its hypotheses, and back."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import inf

from ..checker.kernel.goals import Goal
from ..checker.kernel.problem import Constraint, Problem, Variable
from ..expression.graph import ZERO, Node, const, make
from .formulas import FALSE, Comparison, Formula, domains, integer, leaves, variable
from .proofs.cases import constraints, supposing
from .proofs.scopes import Session
from .proofs.scripts import Fact, Rule
from .proofs.signs import Signs


def _rows(session: Session, problem: Problem) -> list[Formula]:
    """The bounds, the integers and the constraints."""
    node, found = session.terms.node, list[Formula]()
    for i, v in enumerate(problem.variables):
        low, high = session.terms.side(v)
        ends = (low, variable(i)), (variable(i), high)
        found += [Comparison(a, "<=", b) for a, b in ends if a and b]
        found += [integer(variable(i))] * v.integer
    for g, relation in problem.constraints:
        if relation == "==" and problem.equality_tol:
            found.append(Comparison(make("abs", node(g)), "<=", const(problem.equality_tol)))
        else:
            found.append(Comparison(node(g), relation.replace("==", "="), ZERO))
    return found


def stated(session: Session, goal: Goal) -> tuple[list[Formula], Formula]:
    """Its hypotheses and its conclusion."""
    rows, f = _rows(session, goal.problem), session.terms.node(goal.problem.objective)
    conditions = domains([f, *(u for row in rows for u in leaves(row))], session.zero_base)
    hypotheses = [*rows, *(c for c in conditions if c.left.varies or c.right.varies)]
    bound = goal.bound
    conclusion = (
        FALSE if bound == inf else Comparison(const(bound), "<" if goal.strict else "<=", f)
    )
    return list(dict.fromkeys(hypotheses)), conclusion


def opened(session: Session, count: int, hypotheses: Sequence[Formula]) -> Signs:
    scope = Signs(session)
    for _ in range(count):
        scope.introduce()
    for hypothesis in hypotheses:
        scope.assume(hypothesis)
    return scope


def conditional(scope: Signs, problem: Problem, goal: Goal, rule: Rule) -> Fact:
    """A goal in the scope's variables, under the bounds and constraints that the problem lacks."""
    old = _rows(scope.session, problem)
    rows = [row for row in _rows(scope.session, goal.problem) if row not in old]
    return supposing(scope, list(dict.fromkeys(rows)), lambda inner: inner.use(rule))


def as_goal(scope: Signs, conclusion: Formula) -> Goal:
    """Of a comparison by < or ≤, or of `False`. A goal's domain goes without saying."""
    term, given = scope.session.terms.term, [fact.formula for fact in constraints(scope)]
    sides = [u for formula in (conclusion, *given) for u in leaves(formula)]
    variables = tuple(
        Variable(
            f"x{i}",
            term(low) if low else None,
            term(high) if high else None,
            integer(x) in scope.known,
        )
        for i, (x, (low, high)) in enumerate(zip(scope.variables, scope.sides, strict=True))
    )
    implied, rows = domains(sides, scope.session.zero_base), list[Constraint]()
    for a, relation, b in (c for c in given if c not in implied or c.right.op == "var"):
        g: Node = a if b is ZERO else -b if a is ZERO else a - b
        g, relation = (-make("abs", g), "<") if relation == "<>" else (g, relation)
        rows.append((term(g), "==" if relation == "=" else relation))  # type: ignore[arg-type]
    if not isinstance(conclusion, Comparison):
        return Goal(Problem(variables, term(ZERO), tuple(rows), Fraction(0)), inf)
    a, relation, b = conclusion
    f, bound = (b, a.value) if a.op == "const" else (b - a, 0)
    return Goal(Problem(variables, term(f), tuple(rows), Fraction(0)), bound, relation == "<")
