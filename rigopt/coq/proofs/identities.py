"""Identities, by `ring` or `field`.

Each is a lemma in which the atoms of the normal forms are variables. So is each irreducible factor
of a divisor, which leaves `field` with side conditions that are among the hypotheses as they stand.
Any other function's value, and each divisor, is first replaced by its normal form.
"""

from __future__ import annotations

from ...checker.kernel.exact.ratios import GENERATORS, Ratio, atoms_of
from ...checker.kernel.terms import walk
from ...expression.graph import ZERO, Node, make
from ..formulas import RATIONAL, Comparison, Unproved, replaced, variable
from .forms import Forms, PlainForms, product
from .scopes import Scope, by, chained
from .scripts import Fact, Lemma, for_all


class Identities(Scope):
    @property
    def forms(self) -> Forms:
        if self._forms is None:
            self._forms = Forms(self.session.terms, self.sides, self.shaping)
            self._shares_forms = False
        return self._forms

    def sign(self, u: Node, strict: bool = False) -> Fact:
        """That u ≥ 0, or u > 0."""
        raise NotImplementedError

    def nonzero(self, u: Node) -> Fact:
        raise NotImplementedError

    def expanded(self, t: Node, v: Node) -> Fact:
        """That a function's value t is its normal form v."""
        raise NotImplementedError

    def power_of(self, t: Node) -> Fact:
        """That a power of this root, absolute value or sine is a simpler expression."""
        raise NotImplementedError

    def equal(self, a: Node, b: Node) -> Fact:
        claim = Comparison(a, "=", b)
        if a is b:
            return by(claim, "eq_refl", a)
        return self.answer(
            claim,
            lambda: _Identity(self, PlainForms(self.session.terms), a, b).proved(),
            lambda: _Identity(self, self.forms, a, b).proved(),
        )


class _Identity:
    def __init__(self, scope: Identities, forms: Forms, a: Node, b: Node) -> None:
        self._scope, self._forms, self._claim = scope, forms, Comparison(a, "=", b)
        self._values: list[Node] = []  # of the lemma's variables
        self._names: dict[Node, Node] = {}  # for an atom or a factor, its variable
        # The lemma's hypotheses, each with the fact that meets it.
        self._replacements: list[tuple[Comparison, Fact]] = []
        self._relations: list[tuple[Comparison, Fact]] = []
        self._divisors: dict[Comparison, Fact] = {}

    def proved(self) -> Fact | None:
        a, _, b = self._claim
        nodes: list[Node] = walk([a, b], lambda t: t.args if t.op in RATIONAL else ())  # type: ignore
        divisors = {_divisor(t): None for t in nodes}
        special = [t for t in nodes if t.op not in RATIONAL or t in divisors]
        difference, *ratios = self._forms.ratios(a - b, *special)
        if difference:
            return None
        self._ratios, new = dict(zip(special, ratios, strict=True)), dict[Node, Node]()

        def image(t: Node) -> Node:
            if _is_over(t):
                return make(
                    t.op, *map(new.__getitem__, t.args[:-1]), self._over(t.args[-1]), value=t.value
                )
            if t.op in RATIONAL:
                return make(t.op, *map(new.__getitem__, t.args), value=t.value)
            return self._function(t)

        def needed(t: Node) -> tuple[Node, ...]:
            return () if t.op not in RATIONAL else t.args[:-1] if _is_over(t) else t.args

        self._overs: dict[Node, Node] = {}
        for t in walk([a, b], needed):  # type: ignore
            new[t] = image(t)  # type: ignore
        return self._by_lemma(Comparison(new[a], "=", new[b]))

    def _by_lemma(self, claim: Comparison) -> Fact:
        rules = [f"R{k}" for k in range(len(self._relations))]
        own = [variable(k) for k in range(len(self._values))]
        names = [*(f"x{k}" for k in range(len(own))), *["->"] * len(self._replacements), *rules]
        given = [*self._replacements, *self._relations, *self._divisors.items()]
        tactics = f"intros {' '.join(names)}; " * bool(names) + "intros; field"
        tactics += f" [{' '.join(rules)}]" * bool(rules) + "; repeat split; assumption."
        lemma = Lemma(for_all(own, [*(c for c, _ in given), claim]), depth=0, tactics=tactics)
        return self._scope.step(self._claim, lemma, *self._values, *(fact for _, fact in given))

    def _variable(self, value: Node) -> Node:
        self._values.append(value)
        return variable(len(self._values) - 1)

    def _atom(self, k: int) -> Node:
        t, relation = self._forms.node(k), self._forms.atoms[k].relation
        if t not in self._names:
            self._names[t] = self._variable(t)
            if relation is not None:
                power = self._scope.power_of(t)
                rest = GENERATORS[k] ** power.formula.left.value - relation
                if k in atoms_of(rest) or any(c.q != 1 for c in rest.coeffs()):
                    raise Unproved("a root with fractions in it")
                value = self._scope.equal(power.formula.right, self._forms.polynomial(rest))
                left = self._names[t] ** power.formula.left.value
                rule = Comparison(left, "=", self._polynomial(rest))
                self._relations.append((rule, chained(power, value)))
        return self._names[t]

    def _polynomial(self, p: object) -> Node:
        atoms = {self._forms.node(k): self._atom(k) for k in atoms_of(p)}
        return replaced(self._forms.polynomial(p), atoms)

    def _factor(self, f: Ratio) -> Node:
        """The variable for an irreducible factor."""
        t, polynomial = self._forms.polynomial(f.top), self._polynomial(f.top)
        if t not in self._names:
            self._names[t] = self._variable(t)
            self._relations.append(
                (Comparison(self._names[t], "=", polynomial), by(None, "eq_refl"))
            )
        self._divisors[Comparison(self._names[t], "<>", ZERO)] = self._scope.nonzero(t)
        return self._names[t]

    def _function(self, t: Node) -> Node:
        r = self._ratios[t]
        if r.lone_atom() and self._forms.node(k := min(r.atoms())) is t:
            return self._atom(k)
        if not r:
            return self._replaced(t, ZERO, self._scope.expanded(t, ZERO))
        scale, factors = r.factors()
        own = [(self._factor(f) if k < 0 else self._polynomial(f.top), k) for f, k in factors]
        return self._replaced(
            t, product(scale, own), self._scope.expanded(t, self._forms.in_factors(r))
        )

    def _over(self, d: Node) -> Node:
        if d not in self._overs:
            if not (r := self._ratios[d]):
                raise Unproved("a divisor that is 0")
            scale, factors = r.factors()
            own, v = (
                product(scale, [(self._factor(f), k) for f, k in factors]),
                self._forms.in_factors(r),
            )
            prove = self._scope.equal if d.op in RATIONAL else self._scope.expanded
            self._overs[d] = own if v is d else self._replaced(d, own, prove(d, v))
        return self._overs[d]

    def _replaced(self, t: Node, image: Node, equation: Fact) -> Node:
        self._replacements.append((Comparison(y := self._variable(t), "=", image), equation))
        return y


def _divisor(t: Node) -> Node | None:
    return t.args[-1] if t.op == "div" or (t.op == "pown" and t.value < 0) else None


def _is_over(t: Node) -> bool:
    """Whether it divides by more than a number."""
    d = _divisor(t)
    return d is not None and (d.op != "const" or not d.value)
