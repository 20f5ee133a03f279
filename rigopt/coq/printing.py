"""Expressions and formulas as Coq's text."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ..expression.graph import Node, const, ordered, variables_of
from .formulas import (
    BOUND,
    FUNCTIONS,
    Comparison,
    Joined,
    Phrase,
    Unproved,
    digits,
    function,
    variable,
)

_SHORT, _LONGEST = 60, 2_000_000
_INFIX = {"add": ("+", 1), "sub": ("-", 1), "mul": ("*", 2), "div": ("/", 2)}
_POWER, _CALL, _ATOM = 3, 4, 5
_KEYWORDS = """
    as at by cofix else end exists exists2 fix for forall fun if in let match mod return then using
    where with IF Prop Set SProp Type Axiom Definition Fixpoint CoFixpoint Hypothesis Parameter
    Theorem Variable R PI f True False statement integer rpow RInt ex_RInt
"""
_RESERVED = {*_KEYWORDS.split(), *FUNCTIONS.values()}
Text = tuple[str, int]  # with how tightly it binds


def identifiers(names: Sequence[str]) -> list[str]:
    """Each name as it is, if Coq takes it and the theorem has no other use for it."""

    def is_free(name: str) -> bool:
        return name not in _RESERVED and not re.fullmatch(r"part\d+|_", name)

    letters = "A-Za-zÀ-ÖØ-öø-ÿΑ-ΡΣ-Ωα-ωА-я_"
    taken = {n for n in names if re.fullmatch(f"[{letters}][{letters}0-9']*", n) and is_free(n)}
    found, kept = [], set(taken)
    for name in names:
        own = re.sub(f"[^{letters}0-9]+", "_", name[:40]).strip("_")
        own = own if re.match(f"[{letters}]", own) else f"x{own}"
        while name not in kept and (own in taken or not is_free(own)):
            own += "'"
        found.append(name if name in kept else own)
        taken.add(found[-1])
    return found


class Printer:
    """For proofs, in which variable i is `xi`. With `zero_base`, a constant power is `rpow`."""

    def __init__(self, zero_base: bool) -> None:
        self.zero_base = zero_base

    def text(self, part: Any, is_argument: bool = False) -> str:
        """Of an expression or a formula."""
        if isinstance(part, Node):
            texts: dict[Node, Text] = {}
            for node in ordered([part]):
                texts[node] = self._written(node, [texts[arg] for arg in node.args])
                if len(texts[node][0]) > _LONGEST:
                    raise Unproved("a term that is too long to write out")
            return _within(texts[part], _ATOM * is_argument)
        if isinstance(part, Comparison):
            text = f"{self.text(part.left)} {part.relation} {self.text(part.right)}"
        elif isinstance(part, Joined):
            own = (self.text(p, not isinstance(p, Comparison)) for p in part.parts)
            text = f" {part.sign} ".join(own)
        else:
            is_call = not re.search("[,>]", part.template)
            text = part.template.format(*(self.text(p, is_call) for p in part.parts))
        return f"({text})" if is_argument and " " in text else text

    def _written(self, node: Node, args: list[Text]) -> Text:
        op = node.op
        if op in _INFIX:
            sign, binding = _INFIX[op]
            return f"{_within(args[0], binding)} {sign} {_within(args[1], binding + 1)}", binding
        if op in FUNCTIONS or op == "powr":
            name = FUNCTIONS.get(op) or ("rpow" if self.zero_base else "Rpower")
            args = [*args, self._written(const(node.value), [])] if op == "powr" else args
            return " ".join([name, *(_within(arg, _ATOM) for arg in args)]), _CALL
        if op == "pown":
            power = f"{_within(args[0], _CALL)} ^ {abs(node.value)}"
            return (f"/ {power}", 0) if node.value < 0 else (power, _POWER)
        if op == "neg":
            is_number = node.args[0].op == "const"  # Coq would read the sign as a part of it
            return f"- {_within(args[0], _ATOM + 1 if is_number else _CALL)}", 1
        if op == "integral":
            body, *ends = node.value
            return self.text(Phrase("RInt {} {} {}", (function(BOUND, body), *ends))), _CALL
        if op == "const":
            return self._number(node.value)
        return "PI" if op == "pi" else "t" if node is BOUND else self._name(node.value[1]), _ATOM

    def _name(self, i: int) -> str:
        return f"x{i}"

    def _number(self, q: Fraction) -> Text:
        top, bottom = digits(q)
        text = " / ".join(map(self._whole, [top] if bottom == 1 else [top, bottom]))
        return text, 0 if q < 0 else _ATOM if bottom == 1 else 2

    def _whole(self, n: int) -> str:
        return whole(n)


def whole(n: int) -> str:
    """Coq reads a long number much faster in base 16."""
    return hex(n) if n.bit_length() > 90 else str(n)


def _within(text: Text, binding: int) -> str:
    """In brackets, unless it binds at least so tightly."""
    return text[0] if text[1] >= binding else f"({text[0]})"


class StatementPrinter(Printer):
    """With the user's names, and with decimals. An objective that is more than a name is `f`, and
    a long shared part is defined too. All this unfolds to what `Printer` writes."""

    def __init__(
        self, zero_base: bool, names: Sequence[str], roots: Sequence[Node], f: Node | None
    ) -> None:
        super().__init__(zero_base)
        self._names = names
        self._calls: dict[Node, Text] = {}
        self.definitions: list[str] = []
        nodes, sizes = ordered(roots), dict[Node, int]()
        uses = Counter([*roots, *(arg for node in nodes for arg in node.args)])
        for node in nodes:
            sizes[node] = 4 + sum(sizes[arg] for arg in node.args)
            if node is f and node.args:
                self._define(node, "f", names)
            elif sizes[node] > (_SHORT if uses[node] > 1 else 100 * _SHORT):
                own = set(variables_of([node]))
                used = [name for i, name in enumerate(names) if variable(i) in own]
                self._define(node, f"part{len(self._calls) + 1}", used)
            sizes[node] = 8 if node in self._calls else sizes[node]

    def _define(self, node: Node, name: str, arguments: Sequence[str]) -> None:
        head = f"{name} ({' '.join(arguments)} : R)" if arguments else name
        self.definitions.append(f"Definition {head} : R := {self.text(node)}.")
        self._calls[node] = " ".join([name, *arguments]), _CALL if arguments else _ATOM

    def _written(self, node: Node, args: list[Text]) -> Text:
        return self._calls.get(node) or super()._written(node, args)

    def _name(self, i: int) -> str:
        return self._names[i]

    def _whole(self, n: int) -> str:
        return str(n)

    def _number(self, q: Fraction) -> Text:
        top, bottom = digits(q)
        places = len(str(bottom)) - 1
        if bottom != 10**places or not places:
            return super()._number(q)
        figures = str(abs(top)).rjust(places + 1, "0")
        text = f"{figures[:-places]}.{figures[-places:]}"
        text = f"{abs(top)}e-{places}" if text.startswith("0.00000") else text
        return ("-" + text, 0) if q < 0 else (text, _ATOM)
