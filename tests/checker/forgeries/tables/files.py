"""Files and headers that are not in the format."""

import zlib

from rigopt.checker.container import MAGIC, SIGNATURE
from tests.checker.forgeries.building import LEAF, Certificate, claims, enclosure

TRUE = claims("x >= 0", "0:1")


class WrongChecksum(Certificate):
    def __bytes__(self):
        return super().__bytes__()[:-32] + bytes(32)


def with_node(*row):
    return TRUE.but("problem.nodes", [*TRUE.header["problem"]["nodes"], list(row)])


def nested_selects(depth):
    """A claim with few nodes, and two to this power branches."""
    nodes = [["var", "0"], *(["select", None, 0, k, k] for k in range(depth))]
    claim = claims("x <= x", "-oo:oo").but("problem.nodes", [*nodes, ["le", None, depth, depth]])
    return claim.but("problem.objective", depth + 1)


def out_of_memory(*_):
    raise MemoryError


def restated(claim, place, value):
    """Only the printed statement is false, so there is no counterexample to look for."""
    claim = claim.but(place, value)
    claim.counterexample = None
    return claim


FALSE = {
    "two variables print as one": (
        Certificate(enclosure(upper=-1, at=[0, 1]), "x - y", "0:1, 0:1")
    ).but("problem.variables.1.name", "x"),
    "an operation that is only for derivatives": claims("-step(x) >= 0", "-1:0", at="step(0) is 1"),
    "a square with the domain of a real power": (
        claims("powr(x, value=2) >= 1", "-1/2:-1/4", at="it prints as a square")
    ),
    "a relation prints as its opposite": restated(
        claims("-x >= 0", "-1:1", "x <= 0").by("assumed"), "problem.constraints.0.1", ">="
    ),
}

MALFORMED = [
    ("not a rigopt certificate", TRUE.damaged(lambda data: b"#" + data)),
    ("the file is truncated", TRUE.damaged(lambda data: MAGIC)),
    ("the format's version", TRUE.damaged(lambda data: data.replace(SIGNATURE, MAGIC + b"0\n"))),
    ("wrong checksum", WrongChecksum(enclosure(), "x", "0:1")),
    ("a section is damaged", TRUE.damaged(lambda data: SIGNATURE + b"not a zlib stream")),
    ("a section is missing", TRUE.damaged(lambda data: data[:-8])),
    ("goes on after its last tree", TRUE.damaged(lambda data: data + zlib.compress(LEAF))),
    ("the header is malformed", TRUE.but("problem", None)),
    ("not enough memory", TRUE.under("running.tasks.read_proof", out_of_memory)),
    ("rounding of doubles", TRUE.under("running.tasks.doubles_are_standard", lambda: False)),
    ("is not a rational", TRUE.but("claim.minimum.lower", "1/-2")),
    ("neither true nor false", TRUE.but("problem.variables.0.integer", "no")),
    ("name is not text", TRUE.but("problem.variables.0.name", 1)),
    ("bound is not constant", claims("x >= 0", "0:y, 0:1")),
    ("equality_tol is negative", claims("x >= 0", "0:1", tol=-1)),
    ("for_all is not a count", claims("x >= 0", "0:1", for_all=False)),
    ("for_all is not a count", claims("x >= 0", "0:1", for_all=-1)),
    ("for_all is not a count", claims("x >= 0", "0:1", for_all=2)),
    ("too many piecewise branches", nested_selects(14)),
    ("not a known operation", with_node("neg", None, 0, 1)),
    ("not a known operation", with_node("wish", None, 0)),
    ("a number that is not finite", TRUE.but("remark", float("nan"))),
    ("does not follow its arguments", with_node("neg", None, 99)),
    ("impossible exponent or order", with_node("pown", "1/2", 0)),
    ("an unknown variable", with_node("var", "-1")),
    ("an unknown variable", with_node("var", "1")),
    ("where a number belongs", claims("-(x <= 0 or x > 0) >= -1", "0:1")),
    ("where a number belongs", claims("x >= 0", "0:1", "(x <= 0 or x > 0) <= 0")),
]

REDUNDANT = {
    "_finish: outcome == _REJECTED": "the first process would do the job again, and reject it",
}
