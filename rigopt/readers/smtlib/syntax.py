"""S-expressions, read as their text comes. A command is handed on as soon as its bracket closes."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ...errors import InputError
from ..limits import MAX_CHARACTERS, MAX_NESTING

_TOKEN = re.compile(
    r"""(?P<blank>[ \t\r\n\f\v]+) | (?P<comment>;[^\r\n]*) | (?P<bracket>[()])
    | (?P<quoted>\|[^|]*\|?) | (?P<string>"(?:[^"]+|"")*+"?) | (?P<mark>[\[\],])
    | (?P<word>[^ \t\r\n\f\v()\[\],;|"]+)""",
    re.VERBOSE,
)
_SYMBOL = re.compile(r"[A-Za-z~!@$%^&*_+=<>.?/-][\w~!@$%^&*+=<>.?/-]*", re.ASCII)
RESERVED = {"!", "_", "as", "exists", "forall", "let", "match", "par", "lambda"}


class Token(NamedTuple):
    """A "word" is a plain symbol, a keyword or a number. A "quoted" symbol's text has no bars."""

    kind: str
    text: str
    line: int


class List(list["List | Token"]):
    line = 0


Expression = List | Token


class Unreadable(InputError):
    """No further command can be found."""


def commands(chunks: Iterable[str]) -> Iterator[Expression]:
    stack: list[List] = []
    for token in _tokens(chunks):
        done: Expression = token
        if token[:2] == ("bracket", "("):
            if len(stack) >= MAX_NESTING:
                limit = f"the limit is {MAX_NESTING:,} levels"
                raise Unreadable(f"line {token.line}: nested too deeply: {limit}")
            stack.append(List())
            stack[-1].line = token.line
            continue
        if token.kind == "bracket":
            if not stack:
                raise Unreadable(f"line {token.line}: a closing bracket has no opening one")
            done = stack.pop()
        if stack:
            stack[-1].append(done)
        else:
            yield done
    if stack:
        raise Unreadable(f"line {stack[0].line}: a bracket is never closed")


def _tokens(chunks: Iterable[str]) -> Iterator[Token]:
    """What ends a chunk may go on in the next, unless it is a bracket."""
    rest, line, depth, size, pieces = "", 1, 0, 0, iter(chunks)
    while (chunk := next(pieces, None)) is not None or rest:
        text, rest = rest + (chunk or ""), ""
        for match in _TOKEN.finditer(text):
            kind, own = str(match.lastgroup), match[0]
            if size + len(own) > MAX_CHARACTERS:
                limit = f"the limit is {MAX_CHARACTERS:,} characters"
                raise Unreadable(f"line {line}: a command is too long: {limit}")
            if chunk is not None and match.end() == len(text) and kind not in ("bracket", "blank"):
                rest = own
                break
            if kind in ("quoted", "string") and own.count(own[0]) % 2:
                what = "a string" if kind == "string" else "a quoted symbol"
                raise Unreadable(f"line {line}: {what} is never closed")
            depth += (own == "(") - (own == ")")
            size = size + len(own) if depth else 0
            if kind not in ("blank", "comment"):
                yield Token(kind, own[1:-1] if kind == "quoted" else own, line)
            line += own.count("\n")


def word(expression: Expression) -> str | None:
    """Its text, if it is a plain symbol, a keyword or a number."""
    return expression.text if isinstance(expression, Token) and expression.kind == "word" else None


def symbol(expression: Expression) -> str | None:
    """The name, if it is a symbol. `|x|` is `x`, and `|let|` is no reserved word."""
    if isinstance(expression, List) or "\ufffd" in expression.text:  # a byte that is no UTF-8
        return None
    kind, text, _ = expression
    is_plain = kind == "word" and text[0] not in "0123456789:#" and text not in RESERVED
    return text if is_plain or kind == "quoted" else None


def quoted(name: str) -> str:
    is_plain = _SYMBOL.fullmatch(name) and name not in RESERVED and not re.match(r"[-+.]+\d", name)
    return name if is_plain else f"|{name}|"


def written(expression: Expression, most: int | None = None) -> str:
    """As text again, cut to that many characters."""
    parts, pending = list[str](), list[Expression | None]([expression])
    while pending and (most is None or len(parts) < 2 * most):
        if (item := pending.pop()) is not None and parts and parts[-1] != "(":
            parts.append(" ")
        if isinstance(item, List):
            parts.append("(")
            pending += [None, *item[::-1]]
        else:
            parts.append(
                ")" if item is None else f"|{item.text}|" if item.kind == "quoted" else item.text
            )
    text = "".join(parts)
    return text if most is None or len(text) <= most else text[: most - 3] + "..."


def refusal(expression: Expression, why: str) -> InputError:
    return InputError(f"line {expression.line}: {why}")
