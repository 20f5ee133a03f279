"""Facts, which form a graph, and the script that proves those that a theorem rests on."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any

from ...expression.graph import Node
from ..formulas import IMPLIES, Formula, Phrase, joined
from ..printing import Printer

_STATED = 400  # the longest formula that a script repeats; Coq infers a longer one


@dataclass(eq=False)
class Fact:
    """The `words` of its proof are text, expressions, formulas and facts. A hypothesis has none.

    It belongs to the scope at its `depth`, where 0 is the file. Without a depth, its proof is
    written out wherever it is used.
    """

    formula: Any
    words: Sequence[Any] = ()
    depth: int | None = None


@dataclass(eq=False)
class Rule(Fact):
    """For all values of the variables, the hypotheses imply the conclusion."""

    variables: Sequence[Node] = ()
    hypotheses: Sequence[Fact] = ()
    conclusion: Any = None


@dataclass(eq=False)
class Lemma(Fact):
    """It belongs to the file, and is proved by its `tactics`, after its own definitions."""

    tactics: str = ""
    definitions: str = ""


def for_all(variables: Sequence[Node], parts: Sequence[Formula]) -> Formula:
    """That the last part follows from the others."""
    body = joined(IMPLIES, parts)
    template = "forall" + " {}" * len(variables) + " : R, {}"
    return Phrase(template, (*variables, body)) if variables else body


@dataclass
class _Frame:
    names: dict[Fact, str] = field(default_factory=dict)
    lines: list[str] = field(default_factory=list)


class Script:
    def __init__(self, printer: Printer) -> None:
        self._printer, self._file, self._count = printer, _Frame(), 0
        self._lemmas: dict[str, str] = {}

    def name(self, fact: Fact) -> str:
        """Of a fact of the file, once its proof is among the lines."""
        return self._term(fact, [self._file])

    def text(self) -> str:
        return "\n".join(self._file.lines)

    def _term(self, word: Any, frames: list[_Frame]) -> str:
        if not isinstance(word, Fact):
            return word if isinstance(word, str) else self._printer.text(word, True)
        if word.depth is None:
            text = self._application(word, frames)
            return f"({text})" if " " in text else text
        frame = frames[word.depth]
        if word not in frame.names:
            frame.names[word] = self._proved(word, frames[: word.depth + 1])
        return frame.names[word]

    def _application(self, fact: Fact, frames: list[_Frame]) -> str:
        return " ".join([self._term(word, frames) for word in fact.words])

    def _fresh(self, letter: str) -> str:
        self._count += 1
        return f"{letter}{self._count}"

    def _proved(self, fact: Fact, frames: list[_Frame]) -> str:
        statement, lines = self._printer.text(fact.formula), frames[-1].lines
        if isinstance(fact, Lemma):
            key = f"{fact.definitions}Lemma @ : {statement}.\nProof. {fact.tactics} Qed.\n"
            if key not in self._lemmas:
                self._lemmas[key] = self._fresh("L")
                lines.append(key.replace("@", self._lemmas[key]))
            return self._lemmas[key]
        if isinstance(fact, Rule):
            inner = _Frame({hypothesis: self._fresh("H") for hypothesis in fact.hypotheses})
            own = [*map(self._printer.text, fact.variables), *inner.names.values()]
            end = f"exact {self._term(fact.conclusion, [*frames, inner])}."
            steps = [*[f"intros {' '.join(own)}."] * bool(own), *inner.lines, end]
        else:
            steps = [f"exact ({self._application(fact, frames)})."]
        name = self._fresh("H" if fact.depth else "G")
        if not fact.depth:
            lines += [
                f"Lemma {name} : {statement}.",
                "Proof.",
                *(f"  {s}" for s in steps),
                "Qed.\n",
            ]
        elif isinstance(fact, Rule):
            lines += [f"assert ({name} : {statement}). {{", *(f"  {s}" for s in steps), "}"]
        elif len(statement) > _STATED:
            lines.append(f"pose proof {steps[0][6:-1]} as {name}.")
        else:
            lines.append(f"assert ({name} : {statement}) by {steps[0]}")
        return name


def library(text: str) -> list[tuple[str, str]]:
    """The items of `lemmas.v` that a text needs, in order, each after its name."""
    source = files("rigopt.coq").joinpath("lemmas.v").read_text(encoding="utf-8")
    items = re.split(r"(?m)^(?=Lemma|Definition|Fixpoint)", re.sub(r"(?m)^\(\*.*$", "", source))
    words, found = set(re.findall(r"\w+", text)), []
    for item in reversed(items[1:]):
        if (name := item.split()[1]) in words:
            found.append((name, item.strip()))
            words.update(re.findall(r"\w+", item))
    return found[::-1]
