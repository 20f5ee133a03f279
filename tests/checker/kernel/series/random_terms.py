"""Random terms in one variable, and whether their enclosures on a piece hold mpmath's values."""

import random
from fractions import Fraction

import mpmath as mp
from flint import arb, ctx

from rigopt.checker.kernel.goals import Goal
from rigopt.checker.kernel.intervals import ball
from rigopt.checker.kernel.operations import PI
from rigopt.checker.kernel.problem import ARITY, Problem, Variable
from rigopt.checker.kernel.series.coefficients import as_ball
from rigopt.checker.kernel.series.pieces import Pieces
from rigopt.checker.kernel.terms import JUNCTIONS, Term, const, walk
from tests.checker import oracle

X = Term("var", value=0)
OPS = [op for op in oracle.OPS if op not in JUNCTIONS]
USUAL = ["add", "sub", "sub", "mul", "mul", "div", "exp", "log", "sqrt"]
CENTRES = [const(0), const(0), const(1), const(-1), const(Fraction(1, 2)), PI / 2, None, None]


def random_term(rng, depth, centre):
    if not depth:
        return rng.choice([X, X, X - (centre or 1), 1 / X, const(rng.choice([1, 2, -0.5])), PI])
    op = rng.choice(rng.choice([OPS, USUAL]))
    args = [random_term(rng, rng.choice([depth - 1, depth // 2]), centre) for _ in range(ARITY[op])]
    return Term(op, *args, value=rng.choice(oracle.ORDERS.get(op, [None])))


def values(root, x):
    """Those of the terms under the root whose parts are not too large for mpmath."""
    found = {X: x}
    for t in walk([root]):
        args = [found.get(arg, mp.inf) for arg in t.args]
        if t is not X and all(u is None or abs(u) < 1e5 for u in args):
            stand_ins = [Term("var", value=k) for k in range(len(args))]
            found[t] = oracle.value(Term(t.op, *stand_ins, value=t.value), args)
            if not t.mask and found[t] and abs(found[t]) < 1e-100:
                found[t] = mp.mpf(0)  # as tan(π) is, but for mpmath's rounding
    return found


def monomial(algebra, m, t):
    generators = {0: t, 1: -t.log()}
    total = arb(1)
    for g, k in m.exponents.items():
        if g not in generators:
            inner, rate = algebra._logarithms[g - 2]
            generators[g] = (as_ball(rate) * monomial(algebra, inner, t)).exp()
        total *= generators[g] ** ball(Fraction(k))
    return total


def compare(seed, asymptotic):
    """Asserts containment for one random term. Returns how many series said more than a range."""
    rng = random.Random(seed)
    centre = rng.choice(CENTRES)
    root, order = random_term(rng, rng.randint(1, 4), centre), rng.choice([2, 3, 6])
    h, side = Fraction(1, rng.choice([4, 4, 16, 256])), rng.choice([-1, 1])
    problem = Problem((Variable("x", None, None, False),), root, (), Fraction(0))
    with ctx.workprec(100), mp.workprec(400):
        pieces = Pieces(Goal(problem), 0, 100)
        middle = Fraction(rng.randint(-24, 24), 8)
        if asymptotic:
            piece = pieces.near(centre and pieces.number(centre), side, h, order)
        else:
            piece = pieces.between(middle - h, middle + h, order)
        piece.of(root)
        sharp = 0
        for share in (Fraction(1), Fraction(rng.randint(1, 999), 1000), Fraction(1, 37)):
            t = oracle.real(h * share)
            if not asymptotic:
                x = oracle.real(middle) + side * t
            else:
                x = oracle.value(centre, []) + side * t if centre else side / t
            for term, true in values(root, x).items():
                if true is None:
                    continue
                slack = 1e-60 * (1 + abs(true))
                (low, high), u = piece.of(term).range, piece.of(term).series
                assert oracle.real(low) - slack <= true <= oracle.real(high) + slack, term.op
                least, most = piece.signs(term)
                assert abs(true) < 1e-60 or least <= mp.sign(true) <= most, term.op
                if u is None:
                    continue
                if asymptotic:
                    at = ball(h * share)
                    total = sum((as_ball(c) * monomial(piece.algebra, m, at) for m, c in u), arb(0))
                else:
                    total = u(ball(side * share))
                expected = arb(mp.nstr(true, 50)) + arb(0, 1e-60)
                assert total.overlaps(expected), term.op
                sharp += bool(term.args and term.mask and 10 * total.rad() < ball(high) - ball(low))
        return sharp
