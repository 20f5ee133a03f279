"""Sentences that hold formulas, in the same three forms as the formulas."""

from __future__ import annotations

import re
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from ..expression.printing import printable
from ..typesetting.notation import Math, latex_text

TIE = "\N{NO-BREAK SPACE}"  # in text, a space at which no line ends
_ENDS = "\n", "\\end{center}\n", "</span>"  # of a displayed formula
_INLINE = 56  # characters of a formula that stays within its sentence


class Assertion(NamedTuple):
    """A printed formula that holds wherever the conditions do, if it has a value there."""

    formula: Math
    conditions: tuple[Math, ...]


class Prose(NamedTuple):
    """In `text`, a formula that is displayed has a line to itself, which starts with a tab."""

    text: str = ""
    latex: str = ""
    html: str = ""
    assertions: tuple[Assertion, ...] = ()


Part = str | Math | Assertion | Prose


def say(template: str, *parts: Part) -> Prose:
    """The template with a part in the place of each {}. A part that is a `str` stays text."""
    first, *rest = template.split("{}")
    pieces = [_prose(first)]
    for part, after in zip(parts, rest, strict=True):
        own, formula = _prose(part), part.formula if isinstance(part, Assertion) else part
        if isinstance(formula, Math) and len(formula.text) > _INLINE:
            own = _displayed(formula, own)
        pieces += [own, _prose(after)]
    return _together(pieces)


def _displayed(m: Math, inline: Prose) -> Prose:
    """In LaTeX it is no `equation`, since TeX ends no line within one."""
    latex = f"\n\\begin{{center}}$\\displaystyle {m.latex}${_ENDS[1]}"
    html = f'<span style="display:block;margin:.5em 0 .5em 2em">{m.html(True)}{_ENDS[2]}'
    return Prose(f"\n\t{m.text}{_ENDS[0]}", latex, html, inline.assertions)


def _prose(part: Part) -> Prose:
    if isinstance(part, Assertion):
        return _prose(part.formula)._replace(assertions=(part,))
    if isinstance(part, Math):
        latex = f"{{{part.latex}}}" if len(part.text) <= _INLINE / 2 else part.latex  # unbroken
        return Prose(part.text.replace(" ", TIE), f"${latex}$", part.html())
    if isinstance(part, str):
        return Prose(printable(part), latex_text(part), escape(printable(part)))
    return part


def _together(pieces: Sequence[Prose]) -> Prose:
    """A stop that follows a displayed formula goes on its line."""
    *forms, assertions = zip(Prose(), *pieces, strict=True)
    text, latex, html = (
        re.sub(f"({re.escape(end)})([.,;:])", r"\2\1", "".join(form))
        for form, end in zip(forms, _ENDS, strict=True)
    )
    return Prose(text, latex, html, sum(assertions, ()))


def sentences(*parts: Part) -> Prose:
    """One after the other, without those that are empty."""
    kept = [prose for prose in map(_prose, parts) if prose.text]
    return say(" ".join(["{}"] * len(kept)), *kept)


def series(parts: Sequence[Part], word: str = "and", most: int | None = None) -> Prose:
    """As in "a, b and c"."""
    if most is not None and len(parts) > most + 1:
        parts = [*parts[:most], f"{len(parts) - most:,} more"]
    start = ", ".join(["{}"] * (len(parts) - 1))
    return say(f"{start} {word} {{}}" if start else "{}" * len(parts), *parts)


def code(text: str) -> Prose:
    """A file's name, a checksum or an argument."""
    plain = _prose(text)
    return Prose(plain.text, f"\\texttt{{{plain.latex}}}", f"<code>{plain.html}</code>")


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"one {noun}" if count == 1 else f"{count:,} {plural or noun + 's'}"
