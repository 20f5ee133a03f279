"""Derivatives and continuity, by one lemma for each operation."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ...expression.graph import ONE, ZERO, Node, const, make, ordered
from ..formulas import Comparison, Phrase, Unproved, definition, function, positive, replaced
from ..proofs.scopes import by
from ..proofs.scripts import Fact
from ..proofs.signs import Signs

Words = list[Any]  # of a proof. A list among them is a part of it, and a comparison is a condition


class Rate(NamedTuple):
    value: Node
    words: Words

    def conditions(self) -> list[Comparison]:
        """Inner ones come first."""

        def under(words: Words) -> Iterator[Comparison]:
            for word in words:
                yield from under(word) if isinstance(word, list) else [word]

        return list(dict.fromkeys(c for c in under(self.words) if isinstance(c, Comparison)))


def _inverse(u: Node) -> Rate:
    return Rate(-1 / u**2, ["d_inv", u, Comparison(u, "<>", ZERO)])


def _outer(t: Node, u: Node) -> Rate:
    """Of t's own operation, at its argument u."""
    op, k = t.op, t.value
    if op == "pown":
        return Rate(k * u ** (k - 1), [f"d_pow {k - 1}", u])
    if op == "powr":
        return Rate(const(k) * t / u, ["d_rpow", const(k), u, positive(u)])
    inside = Comparison(const(-1), "<", u), Comparison(u, "<", ONE)
    rates = {
        "neg": Rate(const(-1), ["d_neg", u]),
        "sqrt": Rate(1 / (2 * t), ["d_sqrt", u, positive(u)]),
        "exp": Rate(t, ["derivable_pt_lim_exp", u]),
        "log": Rate(1 / u, ["d_ln", u, positive(u)]),
        "sin": Rate(make("cos", u), ["derivable_pt_lim_sin", u]),
        "cos": Rate(-make("sin", u), ["derivable_pt_lim_cos", u]),
        "atan": Rate(1 / (1 + u**2), ["d_atan", u]),
        "abs": Rate(t / u, ["d_abs", u, Comparison(u, "<>", ZERO)]),
        "acos": Rate(-1 / make("sqrt", 1 - u**2), ["d_acos", u, *inside]),
        "asin": Rate(1 / make("sqrt", 1 - u**2), ["d_asin", u, *inside]),
    }
    if op not in rates:
        raise Unproved(f"the derivative of {op}")
    return rates[op]


def _unfolded(t: Node, zero_base: bool) -> Node | None:
    if t.op == "powr" and not zero_base:
        return make("pow", t.args[0], const(t.value))
    return ONE if t.op == "pown" and not t.value else definition(t)


def _moves(t: Node, moving: Mapping[Node, Any]) -> bool:
    return any(u in moving for u in ordered([t]))


def rate(u: Node, at: Node, moving: Mapping[Node, Rate], zero_base: bool) -> Rate:
    """The derivative at a parameter's value, given those of the parts that move with it."""
    found = dict(moving)

    def of(t: Node) -> Rate:
        if t not in found:
            found[t] = own(t) if _moves(t, moving) else Rate(ZERO, ["d_const", t, at])
        return found[t]

    def chain(inner: Rate, outer: Rate) -> Rate:
        return Rate(outer.value * inner.value, ["d_chain", inner.words, outer.words])

    def own(t: Node) -> Rate:
        if same := _unfolded(t, zero_base):
            return of(same)
        a, b = t.args[0], t.args[-1]
        if t.op == "pown" and t.value < 0:
            return chain(of(a**-t.value), _inverse(a**-t.value))
        if t.op in ("min", "max"):
            by_abs = of(make("add" if t.op == "max" else "sub", a + b, make("abs", a - b)) / 2)
            return Rate(by_abs.value, [f"d_{t.op}", function(at, a), function(at, b), by_abs.words])
        if t.op not in ("add", "sub", "mul", "div"):
            return chain(of(a), _outer(t, a))
        da, db = of(a), of(b)
        words = [f"d_{t.op}", da.words, db.words]
        if t.op == "div":
            value = (da.value * b - a * db.value) / b**2
            return Rate(value, [*words, Comparison(b, "<>", ZERO)])
        value = da.value * b + a * db.value if t.op == "mul" else make(t.op, da.value, db.value)
        return Rate(value, words)

    return of(u)


def rate_by(scope: Signs, u: Node, t: Node) -> Rate:
    return rate(u, t, {t: Rate(ONE, ["d_self", t])}, scope.session.zero_base)


def tidied(root: Node) -> Node:
    """Without the terms 0 and the factors 1 that the rules leave."""
    new: dict[Node, Node] = {}
    for t in ordered([root]):
        args = [new[arg] for arg in t.args]
        new[t] = make(t.op, *args, value=t.value) if args else t
        if t.op in ("add", "mul") and (idle := ZERO if t.op == "add" else ONE) in args:
            new[t] = args[args[0] is idle]
        elif t.op == "mul" and ZERO in args:
            new[t] = ZERO
        elif t.op == "sub" and args[1] is ZERO:
            new[t] = args[0]
    return new[root]


def _proof(scope: Signs, words: Words) -> list[Any]:
    return [
        by(None, *_proof(scope, word))
        if isinstance(word, list)
        else scope.show(word)
        if isinstance(word, Comparison)
        else word
        for word in words
    ]


def derivable(scope: Signs, u: Node, t: Node, own: Rate, equation: Fact | None = None) -> Fact:
    """That u has this derivative by t, or the one that the equation says it equals."""
    words, value = _proof(scope, own.words), own.value
    if equation:
        words, value = ["d_equal", by(None, *words), equation], equation.formula.right
    return scope.step(Phrase("derivable_pt_lim {} {} {}", (function(t, u), t, value)), *words)


def continuous(scope: Signs, u: Node, t: Node, at: Node) -> Fact:
    """That u, as a function of t, is continuous at that value."""

    def there(v: Node) -> Node:
        return replaced(v, {t: at})

    def chain(inner: Node, outer: Rate) -> Words:
        return ["c_chain", of(inner), ["c_smooth", outer.words]]

    def of(v: Node) -> Words:
        if v is t or not _moves(v, {t: None}):
            return ["c_smooth", ["d_self", at] if v is t else ["d_const", v, at]]
        if same := _unfolded(v, scope.session.zero_base):
            return of(same)
        a, b = v.args[0], v.args[-1]
        if v.op == "div":
            return ["c_mul", of(a), chain(b, _inverse(there(b)))]
        if v.op == "pown" and v.value < 0:
            return chain(a**-v.value, _inverse(there(a**-v.value)))
        if v.op in ("add", "sub", "mul", "min", "max"):
            return [f"c_{v.op}", of(a), of(b)]
        if v.op == "sqrt":
            return ["c_chain", of(a), ["continuity_pt_sqrt", there(a), positive(there(a), False)]]
        if v.op == "abs":
            return ["c_chain", of(a), ["Rcontinuity_abs", there(a)]]
        return chain(a, _outer(there(v), there(a)))

    return scope.step(Phrase("continuity_pt {} {}", (function(t, u), at)), *_proof(scope, of(u)))
