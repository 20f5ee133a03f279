"""Named expressions, with or without parameters. A use means the text written out in its place.

A definition sees only those above it, so none is recursive. Its text is cut into tokens when it is
first used, and the parser builds its graph once for each tuple of arguments.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property, lru_cache
from typing import Any

from ...errors import InputError, about
from ...expression.graph import Node
from ...expression.syntax import NAME
from ..values.operators import Value
from .lexer import Token, tokens

# Tokens of definitions that may be written out: some in any case, and more for a longer input.
_ALLOWED, _PER_CHARACTER = 200_000, 20
_HEAD = re.compile(rf"\s*({NAME})\s*\((.*)", re.DOTALL)
_PARAMETER = re.compile(NAME)


class Definition:
    def __init__(self, key: str, text: str, above: Names) -> None:
        self.text, self.above = text, above
        self.name, self.parameters = _head(key)
        self.values: dict[tuple[object, ...], Value] = {}  # by the arguments and bound variables

    @cached_property
    def tokens(self) -> list[Token]:
        return _shared_tokens(self.text) if len(self.text) < 2000 else list(tokens(self.text))

    def sees_variable(self, name: str) -> bool:
        is_variable = self.above.table.entries.get(name, (0,))[0] < 0
        return is_variable and name not in (self.parameters or ())

    def names(self, arguments: Iterable[Value]) -> Names:
        """What the text sees in a call with these arguments."""
        own = dict(zip(self.parameters or (), arguments, strict=True))
        return Names(self.above.table, self.above.count, own)


@lru_cache(maxsize=512)
def _shared_tokens(text: str) -> list[Token]:
    """The files of a family repeat their definitions."""
    return list(tokens(text))


def _head(key: str) -> tuple[str, tuple[str, ...] | None]:
    """The name in a key such as "area(a, b)", and its parameters if it has brackets."""
    if not (match := _HEAD.fullmatch(key)):
        return key, None
    inside, bracket, rest = match[2].partition(")")
    parameters = tuple(word.strip() for word in inside.split(",")) if inside.strip() else ()
    if not bracket or rest.strip() or not all(map(_PARAMETER.fullmatch, parameters)):
        raise InputError('the parameters must be names, as in "area(a, b)"')
    if len(set(parameters)) < len(parameters):
        raise InputError("two parameters have the same name")
    return match[1], parameters


class _Table:
    """Each name with its place and its meaning, and how much more may be written out."""

    def __init__(self) -> None:
        self.entries: dict[str, tuple[int, Node | Definition]] = {}
        self.allowance = _ALLOWED


class Names(Mapping[str, Node | Definition]):
    """The variables and the first `count` definitions of a table, behind a call's `own` names."""

    def __init__(self, table: _Table, count: int, own: Mapping[str, Any]) -> None:
        self.table, self.count, self._own = table, count, own

    def __contains__(self, name: object) -> bool:
        return name in self._own or (name in self.table.entries and not self.is_below(str(name)))

    def __getitem__(self, name: str) -> Node | Definition:
        if name not in self:
            raise KeyError(name)
        return self._own.get(name) or self.table.entries[name][1]

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*self._own, *filter(self.__contains__, self.table.entries)]))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def is_below(self, name: str) -> bool:
        """Whether the name is defined, but not yet at this place."""
        return name in self.table.entries and self.table.entries[name][0] >= self.count

    def earn(self, text: str) -> None:
        self.table.allowance += _PER_CHARACTER * len(text)

    def spend(self, definition: Definition) -> None:
        if self.table.allowance < len(definition.tokens):
            raise InputError(
                f"the definitions are too large when written out: the limit is {_ALLOWED:,} "
                f"symbols, and {_PER_CHARACTER} more for each character of the input"
            )
        self.table.allowance -= len(definition.tokens)


def misplaced(name: str) -> InputError:
    return InputError(
        f"{name[:40]} is not defined above this point: "
        "a definition may use only those above it, so none can be recursive"
    )


def define(variables: Mapping[str, Node], definitions: Mapping[str, str | Node]) -> Names:
    """The variables, and then the definitions in order, by keys such as "h" or "area(a, b)"."""
    table = _Table()
    table.entries = {name: (-1, node) for name, node in variables.items()}
    for place, (key, value) in enumerate(definitions.items()):
        with about(f"the definition of {key[:60]}"):
            above = Names(table, place, {})
            entry = Definition(key, value if isinstance(value, str) else "", above)
            if entry.name in table.entries:
                other = "a variable" if entry.name in variables else "another definition"
                raise InputError(f"{other} has that name too")
            if isinstance(value, Node) and entry.parameters is not None:
                raise InputError("expected an expression in quotes")
            above.earn(entry.text)
            table.entries[entry.name] = place, value if isinstance(value, Node) else entry
    return Names(table, len(definitions), {})
