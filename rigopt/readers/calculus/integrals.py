"""An integral, in the form that is bounded best.

It is split where a kink or a jump is linear in t, which turns a jump that moves into a limit that
moves. A polynomial is integrated exactly. A singularity that sits on a moving limit is brought to
rest by a change of variable. What is left is a binder.
"""

from __future__ import annotations

from fractions import Fraction
from itertools import zip_longest

from ...errors import InputError
from ...expression.binders import Limit, fresh
from ...expression.graph import ONE, ZERO, Node, const, make
from ...expression.operations import OPERATIONS
from .. import folding
from ..folding import add, apply, div, scaled, sub
from .ranges import binder, dependent, may_be_undefined, never
from .substitution import entire_sinc, factored, put

_MOST_DEGREE = 24
_SPLITS, _MOVING = 12, 4  # one in the other; a split that moves counts as several


def integral(f: Node, t: Node, low: Limit, high: Limit, splits: int = _SPLITS) -> Node:
    """Of f by the variable t, which does not occur in the limits."""
    if low == high:
        if not isinstance(low, Node):
            raise InputError("the limits of an Integral are the same infinity")
        return folding.keeping_domains(ZERO, [low])
    if f is ZERO:
        return folding.keeping_domains(ZERO, [end for end in (low, high) if isinstance(end, Node)])
    polynomials = _polynomials(f, t)
    if isinstance(low, Node) and isinstance(high, Node) and f in polynomials:  # noqa: SIM102
        if not may_be_undefined(f) or never(apply("eq", low, high)):
            return _exactly(polynomials[f], low, high)
    for node in dependent([f], t) if splits > 0 else ():
        if turn := _turn(node, t, polynomials):
            return _split(f, t, low, high, splits - (_MOVING if turn[0].varies else 1), node, *turn)
    for end, other in ((low, high), (high, low)):
        if isinstance(end, Node) and end.varies and _is_singular(f, t, end):
            found = _from_rest(f, t, end, other)
            return found if end is low else folding.neg(found)
    if isinstance(low, Node) and isinstance(high, Node) and (low.varies or high.varies):
        f = _without_holes(f, t, polynomials)
    outside, inside = _factors(f, t)
    return scaled(outside, binder("integral", inside, t, low, high))


def _without_holes(f: Node, t: Node, polynomials: dict[Node, list[Node]]) -> Node:
    """sin(α·t)/t is α·Si′(α·t) but at one point. So the integral is analytic at a limit of 0."""
    found = {}
    for node in dependent([f], t):
        if node.op == "div" and node.args[1] is t and node.args[0].op == "sin":
            (u,) = node.args[0].args
            if len(line := polynomials.get(u, [])) == 2 and line[0] is ZERO:
                found[node] = scaled(line[1], make("Si_derivative", u, value=1))
    return entire_sinc(put(f, found))


def _factors(f: Node, t: Node) -> tuple[Node, Node]:
    """One without t that is always defined and never 0, and the rest. So a double integral that
    separates becomes a product, and an amplitude costs no new quadrature."""
    moving, outside, inside = dependent([f], t), list[Node](), list[Node]()
    pending = [f]
    while pending:
        node = pending.pop()
        if node not in moving and node.varies and not may_be_undefined(node):
            is_apart = node.op == "exp" or never(apply("eq", node, 0))
            (outside if is_apart else inside).append(node)
        elif node.op == "mul":
            pending += node.args[::-1]
        elif node.op == "exp" and _separates(u := node.args[0], moving):
            a, b = u.args[0], u.args[1] if u.op == "add" else folding.neg(u.args[1])
            parts = [apply("exp", a), apply("exp", b)]
            moving |= dependent(parts, t)
            pending += parts
        else:
            inside.append(node)
    return (folding.multiplied(outside), folding.multiplied(inside)) if outside else (ONE, f)


def _separates(u: Node, moving: dict[Node, None]) -> bool:
    return u.op in ("add", "sub") and (u.args[0] in moving) != (u.args[1] in moving)


def _polynomials(root: Node, t: Node) -> dict[Node, list[Node]]:
    """The coefficients of each part that is a polynomial in t. None that has a domain is lost."""
    moving = dependent([root], t)
    found = {t: [ZERO, ONE]} | ({} if moving else {root: [root]})
    for node in moving:
        args = [found.get(arg) if arg in moving else [arg] for arg in node.args]
        found |= {arg: [arg] for arg in node.args if arg not in moving}
        if not args or None in args:
            continue
        u, v = args[0] or [], args[-1] or []
        if node.op in ("add", "sub"):
            pairs = zip_longest(u, v, fillvalue=ZERO)
            found[node] = [_joined(a, b, node.op == "sub") for a, b in pairs]
        elif node.op == "neg":
            found[node] = [folding.neg(a) for a in u]
        elif node.op == "div" and node.args[1] not in moving:
            found[node] = [
                a if a is ZERO and k < len(u) - 1 else div(a, v[0]) for k, a in enumerate(u)
            ]
        elif node.op == "mul" and len(u) + len(v) - 2 <= _MOST_DEGREE:
            found[node] = _product(u, v)
        elif node.op == "pown" and 0 < node.value * (len(u) - 1) <= _MOST_DEGREE:
            found[node] = u
            for _ in range(node.value - 1):
                found[node] = _product(found[node], u)
    return found


def _joined(a: Node, b: Node, subtracted: bool) -> Node:
    return (
        a if b is ZERO else folding.signed_sum([(False, a)] * (a is not ZERO) + [(subtracted, b)])
    )


def _product(u: list[Node], v: list[Node]) -> list[Node]:
    shares: list[list[Node]] = [[] for _ in range(len(u) + len(v) - 1)]
    for i, a in enumerate(u):
        for j, b in enumerate(v):
            if ZERO not in (a, b) or may_be_undefined(a) or may_be_undefined(b):
                shares[i + j].append(folding.power(a, const(2)) if a is b else scaled(a, b))
    return list(map(folding.summed, shares))


def _exactly(coefficients: list[Node], low: Node, high: Node) -> Node:
    terms = []
    for k, c in enumerate(coefficients, 1):
        rise = _joined(folding.power(high, const(k)), folding.power(low, const(k)), True)
        terms += [] if c is ZERO else [scaled(scaled(const(Fraction(1, k)), rise), c)]
    return folding.keeping_domains(folding.summed(terms), [low, high])


def _turn(node: Node, t: Node, polynomials: dict[Node, list[Node]]) -> tuple[Node, int] | None:
    """If the node is a switch on α·(t − r), where α keeps its sign: r, and that sign."""
    if node.op not in ("abs", "sign", "min", "max", "lt", "le", "eq"):
        return None
    if any(arg not in polynomials or may_be_undefined(arg) for arg in node.args):
        return None
    sides = [polynomials[arg] for arg in node.args] + [[ZERO]]
    gap = [_joined(a, b, True) for a, b in zip_longest(*sides[:2], fillvalue=ZERO)]
    for sign in (1, -1) if len(gap) == 2 else ():
        if never(apply("le", scaled(const(sign), gap[1]), 0)):
            root = factored(folding.neg(gap[0]) if sign > 0 else gap[0])
            size = gap[1] if sign > 0 else folding.neg(gap[1])
            return root if size is ONE else div(root, size), sign
    return None


def _extreme(op: str, a: Limit, b: Limit) -> Limit:
    """min or max, which is one of the two if the bounds show which."""
    if not isinstance(a, Node):
        return a if (a < 0) == (op == "min") else b
    if not isinstance(b, Node):
        return _extreme(op, b, a)
    for p, q in ((a, b), (b, a)):
        beaten = apply("lt", q, p) if op == "min" else apply("lt", p, q)
        if not may_be_undefined(q) and (p is q or never(beaten)):
            return p
    return apply(op, a, b)


def _split(
    f: Node, t: Node, low: Limit, high: Limit, splits: int, switch: Node, at: Node, sign: int
) -> Node:
    """For any order of the limits, and c the nearest point to `at` between them, the part below c
    runs from min(low, c) to min(high, c)."""
    least, most = _extreme("min", low, high), _extreme("max", low, high)
    c = _extreme("min", _extreme("max", at, least), most)
    parts = []
    for op, gap in (("min", -sign), ("max", sign)):
        a, b = switch.args[0], switch.args[-1]
        branch = {
            "abs": a if gap > 0 else factored(folding.neg(a)),
            "sign": const(gap),
            "min": a if gap < 0 else b,
            "max": a if gap > 0 else b,
            "eq": ZERO,
        }.get(switch.op, const(int(gap < 0)))
        ends = [_extreme(op, end, c) for end in (low, high)]
        for i, end in enumerate((low, high)):
            if end is least or end is most:
                ends[i] = end if (end is least) == (op == "min") else c
        parts.append(integral(put(f, {switch: branch}), t, ends[0], ends[1], splits))
    return folding.summed(parts)


def _restricted(f: Node, t: Node) -> list[Node]:
    """The arguments at whose 0 an operation may be singular."""
    moving = dependent([f], t)
    partial = [node for node in moving if node.args and OPERATIONS[node.op].domain]
    singular = [node for node in partial if node.op != "pown" or node.value < 0]
    return [u for node in singular if (u := node.args[node.op == "div"]) in moving]


def _is_singular(f: Node, t: Node, end: Node) -> bool:
    return any(factored(put(u, {t: end})) is ZERO for u in _restricted(f, t))


def _from_rest(f: Node, t: Node, end: Node, other: Limit) -> Node:
    """∫ from `end` to `other`, by t = end + length·s. In factors, x − (x − x·s) cannot cancel."""
    s = fresh()
    length = factored(sub(other, end)) if isinstance(other, Node) else const(1 if other > 0 else -1)
    moved = put(f, {t: add(end, scaled(length, s))})
    singular, new = _restricted(moved, s), dict[Node, Node]()
    for node in dependent([moved], s):
        own = make(node.op, *(new.get(arg, arg) for arg in node.args), value=node.value)
        new[node] = factored(own) if node in singular else own
    stop = ONE if isinstance(other, Node) else abs(other)
    found = scaled(length, binder("integral", new.get(moved, moved), s, ZERO, stop))
    is_empty = apply("eq", length, 0)
    return found if never(is_empty) else folding.select(is_empty, ZERO, found)
