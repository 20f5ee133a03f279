"""Laws and symmetries that are used where a side condition fails."""

from tests.checker.forgeries.building import F, claims


def by_law(claim, name, term, total, strict=False, goal=0):
    laws = [[name, F(term), strict]]
    return claim.by("identity", goal, multiplier=F(1), sum=F(total), lemmas=[], laws=laws)


def ordered(claim, order, total="x - y"):
    """The last goal has x ≥ y as a hypothesis, if the symmetry leaves no other."""
    step = claim.by("symmetric", permutations=[order])
    return step.by("identity", 1, multiplier=F(1), sum=F(total), lemmas=[])


def increasing(f, box):
    return by_law(claims(f"{f} >= 0", box), "increasing", f, f)


SQUARE = "0:1, 0:1"
FALSE = {
    "a sum is taken for a difference": by_law(
        claims("atan(x) + atan(-1) >= 0", "0:1"), "increasing", *["atan(x) + atan(-1)"] * 2
    ),
    "two functions are taken for one": increasing("atan(x) - exp(x)", "0:1"),
    "the cosine is called increasing": increasing("cos(x) - cos(0)", "0:1"),
    "the arguments are in no order": increasing("exp(x) - exp(0)", "-1:1"),
    "a sine past half a turn": by_law(claims("sin(x) >= 0", "0:4", at=(4,)), "sine", "x", "sin(x)"),
    "an angle below half a turn": by_law(claims("x >= 0", "-5:-4", at=(-5,)), "angle", "x", "x"),
    "a tangent is strict where it touches": by_law(
        claims("exp(x) - 1 - x > 0", "-1:1"), "tangent", "x", "exp(x) - 1 - x", True
    ),
    "a fraction is called whole": by_law(claims("x >= 0", "-1/2:1"), "whole", "x", "x"),
    "a half is called whole": by_law(
        claims("floor(x) - 1/2 >= 0", "0:2"), "whole", *["floor(x) - 1/2"] * 2
    ),
    "any term is taken for a bearing": by_law(
        claims("pi() - x >= 0", "0:4", at=(4,)), "bearing", "x", "pi() - x"
    ),
    "a law holds of what has no value": by_law(
        claims("x >= 0", "-1:1"), "cancelling", "sqrt(x) - sqrt(0)", "x"
    ),
    "a multiplier that is not 0 is called positive": claims("-x >= 0", "1:2").by(
        "identity", multiplier=F(-1), sum=F("x"), lemmas=[]
    ),
    "a margin is called symmetric": ordered(claims("x - y >= 0", SQUARE), [1, 0]),
    "bounds are called symmetric": (
        claims("x + y >= 1", "0:1, 1/2:1").by("symmetric", permutations=[[1, 0]])
    ).by("identity", 1, multiplier=F(1), sum=F("(x - y) + 2*(y - 1/2)"), lemmas=[]),
    "a constraint is called symmetric": ordered(
        claims("x + y >= 1", SQUARE, "1/2 - y <= 0"), [1, 0], "(x - y) + 2*(y - 1/2)"
    ),
    "a weak constraint is taken for an equality": ordered(
        claims("x + y >= 1", SQUARE, "x - 1/2 <= 0", "y - 1/2 == 0"),
        [1, 0],
        "(x - y) + 2*(y - 1/2)",
    ),
    "a symmetry leaves the domain": (
        claims("x - y + 0*sqrt(y - x) >= 0", SQUARE)
        .by("symmetric", permutations=[[1, 0]])
        .by("identity", 1, multiplier=F(1), sum=F("2*(x - y)"), lemmas=[])
        .by("identity", 2, multiplier=F(1), sum=F("x - y"), lemmas=[])
    ),
    "a lemma is moved off the feasible set": claims("y >= 0", "0:1, -1:1").by(
        "identity", multiplier=F(1), sum=F("y"), lemmas=[[F("x"), False]], permutations=[[1, 0]]
    ),
    "LambertW is unwound below its branch point": by_law(
        claims("x - lambertw(x*exp(x)) >= 0", "-3:-2", at="W is at least -1, and x is not"),
        "unwinding",
        "x",
        "-1 * (lambertw(x*exp(x)) - x)",
    ),
    "a multiplier of 0 proves a weak goal": claims("x >= 0", "-1:1").by(
        "identity", multiplier=F("0*x**2"), sum=F(0), lemmas=[]
    ),
}
MALFORMED = [
    ("an integer and a real", ordered(claims("x + y >= 0", "int 0:1, 0:1"), [1, 0])),
    ("no permutation", ordered(claims("x + y >= 0", SQUARE), [0, 0])),
    ("does not know", by_law(claims("x >= 0", "0:1"), "sign", "x", "x")),
]
