"""The claim that every feasible point is one of some listed roots, or lies in an `unknown` box.

Each entry is a zero of the equalities, and has regions in which they have no other. It is a root if
it is feasible, and is otherwise `excluded`. The tree's objective is 0, so every feasible point is a
global minimizer, and no step of a covering's tree can remove it: it ends in a region or in an
unknown box. A polynomial needs no tree if it has no more real zeros than there are entries.
"""

from __future__ import annotations

from typing import Any

from . import wording
from .kernel import roots, systems
from .kernel.intervals import Box
from .kernel.points import Point
from .kernel.problem import Problem, read_range
from .kernel.progress import pulse
from .kernel.terms import require
from .replay.workspace import inside


def read_roots(
    problem: Problem, data: dict[str, Any]
) -> tuple[Problem, tuple[Box, ...] | None, list[str]]:
    """The tree's problem; the boxes that it may leave, or None if none is needed; the sentences."""
    require(not problem.relaxation, "the equations of a root may not be relaxed")
    problem = systems.with_fixed_as_equations(problem, data.get("fixed", []))
    if data.get("powers"):
        problem = systems.without_powers(problem)
    if "dependent" in data:
        problem = systems.without_dependent(problem, data["dependent"])
    count, stated = None, problem
    if data.get("polynomial"):
        require(simple := roots.with_simple_roots(problem), "the equation is not a polynomial")
        assert simple
        stated, count = simple[0], len(roots.real_zeros(simple[1]))
    unknown = [_read_box(problem, box) for box in data["unknown"]]
    system = roots.System(roots.equations(stated))
    regions, places, found = list[Box](), list[Box](), list[Box]()
    for entry in data["zeros"]:
        pulse()
        own = [_read_box(problem, box) for box in entry["regions"]]
        require(own or count is not None, "a zero has no region")
        places.append(_prove_zero(stated, system, entry, own, count is None))
        found += [] if entry.get("excluded") else places[-1:]
        regions += own
    require(_are_apart(places), "two zeros are not proved to be different")
    require(count in (None, len(places)), "the polynomial has real zeros that are not listed")
    if unknown:
        first = f"There are at least {len(found)} roots, and one in each of these boxes:"
    else:
        first = f"There are exactly {len(found)} roots, one in each of these boxes:"
    sentences = [_listed(problem, first, found) if found else "No root is known."]
    if unknown:
        sentences.append(_listed(problem, "Any other root lies in one of these boxes:", unknown))
    elif not found:
        sentences = ["There is no root."]
    sentences.insert(0, "A root is a point that meets the bounds and the constraints.")
    problem = systems.with_sums(problem, data.get("sums", []))
    if "factors" in data:
        problem = systems.with_quotients(problem, data["factors"])
    return problem, (None if count is not None else (*regions, *unknown)), sentences


def _read_box(problem: Problem, data: list[Any]) -> Box:
    require(len(data) == len(problem.variables), "a box of roots has the wrong dimension")
    return tuple(read_range(*side) for side in data)


def _prove_zero(
    problem: Problem,
    system: roots.System,
    entry: dict[str, Any],
    regions: list[Box],
    may_miss: bool,
) -> Box:
    """If it `may_miss`, an excluded entry whose regions are single points need not be a zero."""
    point, solved = Point(problem, entry["point"]), entry["solved"]
    is_plain = all(t.op == "var" for t in point.terms)
    place = point.box if is_plain else roots.enclosure(point)
    if not entry.get("excluded"):
        equalities = [k for k, (_, relation) in enumerate(problem.constraints) if relation == "=="]
        is_quick = is_plain and system.has_zero(place)  # with slopes in doubles
        if not (is_quick and all(point.feasibility(equalities).values())):
            point.prove_feasible(solved, "root")
    else:
        require(False in point.feasibility(solved).values(), "an excluded zero may be feasible")
        if not (may_miss and all(lo == hi for region in regions for lo, hi in region)):
            roots.prove_zero(point, solved)
    for region in regions:
        require(inside(place, region), "a zero is not proved to lie in its region")
        if "order" in entry:
            alone = any(roots.is_multiple(h, region, point, entry["order"]) for h in system.terms)
        else:
            alone = system.is_injective(region)
        require(alone, "a region is not proved to hold only one zero")
    return place


def _are_apart(boxes: list[Box]) -> bool:
    """By a sweep along the variable in which they differ most."""
    columns, near = sorted(zip(*boxes, strict=True), key=lambda c: -len(set(c))), list[Box]()
    for box in sorted(zip(*columns, strict=True)) if columns else boxes:
        pulse()
        near = [other for other in near if not box or other[0][1] >= box[0][0]]
        for other in near:
            if all(a <= d and c <= b for (a, b), (c, d) in zip(box, other, strict=True)):
                return False
        near.append(box)
    return True


def _listed(problem: Problem, first: str, boxes: list[Box]) -> str:
    names = [wording.name(v.name) for v in problem.variables]
    lines = (
        ", ".join(
            "{} in [{}, {}]".format(x, *wording.outward(*side))
            for x, side in zip(names, box, strict=True)
        )
        for box in boxes
    )
    return "\n  ".join([first, *lines])
