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
        "If no slope is steeper than L, one value at the centre bounds f on a whole box. The "
        "method halves the box with the least bound g, and drops those with g ≥ R − ε. It takes L "
        "on trust.",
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
        "small boxes crowd there, and more of them for a smaller ε. With derivatives the excess "
        "falls like the square, and the crowd goes.",
        "Compare the counts of boxes.",
        {"f": "x^2 - x*y + y^2 - x", "bounds": "x=-1:2 y=-1:2", "eps": "0.1"} | _RUN,
        {
            "ε = 0.1": _RUN | {"eps": "0.1", "bound": "interval"},
            "ε = 0.03": _RUN | {"eps": "0.03", "bound": "interval"},
            "With derivatives": _RUN | {"eps": "0.03", "bound": "mean_value"},
        },
    ),
    Lesson(
        "Constraint",
        "A constraint",
        "Only points of the disc count. That gives a second reason to drop a box: the constraint "
        "fails all over it. And a record must be proved to lie in the disc.",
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
        "Is f ≥ 0? The record is 0 and ε is 0, so each box needs g ≥ 0. But f touches 0 at x = 1, "
        "where the least excess leaves g negative, however small the box. It takes algebra, or "
        "derivatives, to end this.",
        "Step, and watch the bound creep towards 0. Then try the buttons.",
        {"f": _TOUCHING, "bounds": "x=-1:3", "eps": "0", "view": "play", "moves": "n"},
        {
            "Keep halving": _RUN | {"f": _TOUCHING},
            "As a square": _RUN | {"f": "(x - 1)^2"},
            "Ask prove": {"view": "see", "f": _TOUCHING, "claim": f"{_TOUCHING} >= 0"},
        },
    ),
)
