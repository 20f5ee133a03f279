"""Expressions over the reals, as graphs with shared subterms."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

MAX_BRANCHES = 20_000


class Rejected(Exception):
    """The certificate is not a proof. The message says why."""


def require(fact: object, reason: str) -> None:
    if not fact:
        raise Rejected(reason)


def _operator(op: str, swapped: bool = False) -> Callable[[Term, Any], Term]:
    return (lambda a, b: Term(op, b, a)) if swapped else (lambda a, b: Term(op, a, b))


class Term:
    """`op` applied to `args`. `value` is a constant, a variable's number, an exponent or an order.

    Bit i of `mask` is set if variable i occurs in the term.
    """

    __slots__ = ("args", "mask", "op", "value")

    def __init__(self, op: str, *args: Term | Fraction | int, value: Any = None) -> None:
        self.op, self.value = op, value
        self.args: tuple[Term, ...] = tuple(a if isinstance(a, Term) else const(a) for a in args)
        self.mask: int = 1 << value if op == "var" else 0
        for arg in self.args:
            self.mask |= arg.mask

    __add__, __radd__ = _operator("add"), _operator("add", True)
    __sub__, __rsub__ = _operator("sub"), _operator("sub", True)
    __mul__, __rmul__ = _operator("mul"), _operator("mul", True)
    __truediv__, __rtruediv__ = _operator("div"), _operator("div", True)

    def __neg__(self) -> Term:
        return Term("neg", self)

    def __abs__(self) -> Term:
        return Term("abs", self)

    def __pow__(self, k: int | Fraction) -> Term:
        return (
            Term("pown", self, value=int(k)) if k.denominator == 1 else Term("powr", self, value=k)
        )


def const(number: Fraction | float) -> Term:
    return Term("const", value=Fraction(number))


# These join the parts of a claim, and stand nowhere else: see `logic.py`.
JUNCTIONS = ("and", "or")
COMPARISONS = ("lt", "le", "eq")
# These functions are 0 at 0. A fused operation has the value and the domain of its formula.
ODD = ("sin", "tan", "asin", "atan", "sinh", "tanh", "asinh", "atanh")
FORMULAS: dict[str, Callable[[Term], Term]] = {
    **{f"{f}_over": partial(lambda f, u: Term(f, u) * u**-1, f) for f in ODD},
    "cos_over": lambda u: (1 - Term("cos", u)) * u**-1,
    "cos_over2": lambda u: (1 - Term("cos", u)) * u**-2,
    "exp_over": lambda u: (Term("exp", u) - 1) * u**-1,
    "log_over": lambda u: Term("log", u) * (u - 1) ** -1,
    "xlogx": lambda u: u * Term("log", u),
    "self_power": lambda u: Term("pow", u, u),
}


def walk(
    roots: Iterable[Term], below: Callable[[Term], Sequence[Term]] = lambda term: term.args
) -> list[Term]:
    """Each term under the roots once, depth first from the left, after the terms `below` it."""
    seen: dict[Term, None] = {}
    path: list[tuple[Term | None, Any]] = [(None, iter(roots))]
    while path:
        child = next((term for term in path[-1][1] if term not in seen), None)
        if child is not None:
            path.append((child, iter(below(child))))
        elif (finished := path.pop()[0]) is not None:
            seen[finished] = None
    return list(seen)


def substitute(roots: Sequence[Term], variables: Sequence[Term]) -> list[Term]:
    """The roots with variables[i] in the place of variable i."""
    new: dict[Term, Term] = {}
    for t in walk(roots):
        is_variable = t.op == "var"
        new[t] = (
            variables[t.value]
            if is_variable
            else Term(t.op, *map(new.__getitem__, t.args), value=t.value)
        )
    return [new[root] for root in roots]


def unconditional(term: Term) -> Sequence[Term]:
    """The arguments that must be defined for the term to be: all but a `select`'s branches."""
    return term.args[:1] if term.op == "select" else term.args


Guards = tuple[tuple[Term, bool], ...]  # conditions of `select`, and whether each one holds


def needed(roots: Sequence[Term]) -> Iterator[tuple[Term, Guards]]:
    """Each term that must be defined for the roots to be, and the guards under which it must."""
    branches: list[tuple[Sequence[Term], Guards]] = [(roots, ())]
    for branch, guards in branches:
        require(len(branches) <= MAX_BRANCHES, "the problem has too many piecewise branches")
        for term in walk(branch, unconditional):
            yield term, guards
            if term.op == "select":
                c, a, b = term.args
                branches += [([a], (*guards, (c, True))), ([b], (*guards, (c, False)))]
