"""`Interval`: one interval, for people. Each operation is a small graph, evaluated precisely."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from ..compiler import precise
from ..errors import InputError, RigoptError
from ..expression.graph import Node, const, make, var
from ..interval import decimals
from ..interval.kernels.rounding import require_default_arithmetic
from ..interval.precise import round_up, rounded
from ..readers import bounds, constants, functions
from ..readers.numerals import described, is_instance
from ..readers.python import ufuncs

_PRECISION = 1200  # bits: enough for exp(u) − 1 at the smallest double


def _is_interval(obj: Any) -> bool:
    return (
        isinstance(obj, Interval)
        or hasattr(obj, "_mpi_")
        or is_instance(obj, "sympy", "Set")
        or is_instance(obj, "interval", "interval")
    )


def _is_operand(obj: Any) -> bool:
    is_number = isinstance(obj, numbers.Number | str) or hasattr(type(obj), "_mpf_")
    return is_number or _is_interval(obj) or is_instance(obj, "sympy", "Expr")


def _ends(obj: Any) -> tuple[float, float]:
    """The doubles around an interval of any library, a pair or a constant."""
    if isinstance(obj, Interval):
        return obj.lo, obj.hi
    if is_instance(obj, "sympy", "Set") and obj.is_empty:
        return math.nan, math.nan
    if is_instance(obj, "interval", "interval") and not obj:
        return math.nan, math.nan
    if not (_is_interval(obj) or isinstance(obj, tuple | list) or getattr(obj, "ndim", 0) > 0):
        return _around(constants.constant(obj))
    read = bounds.variable("an interval", obj)
    return (
        -math.inf if read.low is None else _around(read.low)[0],
        math.inf if read.high is None else _around(read.high)[1],
    )


def _around(node: Node) -> tuple[float, float]:
    lo, hi = precise.constant(node)
    if math.isnan(lo):
        raise InputError("a constant is complex or undefined")
    return lo, hi


def _computed(build: Callable[..., Node], *operands: Any) -> Interval:
    """Intervals enter as independent variables, and other operands as exact constants."""
    nodes, values = [], {}
    for k, operand in enumerate(operands):
        if _is_interval(operand):
            nodes.append(var(("operand", k)))
            values[nodes[-1]] = _ends(operand)
        else:
            nodes.append(constants.constant(operand))
    root = build(*nodes)
    if any(math.isnan(lo) for lo, _ in values.values()):
        return Interval.empty()
    return Interval._of(*rounded(precise.evaluate([root], values, _PRECISION)[0]))


def _operator(build: Callable[[Node, Node], Node]) -> tuple[Callable[..., Interval], ...]:
    """A binary operator and its reflection."""

    def forward(self: Interval, other: Any) -> Interval:
        return _computed(build, self, other) if _is_operand(other) else NotImplemented

    def reflected(self: Interval, other: Any) -> Interval:
        return _computed(build, other, self) if _is_operand(other) else NotImplemented

    return forward, reflected


class Interval:
    """A closed interval of real numbers whose ends are doubles. It may be unbounded or empty.

    `Interval(lo, hi)` and `Interval(value)` give the narrowest one that holds exact values:
    numbers, text such as "0.1" or "pi/2", SymPy constants, or an interval of SymPy, mpmath or
    pyinterval. An operator or a function gives an interval that holds its value at every point of
    the operands where it is defined.
    """

    __slots__ = ("_hi", "_lo")
    _lo: float
    _hi: float

    def __new__(cls, lo: Any, hi: Any = ..., /) -> Interval:
        return cls._of(*_ends(lo if hi is ... else (lo, hi)))

    @classmethod
    def _of(cls, lo: float, hi: float) -> Interval:
        require_default_arithmetic()
        self = object.__new__(cls)
        object.__setattr__(self, "_lo", float(lo) + 0.0)  # no −0
        object.__setattr__(self, "_hi", float(hi) + 0.0)
        return self

    @classmethod
    def empty(cls) -> Interval:
        """The interval with no member. Its ends, width and midpoint are NaN."""
        return cls._of(math.nan, math.nan)

    @classmethod
    def entire(cls) -> Interval:
        """The whole real line."""
        return cls._of(-math.inf, math.inf)

    @property
    def lo(self) -> float:
        return self._lo

    @property
    def hi(self) -> float:
        return self._hi

    @property
    def is_empty(self) -> bool:
        return math.isnan(self._lo)

    @property
    def width(self) -> float:
        """hi − lo, rounded up."""
        if math.isfinite(self._lo) and math.isfinite(self._hi):
            return round_up(Fraction(self._hi) - Fraction(self._lo))
        return self._hi - self._lo

    @property
    def midpoint(self) -> float:
        """The double nearest to the middle; of an unbounded interval, the member nearest to 0."""
        if math.isfinite(self._lo) and math.isfinite(self._hi):
            return float((Fraction(self._lo) + Fraction(self._hi)) / 2)
        return math.nan if self.is_empty else min(max(0.0, self._lo), self._hi)

    # As a set

    def __contains__(self, item: Any) -> bool:
        """Whether a constant is a member, decided exactly, or an interval is a subset."""
        if _is_interval(item) or isinstance(item, tuple | list):
            lo, hi = _ends(item)
            return math.isnan(lo) or (self._lo <= lo and hi <= self._hi)
        if isinstance(item, float):
            return math.isfinite(item) and self._lo <= float(item) <= self._hi
        node = constants.constant(item)
        if self.is_empty:
            return False
        for end, outside in (self._lo, -1), (self._hi, 1):
            side = constants.compare(node, const(end)) if math.isfinite(end) else 0
            if side is None:
                raise InputError(f"cannot tell {described(item)} from the end {end!r}")
            if side == outside:
                return False
        return True

    def intersection(self, *others: Any) -> Interval:
        """The members common to all."""
        parts = [self, *map(Interval, others)]
        lo, hi = max(part.lo for part in parts), min(part.hi for part in parts)
        return self._of(lo, hi) if all(parts) and lo <= hi else self.empty()

    def hull(self, *others: Any) -> Interval:
        """The narrowest interval that holds all."""
        parts = [part for part in (self, *map(Interval, others)) if part] or [self]
        return self._of(min(part.lo for part in parts), max(part.hi for part in parts))

    def __and__(self, other: Any) -> Interval:
        return self.intersection(other) if _is_operand(other) else NotImplemented

    def __or__(self, other: Any) -> Interval:
        return self.hull(other) if _is_operand(other) else NotImplemented

    __rand__, __ror__ = __and__, __or__

    def __bool__(self) -> bool:
        """As for any set: whether it has a member."""
        return not self.is_empty

    def _key(self) -> tuple[float, ...]:
        return () if self.is_empty else (self._lo, self._hi)

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Interval) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    # As a number. The methods for functions are added below the class.

    __add__, __radd__ = _operator(Node.__add__)
    __sub__, __rsub__ = _operator(Node.__sub__)
    __mul__, __rmul__ = _operator(Node.__mul__)
    __truediv__, __rtruediv__ = _operator(Node.__truediv__)
    __pow__, __rpow__ = _operator(Node.__pow__)
    __mod__, __rmod__ = _operator(functions.FUNCTIONS["Mod"])
    __floordiv__, __rfloordiv__ = _operator(lambda a, b: make("floor", a / b))

    def __neg__(self) -> Interval:
        return self._of(-self._hi, -self._lo)

    def __pos__(self) -> Interval:
        return self

    def __abs__(self) -> Interval:
        return _computed(partial(make, "abs"), self)

    def besselj(self, order: int) -> Interval:
        """The Bessel function of the first kind, of this order."""
        return _computed(functions.FUNCTIONS["besselj"], order, self)

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Callable[..., Interval]: ...

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__":
            return NotImplemented
        boxed = [np.array(item, dtype=object) for item in inputs]
        if ufunc in (np.equal, np.not_equal, np.bitwise_and, np.bitwise_or):
            return ufunc(*boxed, **options)
        rule = ufuncs.rule_for(ufunc)

        def build(*nodes: Node) -> Node:
            if not isinstance(root := rule(*nodes), Node):
                raise TypeError(f"{ufunc.__name__} is not defined for an Interval: use its ends")
            return root

        with np.errstate(all="ignore"):  # NumPy would report the flags that exact work leaves set
            return np.frompyfunc(partial(_computed, build), ufunc.nin, 1)(*boxed, **options)

    # As a value

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("an Interval is immutable: make a new one")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("an Interval is immutable: make a new one")

    def __reduce__(self) -> tuple[Any, ...]:
        return (type(self), self._key()) if self else (type(self).empty, ())

    def __format__(self, specification: str) -> str:
        if self.is_empty:
            return "[empty]"
        if not specification:
            return f"[{decimals.down(self._lo)}, {decimals.up(self._hi)}]"
        return "[{}, {}]".format(*decimals.formatted(self._lo, self._hi, specification))

    def __str__(self) -> str:
        return format(self)

    def __repr__(self) -> str:
        if self.is_empty:
            return "Interval.empty()"
        return f"Interval({decimals.down(self._lo)!r}, {decimals.up(self._hi)!r})"

    def _repr_latex_(self) -> str:
        from ..typesetting import notation as n

        if self.is_empty:
            return "$\\emptyset$"
        ends = n.decimal(decimals.down(self._lo)), n.decimal(decimals.up(self._hi))
        left, right = "(" if self._lo == -math.inf else "[", ")" if self._hi == math.inf else "]"
        return f"${left}{ends[0].latex},\\ {ends[1].latex}{right}$"

    def to_mpmath(self) -> Any:
        """The same set as an `mpmath.iv.mpf`, whatever mpmath's precision."""
        from mpmath import iv, libmp

        if self.is_empty:
            raise InputError("mpmath has no empty interval")
        return iv.make_mpf((libmp.from_float(self._lo), libmp.from_float(self._hi)))

    def to_pyinterval(self) -> Any:
        """The same set as an `interval.interval`."""
        try:
            from interval import interval
        except ImportError:
            raise RigoptError("to_pyinterval needs the package pyinterval") from None
        return interval([self._lo, self._hi]) if self else interval()

    def to_sympy(self) -> Any:
        """The same set in SymPy, with rational ends."""
        import sympy

        ends = [sympy.Rational(end) if math.isfinite(end) else end for end in self._key()]
        return sympy.Interval(*ends) if ends else sympy.EmptySet


def _method(name: str) -> Callable[..., Interval]:
    def method(self: Interval, *others: Any) -> Interval:
        return _computed(partial(functions.call, name), self, *others)

    method.__name__, method.__qualname__ = name, f"Interval.{name}"
    method.__doc__ = f"An enclosure of {name} over this interval, its first argument."
    return method


for _name in functions.FUNCTIONS.keys() - functions.SPECIAL:
    if _name.islower() and not hasattr(Interval, _name):
        setattr(Interval, _name, _method(_name))
