"""The account itself, and its layout as text, as HTML and as LaTeX."""

from __future__ import annotations

import os
import re
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from ..view.files import write
from .prose import TIE, Prose

WIDTH = 88
PROVED, OPEN = ("Lemma.", "Proof."), ("Not settled.", "")
_WIDEST, _SIGN = WIDTH - 16, re.compile("([+−=≤≥<>]|and|or) ")
_DEEPEST = 4  # indentation
_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath,amssymb,amsthm}
\newtheorem{lemma}{Lemma}
\begin{document}
"""


def _breakable(formula: str, depth: int = 0) -> str:
    """A line may end before a sign, and within brackets only if it must."""
    parts, level = [""], 0
    for k, c in enumerate(formula):
        level += (c in "([{") - (c in ")]}")
        if c == " " and level <= depth and (_SIGN.match(formula, k + 1) or formula[k - 1] == ","):
            parts.append("")
        else:
            parts[-1] += c
    return " ".join(
        _breakable(part, depth + 1) if len(part) > _WIDEST and depth < 6 else part.replace(" ", TIE)
        for part in parts
    )


class Paragraph(NamedTuple):
    prose: Prose
    depth: int = 0
    label: str = ""  # such as "2.1." or "•"

    def lines(self, lead: str = "") -> list[str]:
        margin = "  " * min(self.depth, _DEEPEST)
        start = margin + (self.label + " ") * bool(self.label) + lead
        margin += "  " * (self.label == "•")
        lines: list[str] = []
        for piece in self.prose.text.split("\n"):
            first = (margin if lines else start) + "    " * piece.startswith("\t")
            later = margin + "      " * piece.startswith("\t")
            words = _breakable(piece.strip()) if piece.startswith("\t") else piece.strip()
            lines += textwrap.wrap(
                words,
                WIDTH,
                initial_indent=first,
                subsequent_indent=later,
                break_long_words=False,
                break_on_hyphens=False,
            )
        return [line.replace(TIE, " ") for line in lines]

    def html(self, lead: str = "") -> str:
        label = f"<b>{self.label}</b> " * bool(self.label)
        style = f"margin:.4em 0 .4em {1.5 * min(self.depth, _DEEPEST)}em;text-align:left"
        return f'<p style="{style}">{lead}{label}{self.prose.html}</p>'

    def latex(self) -> str:
        label = r"$\bullet$~" if self.label == "•" else rf"\textbf{{{self.label}}}~"
        body = label * bool(self.label) + self.prose.latex.strip()
        if not self.depth:
            return body
        margin = rf"\leftmargin={1.5 * min(self.depth, _DEEPEST)}em\topsep=2pt"
        return f"\\begin{{list}}{{}}{{{margin}}}\\item\\relax {body}\\end{{list}}"


class Account:
    """A statement and its proof. `str` gives text, and a notebook shows typeset mathematics.

    An account of what is not proved has a statement of the question, and says what is known.
    """

    def __init__(
        self,
        statement: Sequence[Paragraph],
        proof: Sequence[Paragraph],
        notes: Sequence[Paragraph] = (),
        leads: tuple[str, str] = PROVED,
    ) -> None:
        self._parts = statement, proof, notes
        self._leads = (*leads, "")

    def __str__(self) -> str:
        sections = [
            [line for k, p in enumerate(part) for line in p.lines(f"{lead} ".lstrip() * (not k))]
            for lead, part in zip(self._leads, self._parts, strict=True)
        ]
        return "\n\n".join("\n".join(lines) for lines in sections if lines)

    __repr__ = __str__

    def html(self) -> str:
        """An element for a page. Its formulas are MathML, which needs no script and no network."""
        statement, proof, notes = (
            "".join(p.html(f"<b>{lead}</b> " * (bool(lead) and not k)) for k, p in enumerate(part))
            for lead, part in zip(self._leads, self._parts, strict=True)
        )
        # The classes keep MathJax from reading a name between dollar signs as a formula.
        return (
            '<div class="rigopt-account tex2jax_ignore mathjax_ignore" '
            'style="max-width:52em;line-height:1.6;overflow-x:auto;overflow-wrap:anywhere">'
            f'{statement}{proof}<div style="font-size:.85em;opacity:.8">{notes}</div></div>'
        )

    def latex(self, path: str | os.PathLike[str] | None = None, *, standalone: bool = True) -> str:
        """A document for pdflatex, which is also written to the `path` if there is one.

        Unless it is `standalone`, it is only the lemma and its proof, for a paper that loads
        amsmath, amssymb and amsthm, and has an environment `lemma`.
        """
        statement, proof, notes = ("\n\n".join(p.latex() for p in part) for part in self._parts)
        if self._leads[:2] == PROVED:
            body = f"\\begin{{lemma}}\n{statement}\n\\end{{lemma}}\n"
            body += f"\\begin{{proof}}\n{proof}\n\\end{{proof}}\n" * bool(proof)
        else:
            body = f"\\noindent\\textbf{{{self._leads[0]}}} {statement}\n\n{proof}\n\n"
        body += f"{{\\small\\raggedright {notes}\\par}}\n" * bool(notes)
        text = f"{{\\sloppy\n{body}}}\n"
        text = f"{_PREAMBLE}{text}\\end{{document}}\n" if standalone else text
        if path is not None:
            write(path, text.encode())
        return text

    def _repr_html_(self) -> str:
        return self.html()

    def _repr_latex_(self) -> str:
        """For a notebook that is exported to PDF, whose preamble has no theorems."""
        return "\n\n".join(
            f"\\textbf{{{lead}}} " * (bool(lead) and not k) + paragraph.latex()
            for lead, part in zip(self._leads, self._parts, strict=True)
            for k, paragraph in enumerate(part)
        )
