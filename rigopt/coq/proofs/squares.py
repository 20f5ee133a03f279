"""The deduction `identity`, with the laws that it may use."""

from __future__ import annotations

from fractions import Fraction
from math import gcd, lcm

from ...checker.kernel.terms import walk
from ...expression.graph import ONE, PI, ZERO, Node, const, make, total
from ..formulas import IMPLIES, Comparison, Joined, Unproved, positive
from .scopes import by
from .scripts import Fact
from .signs import Signs

# For an increasing function, its lemma, and the sign that this needs of the lesser argument.
_RISING = {
    "exp": ("exp_increasing", None),
    "log": ("ln_increasing", True),
    "sqrt": ("sqrt_rises", False),
    "atan": ("atan_increasing", None),
    "sinh": ("sinh_lt", None),
    "tanh": ("tanh_rises", None),
    "asinh": ("arcsinh_lt", None),
}


def by_identity(scope: Signs, f: Node, strict: bool, m: Node, s: Node) -> Fact:
    """From m·f = s. The signs of m and s may rest on the goal's failure."""
    if m is ONE and s is f:
        return scope.sign(f, strict)
    inner = scope.child()
    inner.assume(positive(-f, not strict), shapes=False)
    (a, m), (b, s) = _in_integers(inner, m), _in_integers(inner, s)
    ratio = abs(a / b) if b else ONE.value
    m = _times(ratio.numerator * (1 if a > 0 else -1), m)
    s = _times(ratio.denominator * ((b > 0) - (b < 0)), s)
    signs = inner.sign(m, not strict), inner.sign(s, strict)
    lemma = "product_gt" if strict else "product_ge"
    rule = inner.close(by(positive(f, strict), lemma, inner.equal(m * f, s), *signs))
    return scope.step(positive(f, strict), "by_denial", str(strict).lower(), rule)


def _times(k: int | Fraction, u: Node) -> Node:
    return u if k == 1 else const(k) if u is ONE else const(k) * u


def _in_integers(scope: Signs, root: Node) -> tuple[Fraction, Node]:
    """A number, and a term whose product with it is the root. The term has the same parts, but its
    sums are balanced and have whole coefficients: `field` multiplies all denominators together."""

    def is_whole(u: Node) -> bool:
        """Whether it must stay as it is, since something is known of it."""
        return positive(u, False) in scope.known or Comparison(u, "=", ZERO) in scope.known

    def parts(u: Node) -> list[Node]:
        if is_whole(u) or not (u.op in ("add", "mul") or (u.op == "pown" and u.value > 0)):
            return []
        found, waiting = [], list(u.args)
        while waiting:
            v = waiting.pop()
            if u.op == v.op == "add" and not is_whole(v):
                waiting += v.args
            else:
                found.append(v)
        return found[::-1]

    new: dict[Node, tuple[Fraction, Node]] = {}
    nodes: list[Node] = walk([root], parts)  # type: ignore
    for u in nodes:
        own = [new[v] for v in parts(u)]
        if not own:
            new[u] = (u.value, ONE) if u.op == "const" else (Fraction(1), u)
        elif u.op == "pown":
            new[u] = own[0][0] ** u.value, own[0][1] ** u.value if own[0][1] is not ONE else ONE
        elif u.op == "mul":
            (a, v), (b, w) = own
            new[u] = a * b, w if v is ONE else v if w is ONE else v * w
        else:
            top, bottom = gcd(*(c.numerator for c, _ in own)), lcm(*(c.denominator for c, _ in own))
            unit = Fraction(top or 1, bottom)
            new[u] = unit, total([_times(c / unit, v) for c, v in own if c])
    return new[root]


def by_law(scope: Signs, name: str, t: Node, strict: bool) -> Fact:
    flag, sign = str(strict).lower(), scope.sign
    if name in ("increasing", "cancelling") and t.args[0].op in _RISING:
        a, b = t.args
        gap = a.args[0] - b.args[0]
        need, conclusion = (gap, t) if name == "increasing" else (t, gap)
        same = Joined(IMPLIES, (Comparison(a.args[0], "=", b.args[0]), Comparison(a, "=", b)))
        function = {"log": "ln", "asinh": "arcsinh"}.get(a.op, a.op)
        congruence = scope.step(same, f"@f_equal R R {function} _ _")
        facts = _rises(scope, a, b), _rises(scope, b, a), congruence, sign(need, strict)
        return scope.linear(positive(conclusion, strict), *facts)
    sine = make("sin", t)
    if name == "sine":
        needs, conclusion = [sign(t, strict), sign(PI - t, strict)], sine
    elif name == "angle":
        needs, conclusion = [sign(t + PI, True), sign(sine, strict)], t
    elif name in ("tangent", "chord"):
        needs = [sign(t**2, strict)]
        conclusion = make("exp", t) - 1 - t if name == "tangent" else t**2 - sine**2
    elif name == "size":
        return scope.step(positive(make("abs", t) - t, False), "law_size", t)
    elif name == "vanishing":
        return scope.linear(Comparison(t, "=", ZERO), sign(t), sign(-t))
    else:
        raise Unproved(f"the law {name}" + f" for {t.args[0].op}" * name.endswith("ing"))
    return scope.step(positive(conclusion, strict), f"law_{name} {flag}", *needs)


def _rises(scope: Signs, a: Node, b: Node) -> Fact:
    (lemma, strict), u, v = _RISING[a.op], a.args[0], b.args[0]
    claim = Joined(IMPLIES, (Comparison(u, "<", v), Comparison(a, "<", b)))
    return scope.step(claim, lemma, u, v, *([] if strict is None else [scope.sign(u, strict)]))
