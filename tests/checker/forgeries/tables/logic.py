"""Resolutions, combinations, restatements and zeros of a witness that prove too much."""

from tests.checker.forgeries.building import Certificate, F, Table, claims, enclosure


def empty(box, *constraints, at=(), **stated):
    return claims("x >= oo", box, *constraints, at=at, **stated)


def resolved(claim, lemmas, steps, splits=()):
    return claim.by("resolution", lemmas=lemmas, steps=steps, splits=splits)


def combined(claim, *weights, goal=0):
    return claim.by("combination", goal, weights=[[k, str(w)] for k, w in weights])


def restated(claim, solved=(), weakened=(), factored=(), conclusion=()):
    hints = {"solved": solved, "weakened": weakened, "factored": factored}
    return claim.by("restate", conclusion=conclusion, **hints)


def has_point(box, constraints, at, system, others=(), solved=()):
    table = Table()
    zeros = table.resolve({"system": list(map(F, system)), "others": list(map(F, others))})
    claim = enclosure(upper=0, at=at, solved=solved)
    claim["minimum"]["witness"]["zeros"] = zeros | {"nodes": table}
    new = Certificate(claim, "0", box, *constraints)
    new.counterexample = "no point meets the constraints"
    return new


def opened(box, constraint, lemma):
    """Its one alternative is proposition 2, which the lemma calls false."""
    return resolved(empty(box, constraint), [[lemma]], [[0, 1, 2]])


ROOT = ("1.414", "1.415")
FALSE = {
    "the last clause is not empty": resolved(empty("0:1", "x <= 1"), [], [[0]]),
    "one part of an or is taken for both": opened("1:2", "min(x, -x) <= 0", 2),
    "a real is split between integers": resolved(
        empty("1/4:3/4"), [[1], [2]], [[0, 1, 2]], [[0, 0]]
    ),
    "integers are split at a fraction": resolved(
        empty("int 1:1"), [[1], [2]], [[0, 1, 2]], [[0, 0.5]]
    ),
    "an inequality has a negative weight": combined(empty("-2:-1", "x <= 0"), (0, -1)),
    "a strict inequality has the weight 0": combined(empty("-2:-1", "x < 0"), (0, 0)),
    "a relaxed equality has a weight": combined(empty("1/2:1", "x == 0", tol=1), (0, 1)),
    "a weak sum reaches 0": combined(empty("0:1", "x <= 0"), (0, 1)),
    "a strict sum goes under 0": combined(empty("-1:1", "x < 0"), (0, 1)),
    "a real is rounded": combined(empty("1/2:1", "2*x <= 1"), (0, 1)),
    "an integer is rounded too far": combined(empty("int 1:2", "x <= 1"), (0, 1)),
    "a product is taken for linear": combined(empty("1:2, -1:1", "x*y <= 0"), (0, 1)),
    "an inequality is solved": restated(claims("x >= 1", "0:2", "x <= 1"), [[0, 0]]),
    "a relaxed equality is solved": restated(claims("x >= 1", "0:2", "x == 1", tol=1), [[0, 0]]),
    "an inequality is turned round": restated(empty("0:1", "x <= 2"), weakened=[[0, -1]]),
    "a relaxed equality has a side": restated(empty("1:2", "x == 0", tol=1), weakened=[[0, 1]]),
    "a relaxed equality is factored": restated(empty("1/2:1", "x*x == 0", tol=1), factored=[0]),
    "a negative factor is lost": restated(empty("1:2", "-(x*x*x) <= 0"), factored=[0]),
    "a square is taken for its base": restated(empty("-2:-1", "-(x*x) <= 0"), factored=[0]),
    "a strict bound makes a weak one strict": restated(empty("0:1", "x <= 0")),
    "a zero is not in its range": has_point("1:2", ["x*x == 5"], [ROOT], ["x*x - 5"]),
    "another term is not 0": has_point(
        "1:2", ["x*x == 2", "x*x*x == 2.8284"], [ROOT], ["x*x - 2"], ["x*x*x - 2.8284"]
    ),
    "another term is undefined": has_point(
        "1:2", ["(x*x - 2) * log(-x) == 0"], [ROOT], ["x*x - 2"], ["(x*x - 2) * log(-x)"]
    ),
    "a strict comparison holds at a zero": has_point(
        "1:2", ["1 - (x*x < 2) <= 0", "x*x == 2"], [ROOT], ["x*x - 2"]
    ),
    "two systems have different zeros": has_point(
        "1:2", ["x*x == 2", "x == 1.4142"], [ROOT], ["x*x - 2"], solved=[1]
    ),
}
MALFORMED = [
    ("not of an integer variable", resolved(empty("int 0:1"), [], [[0]], [[1, 0]])),
    ("does not end in the empty clause", resolved(empty("0:1"), [], [])),
    ("do not clash", resolved(empty("0:1", "x <= 1"), [], [[0, 0]])),
    ("no proposition", resolved(empty("1:2", "min(x, -x) <= 0"), [[-2], [2]], [[2, 3]])),
    ("no proposition", resolved(empty("1/4:1/2", "abs(x) < 1"), [[2]], [[0, 3, 4]])),
    ("a term without a bound", combined(empty("-oo:1", "x < 0"), (0, 1))),
    ("of one kind", restated(empty("0:1", "x <= 0", "x < 2"), conclusion=[0, 1])),
    ("one equality for each", has_point("1:2", ["x*x == 5"], [1], ["x*x - 5"])),
    ("a polynomial is expected", restated(empty("0:1", "sin(x) <= 0"), factored=[0])),
    ("not linear in its variable", restated(empty("0:1", "x*x == 0"), [[0, 0]])),
    ("not linear in its variable", restated(empty("0:1", "x == x*x"), [[0, 0]])),
]
