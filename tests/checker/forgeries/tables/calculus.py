"""Binders that are misstated, or that have no value or no slopes."""

import json

from tests.checker.forgeries.building import LEAF, Table, claims

DIVERGES = "the integral or the series diverges, so the claim has no value"


def binder(kind, body, low, high, arguments="0"):
    """In the body, x is the bound variable, and y the first argument."""
    table = Table()
    rows = [part if part in ("inf", "-inf") else table.add(part) for part in (body, low, high)]
    return f"binder({arguments}, value={json.dumps([kind, table, *rows])!r})"


def exists(*parts):
    return claims(f"0 * {binder(*parts)} < 1", at=DIVERGES)


FALSE = {
    "a pole within the range": exists("integral", "x**-2", -1, 1),
    "a tail that is too heavy": exists("integral", "1/x", 1, "inf"),
    "a tail that keeps swinging": exists("integral", "sin(x)", 0, "inf"),
    "a body that ends far out": exists("integral", "sqrt(10000 - x)*exp(-x)", 0, "inf"),
    "the harmonic series": exists("sum", "1/x", 1, "inf"),
    "a derivative at a kink": exists("derivative", "abs(x)", 0, 1),
    "a jump that moves, taken to be flat": claims(
        f"{binder('integral', 'x**3 < y', 0, 1, 'x')} >= 0.7", "0.125:1", at="it is 1/2 at 1/8"
    ).part(LEAF),
    "a kind that is unknown, taken for a product": claims(
        f"{binder('mean', '1 + x**-2', 1, 'inf')} > 3", at="it has no meaning"
    ),
    "a finite sum, taken to be infinite": claims(
        f"{binder('sum', 'x**-2', 1, 2)} > 1.5", at="the two terms make 1.25"
    ),
    "a sum from a fraction": claims(
        f"{binder('sum', 'x**-2', '3/2', 'inf')} > 1.5", at="from 3/2 on it is less than 1"
    ),
}
_UNKNOWN = "a binder is no integral"
MALFORMED = [
    (_UNKNOWN, claims(f"{binder('derivative', 'x', 1, -1)} > 0.9")),
    ("holds its own variable", claims(f"{binder('integral', 1, 1, 'x + 2')} > 0")),
    (_UNKNOWN, claims(f"{binder('derivative', 'x', 'inf', 1)} > 0")),
    (_UNKNOWN, claims(f"{binder('derivative', 'x', 0, 1000)} > -1")),
    (_UNKNOWN, claims(f"{binder('sum', 'x**-2', 'pi', 'inf')} > 0")),
]
