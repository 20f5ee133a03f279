"""Problems, points and bounds as text."""

from __future__ import annotations

import re
from bisect import bisect
from collections import Counter
from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from itertools import accumulate

from flint import fmpq

from .kernel.calculus.binders import read
from .kernel.intervals import infinite
from .kernel.logic import DOMAINS
from .kernel.points import are_true
from .kernel.problem import ARITY, Problem
from .kernel.terms import JUNCTIONS, Term, walk

MAX_TEXT = 20_000
# Each operator's sign, and how tightly it binds.
_INFIX = {"lt": (" < ", 1), "le": (" <= ", 1), "eq": (" == ", 1), "add": (" + ", 2)}
_INFIX |= {"sub": (" - ", 2), "mul": ("*", 3), "div": ("/", 3), "pow": ("^", 4)}
_LOGIC = {"min": (" and ", 0), "max": (" or ", 0), "and": (" and ", 0), "or": (" or ", 0)}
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
    """A name as it is, or quoted if it could be read as anything else. No two print alike."""
    plain = re.fullmatch(r"[A-Za-z_]\w*(\[[0-9,]+\])*", text, re.ASCII)
    return text if plain and text not in _RESERVED else f'"{"".join(map(_escaped, text))}"'


def _escaped(character: str) -> str:
    """One escape for each code point: JSON's would print two surrogates as the one they encode."""
    if " " <= character <= "~" or character in "\n\t":
        return '\\"' if character == '"' else character.encode("unicode_escape").decode()
    return f"\\u{ord(character):04x}" if ord(character) < 0x10000 else f"\\U{ord(character):08x}"


def _restrictions(root: Term) -> set[Term]:
    """Two terms for which this is the same are defined at the same points."""
    terms, found = walk([root]), set()
    for t in terms:
        clauses = DOMAINS[t.op](t, *t.args) if t.op in DOMAINS else []
        if not all(not c[0].mask and are_true(c[:1])[0] for c in clauses):
            found.add(t)
    return {root} if found and any(t.op == "select" for t in terms) else found


def _formulas(
    roots: Sequence[Term], names: Sequence[str], depth: int = 0
) -> tuple[list[str], list[str]]:
    """The roots as text, and the definitions of the long or shared parts that they refer to.
    All roots but the first stand beside a relation, so a comparison there is put in brackets."""
    terms = walk(roots)
    uses = Counter(arg for t in terms for arg in t.args)
    texts: dict[Term, tuple[str, int]] = {}
    definitions: list[str] = []
    mark = "#" + "'" * depth

    def wrap(t: Term, binding: int) -> str:
        return texts[t][0] if texts[t][1] >= binding else f"({texts[t][0]})"

    for t in terms:
        logical = t.op in _LOGIC and all(texts[arg][1] <= 1 for arg in t.args)
        if logical and t.op not in JUNCTIONS:  # `max` means "or" only of parts with one domain
            logical = _restrictions(t.args[0]) == _restrictions(t.args[1])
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
        elif t.op in ("binder", "binder_exists"):
            text, binding = _binder(t, [wrap(arg, _TIGHT) for arg in t.args], depth + 1), _TIGHT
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
            definitions.append(f"{mark}{len(definitions) + 1} = {text}")
            text, binding = f"{mark}{len(definitions)}", _TIGHT
        texts[t] = text, binding
    return [wrap(root, 2 if k else 0) for k, root in enumerate(roots)], definitions


def _binder(term: Term, arguments: list[str], depth: int) -> str:
    """A bound variable has a prime for each level, which no plain name has."""
    binder, t = read(term.value, len(arguments)), "t" + "'" * depth
    (f, *finite), definitions = _formulas([binder.body, *binder.limits()], [t, *arguments], depth)
    low, high = (finite.pop(0) if isinstance(end, Term) else str(end) for end in binder[2:])
    limits = (
        f"at {low}, of order {high}" if binder.kind == "derivative" else f"from {low} to {high}"
    )
    text = f"{binder.kind}({'; '.join([f'{f}, {t} {limits}', *definitions])})"
    return text if term.op == "binder" else f"exists({text})"


def constant(term: Term) -> str:
    (text,), definitions = _formulas([term], [])
    return "; ".join([text, *definitions]).replace("#", "##")  # apart from the problem's names


def describe(problem: Problem, symbol: str) -> dict[str, list[str]]:
    """The lines that state the objective, called `symbol`, and the feasible set, by their kind."""
    roots = [problem.objective, *(g for g, _ in problem.constraints), *problem.ends()]
    roots += [f for f, _ in problem.objectives]
    formulas, definitions = _formulas(roots, [name(v.name) for v in problem.variables])
    text: dict[Term | None, str] = dict(zip(roots, formulas, strict=True))
    variables = [
        "for all " * (k >= len(problem.variables) - problem.for_all)
        + f"{name(v.name)} in [{text.get(v.low, '-inf')}, {text.get(v.high, 'inf')}]"
        + ", an integer" * v.integer
        for k, v in enumerate(problem.variables)
    ]
    constraints = [
        f"abs({text[g]}) <= {exact(problem.equality_tol)}"
        if relation == "==" and problem.equality_tol
        else f"{text[g]} {relation} 0"
        for g, relation in problem.constraints
    ]
    several = [
        f"objective {k}, {'maximized' if maximized else 'minimized'}: {text[f]}"
        for k, (f, maximized) in enumerate(problem.objectives, 1)
    ]
    return {
        "formulas": several or [f"{symbol} = {formulas[0]}"],
        "variables": variables,
        "constraints": constraints,
        "definitions": definitions,
    }


def statement(problem: Problem, symbol: str, sentences: list[str], full: bool) -> tuple[str, bool]:
    """The problem and the sentences about it, and whether that is all. Each cut is marked in its
    place and named at the end, and no kind of line takes the room of another."""
    left_out: list[str] = []

    def listed(lines: list[str], noun: str, room: int) -> list[str]:
        fitting = len(lines) if full else bisect(list(accumulate(len(s) + 3 for s in lines)), room)
        shown = [f"  {line}" for line in lines[:fitting]]
        if missing := len(lines) - fitting:
            left_out.append(f"{missing} of {len(lines)} {noun}")
            shown.append(f"  ... ({left_out[-1]} left out)")
        return shown

    def clipped(line: str) -> str:
        if full or len(line) <= MAX_TEXT:
            return line
        left_out.append(f"{len(line) - MAX_TEXT // 4} characters of a sentence")
        return f"{line[: MAX_TEXT // 8]} ... ({left_out[-1]} left out) ... {line[-MAX_TEXT // 8 :]}"

    lines = ["For the problem" + ", with its equalities relaxed," * bool(problem.relaxation)]
    kinds = describe(problem, symbol)
    fits = sum(len(line) + 3 for kind in kinds.values() for line in kind) <= MAX_TEXT
    for noun, kind in kinds.items():
        lines += listed(kind, noun, MAX_TEXT if fits else MAX_TEXT // len(kinds))
    for sentence in sentences:
        first, *items = sentence.split("\n  ")
        noun = "points" if problem.objectives else "boxes"
        lines += [clipped(first), *listed(items, noun, MAX_TEXT)]
    if left_out:
        lines.append(
            f"This statement is incomplete: it leaves out {', '.join(left_out)}. "
            "Check with --full (in Python, full=True) to read all of it."
        )
    return "\n".join(lines), not left_out
