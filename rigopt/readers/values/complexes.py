"""Complex arithmetic and the elementary functions, as pairs of real graphs.

Branches are the principal ones: an angle lies in (−π, π]. A real argument keeps the function's real
domain. A complex value is defined just where both of its parts are.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial, reduce

from ...errors import InputError
from ...expression.graph import ONE, PI, UNDEFINED, ZERO, Node, const, make
from ...expression.printing import shown
from .. import conditions, folding, functions
from ..conditions import Truth
from ..folding import apply, keeping_domains
from ..limits import MAX_EXPONENT
from .identities import vanishes

HALF, TWO = const(Fraction(1, 2)), const(2)


@dataclass(frozen=True)
class Complex:
    """`norm`, if given, is |z|² with the domain of z, in a form that has sharper enclosures."""

    re: Node
    im: Node
    norm: Node | None = field(default=None, compare=False)


Scalar = Node | Complex
I = Complex(ZERO, ONE)  # noqa: E741


def parts(z: Scalar) -> tuple[Node, Node]:
    return (z.re, z.im) if isinstance(z, Complex) else (z, ZERO)


def as_complex(z: Scalar) -> Complex:
    return z if isinstance(z, Complex) else Complex(z, ZERO)


def simplest(z: Scalar) -> Scalar:
    """A real node, if the imaginary part cancels."""
    return real_part(z) if isinstance(z, Complex) and vanishes(z.im) else z


def as_real(z: Scalar) -> Node:
    if isinstance(z := simplest(z), Complex):
        raise InputError(
            f"expected a real value, but this is complex, with the imaginary part "
            f"{shown(z.im, 60)}: take its abs, re, im or arg"
        )
    return z


def keeping(z: Scalar, others: Sequence[Scalar]) -> Scalar:
    """The value, but undefined wherever one of the others is."""
    needed = [part for other in others for part in parts(other)]
    if isinstance(z, Node):
        return keeping_domains(z, needed)
    return Complex(keeping_domains(z.re, needed), z.im, z.norm and keeping_domains(z.norm, needed))


def _negated(a: Node) -> Node:
    return a.args[0] if a.op == "neg" else folding.neg(a)


def _sum(*terms: Node) -> Node:
    signed = [(True, t.args[0]) if t.op == "neg" else (False, t) for t in terms if t is not ZERO]
    return folding.signed_sum(sorted(signed, key=lambda term: term[0]))


def _times(a: Node, b: Node) -> Node:
    """A factor of 0 drops the other, whose domain the caller must keep."""
    if a is ZERO or b is ZERO:
        return ZERO
    for first, second in ((a, b), (b, a)):
        if first.op == "neg" or (first.op == "const" and first.value < 0):
            return _negated(_times(_negated(first), second))
    return folding.power(a, TWO) if a is b else folding.scaled(a, b)


def _over(a: Node, b: Node) -> Node:
    return a if a is ZERO or b is ONE else folding.div(a, b)


def is_zero(z: Scalar) -> bool:
    return parts(z) == (ZERO, ZERO)


def norm(z: Scalar) -> Node:
    """|z|²."""
    if isinstance(z, Complex) and z.norm:
        return z.norm
    return _sum(*(_times(part, part) for part in parts(z)))


def summed(terms: Sequence[Scalar]) -> Scalar:
    if len(left := [term for term in terms if term is not ZERO]) == 1:
        return left[0]
    re, im = (_sum(*(parts(term)[k] for term in terms)) for k in (0, 1))
    return Complex(re, im) if any(isinstance(term, Complex) for term in terms) else re


def add(a: Scalar, b: Scalar) -> Scalar:
    return summed([a, b])


def neg(z: Scalar) -> Scalar:
    return (
        Complex(_negated(z.re), _negated(z.im), z.norm) if isinstance(z, Complex) else _negated(z)
    )


def sub(a: Scalar, b: Scalar) -> Scalar:
    return summed([a, neg(b)])


def conjugate(z: Scalar) -> Scalar:
    return Complex(z.re, _negated(z.im), z.norm) if isinstance(z, Complex) else z


def mul(z: Scalar, w: Scalar) -> Scalar:
    """Unless a factor is 0, each part of the other occurs in the product."""
    if is_zero(z) or is_zero(w):
        zero = keeping(ZERO, [z, w])
        return zero if isinstance(z, Node) and isinstance(w, Node) else as_complex(zero)
    if isinstance(z, Node) and isinstance(w, Node):
        return _times(z, w)
    (a, b), (c, d) = parts(z), parts(w)
    if w == conjugate(z):
        return Complex(norm(z), ZERO)
    re = _sum(_times(a, c), _negated(_times(b, d)))
    im = _times(TWO, _times(a, b)) if z == w else _sum(_times(a, d), _times(b, c))
    return Complex(re, im, None if ZERO in (re, im) else _times(norm(z), norm(w)))


def multiplied(factors: Sequence[Scalar]) -> Scalar:
    return reduce(mul, factors) if factors else ONE


def div(z: Scalar, w: Scalar) -> Scalar:
    if isinstance(z, Node) and isinstance(w, Node):
        return z if w is ONE else folding.div(z, w)
    c, d = parts(w)
    if is_zero(z):
        return Complex(folding.div(ZERO, norm(w)), ZERO)
    top, bottom = (z, c) if d is ZERO else (mul(z, conjugate(w)), norm(w))
    if c is ZERO and d is not ZERO:
        top, bottom = mul(z, neg(I)), d
    re, im = (_over(part, bottom) for part in parts(top))
    return Complex(re, im, None if ZERO in (re, im) else folding.div(norm(z), norm(w)))


def select(condition: Node, then: Scalar, otherwise: Scalar) -> Scalar:
    if isinstance(then, Node) and isinstance(otherwise, Node):
        return folding.select(condition, then, otherwise)
    re, im = map(partial(folding.select, condition), parts(then), parts(otherwise))
    return Complex(re, im, folding.select(condition, norm(then), norm(otherwise)))


def piecewise(branches: Sequence[tuple[Scalar, Node]]) -> Scalar:
    result: Scalar = UNDEFINED
    for value, condition in reversed(branches):
        result = select(condition, value, result)
    return result


def equal(z: Scalar, w: Scalar) -> Truth:
    return conditions.conjunction(conditions.compare(a, "==", b) for a, b in equations(z, w))


def equations(z: Scalar, w: Scalar) -> list[tuple[Node, Node]]:
    """Pairs of real sides that are all equal where z = w, and all undefined where z or w is."""
    if isinstance(z, Node) and isinstance(w, Node):
        return [(z, w)]
    pairs = list(zip(parts(z), parts(w), strict=True))
    pairs = [pair for pair in pairs if not vanishes(folding.sub(*pair))] or [(ZERO, ZERO)]
    needed = [*parts(z), *parts(w)]
    return [(keeping_domains(a, [p for p in needed if p is not b]), b) for a, b in pairs]


def real_part(z: Scalar) -> Node:
    return keeping_domains(z.re, [z.im]) if isinstance(z, Complex) else z


def imaginary_part(z: Scalar) -> Node:
    if isinstance(z, Node):
        return ZERO if z.op == "var" else folding.mul(0, z)
    return keeping_domains(z.im, [z.re])


def modulus(z: Scalar) -> Node:
    re, im = parts(z)
    if ZERO in (re, im):
        return apply("abs", im if re is ZERO else re)
    return folding.root_of_squares(norm(z))


def angle(z: Scalar) -> Node:
    """Undefined at 0."""
    re, im = parts(z)
    if im is ZERO:
        return functions.piecewise([(ZERO, apply("lt", 0, re)), (PI, apply("lt", re, 0))])
    return apply("atan2", im, re)


def _unsigned_angle(z: Complex) -> Node:
    """|arg z|, whose enclosures converge on the cut too."""
    if z.im is ZERO:
        return angle(z)
    return apply("atan2", apply("abs", z.im), z.re)


def _at(op: str, u: Node) -> Node:
    """exp, cos, sin, cosh or sinh, with its value at 0 and its parity worked out."""
    is_odd = op in ("sin", "sinh")
    if u is ZERO:
        return ZERO if is_odd else ONE
    if u.op == "neg" and op != "exp":
        return _negated(_at(op, u.args[0])) if is_odd else _at(op, u.args[0])
    return make(op, u)


def exp(z: Complex) -> Complex:
    size, square = _at("exp", z.re), _at("exp", _times(TWO, z.re))
    re, im = _times(size, _at("cos", z.im)), _times(size, _at("sin", z.im))
    return Complex(re, im, keeping_domains(square, [z.im]))


def log(z: Complex) -> Complex:
    if z.im is ZERO and z.re.op == "const" and z.re.value > 0:
        return Complex(ZERO if z.re is ONE else apply("log", z.re), ZERO)
    re = _times(HALF, apply("log", norm(z)))
    return Complex(re, angle(z), norm(Complex(re, _unsigned_angle(z))))


def power(z: Scalar, w: Scalar) -> Scalar:
    """exp(w·log z). As for reals, 0^0 is 1, and any other power of 0 needs re w > 0."""
    if isinstance(z, Node) and isinstance(w, Node):
        return folding.power(z, w)
    if z is folding.E:
        return exp(as_complex(w))
    z, (p, q) = as_complex(z), parts(w)
    if q is ZERO and p.op == "const" and p.value.denominator == 1:
        return _whole_power(z, p.value.numerator)
    at_zero = apply("eq", norm(z), 0)
    if q is not ZERO:
        limit = [(ZERO, apply("lt", 0, p)), (ONE, apply("eq", norm(w), 0))]
        return select(at_zero, as_complex(piecewise(limit)), exp(as_complex(mul(w, log(z)))))
    square = folding.power(norm(z), p)
    if z.im is ZERO and p is HALF:
        above, below = (apply("sqrt", apply("max", u, 0)) for u in (z.re, _negated(z.re)))
        return Complex(above, below, apply("abs", z.re))
    size = folding.power(norm(z), _times(HALF, p))
    turn, unsigned = (
        _times(p, folding.select(at_zero, ZERO, f(z))) for f in (angle, _unsigned_angle)
    )
    return Complex(_times(size, _at("cos", unsigned)), _times(size, _at("sin", turn)), square)


def _whole_power(z: Complex, n: int) -> Scalar:
    if abs(n) > MAX_EXPONENT:
        raise InputError(f"an exponent is too large: the limit is {MAX_EXPONENT:,}")
    if n <= 0:
        return div(ONE, _whole_power(z, -n)) if n else keeping(as_complex(ONE), [z])
    if ZERO in (z.re, z.im):
        size = folding.power(z.im if z.re is ZERO else z.re, const(n))
        return multiplied([as_complex(size), *[I] * (n % 4 if z.re is ZERO else 0)])
    result: Scalar = z
    for digit in bin(n)[3:]:
        result = mul(result, result)
        result = mul(result, z) if digit == "1" else result
    return Complex(*parts(result), folding.power(norm(z), const(n)))


def sqrt(z: Scalar) -> Scalar:
    return power(as_complex(z), HALF)


def _sinh(z: Complex) -> Complex:
    return Complex(
        _times(_at("sinh", z.re), _at("cos", z.im)), _times(_at("cosh", z.re), _at("sin", z.im))
    )


def _cosh(z: Complex) -> Complex:
    return Complex(
        _times(_at("cosh", z.re), _at("cos", z.im)), _times(_at("sinh", z.re), _at("sin", z.im))
    )


def _turned(function: Callable[[Complex], Scalar]) -> Callable[[Complex], Scalar]:
    """f(iz)/i: sin from sinh, and asinh from asin."""
    return lambda z: div(function(as_complex(mul(I, z))), I)


def _ln(z: Scalar) -> Complex:
    return log(as_complex(z))


def _asin(z: Complex) -> Scalar:
    return div(_ln(add(mul(I, z), sqrt(sub(ONE, mul(z, z))))), I)


def _atanh(z: Complex) -> Scalar:
    return mul(HALF, sub(_ln(add(ONE, z)), _ln(sub(ONE, z))))


def _cos(z: Complex) -> Complex:
    return _cosh(as_complex(mul(I, z)))


def _sign(z: Complex) -> Scalar:
    return select(apply("eq", norm(z), 0), ZERO, div(z, modulus(z)))


_sin = _turned(_sinh)

# These take real arguments too.
PARTS: dict[str, Callable[[Scalar], Scalar]] = {
    "re": real_part,
    "im": imaginary_part,
    "arg": angle,
    "conjugate": conjugate,
}
_OF_ONE: dict[str, Callable[[Complex], Scalar]] = {
    "Abs": modulus,
    "sign": _sign,
    "sqrt": sqrt,
    "exp": exp,
    "exp2": partial(power, TWO),
    "expm1": lambda z: sub(exp(z), ONE),
    "log": log,
    "log2": lambda z: div(log(z), apply("log", 2)),
    "log10": lambda z: div(log(z), apply("log", 10)),
    "log1p": lambda z: _ln(add(ONE, z)),
    "sin": _sin,
    "cos": _cos,
    "tan": lambda z: div(_sin(z), _cos(z)),
    "cot": lambda z: div(_cos(z), _sin(z)),
    "sec": lambda z: div(ONE, _cos(z)),
    "csc": lambda z: div(ONE, _sin(z)),
    "sinh": _sinh,
    "cosh": _cosh,
    "tanh": lambda z: div(_sinh(z), _cosh(z)),
    "coth": lambda z: div(_cosh(z), _sinh(z)),
    "sech": lambda z: div(ONE, _cosh(z)),
    "csch": lambda z: div(ONE, _sinh(z)),
    "asin": _asin,
    "acos": lambda z: sub(PI / 2, _asin(z)),
    "atan": _turned(_atanh),
    "asinh": _turned(_asin),
    "acosh": lambda z: mul(TWO, _ln(add(*(sqrt(mul(HALF, f(z, ONE))) for f in (add, sub))))),
    "atanh": _atanh,
}
_OF_TWO: dict[str, Callable[[Scalar, Scalar], Scalar]] = {
    "Pow": power,
    "root": lambda z, n: power(z, div(ONE, n)),
    "log": lambda z, base: div(_ln(z), _ln(base)),
}


def call(name: str, *arguments: Scalar) -> Scalar:
    """The function of that name in text or SymPy."""
    if name in PARTS:
        if len(arguments) != 1:
            raise InputError(f"{name} takes 1 argument, not {len(arguments)}")
        return PARTS[name](*arguments)
    if any(isinstance(z, Complex) for z in arguments):
        known = functions.FUNCTIONS
        table: dict[str, Callable[..., Scalar]] = _OF_ONE if len(arguments) == 1 else _OF_TWO
        for own, rule in table.items():
            if known[own] is known.get(name) and len(arguments) <= 2:
                return rule(*arguments)
    reals = list(map(simplest, arguments))
    if name in functions.FUNCTIONS and not all(isinstance(z, Node) for z in reals):
        raise InputError(f"{name} is supported only for real arguments")
    return functions.call(name, *map(as_real, reals))
