"""The strict sign of an expression on one side of a point a, where it may vanish or have no value.

The expression's normal form is split into factors. A factor that is 0 at a has the sign of its
derivative, and one that is not has a margin for Taylor models. A factor that has no value at a is
divided by a part of itself, so that its derivative is simpler, and is shown to grow towards a.
"""

from __future__ import annotations

from functools import partial

from ...checker.kernel.exact.ratios import GENERATORS, Polynomial, Ratio, atoms_of
from ...expression.graph import PI, ZERO, Node, make, ordered, variables_of
from ..formulas import (
    AND,
    Comparison,
    Joined,
    Unproved,
    domains,
    function,
    positive,
    replaced,
    variable,
)
from ..proofs.enclosures import DOUBLES, bisection
from ..proofs.scopes import by, first, flipped, maybe
from ..proofs.scripts import Fact, Rule
from ..proofs.signs import Signs
from .derivatives import continuous, derivable, rate_by

_MOST_STEPS, _MOST_TERMS = 40, 400


def signed(u: Node, side: int) -> Node:
    return u if side > 0 else -u


def by_bisection(scope: Signs, u: Node, x: Node, wanted: int = 0) -> tuple[int, Fact]:
    """The strict sign of u throughout the bounds of x."""
    if x not in (own := variables_of([u])):
        return _side(scope, u, wanted)
    found = bisection(scope.session.terms, u, scope.sides, x.value[1], wanted)
    has_divisor = any(c.relation == "<>" and c.left.varies for c in domains([u]))
    if found is None:
        raise Unproved("a contact at a point that has no closed form")
    is_fine = found.bits > DOUBLES and has_divisor
    if is_fine and (fact := maybe(partial(_by_factors, scope, u, x, found.side))):
        return found.side, fact
    claim = positive(signed(u, found.side))
    return found.side, scope.by_tactic(claim, found.tactic(f"x{own.index(x)}"))


def _by_factors(scope: Signs, u: Node, x: Node, side: int) -> Fact | None:
    """CoqInterval's Taylor model of a quotient is too coarse for a tiny margin."""
    for f, _ in scope.forms.ratio(u).factors()[1]:
        if (p := scope.forms.polynomial(f.top)) is u:
            return None
        if not all(scope.forms.sign(f)):
            scope.learn(by_bisection(scope, p, x)[1])
    return scope.sign(signed(u, side), True)


class Germ:
    """`scope` has a variable t between a and b, where only b is included."""

    def __init__(self, outer: Signs, a: Node, b: Node, side: int) -> None:
        self.outer, self.scope, self.a, self.b, self.side = outer, outer.child(), a, b, side
        self.t = t = self.scope.introduce()
        ends = [(a, "<", t), (t, "<=", b)] if side > 0 else [(b, "<=", t), (t, "<", a)]
        self._ends = [self.scope.assume(Comparison(*end)) for end in ends]
        self._sides: dict[Node, int] = {}
        self._steps = 0

    def side_of(self, u: Node) -> int:
        """The sign of u, which the scope then knows."""
        if u not in self._sides:
            scope = self.scope
            self._define(u)
            if not (r := scope.forms.ratio(u)):
                raise Unproved("a strict inequality whose sides are equal")
            scale, factors = r.factors()
            side = 1 if scale > 0 else -1
            for f, k in factors:
                side *= self._side_of_factor(f) ** (k % 2)
            scope.learn(scope.sign(signed(u, side), True))
            self._sides[u] = side
        return self._sides[u]

    def _define(self, u: Node) -> None:
        """Normal forms learn the signs of what stands under a root, a logarithm or `abs`."""
        scope = self.scope
        for t in ordered([u]):
            inner = [t.args[0] - t.args[1]] if t.op in ("min", "max") else []
            inner += t.args if t.op == "abs" else []
            for a, relation, b in domains([t], scope.session.zero_base)[-2:] if t.args else ():
                inner.append(a if relation == "<>" else b if a is ZERO else b - a)
            for v in inner:
                if v.varies and v not in self._sides and scope.forms.ratio(v):
                    self.side_of(v)

    def _side_of_factor(self, f: Ratio) -> int:
        scope = self.scope
        p = scope.forms.polynomial(f.top)
        if p not in self._sides:
            likely, is_strict = scope.forms.sign(f)
            known = maybe(partial(scope.sign, signed(p, likely), True)) if is_strict else None
            if likely and known:
                side, fact = likely, known
            elif self.t in ordered([p]):
                side, fact = self._by_calculus(f.top, p)
            else:
                side, fact = _side(scope, p)
            scope.learn(fact, True)
            self._sides[p] = side
        return self._sides[p]

    def _at(self, u: Node, end: Node) -> Node:
        return replaced(u, {self.t: end})

    def _continuous(self, u: Node) -> Fact | None:
        return maybe(partial(continuous, self.outer, u, self.t, self.a))

    def _by_calculus(self, polynomial: Polynomial, p: Node) -> tuple[int, Fact]:
        self._steps += 1
        if self._steps > _MOST_STEPS or len(polynomial) > _MOST_TERMS:
            raise Unproved("a contact whose derivatives grow too long")
        forms = self.scope.forms
        singular = [k for k in atoms_of(polynomial) if not self._continuous(forms.node(k))]
        if singular:
            return self._near_singularity(polynomial, p, singular[-1])
        if not maybe(partial(self.outer.equal, self._at(p, self.a), ZERO)):
            return by_bisection(self.scope, p, self.t)
        slope, f, g, rule = self._rising(p)
        start, now = self._at(f, self.a), f
        lemma, ends = (
            ("rises_after", (start, now)) if self.side > 0 else ("rises_before", (now, start))
        )
        words = function(self.t, f), function(self.t, g), self._continuous(f), rule
        rise = self.scope.step(
            Comparison(ends[0], "<", ends[1]), lemma, *words, self.t, *self._ends
        )
        side = slope * self.side
        zero = self.outer.equal(self._at(p, self.a), ZERO)
        return side, self.scope.linear(positive(signed(p, side)), rise, zero)

    def _rising(self, u: Node) -> tuple[int, Node, Node, Rule]:
        """The sign of u's slope, u with that sign, its derivative, and that this is positive."""
        scope = self.scope
        slope = self.side_of(rate_by(scope, u, self.t).value)
        own = rate_by(scope, f := signed(u, slope), self.t)
        facts = derivable(scope, f, self.t, own), scope.sign(own.value, True)
        both = by(Joined(AND, tuple(fact.formula for fact in facts)), "conj", *facts)
        return slope, f, own.value, scope.close(both)

    def _near_singularity(self, polynomial: Polynomial, p: Node, k: int) -> tuple[int, Fact]:
        forms = self.scope.forms
        atom, degree = forms.node(k), int(polynomial.degrees()[~k])
        if atom.op == "atan":
            return self._by_reciprocal(p, atom)
        leading = forms.polynomial(divmod(polynomial, GENERATORS[k] ** degree)[0])
        trailing = forms.polynomial(divmod(polynomial, GENERATORS[k])[1])
        if atom.op == "exp" and degree == 1:
            return self._by_logarithm(p, leading, atom, trailing)
        if atom.op not in ("exp", "log"):
            raise Unproved(f"a singular point of {atom.op}")
        divisors = [leading] if atom.op == "log" else [trailing, leading * atom**degree]
        return first(*(partial(self._by_growth, p, d) for d in divisors))

    def _by_reciprocal(self, p: Node, atom: Node) -> tuple[int, Fact]:
        scope, u = self.scope, atom.args[0]
        w = signed(u, own := self.side_of(u))
        value = PI / 2 - make("atan", 1 / w) if own > 0 else make("atan", 1 / w) - PI / 2
        lemma = "atan_above" if own > 0 else "atan_below"
        equation = scope.step(Comparison(atom, "=", value), lemma, scope.sign(w, True))
        side = self.side_of(other := replaced(p, {atom: value}))
        y = variable(len(scope.sides))
        claim = positive(signed(replaced(p, {atom: y}), side))
        return side, scope.rewritten(
            scope.sign(signed(other, side), True), y, claim, flipped(equation)
        )

    def _by_logarithm(self, p: Node, a: Node, atom: Node, b: Node) -> tuple[int, Fact]:
        """Of p = a·exp u + b."""
        scope, side = self.scope, self.side_of(a)
        if self.side_of(b) == side:
            witness = signed(a, side) * atom + signed(b, side)
            return side, scope.through(signed(p, side), witness, True)
        c = signed(b, -side) / signed(a, side)
        u, logarithm = atom.args[0], make("log", c)
        own = self.side_of(u - logarithm)
        lemma, gap = ("exp_above", atom - c) if own > 0 else ("exp_below", c - atom)
        order = scope.sign(u - logarithm if own > 0 else logarithm - u, True)
        scope.learn(scope.step(positive(gap), lemma, scope.sign(c, True), order))
        return side * own, scope.through(signed(p, side * own), signed(a, side) * gap, True)

    def _by_growth(self, p: Node, d: Node) -> tuple[int, Fact]:
        """If p/d moves away from 0 between b and a."""
        scope, t, b = self.scope, self.t, self.b
        below = self.side_of(d)
        side, at_b = _side(self.outer, self._at(w := p / d, b))
        slope, f, g, rule = self._rising(w)
        if slope * self.side == side:
            raise Unproved("a limit that the two sides share")
        u, v = (t, b) if self.side > 0 else (b, t)
        relations = "Rlt Rle" if self.side > 0 else "Rle Rlt"
        proofs = ["(or_intror eq_refl)", "(or_introl eq_refl)"][:: self.side]
        inside = (
            (self._ends[0], "(Rle_refl _)") if self.side > 0 else ("(Rle_refl _)", self._ends[1])
        )
        words = function(t, f), function(t, g), relations, rule, *proofs, u, v, *inside
        rise = scope.step(rising(self._at(f, u), self._at(f, v), u, v), "rises_within", *words)
        end = self._ends[self.side > 0]
        scope.learn(scope.linear(positive(signed(w, side)), rise, end, at_b))
        witness = signed(w, side) * signed(d, below)
        return side * below, scope.through(signed(p, side * below), witness, True)


def rising(fu: Node, fv: Node, u: Node, v: Node) -> Joined:
    """What `rises_within` says of two points and their values."""
    each = [Joined("->", (Comparison(u, r, v), Comparison(fu, r, fv))) for r in ("<", "=")]
    return Joined(AND, tuple(each))


def _side(scope: Signs, u: Node, wanted: int = 0) -> tuple[int, Fact]:
    sides = [wanted] if wanted else [1, -1]
    return first(*(lambda s=s: (s, scope.sign(signed(u, s), True)) for s in sides))
