"""Polynomials expanded about the middle of the box, where that makes their enclosures tighter.

Far from the origin the terms of a polynomial are large and cancel, which intervals cannot see.
About the middle they cancel exactly, once, in the coefficients. This is an identity of polynomials
over the other operations, so the checker confirms it like any other rewriting.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import cache

import numpy as np

from ...compiler import Program
from ...expression.calculus import times
from ...expression.graph import Node, const, ordered, substitute, total
from ...expression.rewriting.monomials import accumulate
from .batch import Floats

Terms = dict[tuple[tuple[int, int], ...], Fraction]  # by the pairs (base's number, exponent)

_MOST_BASES = 40
_MOST_TERMS = 40_000  # formed on the way, in all
_MOST_DEGREE = 12
_MOST_POLYNOMIALS = 32
_SAMPLES = 16
_UNIT = Fraction(1)


def centred(root: Node, variables: Sequence[Node], box: Floats) -> Node:
    """The root, with its polynomial parts centred where sampled boxes show a clear gain."""
    if not np.isfinite(box).all():
        return root
    budget, found = _Budget(), {}
    for polynomial in _outermost_sums(root)[:_MOST_POLYNOMIALS]:
        try:
            candidate = _centre(polynomial, variables, box, budget)
        except _TooLarge:
            continue
        if candidate and _is_better(candidate, polynomial, variables, box):
            found[polynomial] = candidate
    return substitute([root], found)[0] if found else root


class _TooLarge(Exception):
    pass


class _Budget:
    left = _MOST_TERMS

    def spend(self, terms: int) -> None:
        if terms > self.left:
            raise _TooLarge
        self.left -= terms


def _is_expanded(node: Node) -> bool:
    """A power of a sum is left whole: its natural bound is already exact."""
    if node.op == "pown":
        return 0 < node.value <= _MOST_DEGREE and node.args[0].op not in ("add", "sub")
    if node.op == "div":
        return node.args[1].op == "const" and node.args[1].value != 0
    return node.op in ("add", "sub", "neg", "mul")


def _outermost_sums(root: Node) -> list[Node]:
    outside, sums = {root}, []
    for node in reversed(ordered([root])):
        if node in outside and node.op in ("add", "sub"):
            sums.append(node)
        elif node in outside or not _is_expanded(node):
            outside.update(node.args)
    return sums


def _centre(root: Node, variables: Sequence[Node], box: Floats, budget: _Budget) -> Node | None:
    if not _repeats_a_base(root):
        return None
    bases, terms = _expand(root, budget)
    uses = Counter(base for monomial in terms for base, _ in monomial)
    mixed = any(len(m) > 1 and any(uses[base] > 1 for base, _ in m) for m in terms)
    # A base that cancelled might take its domain with it.
    if not mixed or len(uses) < len(bases):
        return None
    # A base that occurs only in even powers, say, is replaced by its square.
    steps = [math.gcd(*(k for m in terms for b, k in m if b == base)) for base in range(len(bases))]
    bases = [base if step == 1 else base**step for base, step in zip(bases, steps, strict=True)]
    terms = {tuple((b, k // steps[b]) for b, k in m): c for m, c in terms.items()}
    middles = [_short_middle(*ends) for ends in Program(variables, bases)(box[None])[0].tolist()]
    for base, middle in enumerate(middles):
        terms = _shifted(terms, base, middle, budget) if middle else terms
    return _horner(terms, [b - m if m else b for b, m in zip(bases, middles, strict=True)])


def _repeats_a_base(root: Node) -> bool:
    """Where each base is written once, the natural bound is the polynomial's range already."""
    seen, stack = set[Node](), [root]
    while stack:
        if (node := stack.pop()) in seen or len(seen) > _MOST_TERMS:
            return True
        seen.add(node)
        if _is_expanded(node):
            stack += [arg for arg in node.args if arg.varies]
    return False


def _expand(root: Node, budget: _Budget) -> tuple[list[Node], Terms]:
    bases: list[Node] = []
    known: dict[Node, Terms] = {}
    stack = [root]
    while stack:
        node = stack.pop()
        if node in known:
            continue
        if node.op == "const":
            known[node] = {(): node.value}
        elif not _is_expanded(node):
            known[node] = {((len(bases), 1),): _UNIT}
            bases.append(node)
            if len(bases) > _MOST_BASES:
                raise _TooLarge
        elif missing := [arg for arg in node.args if arg not in known]:
            stack += [node, *missing[::-1]]
        else:
            known[node] = _combine(node, [known[arg] for arg in node.args], budget)
    return bases, known[root]


def _combine(node: Node, args: list[Terms], budget: _Budget) -> Terms:
    first, last = args[0], args[-1]
    if node.op in ("add", "sub"):
        budget.spend(len(last))
        result = dict(first)
        for monomial, coefficient in last.items():
            accumulate(result, monomial, coefficient if node.op == "add" else -coefficient)
            if not result[monomial]:
                del result[monomial]
        return result
    if node.op == "pown":
        for _ in range(node.value - 1):
            last = _product(last, first, budget)
        return last
    if node.op != "mul":
        last = {(): Fraction(-1) if node.op == "neg" else 1 / node.args[1].value}
    return _product(first, last, budget)


def _product(first: Terms, second: Terms, budget: _Budget) -> Terms:
    budget.spend(len(first) * len(second))
    result: Terms = {}
    for left, a in first.items():
        for right, b in second.items():
            powers = dict(left)
            powers.update({base: k + powers.get(base, 0) for base, k in right})
            if sum(powers.values()) > _MOST_DEGREE or max(a.denominator, abs(a.numerator)) >> 2048:
                raise _TooLarge
            monomial = tuple(sorted(powers.items()))
            accumulate(result, monomial, a if b is _UNIT else b if a is _UNIT else a * b)
    return {monomial: c for monomial, c in result.items() if c}


def _short_middle(low: float, high: float) -> Fraction:
    """A number of few bits near the middle, so that simple corners still evaluate exactly."""
    if not 0 < high - low < math.inf:
        return Fraction(0)
    unit = Fraction(2) ** (math.frexp(high - low)[1] - 3)
    return round(Fraction(0.5 * low + 0.5 * high) / unit) * unit


def _shifted(terms: Terms, base: int, middle: Fraction, budget: _Budget) -> Terms:
    """The terms after base := base + middle."""
    result: Terms = {}
    weights = cache(lambda degree, k: math.comb(degree, k) * middle ** (degree - k))
    for monomial, coefficient in terms.items():
        degree = dict(monomial).get(base, 0)
        budget.spend(degree)
        for k in range(degree):
            lower = tuple([(b, k if b == base else e) for b, e in monomial if b != base or k])
            accumulate(result, lower, weights(degree, k) * coefficient)
        accumulate(result, monomial, coefficient)
    return {monomial: c for monomial, c in result.items() if c}


def _horner(terms: Terms, bases: Sequence[Node]) -> Node:
    """Take out the most frequent base again and again."""
    terms, parts = dict(terms), []
    while uses := Counter(base for monomial in terms for base, _ in monomial):
        ((base, _),) = uses.most_common(1)
        taken = {m: terms.pop(m) for m in list(terms) if base in dict(m)}
        least = min(dict(monomial)[base] for monomial in taken)
        inner = {
            tuple((b, k - least * (b == base)) for b, k in m if (b, k) != (base, least)): c
            for m, c in taken.items()
        }
        parts.append(
            times(bases[base] ** least if least > 1 else bases[base], _horner(inner, bases))
        )
    return total(parts + [const(c) for c in terms.values()])


@np.errstate(all="ignore")
def _is_better(new: Node, old: Node, variables: Sequence[Node], box: Floats) -> bool:
    """Clearly narrower on the whole, no less sure of its sign, and without much more rounding."""
    if len(ordered([new])) > 3 * len(ordered([old])):
        return False
    low, width = box[:, 0], box[:, 1] - box[:, 0]
    corners = low + width * (
        np.arange(_SAMPLES)[:, None] * np.sqrt(2 + np.arange(len(box))) % 0.875
    )
    nearest = np.clip(width / 977, box[:, 0], box[:, 1])
    samples = np.stack([corners, corners + width / 8], axis=2)
    boxes = np.concatenate([[box, np.stack([nearest, nearest], axis=1)], samples])
    values = Program(variables, [new, old])(boxes)
    (new_low, new_high), (old_low, old_high) = values[0]
    noise, *widths = np.ptp(values[1:], axis=2)
    gain = np.mean([np.log(ours / theirs) for ours, theirs in widths])
    keeps_sign = not (new_low < 0 <= old_low or old_high <= 0 < new_high)
    return bool(gain < math.log(0.7) and keeps_sign and noise[0] <= max(1e-11, 100 * noise[1]))
