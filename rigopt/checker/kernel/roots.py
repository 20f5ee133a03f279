"""How many zeros a problem's equalities can have in a box, and polynomials of one variable."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from typing import Any

from flint import arb, arb_mat, ctx, fmpq, fmpq_poly

from .evaluation import MAX_MATRIX, Evaluation, derivative
from .gauss import solved
from .intervals import ARB, ZERO, Box, Doubles, Interval, Rationals, ball
from .operations import CONTINUOUS, SMOOTH
from .points import Point
from .problem import Problem
from .terms import Term, const, require, substitute, walk

MAX_DEGREE, MAX_ORDER, _MAX_BITS = 200, 8, 100_000
X = Term("var", value=0)


def equations(problem: Problem) -> list[Term]:
    return [g for g, relation in problem.constraints if relation == "=="]


def matrix(rows: Sequence[Sequence[Interval]]) -> arb_mat:
    return arb_mat([[ball(lo).union(ball(hi)) for lo, hi in row] for row in rows])


def identity(n: int) -> arb_mat:
    return arb_mat([[arb(i == j) for j in range(n)] for i in range(n)])


def left_inverse(J: arb_mat) -> arb_mat:
    """About that of its middle. Nothing rests on how near it is."""
    M = J.mid()
    if M.nrows() == M.ncols():
        return M.solve(identity(M.nrows()), nonstop=True, algorithm="approx").mid()
    return (M.transpose() * M).solve(M.transpose(), nonstop=True, algorithm="approx").mid()


class System:
    """Terms h that are to be 0. On a box, J holds their slopes along the sides with a width."""

    def __init__(self, terms: Sequence[Term]) -> None:
        self.terms = terms
        self._ranges = Evaluation(Doubles(), self.terms)
        self._values = Evaluation(Rationals(192), self.terms)

    def is_injective(self, region: Box) -> bool:
        """Two zeros differ by some d with J·d = 0, and so |d| ≤ |I − C·J|·|d| for any matrix C."""
        count = sum(lo < hi for lo, hi in region)
        if not count or len(self.terms) < count:
            return not count
        if len(region) == 1:  # its slopes may be infinite, as at the edge of a domain
            A = self._ranges.A
            e = self._ranges.on(outer := tuple((A.down(lo), -A.down(-hi)) for lo, hi in region))
            slopes = (e.gradient(h, outer)[0] for h in self.terms if e.level[h] >= CONTINUOUS)
            if any(low > 0 or high < 0 for low, high in slopes):
                return True
        return self._contracts(region, [ZERO] * len(self.terms))

    def has_zero(self, box: Box) -> bool:
        """By Brouwer's theorem, if Newton's step from its middle stays inside it."""
        centre = tuple(((lo + hi) / 2,) * 2 for lo, hi in box)
        is_square = 0 < sum(lo < hi for lo, hi in box) == len(self.terms)
        return is_square and self._contracts(
            box, map(self._values.on(centre).value.get, self.terms)
        )

    def _contracts(self, box: Box, values: Iterable[Any]) -> bool:
        """Whether |J⁻¹·values| < r or |C·values| + |I − C·J|·r < r, for the box's radii r."""
        free, A = [i for i, (lo, hi) in enumerate(box) if lo < hi], self._ranges.A
        e = self._ranges.on(outer := tuple((A.down(lo), -A.down(-hi)) for lo, hi in box))
        if any(e.level[h] < CONTINUOUS for h in self.terms):
            return False
        slopes, values = (
            [[G[i] for i in free] for G in (e.gradient(h, outer) for h in self.terms)],
            list(values),
        )
        with ARB, ctx.workprec(192):
            radii = [(ball(box[i][1]) - ball(box[i][0])) / 2 for i in free]
            steps = solved(slopes, values) if len(slopes) == len(free) else None
            if steps and all(abs(d) < r for d, r in zip(steps, radii, strict=True)):
                return True
            require(len(slopes) <= MAX_MATRIX, f"a root is of over {MAX_MATRIX} dense equations")
            C = left_inverse(J := matrix(slopes))
            K = (identity(len(free)) - C * J) * arb_mat([[r.union(-r)] for r in radii])
            K -= C * matrix([[value] for value in values])
            return all(abs(k) < r for k, r in zip(K.entries(), radii, strict=True))


def is_multiple(h: Term, region: Box, point: Point, order: int) -> bool:
    """For one variable: h and its derivatives below that order vanish at the point, and the next
    nowhere in the region. By Rolle's theorem, h then has no other zero there."""
    require(order in range(2, MAX_ORDER + 1), "the order of a root is out of range")
    if len(region) != 1 or point.ranges:
        return False
    terms = substitute([h], [X])
    for _ in range(order):
        terms.append(derivative(terms[-1], X, [X]))
    e = Evaluation(Rationals(128), terms).on(region)
    if (
        any(e.level[t] < SMOOTH for t in terms)
        or e.value[terms[-1]][0] <= 0 <= e.value[terms[-1]][1]
    ):
        return False
    return all(point.decide(*(Term("le", abs(t), 0) for t in terms[:-1])))


def polynomial(h: Term) -> fmpq_poly | None:
    """If a term in one variable is plainly a quotient of polynomials with rational coefficients,
    and not 0: a polynomial with a simple zero at each point where the term is defined and 0."""
    one, quotients = fmpq_poly([1]), dict[Term, Any]()
    poles = one  # it is 0 wherever something divides by 0
    for t in walk([h]):
        (a, b), (c, d), *_ = [*(quotients[arg] for arg in t.args), (one, one), (one, one)]
        if t.op in ("const", "var"):
            a = fmpq_poly([0, 1] if t.mask else [fmpq(*t.value.as_integer_ratio())])
        elif t.op in ("add", "sub"):
            a, b = a * d + (c if t.op == "add" else -c) * b, b * d
        elif t.op in ("mul", "neg"):
            a, b = (a if t.op == "mul" else -a) * c, b * d
        elif t.op == "div":
            a, b, poles = a * d, b * c, poles * c
        elif t.op == "pown" and abs(t.value) * max(a.degree(), b.degree(), 1) <= MAX_DEGREE:
            a, b, poles = (b, a, poles * a) if t.value < 0 else (a, b, poles)
            a, b = a ** abs(t.value), b ** abs(t.value)
        else:
            return None
        if b.degree() == 0:
            a, b, poles = a / b[0], one, poles if poles.degree() else one
        size = max(p.numer().height_bits() + p.denom().bit_length() for p in (a, b, poles))
        if max(a.degree(), b.degree(), poles.degree()) > MAX_DEGREE or size > _MAX_BITS:
            return None
        quotients[t] = a, b
    if not a:
        return None
    a //= a.gcd(a.derivative())
    return a // a.gcd(poles)


def with_simple_roots(problem: Problem) -> tuple[Problem, fmpq_poly] | None:
    """If it has one variable, and each equality has a `polynomial`: the problem with their greatest
    common divisor in their place, which has the same zeros, and that divisor."""
    each = list(map(polynomial, equations(problem))) if len(problem.variables) == 1 else []
    if not (each and all(each)):
        return None
    p: Any = reduce(fmpq_poly.gcd, each)
    term, rows = const(0), list(problem.constraints)
    for c in reversed(p.coeffs()):
        term = term * X + Fraction(int(c.p), int(c.q))
    for k in [k for k, (_, relation) in enumerate(rows) if relation == "=="]:
        rows[k], term = (term, "=="), const(0)
    return replace(problem, constraints=tuple(rows)), p


def real_zeros(p: fmpq_poly, bits: int = 64) -> list[Interval]:
    """One enclosure for each. Arb isolates them, and gives a real one the imaginary part 0."""
    with ARB, ctx.workprec(bits):
        zeros = [z.real for z, _ in p.numer().complex_roots() if z.imag.is_zero()]
        return [Rationals(bits).ends(x) for x in zeros]


def enclosure(point: Point, bits: int = 256) -> Box:
    values = Evaluation(Rationals(bits), point.terms).on(point.box).value
    return tuple(values[t] for t in point.terms)


def prove_zero(point: Point, numbers: Sequence[int]) -> None:
    """Prove that the ranges hold a zero of the equalities, whatever else may fail there."""
    problem = point.problem
    rows = tuple((g if r == "==" else const(-1), r) for g, r in problem.constraints)
    free = tuple(v._replace(low=None, high=None, integer=False) for v in problem.variables)
    point.problem = replace(problem, variables=free, constraints=rows)
    try:
        point.prove_feasible(numbers, "zero")
    finally:
        point.problem = problem
