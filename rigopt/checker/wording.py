"""Problems, points and bounds as text."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction

from flint import fmpq

from .intervals import infinite
from .problem import ARITY, Problem
from .terms import Term, walk

MAX_TEXT = 20_000
# Each operator's sign, and how tightly it binds.
_INFIX = {"lt": (" < ", 1), "le": (" <= ", 1), "eq": (" == ", 1), "add": (" + ", 2)}
_INFIX |= {"sub": (" - ", 2), "mul": ("*", 3), "div": ("/", 3), "pow": ("^", 4)}
_LOGIC = {"min": (" and ", 0), "max": (" or ", 0)}
_TIGHT = 5
_RESERVED = {*ARITY, "and", "or", "inf", "sup", "f", "P"}


def rounded(x: Fraction | float, up: bool, digits: int = 17) -> str:
    if infinite(x):
        return str(x)
    context = Context(digits, ROUND_CEILING if up else ROUND_FLOOR, MIN_EMIN, MAX_EMAX)
    return f"{context.divide(*map(Decimal, x.as_integer_ratio())):g}"


def exact(q: Fraction) -> str:
    decimal = rounded(q, False, 60)
    return decimal if decimal == rounded(q, True, 60) else str(fmpq(*q.as_integer_ratio()))


def outward(lower: Fraction | float, upper: Fraction | float) -> tuple[str, str]:
    """Both bounds, with enough digits to show how close they are."""
    digits = 17
    if not infinite(lower) and not infinite(upper) and lower < upper:
        size = max(-lower, upper) / (upper - lower)
        digits = max(digits, int(size).bit_length() * 31 // 100 + 3)
    return rounded(lower, False, digits), rounded(upper, True, digits)


def name(text: str) -> str:
    """A name as it is, or quoted if it could be read as anything else."""
    plain = re.fullmatch(r"[A-Za-z_]\w*(\[[0-9,]+\])*", text, re.ASCII)
    return text if plain and text not in _RESERVED else json.dumps(text)


def _formulas(roots: Sequence[Term], names: Sequence[str]) -> tuple[list[str], list[str]]:
    """The roots as text, and the definitions of the long or shared parts that they refer to.
    All roots but the first stand beside a relation, so a comparison there is put in brackets."""
    terms = walk(roots)
    uses = Counter(arg for t in terms for arg in t.args)
    texts: dict[Term, tuple[str, int]] = {}
    definitions: list[str] = []

    def wrap(t: Term, binding: int) -> str:
        return texts[t][0] if texts[t][1] >= binding else f"({texts[t][0]})"

    for t in terms:
        logical = t.op in _LOGIC and all(texts[arg][1] <= 1 for arg in t.args)
        if t.op == "const":
            text = exact(t.value)
            binding = 2 if t.value < 0 else 3 if "/" in text else _TIGHT
        elif t.op in _INFIX or logical:
            sign, binding = (_LOGIC if logical else _INFIX)[t.op]
            left = binding + (binding in (0, 1, 4))
            text = wrap(t.args[0], left) + sign + wrap(t.args[1], binding + (t.op != "add"))
        elif t.op in ("pown", "powr"):
            power = exact(Fraction(t.value))
            text, binding = (
                f"{wrap(t.args[0], _TIGHT)}^{power if power.isdigit() else f'({power})'}",
                4,
            )
        elif t.op == "neg":
            text, binding = f"-{wrap(t.args[0], 3)}", 2
        elif t.args:
            order = [] if t.value is None else [str(t.value)]
            inner = [texts[arg][0] for arg in t.args]
            text, binding = (
                f"{t.op}({', '.join(inner + order if t.op == 'root' else order + inner)})",
                _TIGHT,
            )
        else:
            text, binding = names[t.value] if t.op == "var" else t.op, _TIGHT
        if len(text) > (60 if uses[t] > 1 else 2000):
            definitions.append(f"#{len(definitions) + 1} = {text}")
            text, binding = f"#{len(definitions)}", _TIGHT
        texts[t] = text, binding
    return [wrap(root, 2 if k else 0) for k, root in enumerate(roots)], definitions


def describe(problem: Problem, symbol: str) -> str:
    """The objective, called `symbol`, and the feasible set."""
    roots = [problem.objective, *(g for g, _ in problem.constraints), *problem.ends()]
    formulas, definitions = _formulas(roots, [name(v.name) for v in problem.variables])
    text: dict[Term | None, str] = dict(zip(roots, formulas, strict=True))
    lines = [f"{symbol} = {formulas[0]}"]
    for v in problem.variables:
        side = f"[{text.get(v.low, '-inf')}, {text.get(v.high, 'inf')}]"
        lines.append(f"{name(v.name)} in {side}{', an integer' * v.integer}")
    for g, relation in problem.constraints:
        relaxed = relation == "==" and problem.equality_tol
        lines.append(
            f"abs({text[g]}) <= {exact(problem.equality_tol)}"
            if relaxed
            else f"{text[g]} {relation} 0"
        )
    return clip("\n".join(f"  {line}" for line in lines + definitions))


def clip(text: str) -> str:
    extra = len(text) - MAX_TEXT
    return text if extra <= 0 else f"{text[:MAX_TEXT]} ... ({extra} more characters)"
