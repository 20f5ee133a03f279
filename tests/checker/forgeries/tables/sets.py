"""Lists of roots, volumes and marked minimizers on constraints that do not hold."""

from math import inf

from tests.checker.forgeries.building import (
    LEAF,
    Certificate,
    F,
    Table,
    bisect,
    enclosure,
    leaf,
    number,
    point,
    shrink,
)

LEFT, INNER = leaf(5), leaf(15)
TINY = F("floor(1 - exp(-1000))")  # it is 0, but 256 bits only tell that it lies in [0, 1]


def sides(*box):
    return [[number(low), number(high)] for low, high in box]


def zero(at, *regions, solved=(), **more):
    """A region of one variable is its side."""
    boxes = [sides(*region) if isinstance(region, list) else sides(region) for region in regions]
    at = at if isinstance(at, list) else [at]
    return {"point": point(*at), "solved": list(solved), "regions": boxes, **more}


def roots(equations, box, *zeros, unknown=(), tree=LEFT, tol=0, f="0", rows=(), **more):
    claim = {"kind": "roots", "zeros": list(zeros), "unknown": [sides(*u) for u in unknown], **more}
    stated = Certificate(claim, f, box, *equations.split(";"), tol=tol)
    return stated if tree is None else stated.part(tree, lower=inf, rows=rows)


def some(equations, box, *zeros, **more):
    """At least these roots."""
    return roots(equations, box, *zeros, unknown=[[(-inf, inf)] * len(box.split(","))], **more)


def of_polynomial(equations, box, *zeros):
    return roots(equations, box, *zeros, tree=None, polynomial=True)


def factors(*pairs):
    table = Table()
    return {"pairs": [[table.add(m), table.add(q)] for m, q in pairs], "nodes": table}


def volume(lower, upper, conditions, box, tree, t=0, f="0", tol=0, rows=True):
    """The last t variables are quantified."""
    claim = {"kind": "pave", "lower": number(lower), "upper": number(upper)}
    stated = Certificate(claim, f, box, *conditions.split(";"), tol=tol, for_all=t)
    if tree is None:
        return stated
    stated.constraints = stated.constraints if rows and not t else []
    return stated.part(tree, lower=inf, box=",".join(box.split(",")[: -t or None]))


def marked(f, box, region, centre, *constraints, at, tol=0):
    """The region holds exactly one local minimizer. A second box holds everything."""
    near = [x if isinstance(x, str) else (x - 2.0**-40, x + 2.0**-40) for x in centre]
    covering = [
        {"box": sides(*region), "centre": point(*near)},
        {"box": sides(*[(-inf, inf)] * len(region)), "centre": None},
    ]
    claim = enclosure(upper=100, at=at, covering=covering)
    stated = Certificate(claim, f, box, *constraints, tol=tol)
    stated.constraints = [] if tol else stated.constraints
    rows = [(g.partition("==")[0], -tol, tol) for g in constraints if tol]
    return stated.part(LEFT, 1, lower=101, rows=rows)


def false(table):
    """Each key says why its claim is false."""
    for why, certificate in table.items():
        certificate.counterexample = why
    return table


SQUARE, NEAR = "-2:2, -2:2", (-1 / 64, 1 / 64)
TRUE = {
    "two roots": roots(
        "x**2 == 1",
        "-2:2",
        zero(-1, (-1.25, -0.75)),
        zero(1, (0.75, 1.25)),
        tree=bisect(
            0, 0, shrink(1, LEFT, hint=[1], low=-1.25), shrink(1, LEFT, hint=[1], high=1.25)
        ),
        unknown=[[(-1.25, 1.25)]],
    ),
    "a double root": roots("x**2 == 0", "-1:1", zero(0, (-1, 1), order=2)),
    "a root at the edge of a domain": roots("sqrt(x) == x", "0:1/16", zero(0, (0, 1 / 16))),
    "a polynomial": of_polynomial("x**2 == 1", "0:2", zero(1), zero(-1, excluded=True)),
    "a weighted sum": roots("x + y == 1;x + y == 0", SQUARE, tree=leaf(17, 1, 1, -1)),
    "an elimination": roots("x + y == 1;x + y == 0", SQUARE, tree=leaf(18, 1, 0, 1, -1)),
    "a jump": roots("sign(x) + x == 1/2", "-1/4:1/4", tree=leaf(19)),
    "a quotient": of_polynomial("(x**2 - 1)/(x - 1) == 0", "-2:2", zero(-1)),
    "two polynomials": of_polynomial("x**2 == 1;x**3 == 1", "-2:2", zero(1)),
    "a fixed variable": roots(
        "x == 0", "1/3:1/3", fixed=[0], rows=[("x - 1/3", 0, 0)], tree=leaf(1, 2)
    ).but("parts.0.form.box", sides((-inf, inf))),
    "a root in a box": some("x**2 == 2", "0:2", zero((1.25, 1.5), (1, 2), solved=[0])),
    "half a line": volume(0.49, 1.01, "x <= 1/2", "0:1", bisect(0, 0.5, INNER, LEFT)),
    "for all": volume(0.99, 1.01, "x*y <= 1", "0:1, 0:1", leaf(15, 0, -1, -1), t=1),
    "on a constraint": marked("x**2 - y", SQUARE, [NEAR, NEAR], [0, 0, 1], "y <= 0", at=[0, 0]),
    "and on a bound": marked(
        "x - y", "0:2, -2:2", [(0, 1), NEAR], ["low", 0, 1], "y <= 0", at=[0, 0]
    ),
}

FALSE = false(
    {
        # Roots
        "a relaxed equation has many roots": roots("x == 0", "-1:1", zero(0, (-1, 1)), tol=0.5).but(
            "parts.0.form.rows", []
        ),
        "a root is not the least point": roots(
            "0*x == 0", "0:1", zero(0, (0, 0)), f="x", tree=shrink(0, LEFT, high=0)
        ),
        "a listed point is no root": roots("x == 5", "-1:1", zero(0, (-1, 1))),
        "a root is out of bounds": roots("x == 0", "1:2", zero(0, (-1, 2))),
        "a root is listed twice": roots("x == 0", "-1:1", zero(0, (-1, 1)), zero(0, (-1, 1))),
        "a region holds two roots": roots("x**2 == 1", "-2:2", zero(1, (-2, 2))),
        "a region holds another root than its own": roots(
            "x**2 == 1", "-1:-1/2", zero(1, (-1.25, -0.5), excluded=True)
        ),
        "a region is steep, and then turns": roots("sqrt(x) == x", "0:1", zero(0, (0, 1))),
        "a region is flat, and then rises": roots("max(x, 0) == 0", "-1:1", zero(0, (-1, 1))),
        "a region is flat, and then falls": roots("-max(x, 0) == 0", "-1:1", zero(0, (-1, 1))),
        "a region holds a jump": roots("x - floor(x) == 1/2", "0:2", zero(0.5, (0, 2))),
        "a region holds a curve": roots("x == y", "-1:1, -1:1", zero([0, 0], [(-1, 1), (-1, 1)])),
        "a box with no region holds many roots": some("0*x == 0", "-2:2", zero((-2, 2))),
        "a root is excluded": roots("x == 0", "-1:1", zero(0, (-1, 1), excluded=True)),
        "an excluded point is no zero": roots("x == 0", "-1:1", zero(0.5, (-1, 1), excluded=True)),
        "an excluded constant has a wide enclosure": roots(
            "x == 1/2", "0:1", zero(TINY, (0, 1), excluded=True)
        ),
        "a root is left outside the regions": roots("x**2 == 1", "-2:2", zero(1, (0.75, 1.25))),
        "a simple root is called double": roots("x**2 == 1", "-2:2", zero(1, (-2, 2), order=2)),
        "a double root has a neighbour": roots(
            "x**3 - x**2 == 0", "-2:2", zero(0, (-2, 2), order=2)
        ),
        "a double root has a kink beside it": roots(
            "x**2 - 4*max(x - 1/2, 0) == 0", "-2:2", zero(0, (-2, 2), order=2)
        ),
        "a double root lies on a line of them": roots(
            "x**2 == 0", SQUARE, zero([0, 0], [(-2, 2), (-2, 2)], order=2)
        ),
        "a polynomial has another root": of_polynomial("x**2 == 1", "-2:2", zero(1)),
        "a polynomial's root is replaced by a point": of_polynomial(
            "x**2 == 1", "-2:2", zero(1), zero(0, excluded=True)
        ),
        "a factor may vanish": roots(
            "x*(x - 5) == 0",
            "-1:1",
            factors=factors(("x", "x - 5")),
            rows=[("x - 5", 0, 0)],
            tree=LEAF,
        ),
        "an equation that is left out is no sum": roots(
            "x == 0;x == 1",
            "-1:1",
            zero(0, (-1, 1)),
            dependent={"places": [1], "sums": [[[0, "1"]]]},
        ).but("parts.0.form.rows", []),
        "a strict inequality is left out": roots(
            "x == 0;x < 0", "-1:1", zero(0, (-1, 1)), dependent={"places": [1], "sums": []}
        ).but("parts.0.form.rows", []),
        "Newton's step crosses a jump": roots("x - 4*floor(x) == -3", "0:3/2", tree=leaf(14, 0, 1)),
        "a free variable is fixed": roots(
            "x == 0", "-1:1", fixed=[0], rows=[("x - (-1)", 0, 0)], tree=leaf(1, 2)
        ).but("parts.0.form.box", sides((-inf, inf))),
        "a jump's middle value is skipped": roots("sign(x) + x == 0", "-1/4:1/4", tree=leaf(19)),
        "a jump's last value is skipped": roots("floor(x) == 1", "-3/2:3/2", tree=leaf(19)),
        "a hole is called a root": of_polynomial("(x**2 - 1)/(x - 1) == 0", "-2:2", zero(1)),
        "a box beside a root is called one": some(
            "x**2 == 2", "0:2", zero((1, 1.25), (1, 2), solved=[0])
        ),
        "a box holds a root of only one of two equations": some(
            "x == 1;x == 1 + 1/1000", "0:2", zero((0, 2), (0, 2), solved=[0, 1])
        ),
        "a root in a box is out of bounds": some("x == 1", "2:3", zero((0, 2), (0, 2), solved=[0])),
        # Pavings
        "a volume has too much inside": volume(
            0.75, 2, "x <= 1/2", "0:1", bisect(0, 0.5, INNER, LEFT)
        ),
        "a volume has too little outside": volume(0, 0.25, "x <= 1/2", "0:1", LEFT),
        "a volume has no tree": volume(5, 6, "x <= -1", "0:1", None),
        "an inner box is partly outside": volume(0.9, 2, "x <= 1/2", "0:1", INNER),
        "an inner box has no value": volume(1.5, 3, "sqrt(x) <= 5", "-1:1", INNER),
        "an inner box has a jump": volume(
            0.9, 2, "floor(2*x) <= 1/2", "0:1", shrink(1, INNER, hint=[0], low=0)
        ),
        "an inner box only meets a weak condition": volume(0.9, 2, "0*x < 0", "0:1", INNER),
        "an inner box meets half an equality": volume(0.9, 2, "x == 1", "0:1", INNER),
        "an inner box is out of bounds": volume(1.5, 3, "x <= 5", "0:1", INNER).but(
            "parts.0.form.box", sides((0, 2))
        ),
        "an inner box is counted again": volume(1.5, 3, "x <= 5", "0:1", shrink(15, INNER, low=0)),
        "a relaxed equality has a volume": volume(
            0, 0, "x == 5/4", "-1:1", leaf(16), tol=0.5, rows=False
        ),
        "integers have no volume": volume(0.9, 2, "x <= 5", "int 0:1", INNER),
        "some t fails": volume(0.9, 2, "x + y <= 3/2", "0:1, 0:1", leaf(15, 0, -1), t=1),
        "a sample is out of range": volume(0, 0, "y <= 1 + x", "0:1, 0:1", leaf(16, 5), t=1),
        "no t is in range, so every point is inside": volume(
            0, 0, "x <= -1", "0:1, 1:0", leaf(1, 1), t=1
        ).but("parts", volume(0, 0, "x <= -1", "0:1", LEAF).header["parts"]),
        # Minimizers on constraints
        "a multiplier is negative": marked(
            "y + x**2", SQUARE, [NEAR, NEAR], [0, 0, -1], "y <= 0", at=[0, 0]
        ),
        "a strict constraint is active": marked(
            "x**2 - y", SQUARE, [NEAR, NEAR], [0, 0, 1], "y < 0", at=[0, -1]
        ),
        "a stationary point is a maximum": marked(
            "-x**2 - y", SQUARE, [NEAR, NEAR], [0, 0, 1], "y <= 0", at=[0, 0]
        ),
        "a stationary point is misplaced": marked(
            "(x - 1)**2 - y", SQUARE, [NEAR, NEAR], [0, 0, 1], "y <= 0", at=[0, 0]
        ),
        "a stationary point lies outside its box": marked(
            "x**2 - y", SQUARE, [(0.5, 0.625), NEAR], [0, 0, 1], "y <= 0", at=[0, 0]
        ),
        "a stationary point is out of bounds": marked(
            "x**2 - y", "1:2, -2:2", [NEAR, NEAR], [0, 0, 1], "y <= 0", at=[1, 0]
        ),
        "a constraint holds two minimizers": marked(
            "(x**2 - 1)**2 - y", SQUARE, [(-1.5, 1.5), NEAR], [1, 0, 1], "y <= 0", at=[0, 0]
        ),
        "a constraint holds a kink": marked(
            "x**2 - floor(x + 1/2) - y",
            SQUARE,
            [(-0.25, 0.75), NEAR],
            [0, 0, 1],
            "y <= 0",
            at=[0, 0],
        ),
        "the objective falls away from a pinned bound": marked(
            "-x - y", "0:2, -2:2", [(0, 1), NEAR], ["low", 0, 1], "y <= 0", at=[0, 0]
        ),
        "a relaxed equality moves its minimizer": marked(
            "x**2 - y",
            SQUARE,
            [NEAR, (-1 / 64, 1 / 256)],
            [0, 0, 1],
            "y == 0",
            at=[0, 0],
            tol=1 / 128,
        ),
        "integers are all minimizers": marked(
            "x - y", "int 0:2, -2:2", [(0, 1), NEAR], ["low", 0, 1], "y <= 0", at=[0, 0]
        ),
    }
)

ON = "x**2 - y", SQUARE, [NEAR, NEAR], [0, 0, 1]
MALFORMED = [
    ("order of a root", roots("x**9 == 0", "-2:2", zero(0, (-2, 2), order=9))),
    ("a Newton step's hint", roots("x == 0", "-1:1", tree=leaf(14, 0, inf))),
    ("only the tree of a paving", Certificate(enclosure(5), "x", "0:1").part(INNER)),
    ("no deduction", volume(0, 2, "x <= 1/2", "0:1", LEFT).by("branch", term=F("x"))),
    ("no range", marked(*ON, "y <= 0", at=[0, 0]).but("claim.minimum.covering.0.centre.0", "0")),
    (
        "unbounded",
        marked("x**2 - y", SQUARE, [NEAR, (-1.5, 0.5)], [0, 0, 1], "y + y**2 <= 0", at=[0, 0]),
    ),
    ("wrong dimension", roots("x == 0", "-1:1", unknown=[[(-1, 1), (-1, 1)]])),
    ("not a polynomial", of_polynomial("sin(x) == 0", "-1:1", zero(0))),
    ("a Newton step's hint", roots("x == 5", "-1:1", tree=leaf(14, 0))),
    ("a weight for each row", roots("x == 5;y == 0", SQUARE, tree=leaf(17, 1, 1))),
    ("a weight for each row", roots("x == 5", "-1:1", tree=leaf(17))),
    ("weight is too large", roots("x == 5", "-1:1", tree=leaf(17, 1, 1e200))),
    ("has no plane", roots("max(x, y) == 5", SQUARE, tree=leaf(17, 1, 1))),
    ("a weight for each row", roots("1 == 0", SQUARE, tree=leaf(17, 1))),
    ("not fixed", roots("x == 5", "1:1", fixed=[-1])),
    ("not fixed", roots("x == 5", "-oo:oo", fixed=[0])),
    ("has no order", roots("x == 5", "-1:1", tree=leaf(18, 1))),
    ("no value of t", volume(0, 0, "y <= x - 9", "0:1, 0:1", leaf(16), t=1)),
    ("no value of t", volume(0, 0, "y <= x", "0:1, 0:oo", leaf(16, inf), t=1)),
    ("does not divide", volume(0, 2, "x*y <= 1", "0:1, 0:1", leaf(15, -1, -1), t=1)),
    ("does not divide", volume(0, 2, "x*y <= 1", "0:1, 0:1", leaf(15, 3), t=1)),
    ("cannot be counted", volume(0, 2, "x <= -1", "0:1", LEAF)),
]
