"""Which equalities to solve, which constraint to conclude, and the way back of a point."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from fractions import Fraction
from functools import partial

from ...certificate.derivation import Derivation
from ...checker.kernel.deductions.linear import Linear, linear
from ...checker.kernel.deductions.restating import Restated, restatement
from ...checker.kernel.exact.polynomials import expanded
from ...checker.kernel.goals import Goal
from ...checker.kernel.problem import Variable
from ...checker.kernel.terms import Term, walk
from ..points.numbers import side_of, simple_within, simplest, values_at
from ..points.solving import solvable, solve_all


class Restating:
    """A goal with its equalities solved, as far as that loses nothing. It may be the goal of a
    premise `above`."""

    def __init__(self, goal: Goal, solves: bool = True, above: Premise | None = None) -> None:
        self.goal, self.state, self.above = goal, Restated(goal.problem), above
        self.fixes = any(value.op == "const" for value in self.state.values)
        self.solved = solve_all(self.state, self._rank) if solves else []
        self.work = len(walk(g for g, _ in self.state.rows)) * (4 + len(self.solved) / 4) / 200

    def _rank(self, form: Linear, i: int) -> tuple[float, ...] | None:
        """An integer is solved for only where its value is whole. A variable that lacks bounds
        leaves no constraint behind."""
        variables, keys = self.state.variables, [key for key in form if key is not None]
        if variables[i].integer:
            is_whole = all(isinstance(key, int) and variables[key].integer for key in keys)
            if not is_whole or any((c / form[i]).denominator != 1 for c in form.values()):
                return None
        bounds = sum(end is not None for end in variables[i][1:3])
        return len(keys) > 1, bounds, len(keys), -i

    def polynomials(self) -> dict[int, bool]:
        """The constraints that are polynomials and not linear, each with whether it has factors."""
        state, found = self.state, {}
        for k, (g, relation) in enumerate(state.rows):
            is_curved = any(isinstance(key, Term) for key in linear(g, state.forms))
            if is_curved and (relation != "==" or state.is_exact):
                p = expanded(g, len(state.variables))
                if p is not None:
                    found[k] = sum(power for _, power in p.factor()[1]) != 1
        return found

    def plans(
        self, most: int, core: Sequence[int] | None = None
    ) -> Iterator[Callable[[], Premise]]:
        """Ways to show that the constraints of the core have no point. An inequality that is to be
        proved gives the tactics more to work on than a set that is to be empty."""
        rows, forms = self.state.rows, self.state.forms
        dropped = [(k, 0) for k in range(len(rows)) if core is not None and k not in core]
        sizes = {
            k: len(walk([g]))
            for k, (g, _) in enumerate(rows)
            if g.mask and (k, 0) not in dropped
            if g.mask.bit_count() > 1 or not solvable(linear(g, forms))
        }
        longest = sorted(sizes, key=lambda k: -sizes[k])
        plans = [([k], dropped) for k in longest if rows[k][1] != "=="][:most]
        plans.insert(1, ([], dropped))
        for k in [k for k in longest if rows[k][1] == "==" and self.state.is_exact][:1]:
            plans.insert(2, ([k], [*dropped, (k, self._side(k))]))
        return (partial(Premise, self, *plan) for plan in plans)

    def _side(self, k: int) -> int:
        """The side of an equality that fails at some point inside the bounds."""
        point = []
        for low, high in map(side_of, self.state.variables):
            if math.inf in (-low, high):
                point.append(
                    simplest(
                        *(x + k if abs(x) < math.inf else x for x, k in ((low, 1), (high, -1)))
                    )
                )
            else:
                point.append((4 * low + 3 * high) / 7)
        values = values_at([self.state.rows[k][0]], point)
        return -1 if values and values[0] < 0 else 1


class Premise:
    """The goal that is left, or None if nothing is."""

    def __init__(
        self,
        restating: Restating,
        conclusion: Sequence[int] = (),
        weakened: Sequence[tuple[int, int]] = (),
        factored: Sequence[int] = (),
    ) -> None:
        state, self._above = copy(restating.state), restating.above
        self.is_weakened = bool(weakened)
        state.rows, self._values = list(state.rows), state.values
        for k, side in weakened:
            state.weaken(k, side)
        for k in factored:
            state.factor(k)
        self.goal, self._variables, self._kept = restatement(restating.goal, state, conclusion)
        self._hints = {
            "rule": "restate",
            "solved": restating.solved,
            "weakened": list(map(list, weakened)),
            "factored": list(factored),
            "conclusion": list(conclusion),
        }

    def derivation(self, *premises: Derivation) -> Derivation:
        own = Derivation(hints=self._hints, premises=premises)
        return self._above.derivation(own) if self._above else own

    def carried_back(self, point: Sequence[Fraction | None]) -> list[Fraction] | None:
        """The same point in the first variables. A coordinate that is None may have any value."""
        given = dict(zip(self._kept, point, strict=True))
        whole = [_or_any(given.get(i), v) for i, v in enumerate(self._variables)]
        own = values_at(self._values, whole)
        return self._above.carried_back(own) if self._above and own is not None else own


def _or_any(x: Fraction | None, variable: Variable) -> Fraction:
    return simple_within(variable) if x is None else x
