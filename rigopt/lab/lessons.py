"""The lessons. Each is a state to start from, a few sentences, and buttons that change it."""

from __future__ import annotations

from typing import NamedTuple


class Lesson(NamedTuple):
    name: str
    title: str
    text: str
    task: str
    state: dict[str, str]
    buttons: dict[str, dict[str, str]]


START = {"f": "x*sin(3*x)", "bounds": "x=-2:3"}
_SIXTH_POWER = "x^6 - 6*x^5 + 15*x^4 - 20*x^3 + 15*x^2 - 6*x + 1"
_TOUCHING = "x^2 - 2*x + 1"
_BELL = "exp(-x^2)"
_SINE = "sin(x) >= x - x^3/6"
_ROOTS = {"view": "roots", "steps": "all"}
_PROVE = {"view": "prove", "bounds": "x=0:3", "constraints": ""}
_RUN = {"view": "play", "moves": "r"}

LESSONS = (
    Lesson(
        "Needle",
        "Sampling misses a needle",
        "This bowl has one narrow well. A sample speaks for a single point, so samples step over "
        "it. An interval speaks for a whole box, so it must reach down to the well.",
        "Take more samples. Then count the boxes that halving needs.",
        {"f": "x^2/4 - 2*exp(-(10000*(x - 1.2345))^2)", "bounds": "x=-2:2"}
        | {"samples": "40", "eps": "0.001"},
        {
            "1,000 samples": {"view": "see", "samples": "1000"},
            "10,000": {"view": "see", "samples": "10000"},
            "Halve instead": _RUN,
        },
    ),
    Lesson(
        "Rounding",
        "Floating point gets a sign wrong",
        "This is (x − 1)⁶ multiplied out, so it is never negative. Doubles say that it often is. "
        "Intervals round outward: their band always holds the true value, and its width is the "
        "warning.",
        "Click under a dot that is below zero. Then write the formula so that nothing cancels.",
        {"f": _SIXTH_POWER, "bounds": "x=0.995:1.005", "samples": "101", "eps": "1e-9"},
        {
            "Try x = 1.0007": {"view": "see", "at": "x=1.0007"},
            "As a power": {"view": "see", "f": "(x - 1)^6"},
            "Multiplied out": {"view": "see", "f": _SIXTH_POWER},
        },
    ),
    Lesson(
        "Dependency",
        "The dependency problem",
        "Intervals forget that two occurrences of x are one number. The excess enters at the "
        "operation that has x on both sides. With x written once, there is none.",
        "Shrink the box. The natural bound's excess falls like the width, and the mean-value "
        "bound's like its square.",
        {"f": "x*(1 - x)", "bounds": "x=0:1", "other": "1/4 - (x - 1/2)^2", "view": "inside"},
        {
            "A small box": {"view": "inside", "box": "x=0.25:0.375"},
            "x − x": {"view": "inside", "f": "x - x", "other": "0"},
            "x·x and x²": {"view": "inside", "f": "x*x", "other": "x^2"}
            | {"bounds": "x=-1:1", "box": ""},
        },
    ),
    Lesson(
        "Lipschitz",
        "The paper's method, and a false L",
        "If no slope is steeper than L, one value at the centre bounds f on a whole box. "
        "Evtushenko and Ratkin halve the box with the least bound g, and drop each with g ≥ R − ε, "
        "where R is the best value so far. They take L on trust.",
        "Press Next step a few times. Then give it an L that is too small.",
        {"f": "sin(x) + sin(10*x/3)", "bounds": "x=2:7.5", "bound": "lipschitz", "view": "play"},
        {
            "Run with the proved L": _RUN | {"bound": "lipschitz", "L": ""},
            "Run with L = 1.5": _RUN | {"bound": "lipschitz", "L": "1.5"},
        },
    ),
    Lesson(
        "Cluster",
        "The cluster around a minimum",
        "Near a minimum f is flat, but the natural bound's excess falls only like the width. So "
        "small boxes crowd there, and more of them for a smaller ε. The mean-value bound uses "
        "derivatives. Its excess falls like the square, and the crowd goes.",
        "Compare the counts of boxes.",
        {"f": "x^2 - x*y + y^2 - x", "bounds": "x=-1:2 y=-1:2", "eps": "0.1"} | _RUN,
        {
            "ε = 0.1": _RUN | {"eps": "0.1", "bound": "interval"},
            "ε = 0.03": _RUN | {"eps": "0.03", "bound": "interval"},
            "With derivatives": _RUN | {"eps": "0.03", "bound": "centred"},
        },
    ),
    Lesson(
        "Constraint",
        "A constraint",
        "Only points of the disc count. That gives a second reason to drop a box: the constraint "
        "fails all over it. And the best point must be proved to lie in the disc.",
        "Click a good point in the disc and try it. Halve and drop until the list is empty, and "
        "save your proof as a certificate.",
        {"f": "x + y", "bounds": "x=-1:1 y=-1:1", "constraints": "x^2 + y^2 <= 1"}
        | {"eps": "0.4", "view": "play"},
        {
            "By hand": {"view": "play", "moves": "", "eps": "0.4"},
            "Run to ε = 0.02": _RUN | {"eps": "0.02"},
        },
    ),
    Lesson(
        "Touching",
        "Why touching needs more than halving",
        "Is f ≥ 0? Here R and ε are 0, so each box needs g ≥ 0. But f touches 0 at x = 1, where "
        "any excess leaves g negative, however small the box. The mean-value bound has less "
        "excess, but still some. It takes algebra to end this.",
        "Step, and watch the bound creep towards 0. Then try the buttons.",
        {"f": _TOUCHING, "bounds": "x=-1:3", "eps": "0", "view": "play", "moves": "n"},
        {
            "Keep halving": _RUN | {"f": _TOUCHING, "bound": "interval"},
            "Mean-value": _RUN | {"f": _TOUCHING, "bound": "centred"},
            "As a square": _RUN | {"f": "(x - 1)^2", "bound": "interval"},
            "Ask prove": {"view": "prove", "claim": f"{_TOUCHING} >= 0"},
        },
    ),
    Lesson(
        "Proof",
        "A proof where the sides touch",
        "The gap between the sides is 0 at x = 0, so boxes there are never settled. But the gap "
        "is x⁵ times something positive, and intervals can bound that factor. The prover looks "
        "for such a rewriting, and leaves the rest to boxes.",
        "Read the proof. Then try the buttons, or an inequality of your own.",
        _PROVE | {"claim": _SINE},
        {
            "Nearly true": _PROVE | {"claim": "sin(x) >= x - x^3/6.01"},
            "Two variables": _PROVE | {"claim": "x^2 + y^2 >= 2*x*y", "bounds": "x=-1:2 y=-1:2"},
            "With room": _PROVE | {"claim": f"{_SINE} - 0.1"},
        },
    ),
    Lesson(
        "Newton",
        "Interval Newton finds every root",
        "Newton's method follows one tangent to one root. Interval Newton follows all slopes of a "
        "box at once. They make a cone that holds the curve, so roots lie only where the cone "
        "meets the axis. That part of the axis is N.",
        "Press Next step until each box has no root or exactly one. Then go on, and watch the "
        "widths.",
        {"f": "sin(x) - x/4 + 0.2", "bounds": "x=-5:6", "view": "roots"},
        {
            "Two close roots": _ROOTS | {"f": "x^2 - 2*x + 0.999999", "bounds": "x=-1:2"},
            "A double root": _ROOTS | {"f": _TOUCHING, "bounds": "x=-1:2"},
            "Many": _ROOTS | {"f": "sin(x^2) - x/8", "bounds": "x=1:7"},
        },
    ),
    Lesson(
        "Integral",
        "An integral with a proved error",
        "This integral has no elementary formula. On each piece, intervals give a least and a "
        "greatest height, so the area lies between two sums. The midpoint rule only samples. It "
        "is often closer, but cannot say how close.",
        "Double the pieces, and compare how the widths fall. Then hide a spike between the "
        "samples.",
        {"f": _BELL, "bounds": "x=0:2", "view": "integral"},
        {
            "Hide a spike": {"view": "integral", "pieces": "16", "bounds": "x=0:2"}
            | {"f": f"{_BELL} + 3*exp(-(80*(x - 1.25))^2)"},
            "1,024 pieces": {"view": "integral", "pieces": "1024"},
        },
    ),
)
