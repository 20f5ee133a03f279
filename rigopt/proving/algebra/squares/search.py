"""The move: from the cheapest kind of identity to the dearest, and the step that states it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from math import lcm
from typing import Any, cast

import numpy as np

from ....checker.kernel.deductions.laws import LAWS
from ....checker.kernel.exact.ratios import Polynomial, fraction
from ....checker.kernel.terms import Term, const, walk
from ..analysis import ONE, Analysis, Step, identity, product, total
from ..supports import where_positive
from .blocks import Block, blocks, signed_terms, split
from .programs import Decomposition, Equations, cost, expanded, linear, semidefinite
from .subdivision import subdivided
from .symmetry import permuted, symmetries
from .system import Hypothesis, System, multiple, saturated, systems
from .zeros import Landscape

_SMALL, _LARGE = 120, 1500  # the cost of a semidefinite program
_FEW, _MANY = 4, 40  # pieces of a cone


def by_squares(goal: Analysis) -> Iterator[Step]:
    """One short identity."""
    yield from _steps(goal, False)


def by_many_squares(goal: Analysis) -> Iterator[Step]:
    """The same, where that takes a large program or many cases."""
    yield from _steps(goal, True)


def by_differences(goal: Analysis) -> Iterator[Step]:
    """A few cases, in each of which no coefficient is negative."""
    for search in _searches(goal):
        if not search.is_false:
            yield from filter(None, [search.subdivided(_FEW)])
            return


def by_combination(goal: Analysis) -> Iterator[Step]:
    """A linear program alone, for a goal of whose functions the laws tell something."""
    if (
        any(t.mask and t.op in ("exp", "log", "floor", "atan2") for t in walk([goal.f]))
        and len(goal.free) > 1
    ):
        searches = [s for s in _searches(goal)[-1:] if s.system.laws and not s.system.p.is_zero()]
        yield from filter(None, (search.linear(way) for search in searches for way in (0, 1)))


def is_on_a_cone(goal: Analysis) -> bool:
    """Whether the goal seems to follow from a polynomial inequality that needs no equality."""
    return any(not search.system.equalities and not search.is_false for search in _searches(goal))


def _searches(goal: Analysis) -> list[_Search]:
    if "squares" not in goal.notes:
        goal.notes["squares"] = [_Search(goal, system) for system in systems(goal)]
        goal.spend(5)
    return cast(list[_Search], goal.notes["squares"])


def _steps(goal: Analysis, dear: bool) -> Iterator[Step]:
    for search in (searches := _searches(goal)):  # which grows meanwhile
        with suppress(np.linalg.LinAlgError):
            if step := search.dear() if dear else search.cheap():
                yield step
                return
        if search.is_false and search.may_grow:
            search.may_grow = False
            searches += [_Search(goal, system, False) for system in saturated(search.system)]
        elif not (dear or search.is_false or goal.goal.strict):  # the later systems are larger
            return


class _Search:
    def __init__(self, goal: Analysis, system: System, may_grow: bool = True) -> None:
        self.may_grow = may_grow
        self.goal, self.system, self.strict = goal, system, goal.goal.strict
        self._tried: set[int] = set()
        self._explored, self._blocks = False, dict[tuple[int, int], list[Block] | None]()

    @cached_property
    def group(self) -> list[tuple[int, ...]]:
        return symmetries(self.system)

    @cached_property
    def landscape(self) -> Landscape:
        return Landscape(self.system)

    @property
    def is_false(self) -> bool:
        return not self.system.p.is_zero() and self.landscape.is_false

    def cheap(self) -> Step | None:
        system = self.system
        if system.is_evident(system.p, self.strict):
            return self._step(system, [system.term(system.p)])
        if system.p.is_zero() or self.landscape.is_false:
            return None
        return self.linear(0) or self._semidefinite(_SMALL)

    def dear(self) -> Step | None:
        if self.system.p.is_zero() or self.landscape.is_false:
            return None
        return (
            self.subdivided(_FEW)
            or self._semidefinite(_SMALL)
            or self.subdivided(_MANY)
            or self._semidefinite(_LARGE)
        )

    @cached_property
    def _ways(self) -> list[tuple[Polynomial, int]]:
        """Multipliers of p, each with the number of hypotheses that may meet in one product."""
        system, one = self.system, self.system.one
        pairs = [(g, x) for g, x in zip(system.gens, system.coordinates, strict=True) if x.weight]
        unit = lcm(*(x.weight for _, x in pairs if x.cap > 9))
        plain = [(g ** (unit // x.weight), x) for g, x in pairs if x.cap > 9]
        norm = (
            sum(g for g, _ in plain)
            if all(x.signed for _, x in plain)
            else sum(g * g for g, _ in plain)
        )
        found = [one, norm, norm**2] if plain else [one]
        if (t := system.unit) is not None:
            if system.equalities or system.inequalities:
                found = [one, t, t**2, norm, t**3, t**4]
            else:
                found += [m * t for m in found[:2] if system.degree(system.p) % 2]
        depths = range(1, min(3, len(system.inequalities)) + 1) or [0]
        return [(m, depth) for m in found for depth in depths]

    @cached_property
    def _failure(self) -> list[Hypothesis]:
        """−p, which is ≥ 0 where the goal fails. Its squares join the multiplier of p."""
        has_hypotheses = self.system.equalities or self.system.inequalities
        return [Hypothesis(-self.system.p, None)] if has_hypotheses else []

    def _blocks_of(self, way: int) -> list[Block] | None:
        (m, depth), zeros = self._ways[way], self.landscape.zeros
        if (key := (way, len(zeros))) not in self._blocks:
            self._blocks[key] = found = blocks(
                self.system, self.system.p * m, depth, zeros, self.group, self._failure
            )
            self.goal.spend(
                2 + sum(len(b.monomials) for b in found or ()) * (3 + len(zeros)) // 100
            )
        return self._blocks[key]

    def _equations(self, way: int, own: list[Block]) -> Equations | None:
        equations = Equations(self.system, self.system.p * self._ways[way][0], own, self.group)
        self.goal.spend(1 + min(equations.size, 3_000_000) // 30_000)
        return equations if hasattr(equations, "tables") else None

    def linear(self, way: int) -> Step | None:
        own = self._blocks_of(way) if way < len(self._ways) else None
        if not own or sum(len(b.basis) ** 2 for b in own) > 2500:
            return None
        equations = self._equations(way, own)
        return self._stated(way, linear(equations) if equations else None)

    def _semidefinite(self, limit: int) -> Step | None:
        too_large, spent = set[str](), self.goal.spent

        def state(own: list[Block]) -> Equations | None:
            self.goal.spend(cost(own))
            return self._equations(way, own) if self.goal.spent < spent + 3 * limit else None

        for way, (m, depth) in enumerate(self._ways if not self.landscape.is_false else ()):
            if way in self._tried or str(m) in too_large or self.goal.spent > spent + 2 * limit:
                continue
            if not self._explored and (whole := self._blocks_of(way)) is not None:
                if cost(whole) > limit * len(self.group) * 2:
                    return None
                self._explored = True
                self.goal.spend(20 + len(self.system.p) * len(self.system.gens) ** 3 // 400)
                self.landscape.explore(self.group)
                if self.landscape.is_false:
                    return None
            whole = self._blocks_of(way)
            own = [
                self._ordered(part) for block in whole or () for part in split(self.system, block)
            ]
            if whole is None or cost(own) > limit:
                if depth <= 1:
                    return None
                too_large.add(str(m))
                continue
            self._tried.add(way)
            if step := self._stated(way, semidefinite(state, own)):
                return step
        return None

    def _ordered(self, block: Block) -> Block:
        """The last polynomial of a basis gets a square to itself, which shows a strict claim."""
        if not self.strict:
            return block
        return block._replace(
            basis=sorted(block.basis, key=lambda row: self._is_nonzero(block.polynomial(row)))
        )

    def _is_nonzero(self, q: Polynomial) -> bool:
        return self.system.is_evident(q, True) or (
            len(q) == 1 and self.system.is_evident(q * q, True)
        )

    def subdivided(self, most: int) -> Step | None:
        system = self.system
        return subdivided(self.goal, system, most, lambda own: self._step(own, [own.term(own.p)]))

    def _stated(self, way: int, found: Decomposition | None) -> Step | None:
        """Each square with its images, of which equal ones are written once."""
        if found is None:
            return None
        system, count = self.system, len(self.group)
        known = {
            _shape(h.polynomial): h
            for h in (
                *signed_terms(system),
                *system.inequalities,
                *system.equalities,
                *self._failure,
            )
        }
        terms: dict[str, Term] = {}
        parts: dict[tuple[str, str], list[Any]] = {}
        cofactors: dict[str, Polynomial] = {}
        is_strict = False

        def image(h: Hypothesis, g: tuple[int, ...]) -> tuple[Hypothesis, Polynomial]:
            moved = permuted(h.polynomial, g)
            other = known.get(_shape(moved)) or known[_shape(-moved)]
            return other, moved.leading_coefficient() / other.polynomial.leading_coefficient()

        def written(q: Polynomial) -> Term:
            return terms.get(str(q)) or terms.setdefault(str(q), system.term(q))

        for weight, block, combination in found.squares:
            q = block.polynomial(expanded(combination))
            for g in self.group:
                factors, share, moved = list[Hypothesis](), weight / count, permuted(q, g)
                for other, ratio in (image(h, g) for h in block.factors):
                    factors, share = [*factors, other], share * ratio
                key = (
                    str(sorted(str(h.polynomial) for h in factors)),
                    str(moved * (1 if moved.leading_coefficient() > 0 else -1)),
                )
                if key not in parts:
                    own = [
                        (c, written(permuted(block.polynomial(row), g))) for c, row in combination
                    ]
                    root = total(
                        [u if c == 1 else -u if c == -1 else fraction(c) * u for c, u in own]
                    )
                    root = written(moved) if len(q) <= len(own) + 2 else root
                    parts[key] = [0, *(h.term for h in factors if h.term is not ONE), root**2]
                    is_strict |= all(h.strict for h in factors) and self._is_nonzero(moved)
                parts[key][0] += share
        for h, m in found.multiples:
            for g in self.group:
                other, ratio = image(h, g)
                name = _shape(other.polynomial)
                cofactors[name] = permuted(m, g) * ratio / count + cofactors.get(name, 0)
        m = self._ways[way][0]
        is_unit = system.unit is not None and m == system.unit ** system.degree(m)
        summands, lifts = list[Term](), [ONE if is_unit else system.term(m) ** 1] * bool(way)
        for c, *held in parts.values():
            side = summands if None not in held else lifts
            side.append(product([const(fraction(c)), *filter(None, held)]))
        summands += [
            multiple(system, q, known[name]) for name, q in cofactors.items() if known[name].term
        ]
        return self._step(system, summands, lifts) if is_strict or not self.strict else None

    def _step(self, system: System, summands: list[Term], lifts: Sequence[Term] = ()) -> Step:
        """The summands add up to p times the sum of the lifts, if there are any."""
        lift = [total(lifts)] if lifts else []
        parts = [
            product([*system.outer, total(summands)]),
            *(product([*lift, u]) for u in system.rest),
        ]
        whole, shared = total(parts), self.goal.facts.shared
        used = set(walk([shared(whole)])) if system.laws else set()
        laws = [law for law in system.laws if shared(LAWS[law.name](law.term).conclusion) in used]
        step = Step(identity(whole, system.lemmas, product([*system.multiplier, *lift]), laws=laws))
        return where_positive(self.goal, lifts[0], step) if lifts else step


def _shape(q: Polynomial) -> str:
    return str(q / abs(q.leading_coefficient()))
