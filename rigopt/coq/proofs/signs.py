"""Signs of expressions, found as the kernel finds them: by parts, by normal forms, by enclosures.

A normal form only suggests a *witness*, which is an equal expression whose sign its parts show.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import islice, product
from math import inf

from ...checker.kernel.exact.ratios import GENERATORS, Polynomial, Ratio, atoms_of, fraction
from ...checker.kernel.terms import walk
from ...expression.graph import ONE, PI, ZERO, Node, const, make, ordered, total, variables_of
from ..formulas import (
    AND,
    OR,
    Comparison,
    Formula,
    Joined,
    Unproved,
    digits,
    joined,
    positive,
    replaced,
)
from ..printing import whole
from . import enclosures
from .forms import product as power_product
from .functions import Functions, respelled
from .scopes import by, carried, first, maybe, plainer, size
from .scripts import Fact

_LONGEST_CHAIN = 30  # of a sum that is taken as it is written
_MOST_WITNESSES, _MOST_CHAINED, _MOST_SHIFTED, _LARGEST_FACT = 6, 24, 4, 400
_NEVER_NEGATIVE = {"abs": "Rabs_pos", "sqrt": "sqrt_pos"}


class Signs(Functions):
    def _is_tighter(self, old: Node | None, new: Node) -> bool:
        gap = old and enclosures.natural(self.session.terms, new - old, ())
        return not gap or gap[1] >= 0

    def show(self, formula: Formula) -> Fact:
        if formula in self.known:
            return self.known[formula]
        if isinstance(formula, Joined) and formula.sign in (AND, OR):
            p, q = formula.parts[0], joined(formula.sign, formula.parts[1:])
            if formula.sign == AND:
                return by(formula, "conj", self.show(p), self.show(q))
            return first(
                lambda: by(formula, "@or_introl", p, q, self.show(p)),
                lambda: by(formula, "@or_intror", p, q, self.show(q)),
            )
        if not isinstance(formula, Comparison):
            raise Unproved("a step of logic")
        a, relation, b = formula
        if relation == "<>":
            return (
                self.nonzero(a)
                if b is ZERO
                else by(formula, "Rminus_not_eq _ _", self.nonzero(a - b))
            )
        if relation == "=":
            return first(
                lambda: self._zero(a) if b is ZERO else None,
                lambda: self.equal(a, b),
                lambda: by(formula, "order_eq", self.sign(a - b), self.sign(b - a)),
            )
        if a is ZERO:
            return self.sign(b, relation == "<")
        return by(
            formula,
            "order_gt" if relation == "<" else "order_ge",
            self.sign(b - a, relation == "<"),
        )

    def sign(self, u: Node, strict: bool = False) -> Fact:
        if u.op == "const":
            return self._of_number(u, strict)
        if positive(u, strict) not in self.known and (simpler := plainer(u)):
            return carried(simpler[1], self.sign(simpler[0], strict))
        return self.answer(
            positive(u, strict),
            lambda: self._by_parts(u, strict),
            lambda: self._by_form(u, strict),
            lambda: self.by_enclosure(u, strict),
            lambda: by(positive(u), "strictly", self.sign(u), self.nonzero(u)) if strict else None,
        )

    def through(self, u: Node, witness: Node, strict: bool) -> Fact:
        """The sign of u, by that of an equal expression."""
        claim = positive(witness, strict)
        fact = self.known.get(claim) or first(partial(self._by_parts, witness, strict))
        return fact if u is witness else self.named(carried(self.equal(u, witness), fact))

    def _of_number(self, u: Node, strict: bool) -> Fact:
        if u.value < 0 or (strict and not u.value):
            raise Unproved("a sign")
        if not u.value:
            return by(positive(u, False), "Rle_refl 0")
        top, bottom = (by(None, f"whole_gt {whole(n)}") for n in digits(u.value))
        fact = by(positive(u), *(top.words if u.value % 1 == 0 else ("div_gt", top, bottom)))
        return fact if strict else by(positive(u, False), "weakly", fact)

    def _by_parts(self, u: Node, strict: bool) -> Fact | None:
        op, args, claim, sign = u.op, u.args, positive(u, strict), self.sign
        end = "gt" if strict else "ge"
        if op == "const":
            return self._of_number(u, strict)
        if op == "add":
            return self._of_sum(u, strict)
        if op == "mul":
            if not strict and (zero := self._zero(u)):
                return by(claim, "zero_ge", zero)
            return by(claim, f"mul_{end}", sign(args[0], strict), sign(args[1], strict))
        if op == "div":
            return by(claim, f"div_{end}", sign(args[0], strict), sign(args[1], True))
        if op == "pown" and u.value < 0:
            fact = by(positive(u), "inv_gt", sign(args[0] ** -u.value, True))
        elif op == "pown" and u.value % 2:
            return by(claim, f"pow_{end} {u.value}", sign(args[0], strict))
        elif op in ("pown", "abs") and strict:
            return by(claim, "strictly", sign(u), self.nonzero(u))
        elif op == "pown":
            return by(claim, f"even_ge {u.value}", args[0], "eq_refl")
        elif op in _NEVER_NEGATIVE and not strict:
            return by(claim, _NEVER_NEGATIVE[op], args[0])
        elif op == "sqrt":
            return by(claim, "sqrt_lt_R0 _", sign(args[0], True))
        elif op == "powr" and self.session.zero_base:
            words = (const(u.value), sign(args[0], True)) if strict else (args[0], const(u.value))
            return by(claim, f"rpow_{end}", *words)
        elif op in ("pow", "powr"):
            fact = by(positive(u), "Rpower_gt", args[0], args[1] if args[1:] else const(u.value))
        elif op in ("exp", "pi"):
            fact = by(positive(u), "exp_pos" if args else "PI_RGT_0", *args)
        elif op == "sin":
            needs = sign(args[0], strict), sign(PI - args[0], strict)
            return by(claim, "law_sine", str(strict).lower(), *needs)
        elif op == "log":
            return by(claim, "ln_above", str(strict).lower(), sign(args[0] - 1, strict))
        elif op == "neg" and args[0].op in ("log", "sin"):
            (v,) = args[0].args
            pair = (v, 1 - v) if args[0].op == "log" else (v + PI, -v)
            lemma = "ln_below" if args[0].op == "log" else "sine_below"
            return by(claim, lemma, str(strict).lower(), sign(pair[0], True), sign(pair[1], strict))
        elif op == "max":
            return self.linear(claim, first(*(partial(sign, arg, strict) for arg in args)))
        elif op == "min":
            return self.linear(claim, *(sign(arg, strict) for arg in args))
        else:
            return None
        return fact if strict else by(claim, "weakly", fact)

    def _of_sum(self, u: Node, strict: bool) -> Fact:
        chain, rest = [], u
        while rest.op == "add" and (rest is u or positive(rest, False) not in self.known):
            rest, last = rest.args
            chain.append(last)
        if len(chain) > _LONGEST_CHAIN:
            return self.through(u, total([rest, *chain[::-1]]), strict)
        (a, b), claim = u.args, positive(u, strict)
        right, left = self.sign(b), self.sign(a)
        if not strict:
            return by(claim, "add_ge", left, right)
        ways = (
            lambda: by(claim, "add_ge_gt", left, self.sign(b, True)),
            lambda: by(claim, "add_gt_ge", self.sign(a, True), right),
        )
        return first(*ways[:: -1 if self._has_positive_term(a) else 1])

    def _has_positive_term(self, u: Node) -> bool:
        """One that is known, so that no tries are spent on the others."""
        terms: list[Node] = walk([u], lambda t: t.args if t.op == "add" else ())  # type: ignore
        return any(positive(t) in self.known for t in terms)

    def _zero(self, u: Node) -> Fact | None:
        """If a factor is known to be 0."""
        claim = Comparison(u, "=", ZERO)
        if claim in self.known or u.op != "mul":
            return self.known.get(claim)
        a, b = u.args
        if zero := self._zero(a):
            return by(claim, "zero_mul", b, zero)
        return (zero := self._zero(b)) and by(claim, "mul_zero", a, zero)

    def _by_form(self, u: Node, strict: bool) -> Fact | None:
        if any(t.op == "integral" for t in ordered([u])):
            return None
        r = self.forms.ratio(u)
        for w in islice(self._witnesses(r, strict), _MOST_WITNESSES):
            if fact := maybe(partial(self.through, u, w, strict)):
                return fact
        return None

    def _witnesses(self, r: Ratio, strict: bool) -> Iterator[Node]:
        forms = self.forms
        if (q := r.rational()) is not None:
            yield const(q)
            return
        for v, is_strict, known in self._known_forms():
            if is_strict >= strict and known.bottom == r.bottom:
                c = fraction(r.top.leading_coefficient() / known.top.leading_coefficient())
                if c > 0 and (known * c).top == r.top:
                    yield v if c == 1 else const(c) * v
        over = self._oriented(r.bottom)
        if over:
            for top in islice(self._sums(r.top * over[0], 0), 1):
                yield top if over[1] is ONE else top / over[1]
        scale, factors = r.factors()
        if len(factors) > 1 or factors[0][1] != 1:
            sides = [
                self._oriented(f.top) if k % 2 else (1, forms.polynomial(f.top)) for f, k in factors
            ]
            for side in filter(None, sides):
                scale *= side[0]
            if all(sides) and scale > 0:
                powers = [(side[1], k) for side, (_, k) in zip(sides, factors, strict=True) if side]
                yield power_product(scale, powers)
        if over:
            is_linear = r.top.total_degree() == 1 and len(self.signed) <= _MOST_CHAINED
            for top in self._sums(r.top * over[0], 1 + is_linear):
                yield top if over[1] is ONE else top / over[1]
            if both := self._by_squares(r.top * over[0], strict):
                yield both if over[1] is ONE else both / over[1]

    def _oriented(self, p: Polynomial) -> tuple[int, Node] | None:
        """A sign s, and s·p as an expression that is known to be ≥ 0."""
        likely = self.forms.sign(Ratio(self.forms, p))[0]
        for side in (likely,) if likely else (1, -1):
            if maybe(partial(self.sign, w := self.forms.polynomial(p * side))):
                return side, w
        return None

    def _known_forms(self) -> Iterator[tuple[Node, bool, Ratio]]:
        for v, strict in sorted(self.signed, key=lambda pair: not pair[1]):
            r = maybe(partial(self.forms.ratio, v)) if size(v) <= _LARGEST_FACT else None
            if r and r.rational() is None:
                yield v, strict, r

    def _facts(self) -> Iterator[tuple[Polynomial, Node]]:
        """Polynomials that are ≥ 0, each with its witness: the numerators of what is known, also
        without the factors whose signs are."""
        forms = self.forms
        for v, strict, r in self._known_forms():
            side = forms.sign(Ratio(forms, r.bottom))[0]
            if not side:
                continue
            rest, powers = r.top * side, [(v, 1)]
            powers += [] if r.bottom.is_one() else [(forms.polynomial(r.bottom * side), 1)]
            yield rest, power_product(1, powers)
            factors = Ratio(forms, rest).factors()[1] if rest.total_degree() > 1 else []
            for f, k in factors:
                own, is_nonzero = forms.sign(f)
                shorter = rest / (factor := f.top * (own or 1)) ** k
                if (own or k % 2 == 0) and (is_nonzero or strict) and not shorter.is_constant():
                    rest, powers = shorter, [*powers, (forms.polynomial(factor), -k)]
                    yield rest, power_product(1, powers)

    def _sums(
        self, p: Polynomial, depth: int, facts: list[tuple[Polynomial, Node]] | None = None
    ) -> Iterator[Node]:
        """Witnesses of p: multiples of so many facts, and a rest whose sign is evident."""
        if not depth:
            if w := self._monomials(p) or self._enclosed(p):
                yield w
            return
        facts = list(self._facts()) if facts is None else facts
        for more in range(depth):
            for fact, witness in facts:
                leading = [fact.monomial(k) for k in range(min(len(fact), 3))]
                for c in sorted({p[m] / fact[m] for m in leading if any(m) and p[m]}):
                    if c > 0:
                        part, rest = power_product(fraction(c), [(witness, 1)]), p - c * fact
                        if rest.is_zero():
                            yield part
                        else:
                            yield from (part + w for w in self._sums(rest, more, facts))

    def _monomials(self, p: Polynomial) -> Node | None:
        """If each has the sign, perhaps once variables are measured from their bounds."""
        forms, choices = self.forms, []
        for k in atoms_of(p):
            t, own = forms.node(k), list[tuple[Polynomial, Node]]()
            for side in (1, -1):
                if (
                    forms.evident(GENERATORS[k] * side)[0] > 0
                    or positive(t if side > 0 else -t, False) in self.known
                ):
                    own.append((GENERATORS[k] * side, t if side > 0 else -t))
            for side, end in zip(
                (1, -1), self.sides[t.value[1]] if t.op == "var" else (), strict=False
            ):
                if end and end.op == "const" and end.value and len(atoms_of(p)) <= _MOST_SHIFTED:
                    image = GENERATORS[k] * side + forms.number(end.value).top
                    own.append((image, t - end if side > 0 else end - t))
            choices.append(
                [(k, *choice, True) for choice in own]
                + [(k, GENERATORS[k], t, False)] * (not own or own[0][1].op == "sub")
            )
        for chosen in islice(product(*choices), 3**_MOST_SHIFTED):
            images = list(GENERATORS)
            for k, image, _, _ in chosen:
                images[k] = image
            is_same = all(image == GENERATORS[k] for k, image, _, _ in chosen)
            q = p if is_same else p.compose(*images[::-1])
            if any(c < 0 for c in q.coeffs()):
                continue
            nodes = {k: (w, is_signed) for k, _, w, is_signed in chosen}
            monomials = list(forms.monomials(q))
            if all(n % 2 == 0 or nodes[k][1] for _, powers in monomials for k, n in powers):
                return total(
                    [
                        power_product(c, [(nodes[k][0], n) for k, n in powers])
                        for c, powers in monomials
                    ]
                )
        return None

    def _enclosed(self, p: Polynomial) -> Node | None:
        side, strict = self.forms.evident(p)
        if side <= 0:
            return None
        w = self.forms.polynomial(p)
        for own in {strict, False}:
            if fact := maybe(partial(self.by_enclosure, w, own)):
                self.known[positive(w, own)] = fact
        return w if positive(w, False) in self.known else None

    def _by_squares(self, p: Polynomial, strict: bool) -> Node | None:
        """a + b·√r has the sign of a where a² > b²·r, and that of b where a² < b²·r."""
        forms = self.forms
        roots = [k for k in atoms_of(p) if forms.atoms[k].term.op == "sqrt"]
        if len(roots) != 1 or forms.sign(Ratio(forms, p))[0] <= 0:
            return None
        rest = divmod(p, GENERATORS[roots[0]])[1]
        parts = forms.polynomial(rest), forms.polynomial(p - rest)
        for a, b in (parts, parts[::-1]):
            if signs := maybe(lambda a=a, b=b: (self.sign(a), self.sign(a**2 - b**2, strict))):  # type: ignore[misc]
                claim = positive(a + b, strict)
                self.known[claim] = self.step(claim, "by_squares", str(strict).lower(), *signs)
                return a + b
        return None

    def by_enclosure(self, u: Node, strict: bool) -> Fact | None:
        """By one evaluation on the variables' bounds."""
        if any(t.op == "integral" for t in ordered([u])):
            return None
        last = None
        for bits in enclosures.PRECISIONS:
            x = enclosures.natural(self.session.terms, u, self.sides, bits)
            if x and (x[0] > 0 or (x[0] == 0 and not strict and u.varies)):
                options = [f"i_bisect {name}" for name in self._bounded(u) if x[0] > 0]
                has_sine = any(t.op in ("sin", "tan") for t in ordered([u]))
                own = 2 * bits + 40 if has_sine else bits  # near its zeros, a sine loses half
                options += ["i_depth 12"] * bool(options) + enclosures.precision(own)
                tactic = "interval" + f" with ({', '.join(options)})" * bool(options)
                return self.by_tactic(positive(u, strict), tactic)
            if x and (x[1] < 0 or (last and -x[0] > -last[0] / 2)):
                break  # more bits will not help
            last = x
        return None if x else self._at_open_end(u, strict)

    def _at_open_end(self, u: Node, strict: bool) -> Fact | None:
        """A logarithm or a reciprocal of v has a bound on one side, even where v comes near 0. It
        becomes a variable with that bound."""
        for t in ordered([u]):
            if t.op in ("log", "div") and t.varies:
                v = t.args[-1]
                x = enclosures.natural(self.session.terms, v, self.sides)
                if x and x[0] == 0 < x[1] < inf:
                    break
        else:
            return None
        inner, most = self.child(), const(x[1])
        y, needs = inner.introduce(), (self.sign(v, True), self.show(Comparison(v, "<=", most)))
        if t.op == "log":
            value, bound, image = t, Comparison(y, "<=", make("log", most)), y
        else:
            value, bound, image = 1 / v, Comparison(1 / most, "<=", y), t.args[0] * y
        inner.assume(bound)
        if not (fact := inner.by_enclosure(replaced(u, {t: image}), strict)):
            return None
        known = self.step(replaced(bound, {y: value}), f"{t.op}_at_most", *needs)
        there = self.step(replaced(fact.formula, {y: value}), inner.close(fact), value, known)
        return carried(self.equal(u, there.formula.right), there)

    def _bounded(self, u: Node) -> list[str]:
        own = [x.value[1] for x in variables_of([u])]
        return [f"x{k}" for k, i in enumerate(own) if all(self.sides[i])]

    def by_tactic(self, claim: Comparison, tactic: str) -> Fact:
        """From the variables' bounds and the functions' domains. The variables are x0, x1… in the
        order in which they occur."""
        own, bounds = variables_of(claim[::2]), []
        for x in own:
            low, high = self.sides[x.value[1]]
            within = [Comparison(a, "<=", b) for a, b in ((low, x), (x, high)) if a and b]
            bounds += [self.show(joined(AND, within))] if within else []
        ends = [end for x in own for end in self.sides[x.value[1]] if end]
        roots, zero_base = [*claim[::2], *ends], self.session.zero_base
        hard = enclosures.doubtful(self.session.terms, roots, self.sides, zero_base)
        domains = [
            self.sign(t.args[0], True) if t.op == "powr" else self.within_unit(t.args[0])
            for t in hard
        ]
        names = [f"D{k}" for k in range(len(hard))]
        steps = f"intros {' '.join([*(f'x{k}' for k in range(len(own))), *names])}; " * bool(hard)
        steps += "".join(map(enclosures.rewritten, hard, names))
        steps += f"intros; {enclosures.preparation(roots, zero_base)}"
        return self.abstracted(claim, [*domains, *bounds], own, f"{steps}{tactic}.")

    def nonzero(self, u: Node) -> Fact:
        claim = Comparison(u, "<>", ZERO)
        return self.answer(
            claim,
            lambda: self._nonzero_by_parts(u),
            lambda: self._as_a_factor(u),
            lambda: self._nonzero_by_sign(u),
            lambda: self._nonzero_by_factors(u),
        )

    def _nonzero_by_parts(self, u: Node) -> Fact | None:
        op, claim, nonzero = u.op, Comparison(u, "<>", ZERO), self.nonzero
        if (
            positive(u) in self.known
            or op in ("exp", "pi", "pow")
            or (op == "const" and u.value > 0)
        ):
            return by(claim, "positive_ne", self.sign(u, True))
        if op in ("mul", "div"):
            return by(claim, f"{op}_ne", *map(nonzero, u.args))
        if op == "pown" and u.value < 0:
            return by(claim, "Rinv_neq_0_compat _", nonzero(u.args[0] ** -u.value))
        if op == "pown":
            return by(claim, f"pow_nonzero _ {u.value}", nonzero(u.args[0]))
        if op in ("abs", "neg"):
            lemma = "Rabs_no_R0 _" if op == "abs" else "Ropp_neq_0_compat _"
            return by(claim, lemma, nonzero(u.args[0]))
        if op == "log":
            return by(claim, "ln_ne", self.sign(u.args[0], True), nonzero(u.args[0] - 1))
        if same := (plainer(u) or (None, respelled(u)))[1]:
            return by(claim, "equal_ne", same, nonzero(same.formula.right))
        return None

    def _as_a_factor(self, u: Node) -> Fact | None:
        if not u.varies:
            return None
        for v in self.nonzeros:
            if size(v) <= _LARGEST_FACT and (pair := maybe(partial(self.forms.ratios, u, v))):
                r, known = pair
                if r and known and not r.top.is_constant() and (known.top % r.top).is_zero():
                    same = maybe(partial(self.equal, v, u * self.forms.quotient(known / r)))
                    if same:
                        multiple = self.known[Comparison(v, "<>", ZERO)]
                        return self.step(Comparison(u, "<>", ZERO), "factor_ne", same, multiple)
        return None

    def _nonzero_by_sign(self, u: Node) -> Fact:
        claim, likely = (
            Comparison(u, "<>", ZERO),
            maybe(lambda: self.forms.sign(self.forms.ratio(u))[0]),
        )
        ways = {
            1: lambda: by(claim, "positive_ne", self.sign(u, True)),
            -1: lambda: by(claim, "negative_ne", self.sign(-u, True)),
        }
        return first(*(way for side, way in ways.items() if not likely or side == likely))

    def _nonzero_by_factors(self, u: Node) -> Fact | None:
        w = self.forms.in_factors(self.forms.ratio(u))
        if w is u or w is ZERO:
            return None
        factors = self.nonzero(w)
        return self.step(Comparison(u, "<>", ZERO), "equal_ne", self.equal(u, w), factors)
