"""Read `bounds` and `integers` into variables, and hold SymPy's assumptions to them."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Iterable, Mapping, Sized
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

from ..errors import InputError, about, warn
from ..expression.graph import ZERO, Node, const
from ..expression.model import Constraint, Variable
from ..expression.printing import shown
from . import numerals
from .conditions import difference
from .constants import compare, constant
from .keys import by_entry, entries, entry_ranges, is_triple, name_of
from .limits import MAX_VARIABLES
from .numerals import described, is_instance
from .text.parser import INFINITIES, Meanings, parse_number

# Assumptions that hold of every real number, or that `check_assumptions` tests.
_OF_ALL_REALS = {
    **dict.fromkeys(
        ("real", "extended_real", "complex", "finite", "hermitian", "commutative"), True
    ),
    **dict.fromkeys(("imaginary", "infinite"), False),
}
_SIGNS = ("positive", "negative", "nonnegative", "nonpositive", "nonzero", "zero")
_BRACKET = re.compile(r"[][(),]")


class Range(NamedTuple):
    """A variable with its closed range, and which of its finite ends are left out."""

    variable: Variable
    low_is_open: bool = False
    high_is_open: bool = False

    def constraints(self) -> list[Constraint]:
        """The strict constraints that leave those ends out."""
        x, low, high = self.variable.node, self.variable.low, self.variable.high
        gaps = [difference(low, x)] if low and self.low_is_open else []
        gaps += [difference(x, high)] if high and self.high_is_open else []
        return [Constraint(gap, "<") for gap in gaps]


def keyed(bounds: Any, letter: str = "x") -> dict[Any, Any]:
    """The bounds by variable. Those given by position are named x0, x1, ..."""
    if isinstance(bounds, Mapping):
        return by_entry(bounds.items(), entry_ranges)
    if is_triple(bounds):
        return keyed([bounds])
    if is_instance(bounds, "scipy.optimize", "Bounds"):
        bounds = _scipy_pairs(bounds)
    if isinstance(bounds, str | bytes | set | frozenset) or not isinstance(bounds, Iterable):
        raise InputError(
            "bounds must map each variable to (low, high), or be a list of such pairs, "
            f"not {described(bounds)}"
        )
    rows = list(islice(bounds, MAX_VARIABLES + 1))
    if not any(map(is_triple, rows)):
        return {f"{letter}{k}": pair for k, pair in enumerate(rows)}
    if not all(map(is_triple, rows)):
        raise InputError("bounds must all be pairs (low, high), or all (variable, low, high)")
    return by_entry(((row[0], tuple(row[1:])) for row in rows), entry_ranges)


def _scipy_pairs(bounds: Any) -> list[tuple[Any, Any]]:
    import numpy as np

    try:
        sides = np.broadcast_arrays(*np.atleast_1d(bounds.lb, bounds.ub))
    except ValueError:
        raise InputError("the lb and the ub of the Bounds differ in length") from None
    return list(zip(*sides, strict=True))


def is_scalar(bounds: Any) -> bool:
    """Whether these are SciPy's `Bounds(0, 1)`, which are for any number of variables.

    SciPy stores a scalar as a view of shape (1,), and only its base tells it from a list of one.
    """

    def scalar(side: Any) -> bool:
        if not is_instance(side, "numpy", "ndarray"):
            return not isinstance(side, Sized)
        return side.ndim == 0 or getattr(side.base, "ndim", None) == 0

    is_bounds = is_instance(bounds, "scipy.optimize", "Bounds")
    return is_bounds and len(_scipy_pairs(bounds)) == 1 and scalar(bounds.lb) and scalar(bounds.ub)


def broadcast(bounds: Any, points: Iterable[Any], constraints: Any, integers: Any) -> Any:
    """SciPy's Bounds of one range, repeated for as many variables as the other arguments have."""
    if not is_instance(bounds, "scipy.optimize", "Bounds") or len(_scipy_pairs(bounds)) != 1:
        return bounds
    listed = constraints if isinstance(constraints, list | tuple) else [constraints]
    counts = [_length(getattr(point, "x", point)) for point in points if point is not None]
    for constraint in listed:
        if is_instance(constraint, "scipy.optimize", "LinearConstraint"):
            counts.append(constraint.A.shape[1])
        elif is_instance(constraint, "scipy.optimize", "Bounds") and not is_scalar(constraint):
            counts.append(len(_scipy_pairs(constraint)))
    if _length(integers) > 1 and all(map(_is_in_mask, integers)):
        counts.append(len(integers))
    return _scipy_pairs(bounds) * counts[0] if counts else bounds


def _length(given: Any) -> int:
    is_sequence = isinstance(given, Sized) and not isinstance(given, str)
    return len(given) if is_sequence and getattr(given, "ndim", None) != 0 else 1


def _is_flag(item: Any) -> bool:
    return isinstance(item, bool) or is_instance(item, "numpy", "bool_")


def _is_in_mask(item: Any) -> bool:
    """SciPy's `integrality` is written with bools, or with 0 and 1."""
    return _is_flag(item) or (isinstance(item, numbers.Real) and item in (0, 1))


def ranges(
    bounds: Any, integers: Any = (), needed: bool = True, defined: Meanings | None = None
) -> tuple[Range, ...]:
    """The variables, in the order of `bounds`. A symbol that is assumed an integer is one.
    An end that is text may use the constants among the `defined` names."""
    by_key = keyed(bounds)
    if needed and not by_key:
        raise InputError("there are no variables: give the bounds of at least one")
    if len(by_key) > MAX_VARIABLES:
        raise InputError(f"too many variables: the limit is {MAX_VARIABLES:,}")
    names = [name_of(key) for key in by_key]
    whole = _integer_names(integers, names)
    found: dict[str, Range] = {}
    for name, (key, pair) in zip(names, by_key.items(), strict=True):
        if name in found:
            raise InputError(f"the variable {name} has bounds twice")
        integer = name in whole or bool(getattr(key, "is_integer", False))
        found[name] = _range(name, pair, integer, defined)
        if not isinstance(key, str):
            check_assumptions(key, *found[name])
    return tuple(found.values())


def variable(name: str, pair: Any, integer: bool = False) -> Variable:
    """A variable whose range must be closed."""
    read = _range(name, pair, integer)
    if read.constraints():
        raise InputError(f"the bounds of {name}: the interval must be closed")
    return read.variable


def _range(name: str, given: Any, integer: bool, defined: Meanings | None = None) -> Range:
    if given is bool or (isinstance(given, str) and given.strip() == "bool"):
        given, integer = (0, 1), True
    with about(f"the bounds of {name}"):
        if isinstance(given, str) and (written := bracketed(given)):
            pair, opened = written, (given.lstrip()[0] == "(", given.rstrip()[-1] == ")")
        else:
            pair = _pair(given)
            opened = bool(getattr(given, "left_open", 0)), bool(getattr(given, "right_open", 0))
        low, high = (_end(end, side, defined) for end, side in zip(pair, (-1, 1), strict=True))
        if low is not None and high is not None:
            order = compare(low, high)
            if order is None:
                raise InputError(
                    f"cannot tell whether {shown(low, 60)} is below {shown(high, 60)}: "
                    "if they are equal, write them the same way"
                )
            if order > 0:
                raise InputError(f"low > high: {shown(low, 60)} is above {shown(high, 60)}")
            if order == 0 and any(opened):
                raise InputError("the interval is empty: its ends are equal, and one is open")
            high = low if order == 0 else high
    return Range(Variable(name, low, high, integer), *opened)


def bracketed(text: str) -> tuple[str, str] | None:
    """The two ends of a range written as "(0, pi/2]", or None if the text is no such range."""
    text, depth, commas = text.strip(), 0, []
    if not (text.startswith(("(", "[")) and text.endswith((")", "]"))):
        return None
    for match in _BRACKET.finditer(text, 1, len(text) - 1):
        depth += (match[0] in "([") - (match[0] in ")]")
        if depth < 0:
            return None
        commas += [match.start()] * (match[0] == "," and not depth)
    return (text[1 : commas[0]], text[commas[0] + 1 : -1]) if len(commas) == 1 else None


def _integer_names(integers: Any, names: list[str]) -> set[str]:
    if integers is None:
        return set()
    if is_instance(integers, "numpy", "ndarray") and not integers.ndim:
        integers = integers.item()
    if _is_flag(integers):
        return set(names) if integers else set()
    single = isinstance(integers, str) or is_instance(integers, "sympy", "Expr")
    given = [integers] if single or not isinstance(integers, Iterable) else list(integers)
    if given and isinstance(integers, Iterable) and all(map(_is_in_mask, given)):
        if len(given) != len(names):
            raise InputError(f"integers has {len(given)} flags for {len(names)} variables")
        if given == list(range(len(names))) and not any(map(_is_flag, given)):
            warn(
                f"integers={[int(flag) for flag in given]} is read as a flag for each variable, so "
                f"{names[0]} is not an integer: if these are positions, give names instead"
            )
        return {name for name, flag in zip(names, given, strict=True) if flag}
    if any(isinstance(item, numbers.Real) for item in given):
        example = f", such as [{names[0]!r}]" if names else ""
        raise InputError(f"integers takes names{example}, or one bool per variable, not positions")
    with about("integers"):
        chosen = {name_of(entry) for key in given for entry in entries(key)}
        if unknown := chosen.difference(names):
            raise InputError(f"the variable {min(unknown)!r} has no bounds")
    return chosen


def _pair(given: Any) -> tuple[Any, Any]:
    if is_instance(given, "sympy", "Set"):
        return _sympy_pair(given)
    if hasattr(given, "_mpi_"):
        low, high = map(numerals.from_mpf, given._mpi_)
        return low, high
    if is_instance(given, "interval", "interval"):
        if len(given) != 1:
            raise InputError(f"an interval must have one component, and this has {len(given)}")
        given = given[0]
    if is_instance(given, "rigopt.api.interval", "Interval"):
        return given.lo, given.hi
    is_array = is_instance(given, "numpy", "ndarray") and given.ndim == 1
    is_sequence = isinstance(given, tuple | list) or is_instance(given, "sympy", "Tuple")
    if not (is_array or is_sequence) or len(given) != 2:
        advice = ' (as text, a range looks like "(0, pi/2]")' * isinstance(given, str)
        raise InputError(f"expected a pair (low, high), found {described(given)}{advice}")
    return given[0], given[1]


def _sympy_pair(given: Any) -> tuple[Any, Any]:
    if given.is_FiniteSet and len(given.args) == 1:
        return given.args[0], given.args[0]
    if given.is_empty:
        raise InputError("low > high: the interval is empty")
    if not given.is_Interval:
        raise InputError(f"expected one interval, found {described(given)}")
    return given.start, given.end


def _end(end: Any, side: int, defined: Meanings | None) -> Node | None:
    """One bound, None if infinite. `side` is −1 for the low one and 1 for the high one."""
    if end is None:
        return None
    value: Fraction | float | None = None
    if isinstance(end, str):
        written = "".join(end.lower().replace("−", "-").split())
        if written.removeprefix("+" if written[:1] == "+" else "-") in INFINITIES:
            value = -math.inf if written[0] == "-" else math.inf
    elif isinstance(end, numbers.Number) and not (
        isinstance(end, bool) or numerals.is_mpmath_constant(end)
    ):
        value = numerals.extended(end)
    if value is None and defined is not None and isinstance(end, str):
        if (node := parse_number(end, defined)).varies:
            raise InputError(f"expected a constant, but {end[:40]!r} depends on a variable")
        return constant(node)
    if value is None:
        return constant(end)
    if isinstance(value, Fraction):
        return const(value)
    if value * side < 0:
        raise InputError(f"the {'low' if side < 0 else 'high'} bound cannot be {value}")
    return None


def check_assumptions(symbol: Any, declared: Variable, *opened: bool) -> None:
    """Refuse a symbol whose assumptions fail somewhere within the variable's bounds.

    SymPy has simplified with them already, so the expression would not be the one written.
    """
    assumed = getattr(symbol, "assumptions0", {})
    if assumed.items() <= _OF_ALL_REALS.items():
        return
    true = _facts(Range(declared, *opened))
    broken = [fact for fact, value in assumed.items() if true.get(fact) != value]
    if not broken:
        return
    # Name the assumption that the user wrote, not one that follows from it.
    written = getattr(symbol, "_assumptions_orig", {})
    fact = min(broken, key=lambda fact: (fact not in written, fact not in _SIGNS, len(fact), fact))
    start = f"the symbol {declared.name} is assumed {fact}={assumed[fact]}"
    if fact == "integer" and assumed[fact]:
        raise InputError(f"{start}: list it in `integers`, or key its bounds by the symbol")
    if fact.removeprefix("extended_") in _SIGNS:
        raise InputError(
            f"{start}, which fails within its bounds: narrow the bounds, or weaken the assumption "
            "(for a bound of 0, declare the symbol nonnegative=True or nonpositive=True, "
            "or leave that end open)"
        )
    raise InputError(f"{start}, which rigopt cannot honour: use a plain symbol and a constraint")


def _facts(given: Range) -> dict[str, bool]:
    """What SymPy would conclude of a symbol that is assumed just what the bounds say."""
    import sympy

    declared = given.variable
    low = -1 if declared.low is None else compare(declared.low, ZERO)
    high = 1 if declared.high is None else compare(declared.high, ZERO)
    holds = {
        "real": True,
        "integer": declared.integer,
        "positive": low == 1 or (low == 0 and given.low_is_open),
        "nonnegative": low == 0,
        "negative": high == -1 or (high == 0 and given.high_is_open),
        "nonpositive": high == 0,
    }
    return sympy.Symbol("x", **{fact: True for fact in holds if holds[fact]}).assumptions0
