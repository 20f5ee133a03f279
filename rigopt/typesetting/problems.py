"""A problem, set out as a display."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from ..expression.model import Model, Variable
from . import notation as n
from .formulas import Formulas, TooLong, said_by_bounds
from .notation import Math

_SYMBOLS, _ROWS = 150, 12  # the most in one formula, and under one heading


def rows(model: Model, is_claim: bool, rounded: bool) -> list[tuple[str, Math]]:
    """Each line with its heading, which is empty if it is that of the line before."""
    formulas = Formulas(
        [v.name for v in (*model.variables, *model.for_all)], _SYMBOLS, None, rounded
    )
    found: list[tuple[str, Math]] = []

    def add(heading: str, lines: Sequence[Callable[[], Math]]) -> None:
        shown = [_written(line) for line in lines[:_ROWS]]
        shown += [n.words(f"and {len(lines) - _ROWS:,} more")] * (len(lines) > _ROWS)
        found.extend(("" if k else heading, line) for k, line in enumerate(shown))

    def ranges(variables: Sequence[Variable]) -> list[Callable[[], Math]]:
        try:
            bounds = formulas.bounds(variables, set(model.constraints))
        except TooLong:
            bounds = [n.words("bounds too long to show")]
        return [partial(n.listed, [bound]) for bound in bounds]

    if is_claim:
        add("claim", [partial(formulas.condition, model.objective)])
    for f, up in () if is_claim else model.objectives or [(model.objective, model.maximize)]:
        add("maximize" if up else "minimize", [partial(formulas.value, f)])
    said = said_by_bounds((*model.variables, *model.for_all))
    constraints = [partial(formulas.constraint, c) for c in model.constraints if c not in said]
    add("given" if is_claim else "subject to", constraints)
    add("for" if is_claim else "over", ranges(model.variables))
    add("for all", ranges(model.for_all))
    return found


def _written(line: Callable[[], Math]) -> Math:
    try:
        formula = line()
    except TooLong:
        return n.words("a formula too long to show")
    return formula if len(formula.text) <= 8 * _SYMBOLS else n.words("a formula too long to show")


def latex(lines: Sequence[tuple[str, Math]]) -> str:
    body = r" \\ ".join(rf"\text{{{heading}}} \quad & {m.latex}" for heading, m in lines)
    return displayed(rf"\begin{{aligned}} {body} \end{{aligned}}")


def displayed(formula: str) -> str:
    """For a notebook."""
    return "$\\displaystyle " + formula.replace("\\allowbreak ", "") + "$"


def html(lines: Sequence[tuple[str, Math]]) -> str:
    cells = "".join(
        f'<tr style="background:none"><td style="text-align:right;padding-right:1em">{heading}</td>'
        f'<td style="text-align:left">{m.html(True)}</td></tr>'
        for heading, m in lines
    )
    return f'<table class="tex2jax_ignore mathjax_ignore">{cells}</table>'
