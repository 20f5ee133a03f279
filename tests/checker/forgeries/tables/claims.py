"""Witnesses, verdicts, `for_all`, fronts and marked minimizers that do not hold."""

from math import inf

from tests.checker.forgeries.building import (
    Certificate,
    F,
    claims,
    enclosure,
    leaf,
    number,
    point,
    witness,
)


def reaches(upper, at, f, box, *constraints, solved=()):
    """The minimum is at most `upper`."""
    return Certificate(enclosure(upper=upper, at=at, solved=solved), f, box, *constraints)


def fails(status, at, condition, box, *constraints, **stated):
    claim = {"kind": "prove", "status": status, "witness": witness(at)}
    return Certificate(claim, condition, box, *constraints, **stated)


def verified(status, lower=0, upper=0, eps="1/4", **subject):
    """A verdict on a `value` or a `point`, for x on [0, 1]."""
    claim = enclosure(lower, upper, [0 if upper == inf else upper])
    claim |= {"kind": "verify", "status": status, "eps": eps, **subject}
    return Certificate(claim, "x", "0:1")


def sample(t, *lines):
    return {"point": point(t), "lines": list(lines)}


def for_all(constraint, *samples, box="0:1, 0:1", lower=-inf, upper=inf, at=None):
    """The minimum of x, where the constraint holds for all y."""
    claim = enclosure(lower, upper, at, samples=list(samples))
    return Certificate(claim, "x", box, constraint, for_all=1)


def confirmed(certificate, x):
    verdict = {"kind": "verify", "status": "confirmed", "eps": "1/4", "point": point(x)}
    return certificate.but("claim", certificate.header["claim"] | verdict)


def front(x, *values, eps=None, objectives=("x", "1 - x"), box="0:1", **stated):
    """One listed point of a front."""
    listed = {**witness(x), "values": [number(v) for v in values]}
    claim = {"kind": "pareto", "front": [listed], "eps": eps}
    return Certificate(claim, 0, box, objectives=[[F(f), False] for f in objectives], **stated)


def covered(f, box, at, *constraints, boxes):
    """All global minimizers lie in the boxes, each a list of sides and a centre or None."""
    covering = [
        {"box": [list(map(number, side)) for side in sides], "centre": centre and point(*centre)}
        for sides, centre in boxes
    ]
    return Certificate(enclosure(upper=100, at=at, covering=covering), f, box, *constraints)


def marked(f, box, side, centre, *constraints, at=0):
    """The side holds exactly one local minimizer. A second box holds everything."""
    boxes = [([side], [centre]), ([(-inf, inf)], None)]
    return covered(f, box, [at], *constraints, boxes=boxes).part(leaf(5), 1, lower=101)


HARMLESS = "y <= 2"
FALSE = {
    "a witness is out of bounds": reaches(0, [0], "x", "1:2"),
    "a witness is no integer": reaches("1/2", ["1/2"], "x", "int 1/4:2"),
    "a witness breaks a constraint": reaches(0, [0], "x", "0:2", "x >= 1"),
    "a witness is too high": reaches(0, [1], "x", "1:2"),
    "a witness has no value": reaches(0, [0], "-1/x", "-1:0"),
    "a range may hold no feasible point": reaches(1, [(0, 1)], "x", "0:1", "x*(1 - x) >= 1/2"),
    "a range is empty": fails("undefined", [(2, 1)], "x**2 >= 0", "0:2"),
    "a range holds no zero": reaches(1, [(0, 1)], "x", "0:1", "x**2 + 1 == 0", solved=[0]),
    "an equality jumps over its zero": (
        reaches(1, [("-7/8", "7/8")], "x", "-1:1", "x + floor(x) + 1/2 == 0", solved=[0])
    ),
    "a coordinate is no number": fails("undefined", [F("log(-1)")], "x**2 >= 0", "-oo:oo"),
    "a counterexample is none": fails("refuted", [0], "x >= 0", "0:1"),
    "a false condition is called undefined": fails("undefined", [0], "x >= 1", "0:1"),
    # Verdicts
    "a value is too high": verified("confirmed", value="1"),
    "a value is too low": verified("confirmed", value="-1"),
    "a right value is refuted": verified("refuted", value="0"),
    "a third verdict reads as a confirmation": verified("sure", value="1"),
    "an infeasible point is confirmed": verified("confirmed", point=point(-1)),
    "a bad point is confirmed": verified("confirmed", point=point(1)),
    "a minimizer is refuted": verified("refuted", point=point(0)),
    # For all
    "a sample is out of bounds": for_all(HARMLESS, sample(5), lower=inf),
    "there is no value to sample": for_all("1 <= 0", box="0:1, 1:0", lower=inf),
    "a sample moves an integer": (
        for_all("y*(1 - y) <= 0", sample(0, [0, "1/2", "0"]), box="0:1, int 0:1", lower=inf)
    ),
    "a witness is too high for all": for_all(HARMLESS, sample(0), upper=-1, at=[0]),
    "a witness fails for some": for_all("y <= x", sample(0), upper=0, at=[0]),
    "a bad witness is confirmed": (
        confirmed(for_all(HARMLESS, sample(0), lower=0, upper=1, at=[1]), 1)
    ),
    "another point than the witness is confirmed": (
        confirmed(for_all(HARMLESS, sample(0), lower=0, upper=0, at=[0]), 1)
    ),
    "a point of an infeasible problem is confirmed": (
        confirmed(for_all("y >= 2", sample(0), lower=inf, at=[0]), 0)
    ),
    "a point of a front is feasible for one value only": (
        front([0, 0], 0, 1, box="0:1, 0:1", for_all=1, objectives=("x + y", "1 - x"))
    ),
    # Fronts
    "a listed point is infeasible": front([2], 2, -1),
    "a listed point is worse than its values": front([0], 0, 0),
    # Marked minimizers
    "a marked box holds two": marked("(x**2 - 1)**2", "-2:2", (-2, 2), 1),
    "a marked box holds three integers": marked("(x - 1/4)**2", "int -2:2", (-1, 1), 0),
    "a marked box is out of bounds": marked("x**2", "1:2", (-1, 0.5), 0, at=1),
    "a constraint parts a marked box": (
        marked("(x - 1/4)**2", "-2:2", (-1, 1), 0, "(x - 1/4)**2 >= 1/64")
    ),
    "a marked box holds jumps": marked("x - floor(2*x)", "0:1", (0, 1), "low"),
    "a centre lies outside its box": marked("x**2", "-3:3", (1, 2), 0),
    "a centre lies on a bound outside its box": marked("x", "0:1", (0.5, 1), "low"),
    "a centre is a formula": marked("-x**2", "-3:3", (-1, 1), F("pi - pi")),
    "the objective falls away from the bound": marked("-x", "0:1", (0, 0.5), "low"),
    "the objective jumps just beside the box": marked("x - ceil(x)", "0:1", (0, 0), "low"),
}

TRUE = claims("x >= 0", "0:1")
MALFORMED = [
    ("bound is not proved to be a real number", claims("0 >= 0", "log(-1):1")),
    ("the kind of claim", TRUE.but("claim.kind", "guess")),
    ("the objective is an `and`", Certificate(enclosure(), "x <= 0 or x >= 0", "0:1")),
    ("only a front has several", claims("x >= 0", "0:1", objectives=[[F("x"), False]])),
    ("neither a minimum nor a maximum", TRUE.but("claim", {"kind": "enclose"})),
    ("needs a witness", reaches(0, None, "x", "0:1")),
    ("above the upper bound", Certificate(enclosure(1, 0, [0]), "x", "0:1")),
    ("above the upper bound", reaches(-inf, [0], "x", "0:1")),
    ("violates the lower bound", reaches(0, [0], "x", "1:2")),
    ("the wrong dimension", reaches(0, [0, 0], "x", "0:1")),
    ("lies on an infinite bound", reaches(0, ["low"], "x", "-oo:1")),
    ("one equality for each", reaches(1, [0], "x", "0:1", "x == 0", solved=[0])),
    ("one equality for each", reaches(1, [(0, 1)], "x", "0:1", "x <= 0", solved=[0])),
    ("not an And or Or of inequalities", fails("refuted", [0], "x", "0:1")),
    ("the verdict is malformed", fails("true", [0], "x >= 0", "0:1")),
    ("the verdict is malformed", verified("refuted", eps="-1", value="0")),
    ("to verify is not one point", verified("confirmed", point=point((0, "1/8")))),
    ("does not follow from the bounds", verified("confirmed", lower=-inf, point=point(0))),
    ("does not follow from the bounds", verified("refuted", upper=inf, point=point(1))),
    ("variables is not one point", for_all(HARMLESS, sample((0, 1)))),
    ("moves a variable that does not exist", for_all(HARMLESS, sample(0, [-1, "0", "0"]))),
    ("one eps for each objective", front([0], 0, 1, eps=["0"])),
    ("has the wrong dimension", covered("x", "0:1", [0], boxes=[([], None)])),
    ("exactly one local", marked("x**2", "-1:1", (-1, 1), (0, "1/64"))),
    ("exactly one local", marked("x**2", "-1:1", (-1, inf), 0)),
    ("exactly one local", marked("x", "0:1", (0, 0), "low")),
]

REDUNDANT = {"_holds_one: x.op != 'var'": "with a constant put in, f is not strictly convex"}
