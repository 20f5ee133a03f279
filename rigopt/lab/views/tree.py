"""One evaluation as a tree: each operation's interval beside its true range."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...expression.graph import Node, ordered, variables_of
from ...expression.model import Model
from ...expression.printing import printable, shown
from ...interval.precise import apply, exact, rounded
from ...search.trusted.batch import Floats
from ..ranges import forms
from ..wording import interval_text, rough_text

_MOST_ROWS = 40
_VISIBLE = 0.002  # an excess counts from this share of the true width


def tree(model: Model, root: Node, box: Floats) -> dict[str, Any]:
    """Rows in preorder, without the constants. A large formula is cut off at some depth."""
    outline, complete = _outline(root)
    nodes = ordered([root]) if complete else [n for _, top in outline for n in (top, *top.args)]
    nodes = list(dict.fromkeys(nodes))
    enclosures = forms(model, *nodes)
    natural = dict(zip(nodes, enclosures.on(box[None])[0][0].tolist(), strict=True))
    inner, outer = (
        dict(zip(nodes, ends.tolist(), strict=True)) for ends in enclosures.true_ranges(box)
    )
    rows = []
    for lines, node in outline:
        excess = "none"
        if _exceeds(natural[node], outer[node]):
            # Excess enters at an operation that has it even on its arguments' true ranges.
            args = [None if math.isnan(outer[a][0]) else exact(tuple(outer[a])) for a in node.args]
            own = rounded(apply(node.op, node.value, *args, precision=64))
            excess = "enters" if _shared(node) and _exceeds(own, outer[node]) else "carried"
        rows.append(
            {
                "lines": lines,
                "text": printable(shown(node, 60)),
                "interval": interval_text(*natural[node]),
                "range": range_text(inner[node], outer[node]),
                "bar": _bar(outer[node], natural[node]),
                "excess": excess,
                "note": f"excess enters: {_shared(node)} on both sides" * (excess == "enters"),
            }
        )
    return {"rows": rows, "note": "" if complete else "Deeper operations are not shown."}


def _outline(root: Node) -> tuple[list[tuple[str, Node]], bool]:
    """Each row's connecting lines and its node, and whether these are all."""
    level, depth, count = [root], 0, 1
    while level := [arg for node in level for arg in node.args if arg.varies]:
        if (count := count + len(level)) > _MOST_ROWS:
            break
        depth += 1

    def rows(node: Node, own: str, below: str) -> list[tuple[str, Node]]:
        args = [arg for arg in node.args if arg.varies and len(own) < depth]
        found = [(own, node)]
        for k, arg in enumerate(args, 1):
            branch, onward = ("└", " ") if k == len(args) else ("├", "│")
            found += rows(arg, below + branch, below + onward)
        return found

    return rows(root, "", ""), not level


def _shared(node: Node) -> str:
    """The variables that occur in more than one argument."""
    found = [x.value for arg in node.args for x in variables_of([arg])]
    return printable(", ".join(name for name in dict.fromkeys(found) if found.count(name) > 1))


def _exceeds(enclosure: Any, true: Any) -> bool:
    """Whether it is visibly wider than `true`, by more than rounding explains."""
    size = max((abs(end) for end in true if math.isfinite(end)), default=0.0)
    width = true[1] - true[0] if math.isfinite(true[1] - true[0]) else size
    slack = _VISIBLE * width + 1e-14 * size + 1e-300
    return bool(enclosure[0] < true[0] - slack or enclosure[1] > true[1] + slack)


def is_known(inner: Any, outer: Any) -> bool:
    """Whether the true range is known to the digits that are shown."""
    doubt = (inner[0] - outer[0]) + (outer[1] - inner[1])
    allowed = 1e-4 * inner[1] - 1e-4 * inner[0] + 1e-14 * abs(inner[1])
    return math.isfinite(doubt) and bool(doubt <= allowed)


def range_text(inner: Any, outer: Any) -> str:
    if is_known(inner, outer):
        return rough_text(*sorted(inner))
    return "within " * (not math.isnan(outer[0])) + interval_text(*outer)


def _bar(part: Any, whole: Any) -> list[float] | None:
    """Where one interval lies in another, as shares of it."""
    if not 0 < whole[1] - whole[0] < math.inf or math.isnan(part[0]):
        return None
    return np.clip((np.array(part) - whole[0]) / (whole[1] - whole[0]), 0, 1).tolist()
