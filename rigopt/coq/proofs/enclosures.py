"""Signs by CoqInterval's tactics. The kernel's enclosures say beforehand what those will need."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import inf
from typing import Any, NamedTuple

from flint import arb_poly, ctx

from ...checker.kernel.evaluation import Evaluation
from ...checker.kernel.intervals import ARB, REALS, Rationals, ball, bounded
from ...checker.kernel.operations import OPERATIONS
from ...checker.kernel.series.asymptotic import Expansions
from ...checker.kernel.series.enclosures import Enclosure, Enclosures
from ...checker.kernel.series.taylor import TaylorModels
from ...expression.graph import PI, Node, const, make, ordered
from ..formulas import Terms, definition
from .functions import respelled

Side = tuple[Node | None, Node | None]
DOUBLES = 44  # the bits that doubles are sure to give, after Coq's own errors
PRECISIONS = (60, 300, 1200)  # doubles would round even an exact result outward
_DEGREE, _DEEPEST, _MOST_PIECES = 10, 40, 300
REWRITING = {
    "max": "rewrite ?max_by_abs in *",
    "min": "rewrite ?min_by_abs in *",
    "acos": "rewrite ?acos_asin in * by (split; interval with (i_prec 84))",
    "asin": "rewrite ?asin_by_atan in * by (split; interval with (i_prec 84))",
    "rpow": "rewrite ?rpow_Rpower in * by interval with (i_prec 84)",
}


def by_atan(u: Node) -> Node:
    """The arcsine."""
    return 2 * make("atan", u / (1 + make("sqrt", 1 - u**2)))


def lowered(u: Node) -> Node:
    """In the operations that CoqInterval has, as the tactics of `preparation` leave it."""

    def step(t: Node) -> Node:
        if t.op == "acos":
            return PI / 2 - step(make("asin", *t.args))
        if t.op == "asin":
            return by_atan(*t.args)
        t = make("pow", *t.args, const(t.value)) if t.op == "powr" else t
        same = respelled(t)
        return lowered(same.formula.right) if same else t

    new: dict[Node, Node] = {}
    for t in ordered([u]):
        new[t] = step(make(t.op, *(new[arg] for arg in t.args), value=t.value))
    return new[u]


def preparation(roots: Sequence[Node], zero_base: bool) -> str:
    nodes = ordered(roots)
    ops = {"rpow" if t.op == "powr" and zero_base else t.op for t in nodes}
    ops |= {"asin"} if "acos" in ops else set()
    unfold = "cbv beta delta [Rpower tanh sinh cosh arcsinh tan] in *"
    steps = [unfold] * any(t.op == "powr" or definition(t) for t in nodes)
    rewrites = [tactic for op, tactic in REWRITING.items() if op in ops]
    return "".join(f"{step}; " for step in [*steps, *rewrites, *[unfold] * ("rpow" in ops)])


def doubtful(
    terms: Terms, roots: Sequence[Node], sides: Sequence[Side], zero_base: bool
) -> list[Node]:
    """Outermost first, the nodes that `preparation` may leave: it takes one only if a single
    evaluation keeps the argument in the domain, and no other such node stands in that."""
    ops, found = {"asin", "acos", *["powr"] * zero_base}, []
    for t in (t for t in reversed(ordered(roots)) if t.op in ops):
        is_plain = all(u.op not in ops for u in ordered(t.args))
        low, high = (is_plain and natural(terms, t.args[0], sides, PRECISIONS[0])) or REALS
        if not (low > 0 if t.op == "powr" else low >= -1 and high <= 1):
            found.append(t)
    return found


def rewritten(t: Node, domain: str) -> str:
    """The tactic for a doubtful node, given the name of the fact that its domain asks for."""
    lemmas = ["rpow_Rpower"] if t.op == "powr" else ["acos_asin", "asin_by_atan"]
    return f"rewrite {', '.join(f'?({lemma} _ {domain})' for lemma in lemmas)}; clear {domain}; "


def precision(bits: int) -> list[str]:
    return [f"i_prec {bits + 24}"] * (bits > DOUBLES)


def _outward(x: Any, bits: int, side: int) -> Any:
    if x in (inf, -inf) or not x:
        return x
    x = Fraction(x)
    unit = Fraction(2) ** (x.numerator.bit_length() - x.denominator.bit_length() - bits)
    return x // (-side * unit) * (-side * unit)


def _is_regular(t: Node, ranges: Any) -> bool:
    """Whether CoqInterval gives it a range: it gives none to a quotient or a logarithm at 0."""
    if t.op == "log":
        return bool(ranges[0][0] > 0)
    is_quotient = t.op == "div" or (t.op == "pown" and t.value < 0)
    return not is_quotient or bool(ranges[-1][0] > 0 or ranges[-1][1] < 0)


def natural(terms: Terms, u: Node, sides: Sequence[Side], bits: int = 100) -> Any:
    """The range that one evaluation gives with so many bits, or None."""
    A, found = Rationals(bits + 20), dict[Node, Any]()
    for t in ordered([u := lowered(u)]):
        ranges = [found[arg] for arg in t.args]
        if t.op == "var":
            low, high = (end and natural(terms, end, (), bits) for end in sides[t.value[1]])
            x = (low or REALS)[0], (high or REALS)[1]
        elif t.op == "integral":
            term = terms.term(t)
            x = Evaluation(A, [term]).on(()).value[term]
        elif _is_regular(t, ranges):
            x = OPERATIONS[t.op].value(A, *ranges, *[t.value] * (t.value is not None))
        else:
            return None
        if x is None or x[0] > x[1]:
            return None
        if t.op == "sin" and max(-ranges[0][0], ranges[0][1]) > 1.5:  # Coq's is not exact at 0 then
            x = x[0] or -Fraction(1, 2**bits), x[1] or Fraction(1, 2**bits)
        found[t] = _outward(x[0], bits, -1), _outward(x[1], bits, 1)
    return found[u]


class Bisection(NamedTuple):
    """How Taylor models show a strict sign throughout a range."""

    side: int
    depth: int
    bits: int

    def tactic(self, x: str) -> str:
        shared = [f"i_bisect {x}", f"i_depth {self.depth + 12}", *precision(self.bits)]
        ways = [[f"i_taylor {x}", f"i_degree {_DEGREE}", *shared], shared]
        return f"first [{' | '.join('interval with (' + ', '.join(way) + ')' for way in ways)}]"


def _enough(terms: Terms, u: Node, sides: Sequence[Side], i: int, at: Fraction, bits: int) -> int:
    """The bits, no fewer than those, with which rounding leaves two digits of u at a point."""
    point = [(const(at), const(at)) if j == i else side for j, side in enumerate(sides)]
    exact = natural(terms, u, point, 300)
    while exact and bits < 300:
        x = natural(terms, u, point, bits)
        if x and bounded(x) and x[1] - x[0] - (exact[1] - exact[0]) <= min(map(abs, exact)) / 64:
            break
        bits += 20
    return bits


def bisection(terms: Terms, u: Node, sides: Sequence[Side], i: int, side: int) -> Bisection | None:
    """Of variable i, for the sign `side`, or with 0 for either. None if it is not soon shown."""
    ranges = [[end and natural(terms, end, ()) for end in side] for side in sides]
    box = [((low or REALS)[0], (high or REALS)[1]) for low, high in ranges]
    if not bounded(box[i]) or box[i][0] > box[i][1]:
        return None
    nodes, A = ordered([lowered(u)]), Rationals(256, 512)
    waiting, deepest, bits = [(Fraction(box[i][0]), Fraction(box[i][1]), 0)], 0, DOUBLES
    with ARB, ctx.workprec(256):
        constants = Enclosures(Expansions(A, 2, Fraction(1, 4)), {})
        constants.variables |= {j: constants.within(x) for j, x in enumerate(box) if j != i}
        for _ in range(_MOST_PIECES):
            if not waiting:
                return Bisection(side, deepest, bits)
            low, high, depth = waiting.pop()
            x = arb_poly([ball((low + high) / 2), ball((high - low) / 2)])
            piece = Enclosures(TaylorModels(A, _DEGREE), {i: Enclosure((low, high), x)}, constants)
            found = {t: piece.of(terms.term(t)).range for t in nodes}
            if None in found.values():
                return None
            is_regular = all(_is_regular(t, [found[arg] for arg in t.args]) for t in nodes)
            a, b = found[nodes[-1]]
            own = is_regular * ((a > 0) - (b < 0))
            if own * side < 0 or (not own and depth == _DEEPEST):
                return None
            if own:
                if any(abs(end) > 1e300 for x in found.values() for end in x):
                    bits = max(bits, DOUBLES + 1)  # doubles would overflow
                for end in (low + (high - low) / 31, high - (high - low) / 31):
                    bits = _enough(terms, u, sides, i, end, bits)
                side, deepest = own, max(deepest, depth)
            else:
                middle = (low + high) / 2
                waiting += [(middle, high, depth + 1), (low, middle, depth + 1)]
    return None
