"""The value of a function, shown to be its normal form by the laws of that function."""

from __future__ import annotations

from fractions import Fraction
from functools import partial, reduce
from operator import add

from flint import fmpz

from ...expression.graph import ONE, PI, ZERO, Node, const, make
from ..formulas import AND, FUNCTIONS, Comparison, Joined, Unproved, definition
from .forms import product
from .identities import Identities
from .scopes import by, chained, flipped, maybe
from .scripts import Fact

_ROOT2, _ROOT3, _HALF = make("sqrt", 2), make("sqrt", 3), ONE / 2
# For a multiple of π: its name in Coq's lemmas, the angle as they write it, its sine and cosine.
_ANGLES = {
    Fraction(1): ("PI", PI, ZERO, const(-1)),
    Fraction(1, 2): ("PI2", PI / 2, ONE, ZERO),
    Fraction(1, 3): ("PI3", PI / 3, _ROOT3 / 2, _HALF),
    Fraction(1, 4): ("PI4", PI / 4, 1 / _ROOT2, 1 / _ROOT2),
    Fraction(1, 6): ("PI6", PI / 6, _HALF, _ROOT3 / 2),
    Fraction(0): ("0", ZERO, ZERO, ONE),
}
_VALUES = {("atan", 0): ZERO, ("atan", 1): PI / 4, ("asin", 0): ZERO, ("asin", 1): PI / 2}


def respelled(t: Node) -> Fact | None:
    """That t is an expression in plainer functions, wherever it is defined."""
    if same := definition(t):
        return by(Comparison(t, "=", same), "eq_refl", t)
    if t.op in ("max", "min"):
        a, b = t.args
        same = make("add" if t.op == "max" else "sub", a + b, make("abs", a - b)) / 2
        return by(Comparison(t, "=", same), f"{t.op}_by_abs", a, b)
    return None


class Functions(Identities):
    def expanded(self, t: Node, v: Node) -> Fact:
        if t is v:
            return self.equal(t, v)
        claim = Comparison(t, "=", v)

        def by_law() -> Fact:
            if t.op in ("sqrt", "abs") or (t.op == "powr" and t.value > 0):
                return self._same_power(t, v)
            law = respelled(t) or self._law(t, v)
            return chained(law, self.equal(law.formula.right, v))

        def by_argument() -> Fact | None:
            is_alike = t.op == v.op and t.op in FUNCTIONS and len(t.args) == 1
            return self._congruent(t, v.args[0]) if is_alike else None

        return self.answer(("expanded", claim), by_argument, lambda: self.named(by_law()))

    def _congruent(self, t: Node, u: Node) -> Fact:
        """That t has the same value with the argument u."""
        claim = Comparison(t, "=", make(t.op, u))
        return by(claim, "f_equal", FUNCTIONS[t.op], self.equal(t.args[0], u))

    def power_of(self, t: Node) -> Fact:
        (u,) = t.args
        if t.op == "sqrt":
            return by(Comparison(t**2, "=", u), "pow2_sqrt _", self.sign(u))
        if t.op == "abs":
            return by(Comparison(t**2, "=", u**2), "pow2_abs", u)
        if t.op == "sin":
            return by(Comparison(t**2, "=", 1 - make("cos", u) ** 2), "sine_square", u)
        if t.op != "powr":
            raise Unproved("the cosine of a part of π that is no multiple of π/12")
        p, q = t.value.as_integer_ratio()
        exponents = self.linear(Comparison(const(t.value) * q, "=", const(p)))
        lemma = "rpow_power" if self.session.zero_base else "Rpower_power"
        base = self.sign(u, not self.session.zero_base)
        return by(Comparison(t**q, "=", u**p), lemma, str(p - 1), str(q - 1), base, exponents)

    def _same_power(self, t: Node, v: Node) -> Fact:
        power = self.power_of(t)
        n = power.formula.left.value
        same = chained(power, self.equal(power.formula.right, v**n))
        words = str(n - 1), self.sign(t), self.sign(v), same
        return by(Comparison(t, "=", v), "same_power", *words)

    def _law(self, t: Node, v: Node) -> Fact:
        """That t is an expression whose functions are nearer to being atoms."""
        (u,) = t.args
        if t.op in ("exp", "powr"):
            own, other = self._as_exp(t), self._as_exp(self._in_positive_factors(v))
            same = self._congruent(own.formula.right, other.formula.right.args[0])
            return chained(chained(own, same), flipped(other))
        if t.op == "log":
            power = self._as_exp(w := self._in_positive_factors(u))
            claim = Comparison(t, "=", power.formula.right.args[0])
            return by(claim, "ln_of_exp", chained(self.equal(u, w), power))
        if t.op in ("sin", "cos"):
            return self._turned(t)
        if t.op == "acos":
            return by(
                Comparison(t, "=", PI / 2 - make("asin", u)), "acos_asin _", self.within_unit(u)
            )
        r = self.forms.ratio(u)
        if (t.op, k := r.rational()) in _VALUES:
            return self._instance(t, const(k or 0), _VALUES[t.op, k], f"{t.op}_{k}")  # type: ignore[index]
        if t.op in ("atan", "asin") and r.top.leading_coefficient() < 0:
            w = self.forms.quotient(-r)
            return self._instance(t, -w, -make(t.op, w), f"{t.op}_opp", w)
        raise Unproved(f"an exact value of {t.op}")

    def within_unit(self, u: Node) -> Fact:
        return self.show(Joined(AND, (Comparison(const(-1), "<=", u), Comparison(u, "<=", ONE))))

    def _instance(self, t: Node, u: Node, value: Node, *words: object) -> Fact:
        """By a lemma that gives the function's value at u, which equals its argument."""
        return chained(self._congruent(t, u), by(Comparison(make(t.op, u), "=", value), *words))

    def _in_positive_factors(self, u: Node) -> Node:
        scale, factors = self.forms.ratio(u).factors()
        powers = [
            (const(int(p)), side * int(k))
            for n, side in ((abs(scale.numerator), 1), (scale.denominator, -1))
            for p, k in (fmpz(n).factor_smooth(16) if n.bit_length() < 512 else [(n, 1)])
        ]
        for f, k in factors:
            w = self.forms.polynomial(f.top)
            is_positive = self.forms.sign(f)[0] >= 0 and bool(maybe(partial(self.sign, w, True)))
            powers.append((w if is_positive else self.forms.polynomial(-f.top), k))
        return product(1, powers)

    def _as_exp(self, w: Node) -> Fact:
        """That a product of positive factors is the exponential of a sum."""

        def claim(exponent: Node) -> Comparison:
            return Comparison(w, "=", make("exp", exponent))

        if w.op == "exp":
            return self.equal(w, w)
        if w is ONE:
            return by(claim(ZERO), "eq_sym exp_0")
        is_product = w.op in ("mul", "div", "sqrt", "powr") or (w.op == "pown" and w.value >= 0)
        parts = maybe(lambda: list(map(self._as_exp, w.args))) if is_product else None
        if not parts:
            return by(claim(make("log", w)), "eq_sym", by(None, "exp_ln _", self.sign(w, True)))
        a, b = parts[0].formula.right.args[0], parts[-1].formula.right.args[0]
        if w.op == "pown":
            return by(claim(w.value * a), "exp_of_pow", str(w.value), *parts)
        if w.op == "powr":
            lemma = "exp_of_rpow" if self.session.zero_base else "exp_of_Rpower"
            return by(claim(const(w.value) * a), lemma, const(w.value), *parts)
        exponent = {"mul": a + b, "div": a - b, "sqrt": a / 2}[w.op]
        return by(claim(exponent), f"exp_of_{w.op}", *parts)

    def _turned(self, t: Node) -> Fact:
        """One step of the addition theorems."""
        forms, op = self.forms, t.op
        summands = list(forms.ratios(t, t.args[0])[1].summands())
        angles = [forms.quotient(m * c) for c, m in summands]
        if len(angles) > 1:
            return self._added(t, angles[0], reduce(add, angles[1:]))
        c, m = summands[0] if summands else (Fraction(0), forms.ratio(PI))
        w = forms.quotient(m)
        if w is PI and c in _ANGLES:
            name, angle, *values = _ANGLES[c]
            return self._instance(t, angle, values[op == "cos"], f"{op}_{name}")
        if c < 0:
            value = make(op, angle := forms.quotient(m * -c))
            return self._instance(t, -angle, value if op == "cos" else -value, f"{op}_neg", angle)
        if w is PI:
            if 12 % c.denominator:
                raise Unproved("the sine of a part of π that is no multiple of π/12")
            part = (
                Fraction(c // 2)
                if c >= 2
                else Fraction(1, {12: 4}.get(c.denominator, c.denominator))
            )
            return self._added(t, const(part) * PI, const(c - part) * PI)
        unit = Fraction(1) if w.op in ("asin", "atan") and c % 1 == 0 else forms.unit(m, c)
        if c > unit:
            part = c / unit // 2 * unit
            return self._added(t, forms.quotient(m * part), forms.quotient(m * (c - part)))
        if w.op not in ("asin", "atan") or c != 1:
            return self._congruent(t, forms.terms.node((m * c).term()))
        (u,) = w.args
        if w.op == "atan":
            value = (u if op == "sin" else ONE) / make("sqrt", 1 + u**2)
            return self._instance(
                t, w, value, "sine_of_atan" if op == "sin" else "cosine_of_atan", u
            )
        value = u if op == "sin" else make("sqrt", 1 - u**2)
        lemma = "sin_asin" if op == "sin" else "cosine_of_asin"
        return self._instance(t, w, value, lemma, u, self.within_unit(u))

    def _added(self, t: Node, a: Node, b: Node) -> Fact:
        sa, ca, sb, cb = (make(op, u) for u in (a, b) for op in ("sin", "cos"))
        value = sa * cb + ca * sb if t.op == "sin" else ca * cb - sa * sb
        return self._instance(t, a + b, value, f"{t.op}_plus", a, b)
