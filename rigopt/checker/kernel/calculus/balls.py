"""A body as a list of steps on Arb's complex balls, for one box of its arguments at a time.

A *switch* is a kink or a jump. It is *decided* on a ball if the real parts of its arguments keep
it to one branch. If every switch is decided and the result is finite, then the formula of those
branches is holomorphic on the ball; and at its real points the body is defined and equals it.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any, NamedTuple

from flint import acb, arb, fmpq

from ..evaluation import Evaluation
from ..intervals import Box, Interval, Rationals, ball, bounded
from ..operations import DEFINED, SMOOTH
from ..terms import Term, walk
from .binders import BOUND
from .special import ON_BALLS

NAN, EITHER, HALF = acb("nan"), acb(arb(0.5, 0.5)), arb(0.5)


def spanning(x: Interval) -> arb:
    return ball(x[0]) if x[0] == x[1] else ball(x[0]).union(ball(x[1]))


def _off_cut(function: Callable[..., acb], is_clear: Callable[[arb], bool]) -> Callable[..., acb]:
    """The cut lies on the real axis, outside the real domain."""
    return lambda z, *k: function(z, *k) if is_clear(z.real) or 0 not in z.imag else NAN


def _off_imaginary_cut(function: Callable[[acb], acb]) -> Callable[[acb], acb]:
    return lambda z: function(z) if abs(z.imag) < 1 or 0 not in z.real else NAN


def _power(z: acb, w: acb) -> acb:
    return z.pow(w) if z.real > 0 or 0 not in z.imag else NAN


def _pown(z: acb, k: int) -> acb:
    return z * z if k == 2 else z**k if k >= 0 else (1 / z) ** -k


def _counted_power(z: acb, w: acb) -> acb:
    """For an exponent that depends on t alone, and so is whole if it comes out whole."""
    return (
        _pown(z, int(w.real.unique_fmpz())) if w.real.is_integer() and w.imag == 0 else _power(z, w)
    )


def _root(z: acb, n: int) -> acb:
    return z.root(n) if z.real > 0 else -(-z).root(n) if z.real < 0 else NAN


_atan = _off_imaginary_cut(acb.atan)


def _atan2(y: acb, x: acb) -> acb:
    side = (y.real > 0) - (y.real < 0)
    return _atan(y / x) if x.real > 0 else side * acb.pi() / 2 - _atan(x / y) if side else NAN


# Each is finite on a ball only if it is holomorphic there. It takes the node's `value` last.
_TOTAL: dict[str, Callable[..., acb]] = {
    **{op: getattr(operator, op) for op in ("add", "sub", "mul", "neg")},
    **{op: getattr(acb, op) for op in ("exp", "sin", "cos", "sinh", "cosh", "erf", "erfc")},
    **{op: getattr(acb, op.lower()) for op in ("erfi", "Si", "Shi")},
}
HOLOMORPHIC: dict[str, Callable[..., acb]] = {
    **ON_BALLS,
    **_TOTAL,
    **{op: getattr(acb, op) for op in ("tan", "tanh", "gamma")},
    **{op: _off_cut(getattr(acb, op), lambda x: x > 0) for op in ("sqrt", "log")},
    **{op: _off_cut(getattr(acb, op), lambda x: abs(x) < 1) for op in ("asin", "acos", "atanh")},
    "div": operator.truediv,
    "pown": _pown,
    "powr": lambda z, k: _power(z, acb(fmpq(*k.as_integer_ratio()))),
    "pow": _power,
    "root": _root,
    "atan": _atan,
    "atan2": _atan2,
    "asinh": _off_imaginary_cut(acb.asinh),
    "acosh": _off_cut(acb.acosh, lambda x: x > 1),
    "loggamma": _off_cut(acb.lgamma, lambda x: x > 0),
    "lambertw": _off_cut(acb.lambertw, lambda x: x * arb.const_e() > -1),
    "polygamma": lambda z, n: z.polygamma(n),
    "besselj": lambda z, n: z.bessel_j(n),
    "besseli": lambda z, n: z.bessel_i(n),
}


class Branch(NamedTuple):
    """Argument number `place` times `factor`; or, with no place, the number `factor`."""

    place: int | None
    factor: int = 1


def branch(op: str, sign: int, n: int = 0) -> Branch:
    """Of a switch whose gap has this sign. The gap of `floor` or `ceil` is its argument less n."""
    if op in ("abs", "min", "max", "select"):
        place = {"abs": 0, "min": sign > 0, "max": sign < 0, "select": 1 + (sign < 0)}[op]
        return Branch(int(place), sign if op == "abs" else 1)
    numbers = {"sign": sign, "eq": 0, "floor": n - (sign < 0), "ceil": n + (sign > 0)}
    return Branch(None, numbers.get(op, int(sign < 0)))


def gap(switch: Term, n: int = 0) -> Term:
    """It turns where this is 0."""
    if switch.op == "select":
        return switch.args[0] - Fraction(1, 2)
    return switch.args[0] - (switch.args[1] if len(switch.args) > 1 else n)


def _switch(op: str, args: Sequence[Any]) -> tuple[Branch | None, bool, int | None]:
    """The branch if it is decided; whether that is also taken close to the ball; and `gap`'s n."""
    x = args[0].real - (HALF if op == "select" else args[1].real if len(args) > 1 else 0)
    if op in ("floor", "ceil"):
        if x.contains_integer():
            n = x.unique_fmpz() if x.rad() < 0.25 else None
            return None, False, None if n is None else int(n)
        n = x.floor().unique_fmpz()
        return None if n is None else branch(op, 1, int(n)), True, None
    sign = (x > 0) - (x < 0)
    side = sign or (op in ("abs", "min", "max") and ((x >= 0) or -(x <= 0)))
    return branch(op, side) if side else None, sign != 0, 0


def _undecided(op: str, args: Sequence[Any]) -> acb | None:
    """All the values of a switch at the real points."""
    if any(arg is None for arg in args):
        return None
    x = [arg.real for arg in args]
    if op == "abs":
        return acb(abs(x[0]).upper().union(0))
    if op == "select":
        return acb(x[1].union(x[2]))
    return EITHER if op in ("lt", "le", "eq") else acb(getattr(arb, op.replace("sign", "sgn"))(*x))


SWITCHES = ("abs", "min", "max", "sign", "floor", "ceil", "lt", "le", "eq", "select")
Nested = Callable[[str, Sequence[acb]], acb]  # an inner binder, as `HOLOMORPHIC` would have it


class Trial(NamedTuple):
    value: Any  # None unless the body is defined at all real points, and is in this ball
    branches: tuple[Branch | None, ...]  # of each switch
    is_strict: bool  # no switch that moves with the arguments is on the point of turning
    open_switch: tuple[Term, int] | None  # the first that is not decided, with the n of its gap

    @property
    def is_decided(self) -> bool:
        return self.value is not None and None not in self.branches


class Steps:
    """Slot 0 has t. The next have what is `fixed`: the arguments, and the largest terms without
    any variable of the `mask`."""

    def __init__(self, body: Term, nested: Nested, mask: int = BOUND) -> None:
        terms = walk([body], lambda t: t.args if t.mask & mask else ())
        moving = [t for t in terms if t.mask & mask and t.args]
        self.fixed = [t for t in terms if not t.mask & mask or (t.op == "var" and t.value)]
        slots = {t: k for k, t in enumerate([*self.fixed, *moving], 1)}
        self._steps = [
            (slots[t], t, _function(t, nested), [slots.get(arg, 0) for arg in t.args])
            for t in moving
        ]
        self._result, self._spare = slots.get(body, 0), [None] * len(moving)
        self.is_nested = any(t.op == "binder" for t in moving)
        self._formulas: dict[tuple[Any, ...], list[tuple[Any, ...]]] = {}

    def start(self, A: Rationals, box: Sequence[Any]) -> tuple[list[Any], bool]:
        """The slots for a box of intervals or of balls, and whether all that is fixed is smooth."""
        compound = [t for t in self.fixed if t.op not in ("const", "var")]
        e: Any = compound and Evaluation(A, compound).on(tuple(box))
        slots: list[Any] = [None]
        for t in self.fixed:
            if t.op in ("const", "var"):
                x = box[t.value] if t.op == "var" else (t.value, t.value)
            else:
                x = e.value[t] if e.level[t] >= DEFINED else None
            slots.append(x if type(x) is not tuple else acb(spanning(x)) if bounded(x) else None)
        return slots + self._spare, all(e.level[t] == SMOOTH for t in compound)

    def trial(self, slots: list[Any], t: acb, known: Mapping[Term, Branch] | None = None) -> Trial:
        """`known` has switches that are decided by another argument, with a gap that is not 0."""
        slots[0], branches, is_strict, open_switch = t, list[Branch | None](), True, None
        for out, term, function, places in self._steps:
            args = [slots[k] for k in places]
            if args[0] is None or (term.op != "select" and any([z is None for z in args])):  # noqa: C419
                value = None
                branches += [Branch(None)] * (function is None)  # it is of no account
            elif function is not None:
                value = function(*args)
            else:
                own = known and known.get(term)
                taken, is_firm, n = (own, True, 0) if own else _switch(term.op, args)
                branches.append(taken)
                is_strict &= is_firm or term.mask == BOUND
                if not taken and not open_switch and n is not None:
                    open_switch = term, n
                value = _taken(taken, *args) if taken else _undecided(term.op, args)
            slots[out] = value if value is not None and value.is_finite() else None
        return Trial(slots[self._result], tuple(branches), is_strict, open_switch)

    def formula(self, slots: list[Any], branches: tuple[Any, ...]) -> Callable[[acb], acb]:
        """The formula of these branches, which is finite only where it is holomorphic."""
        if branches not in self._formulas:
            self._formulas[branches] = self._specialized(list(branches))
        steps, result, slots = self._formulas[branches], self._result, list(slots)

        def value(t: acb) -> acb:
            slots[0] = t
            for out, function, a, b, is_partial in steps:
                if b is None:
                    z = slots[out] = function(slots[a])
                elif type(b) is int:
                    z = slots[out] = function(slots[a], slots[b])
                else:
                    z = slots[out] = function(*(slots[k] for k in b))
                if is_partial and not z.is_finite():
                    return NAN
            return slots[result]

        return value

    def _specialized(self, branches: list[Any]) -> list[tuple[Any, ...]]:
        needed, steps = {self._result}, list[tuple[Any, ...]]()
        for out, term, function, places in reversed(self._steps):
            if function is None:
                place, factor = branches.pop()
                places = [0 if place is None else places[place]]
                function = partial(_taken, Branch(None if place is None else 0, factor))
            if out in needed:
                needed.update(places)
                others = None if len(places) == 1 else places[1] if len(places) == 2 else places
                steps.append((out, function, places[0], others, term.op not in _TOTAL))
        return steps[::-1]


def _taken(branch: Branch, *args: Any) -> Any:
    place, factor = branch
    return acb(factor) if place is None else args[place] if factor == 1 else -args[place]


def _function(t: Term, nested: Nested) -> Callable[..., acb] | None:
    """None for a switch."""
    if t.op in SWITCHES:
        return None
    if t.op == "binder":
        return lambda *args: nested(t.value, args)
    if t.op == "pow" and t.args[1].mask == BOUND:
        return _counted_power
    function, value = HOLOMORPHIC.get(t.op, lambda *_: NAN), t.value
    return function if value is None else lambda *args: function(*args, value)


class Balls:
    """The values of terms without t on one box, by balls where that works, or else by intervals."""

    def __init__(self, A: Rationals, box: Box) -> None:
        self._A, self._box, self._known = A, box, dict[Term, acb]()

    def of(self, root: Term) -> arb:
        known = self._known
        for t in () if root in known else _ordered(root):
            if t in known:
                continue
            z = NAN
            if t.op in ("const", "var"):
                x = self._box[t.value] if t.op == "var" else (t.value, t.value)
                z = acb(spanning(x)) if bounded(x) else NAN
            elif t.op in HOLOMORPHIC and all(known[arg].is_finite() for arg in t.args):
                parameters = () if t.value is None else (t.value,)
                z = HOLOMORPHIC[t.op](*(known[arg] for arg in t.args), *parameters)
            if not z.is_finite() and (x := Evaluation(self._A, [t]).on(self._box).value[t]):
                z = acb(spanning(x)) if bounded(x) else NAN
            known[t] = z
        return known[root].real


_ordered = lru_cache(4096)(lambda root: walk([root]))
