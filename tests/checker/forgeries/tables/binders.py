"""Integrals, series and derivatives whose text is not one that the format defines."""

import json

from tests.checker.forgeries.building import Table, claims


def at_least(lower, kind, body, low, high):
    """A lower bound of a binder. Within it x is the bound variable, and y its argument, 1."""
    table = Table()
    rows = [part if part in ("inf", "-inf") else table.add(part) for part in (body, low, high)]
    text = json.dumps([kind, table, *rows])
    return claims(f"binder(1, value={text!r}) >= {lower}", at="both sums are under their bounds")


FALSE = {
    "a finite sum is taken for a series": at_least("3/2", "sum", "x**-2", 1, 2),
    "a series from 1/2 is taken to start at 0": at_least(2, "sum", "(x + 1/2)**-2", "1/2", "inf"),
}

UNKNOWN = "no integral, series, product or derivative"
MALFORMED = [
    ("a limit holds its own variable", at_least(0, "integral", "x", 0, "x")),
    (UNKNOWN, at_least(0, "derivative", "x", "inf", 1)),
    (UNKNOWN, at_least(0, "derivative", "x", 0, "3/2")),
    (UNKNOWN, at_least(0, "limit", "x**-2", 1, "inf")),
    (UNKNOWN, at_least(0, "sum", "x**-2", "3/2", "inf")),
]
