"""What algebra cannot know of the functions. An identity may use instances of these laws.

A law takes a term t. It returns its conclusion, and the terms that it needs to be ≥ 0 for that to
be ≥ 0. If they are all > 0, so is the conclusion. Some laws also have fixed side conditions.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from ..operations import PI, exp, log, sin
from ..terms import Term, const, require, walk
from .facts import Fact, Facts

NEVER_STRICT = (const(0),)
gamma, loggamma, lambertw = (partial(Term, op) for op in ("gamma", "loggamma", "lambertw"))
# Each is strictly increasing on its whole domain.
INCREASING = {
    "exp",
    "log",
    "sqrt",
    "asin",
    "atan",
    "sinh",
    "tanh",
    "asinh",
    "acosh",
    "atanh",
    "erf",
    "lambertw",
}


class Instance(NamedTuple):
    conclusion: Term
    needs: Sequence[Term] = ()
    conditions: Sequence[Fact] = ()
    is_zero: bool = False  # then the conclusion is an equality


def _arguments(t: Term) -> Term:
    """For t = φ(u) − φ(v) with an increasing φ, the term u − v, which has the same sign."""
    require(t.op == "sub", "a law is applied to what is no difference")
    a, b = t.args
    require(a.op == b.op and a.op in INCREASING, "a function is not known to be increasing")
    return a.args[0] - b.args[0]


def is_whole(t: Term) -> bool:
    def below(u: Term) -> Sequence[Term]:
        return u.args if u.op in ("add", "sub", "neg", "mul") else ()

    leaves = [u for u in walk([t], below) if not below(u)]
    return all(u.op in ("floor", "ceil") or (u.op == "const" and u.value % 1 == 0) for u in leaves)


def _whole(t: Term) -> Instance:
    require(is_whole(t), "a term is not known to be whole")
    return Instance(t, NEVER_STRICT, [(t + 1, True)])


def _bearing(t: Term) -> Instance:
    angle = t.args[0] if t.op == "neg" else t
    require(angle.op == "atan2", "a law is applied to another function")
    return Instance(PI - t, NEVER_STRICT)


def _zero(t: Term, *conditions: Fact) -> Instance:
    return Instance(t, NEVER_STRICT, conditions, is_zero=True)


LAWS: dict[str, Callable[[Term], Instance]] = {
    "increasing": lambda t: Instance(t, [_arguments(t)]),
    "cancelling": lambda t: Instance(_arguments(t), [t]),
    "sine": lambda t: Instance(sin(t), [t, PI - t]),
    "angle": lambda t: Instance(t, [sin(t)], [(t + PI, True)]),  # the sine is < 0 on (−π, 0)
    "tangent": lambda t: Instance(exp(t) - 1 - t, [t**2]),
    "chord": lambda t: Instance(t**2 - sin(t) ** 2, [t**2]),
    "size": lambda t: Instance(abs(t) - t, NEVER_STRICT),
    "floor": lambda t: Instance(t - Term("floor", t), NEVER_STRICT),
    "next": lambda t: Instance(Term("floor", t) + 1 - t),
    "whole": _whole,
    "bearing": _bearing,
    "vanishing": lambda t: _zero(t, (t, False), (-t, False)),
    "gamma": lambda t: _zero(gamma(t + 1) - t * gamma(t)),
    "reflection": lambda t: _zero(gamma(t) * gamma(1 - t) * sin(PI * t) - PI),
    "loggamma": lambda t: _zero(loggamma(t + 1) - loggamma(t) - log(t)),
    "lambertw": lambda t: _zero(lambertw(t) * exp(lambertw(t)) - t),
    "unwinding": lambda t: _zero(lambertw(t * exp(t)) - t, (t + 1, False)),
}


def apply(facts: Facts, name: str, t: Term, strict: bool) -> None:
    require(name in LAWS, "an identity uses a law that this checker does not know")
    law = LAWS[name](t)
    facts.define([law.conclusion, *law.needs])
    for need in (*law.conditions, *((u, strict) for u in law.needs)):
        facts.demand(*need)
    facts.assume(law.conclusion, strict, law.is_zero)
