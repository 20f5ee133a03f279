"""Terms that are plainly polynomials in the variables, multiplied out and back."""

from __future__ import annotations

from functools import reduce
from math import comb
from operator import add, mul, neg, sub
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx

from ..progress import pulse
from ..terms import Term, const, walk
from .ratios import MAX_BITS, MAX_FACTORED, fraction, is_small

_RING: dict[str, Any] = {"add": add, "sub": sub, "neg": neg, "mul": mul}


def expanded(root: Term, variables: int) -> Any:
    """An fmpq_mpoly that is small enough to be factored, or None."""
    ring, p = fmpq_mpoly_ctx.get(("x", max(variables, 1)), "lex"), dict[Term, Any]()
    for t in walk([root]):
        pulse()
        args = [p[arg] for arg in t.args]
        if t.op in ("var", "const"):
            p[t] = ring.gen(t.value) if t.mask else ring.constant(fmpq(*t.value.as_integer_ratio()))
        elif t.op in _RING or (t.op == "div" and args[1].total_degree() == 0):
            p[t] = _RING[t.op](*args) if t.op in _RING else args[0] / args[1]
        elif t.op == "pown" and _is_short(args[0], t.value):
            p[t] = args[0] ** t.value
        else:
            return None
        if not is_small(p[t]) or any(c.height_bits() > MAX_BITS for c in p[t].coeffs()):
            return None
    return p[root]


def _is_short(p: Any, power: int) -> bool:
    return 0 <= power <= MAX_FACTORED[1] and comb(len(p) + power, power) <= 100 * MAX_FACTORED[0]


def from_polynomial(p: Any) -> Term:
    """Its constant is subtracted last."""
    parts, constant = [], const(0)
    for powers, c in p.terms():
        xs = [(Term("var", value=i), int(k)) for i, k in enumerate(powers) if k]
        if xs:
            monomial = reduce(mul, [x if k == 1 else x**k for x, k in xs])
            parts.append(monomial if c == 1 else fraction(c) * monomial)
        else:
            constant = const(-fraction(c))
    return reduce(add, parts) - constant if constant.value else reduce(add, parts)
