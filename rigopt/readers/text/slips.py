"""Text that has a meaning, but probably not the one that was meant. It keeps it, with a warning."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...errors import warn
from ..functions import FUNCTIONS
from .lexer import Token

# The functions that also have a meaning with one argument fewer than this many, or more.
_FEWEST = {FUNCTIONS["log"]: 2, FUNCTIONS["Heaviside"]: 2, FUNCTIONS["Min"]: 3, FUNCTIONS["Max"]: 3}
_WHOLE = re.compile("[0-9]+")
_DECIMALS = re.compile(r",[0-9]++(?![.x_])")
_SIGNED = re.compile(r"%\s*[-+−–]")
_LOOSE_SIGN = re.compile(r"%\s*[-+−–]\s")
Commas = Sequence[tuple[Token, Token]]  # each comma of a list, after the token before it


def check_call(text: str, name: str, count: int, commas: Commas) -> None:
    """`log(1,5*x)` and `max(x, 1,5)` are calls too if the comma is a decimal one."""
    if name in FUNCTIONS and count >= _FEWEST.get(FUNCTIONS[name], count + 1):
        _check_commas(text, commas, f"arguments of {name}")


def check_row(text: str, commas: Commas) -> None:
    """`[1,5, 2]`, but not `[1,5,2]`, in which no comma has a space."""
    if any(text[comma.position + 1 : comma.position + 2].isspace() for _, comma in commas):
        _check_commas(text, commas, "entries")


def _check_commas(text: str, commas: Commas, parts: str) -> None:
    for before, comma in commas:
        after = _DECIMALS.match(text, comma.position)
        if after and _WHOLE.fullmatch(before.text) and _touches(before, comma):
            whole, decimals = before.text[:20], after[0][1:20]
            return warn(
                f"the comma in {whole},{decimals} is read as parting two {parts}: for a decimal "
                f"write {whole}.{decimals}, and otherwise put a space after the comma"
            )


def check_percent(text: str, before: Token, sign: Token) -> None:
    """`5% - y` is the remainder of 5 by −y, and `5% y` that by y."""
    is_unit = _touches(before, sign) and text[sign.position + 1 : sign.position + 2].isspace()
    if before.kind == "number":
        is_doubtful = is_unit or _SIGNED.match(text, sign.position)
    else:
        is_doubtful = _LOOSE_SIGN.match(text, sign.position)
    if is_doubtful:
        shown = before.text[:20] if before.kind in ("number", "name") else "x"
        warn(
            f"the % at position {sign.position + 1} is read as a remainder: for a percentage "
            f"write {shown}/100, and for a remainder write Mod(a, b)"
        )


def _touches(before: Token, token: Token) -> bool:
    return before.kind == "number" and before.position + len(before.text) == token.position
