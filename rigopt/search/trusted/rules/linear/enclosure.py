"""Each row of a form, on a box, as a linear function with a bounded error.

Wherever a node is defined it equals w·a + w′·b + γ ± ρ, for its arguments a and b: its *plane*. A
variable is its middle ± its radius. Putting the planes into each other, from the row downward,
leaves c + Σ aⱼ·tⱼ ± e, with all t in [−1, 1]. There is one t for each variable, and one for the
error of each node that several rows share, so that this error can cancel between them.

All is computed in plain doubles. A node's `size` bounds the terms of its plane, and e takes in
`slack` times the sizes, which is several times what rounding can lose. The checker finds nearly the
same planes, and `_DOUBT` pays for the difference.
"""

from __future__ import annotations

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from .....compiler import Program
from .....compiler.constants import enclose_constant
from .....compiler.native import Floats1, Floats2, Floats3, Ints1, Ints2, native, sqrt
from .....expression.building import counted
from .....expression.calculus import derivative
from .....expression.domain import smooth
from .....expression.form import Form
from .....expression.graph import Node, make, var
from ...batch import Floats

CURVES = {"pown", "powr", "sqrt", "exp", "log", "sin", "cos", "tan", "atan", "sinh", "cosh"}
KNOWN = CURVES | {"var", "add", "sub", "neg", "mul"}
HUGE, TINY = 1e140, 1e-140
VARIABLE, LINEAR, PRODUCT, SQUARE, CURVE = range(5)
KIND, FIRST, SECOND, RANGE, OTHER, COLUMN = range(6)  # of a node: see `Graph.nodes`
W, W2, GAMMA, RHO, SIZE, MOST, STEEP, STEEP2 = range(8)  # of a plane
_DOUBT = 1.0 + 2.0**-10
_FLAT = 0.7371  # of a chord's error, or the curve is left flat. It is odd, so that ties are rare
_ENDS = np.array([[0, 1], [0, 0], [1, 1]])


class Graph(NamedTuple):
    """The variables come first. The last node is 0, and stands for a missing argument."""

    nodes: Ints2  # kind; arguments; where their ranges, or a curve's data, lie; its t or −1
    fixed: Floats2  # of a linear node: w, w′, γ, and the errors of w and of γ
    roots: Ints1
    ends: Floats2  # of the rows
    firsts: Ints1  # row r has the `members` from `firsts[r]` to `firsts[r + 1]`, parents first
    members: Ints1
    starts: Ints1  # and likewise its `columns`, the t that it has
    columns: Ints1
    slack: float


class Enclosures(NamedTuple):
    """For each box of a batch."""

    slopes: Floats2  # by the entries of `Graph.columns`
    rests: Floats3  # for each row, the range of Σ aⱼ·tⱼ at which it can be within its ends
    smears: Floats2  # for each variable, its shares of the rows' variation


class Linearizer:
    def __init__(self, form: Form) -> None:
        n = len(form.variables)
        inner = [v for v in form.nodes if v.varies and v.args]
        number = {v: k for k, v in enumerate((*form.variables, *inner))}
        ranged: dict[Node, int] = {}
        curves: dict[tuple[str, Any], list[list[int]]] = {}
        table, fixed = [[VARIABLE, -1, -1, 0, 0, j] for j in range(n)], [_NONE] * n
        for v in counted(inner):
            a, b = v.args[0], v.args[-1]
            row, plane = [LINEAR, number.get(a, -1), number.get(b, -1), 0, 0, -1], _NONE
            if v.op in CURVES or (v.op == "mul" and a.varies and b.varies):
                row[RANGE] = ranged.setdefault(a, len(ranged))
                row[OTHER] = ranged.setdefault(b, len(ranged))
                row[KIND] = PRODUCT if v.op == "mul" else SQUARE
                if v.op != "mul" and (v.op, v.value) != ("pown", 2):
                    row[KIND] = CURVE
                    curves.setdefault((v.op, v.value), []).append(row)
            elif v.op == "mul":
                w, error = _ball(b if a.varies else a)
                row[FIRST], row[SECOND] = max(row[FIRST], row[SECOND]), -1
                plane = w, 0.0, 0.0, error, 0.0
            elif v.op == "neg":
                plane = -1.0, 0.0, 0.0, 0.0, 0.0
            else:
                sign = 1.0 if v.op == "add" else -1.0
                c, error = (0.0, 0.0) if a.varies and b.varies else _ball(b if a.varies else a)
                plane = 1.0, sign, c * sign if a.varies else c, 0.0, error
            table.append(row)
            fixed.append(plane)
        self._ranges = Program(form.variables, list(ranged))
        self._curves, count = [], 0
        for (op, value), rows in curves.items():
            places = 2 * np.array([row[RANGE] for row in rows])[:, None, None] + _ENDS
            self._curves.append((_curve(op, value), places))
            for row in rows:
                row[OTHER], count = count, count + 1
        nodes = np.array([*table, [LINEAR, -1, -1, 0, 0, -1]])
        nodes[:, FIRST : SECOND + 1] %= len(nodes)
        rows_ = [row for row in form.rows if row.expression.varies]
        roots = np.array([number[row.expression] for row in rows_])
        firsts, members = _members(nodes, roots)
        is_shared = (np.bincount(members, minlength=len(nodes)) > 1) & (nodes[:, KIND] > LINEAR)
        self.width = n + int(np.count_nonzero(is_shared))
        nodes[is_shared, COLUMN] = range(n, self.width)
        columns = nodes[members, COLUMN]
        starts = np.concatenate([[0], np.cumsum(columns >= 0)])[firsts]
        self.graph = Graph(
            nodes,
            np.array([*fixed, _NONE]),
            roots,
            np.array([(row.low, row.high) for row in rows_]),
            firsts,
            members,
            starts,
            columns[columns >= 0],
            (len(nodes) + len(roots) + 64) * 2.0**-49,
        )
        operands = np.array([number[a] for a in ranged], np.int64)
        self.is_curved = np.isin(range(n), _members(nodes, operands)[1])
        curved = sum(program.size * len(places) for program, places in self._curves)
        self.cost = 4 * (self._ranges.size + curved) + 12 * len(nodes) + 6 * len(members)

    @staticmethod
    def suits(form: Form) -> bool:
        is_known = all(v.op in KNOWN for v in form.nodes if v.varies)
        return is_known and any(row.expression.varies for row in form.rows)

    def __call__(self, box: Floats, bend: float) -> Enclosures:
        """With the `bend` 1 the planes have the least errors. With 0 they have the least slopes,
        and then lose nothing of a node's range."""
        (m, n), graph, ranges = box.shape[:2], self.graph, self._ranges(box)
        parts = [
            program(ranges.reshape(m, -1).take(places, axis=1).reshape(-1, 3, 2)).reshape(m, -1, 12)
            for program, places in self._curves
        ]
        curves = np.concatenate(parts, axis=1) if parts else np.empty((m, 0, 12))
        found = Enclosures(
            np.empty((m, len(graph.columns))), np.empty((m, len(graph.roots), 2)), np.empty((m, n))
        )
        count = len(graph.nodes)
        _enclose(
            graph, box, ranges, curves, bend, np.zeros((count, 8)), np.zeros((3, count)), found
        )
        return found


_NONE = (0.0,) * 5


def _ball(constant: Node) -> tuple[float, float]:
    low, high = enclose_constant(constant) or (-math.inf, math.inf)
    return (0.5 * low + 0.5 * high, high - low) if -HUGE < low <= high < HUGE else (0.0, math.inf)


@cache
def _curve(op: str, value: Any) -> Program:
    """From a range and its two ends to: whether h is smooth; h, h′ and h″; and h at the ends."""
    inputs = [var(("operand", k)) for k in range(3)]
    h, *at_ends = (make(op, u, value=value) for u in inputs)
    slope = derivative(h, inputs[0])
    return Program(inputs, [smooth([h]), h, slope, derivative(slope, inputs[0]), *at_ends])


def _members(nodes: Ints2, roots: Ints1) -> tuple[Ints1, Ints1]:
    firsts, members = np.zeros(len(roots) + 1, np.int64), np.empty(2 * len(nodes), np.int64)
    while not _list_members(nodes, roots, np.zeros((2, len(nodes)), np.int64), firsts, members):
        members = np.empty(4 * len(members), np.int64)
    return firsts, members[: firsts[-1]]


@native
def _list_members(nodes: Ints2, roots: Ints1, work: Ints2, firsts: Ints1, members: Ints1) -> bool:
    """Each row's nodes, depth first, and then reversed. False if there is too little room."""
    seen, stack, count = work[0], work[1], 0
    for r in range(len(roots)):
        seen[len(nodes) - 1], stack[0], depth = r + 1, roots[r], 1
        while depth > 0:
            k = stack[depth - 1]
            a = nodes[k, FIRST] if seen[nodes[k, FIRST]] <= r else nodes[k, SECOND]
            if seen[a] <= r:
                stack[depth], depth = a, depth + 1
            elif count == len(members):
                return False
            else:
                seen[k], members[count] = r + 1, k
                count, depth = count + 1, depth - 1
        firsts[r + 1] = count
        for e in range((count - firsts[r]) // 2):
            i, j = firsts[r] + e, count - 1 - e
            members[i], members[j] = members[j], members[i]
    return True


@native
def _enclose(
    g: Graph,
    boxes: Floats3,
    ranges: Floats3,
    curves: Floats3,
    bend: float,
    planes: Floats2,
    work: Floats2,
    out: Enclosures,
) -> None:
    weight, share = work[0], work[2]
    for b in range(len(boxes)):
        _planes(g, boxes[b], ranges[b], curves[b], bend, planes)
        slopes = out.slopes[b]
        share[:] = 0.0
        for r in range(len(g.roots)):
            centre, error, size, e = 0.0, 0.0, 0.0, g.starts[r]
            weight[g.roots[r]], straight, curved = 1.0, 1e-300, 0.0
            for k in range(g.firsts[r], g.firsts[r + 1]):
                v = g.members[k]
                w, node, plane = weight[v], g.nodes[v], planes[v]
                weight[v], own = 0.0, w * plane[RHO]
                weight[node[FIRST]] += w * plane[W]
                weight[node[SECOND]] += w * plane[W2]
                centre += w * plane[GAMMA]
                size += abs(w) * plane[SIZE]
                straight += abs(own)
                curved += 0.0 if node[KIND] == VARIABLE else abs(own)
                if node[COLUMN] < 0:
                    error += abs(own) * _DOUBT
                else:
                    error += 0.0 if node[KIND] == VARIABLE else abs(own) * (_DOUBT - 1.0)
                    slopes[e], e = own, e + 1
            error += g.slack * size + TINY
            low, high = g.ends[r, 0], g.ends[r, 1]
            low = min(low - centre - error - g.slack * abs(low), HUGE)
            high = max(high - centre + error + g.slack * abs(high), -HUGE)
            if not size < HUGE:
                low, high = -math.inf, math.inf
                slopes[g.starts[r] : e] = 0.0
            out.rests[b, r, 0], out.rests[b, r, 1] = low, high
            share[g.roots[r]] += sqrt(curved / straight) if size < HUGE else 1.0
        _smear(g, boxes[b], planes, work, out.smears[b])


@native
def _smear(g: Graph, box: Floats2, planes: Floats2, work: Floats2, smears: Floats1) -> None:
    """Only advice. Each row hands its share down to the variables, by how they make it vary."""
    change, share = work[1], work[2]
    for v in range(len(g.nodes) - 1):
        node, plane = g.nodes[v], planes[v]
        if node[KIND] == VARIABLE:
            change[v] = min(box[v, 1] - box[v, 0], 1e30)
        else:
            total = plane[STEEP] * change[node[FIRST]] + plane[STEEP2] * change[node[SECOND]]
            change[v] = total if total < 1e200 else 1e200
    for v in range(len(g.nodes) - 2, len(box) - 1, -1):
        node, plane = g.nodes[v], planes[v]
        first, second = plane[STEEP] * change[node[FIRST]], plane[STEEP2] * change[node[SECOND]]
        first = first / (first + second + 1e-300)
        share[node[FIRST]] += share[v] * first
        share[node[SECOND]] += share[v] * (1.0 - first)
    smears[:] = share[: len(box)]


@native
def _planes(
    g: Graph, box: Floats2, ranges: Floats2, curves: Floats2, bend: float, planes: Floats2
) -> None:
    """A size is infinite or NaN if its plane is not to be used."""
    for v in range(len(g.nodes) - 1):
        node, plane = g.nodes[v], planes[v]
        first, second = planes[node[FIRST], MOST], planes[node[SECOND], MOST]
        w, w2, low, high, steep, steep2, most = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
        if node[KIND] == LINEAR:
            fixed = g.fixed[v]
            w, w2, steep, steep2 = fixed[0], fixed[1], abs(fixed[0]), abs(fixed[1])
            plane[GAMMA], plane[RHO] = fixed[2], fixed[3] * first + fixed[4]
            most = size = steep * first + steep2 * second + abs(fixed[2]) + plane[RHO]
        else:
            if node[KIND] == VARIABLE:
                low, high = box[v, 0], box[v, 1]
                most = max(-low, high)
            else:
                u, z = ranges[node[RANGE]], ranges[node[OTHER] if node[KIND] == PRODUCT else 0]
                alpha = _slope(u[0], u[1], bend)
                if node[KIND] == PRODUCT:  # a·b = β·a + α·b − α·β + (a − α)·(b − β)
                    w, w2 = _slope(z[0], z[1], bend), alpha
                    low, high = _times(u[0] - alpha, u[1] - alpha, z[0] - w, z[1] - w)
                    low, high = low - alpha * w, high - alpha * w
                    steep, steep2 = max(-z[0], z[1]), max(-u[0], u[1])
                    most = first * second
                elif node[KIND] == SQUARE:  # a² = 2·α·a − α² + (a − α)²
                    w, far = 2.0 * alpha, max(u[1] - alpha, alpha - u[0])
                    low, high = -alpha * alpha, far * far - alpha * alpha
                    steep, most = 2.0 * max(-u[0], u[1]), first * first
                else:
                    h = curves[node[OTHER]]
                    w, low, high = _line(u[0], u[1], h, bend)
                    steep, most = max(-h[4], h[5]), max(-h[2], h[3])
                steep, steep2 = (
                    steep if steep < 1e100 else 1e100,
                    steep2 if steep2 < 1e100 else 1e100,
                )
            plane[GAMMA], plane[RHO] = 0.5 * low + 0.5 * high, 0.5 * high - 0.5 * low
            size = most + abs(low) + abs(high) + abs(w) * first + abs(w2) * second
        plane[W], plane[W2], plane[STEEP], plane[STEEP2] = w, w2, steep, steep2
        plane[SIZE], plane[MOST] = size + TINY, most if most < HUGE else math.inf


@native
def _slope(low: float, high: float, bend: float) -> float:
    """The middle of a range, or its point nearest to 0."""
    return 0.5 * low + 0.5 * high if bend > 0.0 else min(max(low, 0.0), high)


@native
def _times(a: float, b: float, c: float, d: float) -> tuple[float, float]:
    """The product of two ranges that hold 0."""
    return min(a * d, b * c), max(a * c, b * d)


@native
def _line(lo: float, hi: float, h: Floats1, bend: float) -> tuple[float, float, float]:
    """A slope s, and a range of h(u) − s·u. That starts from its values at the two ends with its
    slopes in h′ − s, and differs from its chord by −h″·(u − lo)·(hi − u)/2."""
    size, width = abs(lo) + abs(hi), hi - lo
    for k in range(2, 12):
        size += abs(h[k])
    if not (h[0] == 1.0 and size < HUGE and width > 0.0):
        return 0.0, h[2], h[3]
    s = min(max((h[10] - h[8]) / width if bend > 0.0 else 0.0, h[4]), h[5])
    low0, high0, low1, high1 = h[8] - s * lo, h[9] - s * lo, h[10] - s * hi, h[11] - s * hi
    down, up, area = (s - h[4]) * width, (h[5] - s) * width, width * width / 8.0
    low = max(max(low0 - down, low1 - up), min(low0, low1) - max(h[7], 0.0) * area)
    high = min(min(high0 + up, high1 + down), max(high0, high1) - min(h[6], 0.0) * area)
    if bend > 0.0 and h[3] - h[2] < _FLAT * (high - low):
        return 0.0, h[2], h[3]
    return s, low, high
