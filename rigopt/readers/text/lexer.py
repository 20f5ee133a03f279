"""Cut text into tokens, for the expression parser and for the Minibex reader."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from ...errors import InputError
from ...expression.syntax import NAME, RAISED
from ..limits import MAX_CHARACTERS


class Token(NamedTuple):
    kind: str  # "number", "name", "symbol" or "end"; "quoted" for a name in backticks
    # The digits of a superscript are "raised", and come after a "^" that is not in the text.
    text: str
    position: int

    def __str__(self) -> str:
        return "the end" if self.kind == "end" else repr(self.text[:40])


class Cursor:
    """A place in a stream of tokens that closes with an "end" token."""

    def __init__(self, tokens: Iterator[Token]) -> None:
        self._tokens, self._inserted = tokens, list[Token]()
        self.last = self.next = next(tokens)  # the token just taken, and the one to come

    def take(self) -> Token:
        self.last = self.next
        self.next = self._inserted.pop() if self._inserted else next(self._tokens, self.last)
        return self.last

    def insert(self, more: Iterator[Token], offset: int) -> None:
        """Put the tokens of a piece of the text, which starts at that offset, before the next."""
        moved = [t._replace(position=t.position + offset) for t in more if t.kind != "end"]
        self.next, *rest = *moved, self.next
        self._inserted += reversed(rest)

    def sees(self, *symbols: str) -> bool:
        return self.next.kind == "symbol" and self.next.text in symbols

    def accept(self, *symbols: str) -> bool:
        found = self.sees(*symbols)
        if found:
            self.take()
        return found


_HEX = "[0-9a-fA-F]"
HEXADECIMAL = rf"0[xX](?:{_HEX}+(?:\.{_HEX}*)?|\.{_HEX}+)(?:[pP][-+]?[0-9]+)?"
NUMBER = rf"{HEXADECIMAL}|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_DIGITS = r"[0-9]+(?:_[0-9]+)*"
SUPERSCRIPT = re.compile(f"[⁻⁺]?[{RAISED}]+")
_TOKEN = re.compile(
    rf"""(?P<space>[\s\u200b\ufeff]+)
    |(?P<number>{HEXADECIMAL}|(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][-+−–]?[0-9]+)?)
    |(?P<raised>{SUPERSCRIPT.pattern})
    |(?P<name>(?:[a-z]{{2,6}}\.)?{NAME}|∞)
    |(?P<quoted>`(?:[^`]|``)+`)
    |(?P<symbol>\*\*|[<>=!]=|=[<>]|<>|&&|\|\||//|.)""",
    re.VERBOSE | re.DOTALL,
)
_LOWERED = str.maketrans(RAISED + "⁺⁻−–", "0123456789+---")
_SAME_AS = {
    **dict.fromkeys("−–", "-"),
    **dict.fromkeys("×·⋅∗", "*"),
    **dict.fromkeys("≤⩽", "<="),
    **dict.fromkeys("≥⩾", ">="),
    **{"÷": "/", "≠": "!=", "**": "^", "&&": "&", "||": "|"},
}


def tokens(text: str) -> Iterator[Token]:
    """The tokens of an expression, with typographic signs turned into plain ones."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"the text is too long: the limit is {MAX_CHARACTERS:,} characters")
    for match in _TOKEN.finditer(text):
        kind, written, position = str(match.lastgroup), match.group(), match.start()
        if kind == "symbol":
            yield Token(kind, _SAME_AS.get(written, written), position)
        elif kind == "name":
            yield Token(kind, written, position)
        elif kind == "number":
            yield Token(kind, written.translate(_LOWERED), position)
        elif kind == "quoted":
            yield Token(kind, written[1:-1].replace("``", "`"), position)
        elif kind == "raised":
            yield Token("symbol", "^", position)
            yield Token(kind, written.translate(_LOWERED), position)
    yield Token("end", "", len(text))
