"""The syntax of Minibex, the language of Ibex: text to a tree, with Ibex's precedences."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from typing import NamedTuple

from ....errors import InputError, RigoptWarning
from ...limits import Step, descend
from ...text.lexer import NUMBER, Cursor, Token

_NAME = "[A-Za-z_][A-Za-z_0-9]*"
# An element, such as x(3), is one token, since large files are mostly made of them.
_TOKEN = re.compile(
    rf"""(?:\s+|//[^\n]*|/\*.*?\*/)*+
    (?:(?P<element>(?!(?i:sum|in|return|minimize|constraints)\(){_NAME}\([1-9][0-9]{{0,5}}\))
    |(?P<number>{NUMBER}|\#[0-9a-fA-F]{{1,16}})
    |(?P<name>{_NAME})
    |(?P<symbol><=|>=|/\*|.)
    |(?P<end>\Z))""",
    re.VERBOSE | re.DOTALL,
)
_SECTIONS = ("constants", "variables", "function", "minimize", "constraints")
_KEYWORDS = {
    "in": "in",
    **{
        spelling: word
        for word in (*_SECTIONS, "return", "end", "for")
        for spelling in (word, word.capitalize(), word.upper())
    },
}
RELATIONS = ("=", "<=", ">=", "<", ">", "in")
_SUM, _PRODUCT, _POWER, _INDEX = range(4)
_LEVELS = {"(": _INDEX, "[": _INDEX, "'": _POWER, "^": _POWER, "*": _PRODUCT, "/": _PRODUCT}
_LEVELS |= {"+": _SUM, "-": _SUM}
LEAVES = ("number", "name", "element")


class Syntax(NamedTuple):
    """A piece of the file. `token` is its name, number or operator, and its place."""

    kind: str
    token: Token
    parts: tuple[Syntax, ...] = ()


class Source:
    """The text of a file, and the place in it that is being read."""

    def __init__(self, text: str) -> None:
        self.text, self.position = text, 0
        self._warned: set[str] = set()

    def line(self) -> int:
        return self.text.count("\n", 0, self.position) + 1

    def warn(self, message: str) -> None:
        """Once for each message, at its first line."""
        if message not in self._warned:
            self._warned.add(message)
            warnings.warn(f"line {self.line()}: {message}", RigoptWarning, stacklevel=2)

    def tokens(self) -> Iterator[Token]:
        for match in _TOKEN.finditer(self.text):
            kind = match.lastgroup or ""
            written, position = match[kind], match.start(kind)
            if written in _KEYWORDS:
                kind, written = "symbol", _KEYWORDS[written]
            elif written == "/*":
                self.position = position
                raise InputError("this comment is never closed")
            elif kind == "end":
                break
            yield Token(kind, written, position)
        yield Token("end", "", len(self.text.rstrip()))


def written_out(element: Token) -> Syntax:
    """x(3) as its name, which is indexed or called."""
    name, index = element.text[:-1].split("(")
    parts = (
        Syntax(k, Token(k, text, element.position))
        for k, text in (("name", name), ("number", index))
    )
    return Syntax("indexed", Token("symbol", "(", element.position), tuple(parts))


def parse(source: Source) -> list[Syntax]:
    """The file's declarations, objective and constraints, in order."""
    return descend(_Parser(source).file())


class _Parser:
    def __init__(self, source: Source) -> None:
        self.source, self.cursor = source, Cursor(source.tokens())

    def unexpected(self, wanted: str) -> InputError:
        self.source.position = self.cursor.next.position
        advice = " (Minibex only minimizes)" * (self.cursor.next.text.lower() == "maximize")
        return InputError(f"expected {wanted}, found {self.cursor.next}{advice}")

    def expect(self, *symbols: str) -> Token:
        if not self.cursor.sees(*symbols):
            raise self.unexpected(" or ".join(map(repr, symbols)))
        return self.cursor.take()

    def name(self) -> Token:
        if self.cursor.next.kind != "name" or self.cursor.next.text.lower() == "maximize":
            raise self.unexpected("a name")
        return self.cursor.take()

    def file(self) -> Step[list[Syntax]]:
        cursor, found = self.cursor, []
        if cursor.accept("constants"):
            while not cursor.sees(*_SECTIONS):
                cursor.accept("*")  # marks a constant that a C++ program may change
                found.append((yield self.declaration("constant", "=", "in")))
                self.expect(";")
        while cursor.accept("function"):
            found.append((yield self.function()))
        self.expect("variables")
        while not cursor.sees(*_SECTIONS) and cursor.next.kind != "end":
            found.append((yield self.declaration("variable", "in")))
            self.expect(";", ",")
        while cursor.accept("function"):
            found.append((yield self.function()))
        if not cursor.sees("minimize", "constraints"):
            raise self.unexpected("'minimize' or 'constraints'")
        if cursor.accept("minimize"):
            found.append(Syntax("minimize", cursor.last, ((yield self.expression()),)))
            if not cursor.accept(";") and cursor.next.kind == "end":
                self.source.position = cursor.next.position
                self.source.warn("the file ends without ';': is it truncated?")
        if cursor.accept("constraints"):
            found += yield self.block()
        else:
            cursor.accept("end")
        if cursor.next.kind != "end":
            raise self.unexpected("the end of the file")
        return found

    def declaration(self, kind: str, *signs: str) -> Step[Syntax]:
        """A name, whose parts are its shape and then its value, if it has one."""
        name = self.name()
        sizes: list[Syntax] = []
        while len(sizes) < 2 and self.cursor.accept("["):
            sizes.append((yield self.expression()))
            self.expect("]")
        parts = [Syntax("shape", name, tuple(sizes))]
        if kind == "constant" or self.cursor.sees(*signs):
            self.expect(*signs)
            parts.append((yield self.expression()))
        return Syntax(kind, name, tuple(parts))

    def function(self) -> Step[Syntax]:
        """Its parts are the parameters, the assignments and the result."""
        name = self.name()
        parts: list[Syntax] = []
        self.expect("(")
        while not parts or self.expect(",", ")").text == ",":
            parts.append((yield self.declaration("parameter")))
        while not self.cursor.accept("return"):
            local = self.name()
            self.expect("=")
            parts.append(Syntax("assignment", local, ((yield self.expression()),)))
            self.expect(";")
        parts.append((yield self.expression()))
        self.cursor.accept(";")
        self.expect("end")
        return Syntax("function", name, tuple(parts))

    def block(self) -> Step[list[Syntax]]:
        cursor, found = self.cursor, []
        while not cursor.accept("end"):
            if cursor.next.kind == "end":
                raise self.unexpected("'end'")
            if cursor.accept("for"):
                index, first, last = yield from self.counter()
                self.expect(";")
                found.append(Syntax("for", index, (first, last, *(yield self.block()))))
            elif not cursor.accept(";"):
                found.append((yield from self.relation()))
                if not cursor.sees("end"):
                    self.expect(";")
        return found

    def counter(self) -> Step[tuple[Token, Syntax, Syntax]]:
        index = self.name()
        self.expect("=")
        first = yield self.expression()
        self.expect(":")
        return index, first, (yield self.expression())

    def relation(self) -> Step[Syntax]:
        """Two expressions and the sign between them, or just one."""
        left = yield self.expression()
        if not self.cursor.accept(*RELATIONS):
            return left
        return Syntax("relation", self.cursor.last, (left, (yield self.expression())))

    def expression(self, loosest: int = _SUM, left: Syntax | None = None) -> Step[Syntax]:
        """It may go on from a first operand that has been read."""
        cursor = self.cursor
        left = left or self.leaf() or (yield from self.operand())
        while (level := _LEVELS.get(cursor.next.text, -1)) >= loosest:
            if level == _INDEX:
                left = yield from self.indexed(left)
            elif level == _SUM:
                left = yield from self.run("terms", left, _SUM)
            elif level == _PRODUCT:
                left = yield from self.run("product", left, _PRODUCT)
                if any(p.token.text == "/" and _swallows(p.parts[0]) for p in left.parts[1:]):
                    self.warn(left, "a/-b*c is read as Ibex reads it, as a/(-(b*c))")
            elif (token := cursor.take()).text == "'":
                left = Syntax("transpose", token, (left,))
            else:
                right = self.leaf()
                if not right or cursor.next.text in ("(", "["):
                    right = yield self.expression(_INDEX, right)
                left = Syntax("power", token, (left, right))
                if left.parts[0].kind == "power":
                    self.warn(left, "a^b^c is read as Ibex reads it, as (a^b)^c")
                if _swallows(right):
                    self.warn(left, "a^-b*c is read as Ibex reads it, as a^(-(b*c))")
        return left

    def leaf(self) -> Syntax | None:
        token = self.cursor.next
        self.source.position = token.position
        if token.kind in LEAVES and token.text != "sum":
            return Syntax(token.kind, self.cursor.take())
        return None

    def warn(self, syntax: Syntax, message: str) -> None:
        self.source.position = syntax.token.position
        self.source.warn(message)

    def run(self, kind: str, first: Syntax, level: int) -> Step[Syntax]:
        """The first operand, then each later one under its operator."""
        cursor, token, parts = self.cursor, self.cursor.next, [first]
        while _LEVELS.get(cursor.next.text) == level:
            operator, operand = cursor.take(), self.leaf()
            if not operand or _LEVELS.get(cursor.next.text, -1) > level:
                operand = yield self.expression(level + 1, operand)
            parts.append(Syntax("operator", operator, (operand,)))
        return Syntax(kind, token, tuple(parts))

    def indexed(self, base: Syntax) -> Step[Syntax]:
        """Indices or arguments: which, only the meaning of the base can tell."""
        cursor, opening, parts = self.cursor, self.cursor.take(), [base]
        closing = ")" if opening.text == "(" else "]"
        while len(parts) == 1 or self.expect(",", closing).text == ",":
            if cursor.accept(":"):
                parts.append(Syntax("slice", cursor.last))
                continue
            first = yield self.expression()
            if cursor.accept(":"):
                first = Syntax("slice", cursor.last, (first, (yield self.expression())))
            parts.append(first)
        return Syntax("indexed", opening, tuple(parts))

    def operand(self) -> Step[Syntax]:
        cursor, token = self.cursor, self.cursor.next
        if token.text == "sum":
            cursor.take()
            self.expect("(")
            index, first, last = yield from self.counter()
            self.expect(",")
            term = yield self.expression()
            self.expect(")")
            return Syntax("sum", index, (first, last, term))
        if cursor.accept("-", "+"):  # In Ibex a sign binds as loosely as a subtraction.
            return Syntax("signed", token, ((yield self.expression(_PRODUCT)),))
        if cursor.accept("["):
            low = yield self.expression()
            self.expect(",")
            high = yield self.expression()
            self.expect("]")
            return Syntax("interval", token, (low, high))
        if cursor.sees("<"):
            raise InputError("a ball <centre, radius> is not supported: write [low, high]")
        if not cursor.accept("("):
            raise self.unexpected("a number, a name or '('")
        parts = [(yield from self.relation())]
        separator = self.expect(")", ",", ";").text
        while cursor.last.text != ")":
            parts.append((yield self.expression()))
            self.expect(separator, ")")
        return Syntax({")": "brackets", ",": "row", ";": "column"}[separator], token, tuple(parts))


def _swallows(operand: Syntax) -> bool:
    """Whether a sign has taken in a product that a reader would leave outside."""
    inner = operand
    while inner.kind == "signed":
        inner = inner.parts[0]
    return inner is not operand and inner.kind == "product"
