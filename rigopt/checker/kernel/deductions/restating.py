"""A goal with fewer variables, simpler constraints and tighter bounds."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ..exact.polynomials import expanded, from_polynomial
from ..functions import HALF
from ..goals import Goal
from ..intervals import Rationals
from ..logic import fold
from ..operations import OPERATIONS
from ..problem import Constraint, Problem, Variable
from ..progress import pulse
from ..terms import Term, const, require, walk
from .linear import MAX_BITS, Linear, as_term, linear, rounded, summed


class Restated:
    """A problem that is simplified step by step. Each feasible point of the first stays feasible
    with its objective, and its variables have the `values` there."""

    def __init__(self, problem: Problem) -> None:
        self.variables, self.objective = list(problem.variables), problem.objective
        self.rows, self.is_exact = list(problem.constraints), not problem.equality_tol
        self.values = [Term("var", value=i) for i in range(len(self.variables))]
        self.forms: dict[Term, Linear] = {}
        self._shared: dict[Any, Term] = {}
        self._arithmetic = Rationals(64, MAX_BITS)
        ends = {i: (v.low, v.high) for i, v in enumerate(self.variables) if v.low and v.high}
        fixed = {
            i: a for i, (a, b) in ends.items() if a.op == b.op == "const" if a.value == b.value
        }
        self._substitute(fixed)

    def solve(self, k: int, i: int) -> None:
        """Constraint k is c·x + u = 0 with no x in u. So −u/c takes the place of x, and of x in
        its bounds."""
        g, relation = self.rows[k]
        require(relation == "==" and self.is_exact, "what is solved is no exact equality")
        rest = dict(linear(g, self.forms))
        value = as_term(summed((-1 / rest.pop(i), rest))) if i in rest else None
        require(value and not value.mask >> i & 1, "an equality is not linear in its variable")
        assert value
        x, (_, low, high, _) = Term("var", value=i), self.variables[i]
        self.rows[k] = const(0), "<="
        self.rows += [(low - x, "<=")] if low else []
        self.rows += [(x - high, "<=")] if high else []
        self._substitute({i: value})

    def weaken(self, k: int, side: int) -> None:
        """Drop constraint k if the side is 0. Otherwise keep that side of an exact equality."""
        g, relation = self.rows[k]
        require(not side or (relation == "==" and self.is_exact), "only an equality has two sides")
        self.rows[k] = const(0) if not side else g if side > 0 else -g, "<="

    def factor(self, k: int) -> None:
        """A polynomial gives way to a formula in its factors. For any a and b, the least of
        max(a, −b) and max(−a, b) has the sign of a·b."""
        g, relation = self.rows[k]
        p = expanded(g, len(self.variables))
        require(p is not None and (self.is_exact or relation != "=="), "a polynomial is expected")
        scale, factors = p.factor()
        parts = [(self._interned(from_polynomial(f)), power) for f, power in factors]
        if relation == "==" and parts:
            self.rows[k] = fold("min", [abs(f) for f, _ in parts]), "<="
            return
        sign, *others = [f if power % 2 else abs(f) for f, power in parts] or [const(1)]
        for f in others:
            sign = Term("min", Term("max", sign, -f), Term("max", -sign, f))
        self.rows[k] = sign if scale > 0 else -sign if scale else const(0), relation

    def _interned(self, root: Term) -> Term:
        new: dict[Term, Term] = {}
        for t in walk([root]):
            new[t] = self._made(t, new)
        return new[root]

    def _substitute(self, values: dict[int, Term]) -> None:
        """Equal terms become one, and what is exactly a rational becomes that."""
        changed = sum(1 << i for i in values) if self._shared else -1
        roots = [self.objective, *(g for g, _ in self.rows), *self.values]
        new: dict[Term, Term] = {}
        pulse()
        values = {i: self._interned(value) for i, value in values.items()}
        for t in walk(roots, lambda t: t.args if t.mask & changed or changed < 0 else ()):
            if t.op == "var" and t.value in values:
                new[t] = values[t.value]
            else:
                new[t] = self._made(t, new) if t.mask & changed or changed < 0 else t
        self.objective, self.values = new[self.objective], [new[t] for t in self.values]
        self.rows = [(new[g], relation) for g, relation in self.rows]

    def _made(self, t: Term, new: dict[Term, Term]) -> Term:
        args = [new[arg] for arg in t.args]
        if t.op == "select" and args[0].op == "const":
            return args[1] if args[0].value >= HALF else args[2]
        if args and t.op != "binder" and all(arg.op == "const" for arg in args):
            sides = [(arg.value, arg.value) for arg in args] + [t.value] * (t.value is not None)
            if (ends := OPERATIONS[t.op].value(self._arithmetic, *sides)) and ends[0] == ends[1]:
                t, args = const(ends[0]), []
        return self._shared.setdefault((t.op, t.value, *args), Term(t.op, *args, value=t.value))

    def bounded(self, rows: Sequence[Constraint]) -> tuple[list[Variable], list[Constraint]]:
        """Each row that is linear in one variable becomes its bound. The others are left."""
        variables, left = list(self.variables), list[Constraint]()
        for g, relation in rows:
            form = linear(g, self.forms)
            keys = [key for key in form if key is not None]
            if relation != "==" and len(keys) == 1 and isinstance(i := keys[0], int):
                form, strict = rounded(form, relation == "<", variables)
                end, at = "high" if form[i] > 0 else "low", -form.get(None, 0) / form[i]
                if (old := getattr(variables[i], end)) and old.op != "const":
                    left.append((g, relation))
                    continue
                room = (at - old.value) * form[i] if old else -1
                if room < 0:
                    changed: Any = {end: const(at)}
                    variables[i] = variables[i]._replace(**changed)
                left += [(g, relation)] * (strict and room <= 0)
            elif keys or not _is_met(form.get(None, Fraction(0)), relation):
                left.append((g, relation))
        return variables, left


def _is_met(value: Fraction, relation: str) -> bool:
    return relation != "<" if not value else value < 0 and relation != "=="


class Restatement(NamedTuple):
    goal: Goal | None  # None if the bounds of a variable cross
    variables: list[Variable]  # all the old ones, with their new bounds
    kept: list[int]  # those that the goal has


def restatement(goal: Goal, state: Restated, conclusion: Sequence[int] = ()) -> Restatement:
    """The goal in the variables that are left. No point is feasible if the greatest of the
    constraints of the `conclusion` fails wherever the others hold."""
    f, rows = state.objective, state.rows
    if conclusion:
        relations = {rows[k][1] for k in conclusion}
        require(relations in ({"<"}, {"<="}), "a conclusion is not of inequalities of one kind")
        f, goal = (
            fold("max", [rows[k][0] for k in conclusion]),
            Goal(goal.problem, 0, "<=" in relations),
        )
    variables, rows = state.bounded([row for k, row in enumerate(rows) if k not in conclusion])
    for _, a, b, _ in variables:
        if a and b and a.op == b.op == "const" and a.value > b.value:
            return Restatement(None, variables, [])
    terms = walk([f, *(g for g, _ in rows)])
    kept = sorted({t.value for t in terms if t.op == "var"})
    new: dict[Term, Term] = {}
    for t in terms:
        value = kept.index(t.value) if t.op == "var" else t.value
        new[t] = Term(t.op, *(new[arg] for arg in t.args), value=value)
    left = tuple((new[g], relation) for g, relation in rows)
    problem = Problem(tuple(variables[i] for i in kept), new[f], left, goal.problem.equality_tol)
    return Restatement(Goal(problem, goal.bound, goal.strict), variables, kept)


def restate(goal: Goal, hints: dict[str, Any]) -> list[Goal]:
    """Each pair of `solved` is a constraint and the variable for which it is solved. Then the
    constraints of `weakened`, each with a side, and those of `factored` are changed."""
    state = Restated(goal.problem)
    for k, i in hints["solved"]:
        state.solve(k, i)
    for k, side in hints["weakened"]:
        state.weaken(k, side)
    for k in hints["factored"]:
        state.factor(k)
    new = restatement(goal, state, hints["conclusion"]).goal
    return [new] if new else []
