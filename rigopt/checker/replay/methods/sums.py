"""Terms read as linear combinations, with constant coefficients, of their other subterms."""

from __future__ import annotations

from ...kernel.operations import MINUS, PLUS
from ...kernel.terms import Term


def summands(term: Term) -> list[tuple[Term, Term]]:
    """Pairs (constant, argument) whose products add up to a varying term, if it is linear."""
    if not term.mask:
        return []
    if term.op == "mul":
        constant, other = sorted(term.args, key=lambda arg: arg.mask)
        return [] if constant.mask else [(constant, other)]
    signs = {"add": (PLUS, PLUS), "sub": (PLUS, MINUS), "neg": (MINUS,)}.get(term.op, ())
    return list(zip(signs, term.args, strict=False))


def linear_args(term: Term) -> list[Term]:
    return [arg for _, arg in summands(term)]
