"""rigopt's own problem files."""

from __future__ import annotations

import re
import tomllib
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from ...errors import InputError, about
from ...expression.model import Model
from .. import reading
from ..functions import suggestion
from ..limits import too_long
from ..numerals import described
from ..text.parser import parse_number
from .decoding import read_text

_KEYS = ("minimize", "maximize", "subject_to", "integers", "variables", "define")
_OTHER_WORDS = {"constraints": "subject_to", "bounds": "variables", "objective": "minimize"}


def read_toml(path: Path) -> Model:
    document = _document(read_text(path))
    _check_keys(document)
    senses = [key for key in ("minimize", "maximize") if key in document]
    if len(senses) != 1:
        raise InputError("expected exactly one of the keys minimize and maximize")
    if not _table(document, "variables"):
        raise InputError("expected a table [variables] with lines such as x = [0, 1]")
    scope = reading.Scope(reading.ranges(document["variables"], _texts(document, "integers")))
    variables = tuple(scope.declared.values())
    for name, value in _table(document, "define").items():
        with about(f"the definition of {name}"):
            if name in scope.nodes:
                raise InputError("a variable has that name too")
            is_text = isinstance(value, str)
            scope.nodes[name] = (
                parse_number(value, scope.nodes) if is_text else reading.constant(value)
            )
    with about(senses[0]):
        objective = reading.expression(document[senses[0]], scope)
    constraints = reading.constraints(_texts(document, "subject_to"), scope)
    return Model(variables, objective, constraints, senses[0] == "maximize")


def _document(text: str) -> dict[str, Any]:
    for number, line in enumerate(text.split("\n") if "\ufffd" in text else [], 1):
        if "\ufffd" in line.partition("#")[0]:
            raise InputError(f"line {number} is not UTF-8: save the file in that encoding")
    # tomllib takes quadratic time over a dotted key, which no problem file needs.
    if re.search(r"""^[ \t\[]*+(?:[\w \t"'-]*+\.){100}[^=\]\n]*+[=\]]""", text, re.MULTILINE):
        raise InputError("not valid as a problem: a key has more than 100 parts")
    try:
        return tomllib.loads(text.replace("\u00a0", " "), parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        advice = ' (an expression needs straight quotes, as in "2*pi")'
        raise InputError(f"not valid TOML: {error}" + advice * _lacks_quotes(error)) from None
    except RecursionError:
        raise InputError("not valid TOML: nested too deeply") from None
    except (ValueError, InvalidOperation):
        raise too_long() from None


def _lacks_quotes(error: Exception) -> bool:
    return str(error).startswith(("Invalid value", "Unclosed array", "Expected newline"))


def _check_keys(document: dict[str, Any]) -> None:
    for key in document:
        if key not in _KEYS:
            advice = suggestion(_OTHER_WORDS.get(key, key), _KEYS)
            raise InputError(f"unknown key {key[:60]!r}{advice}: the keys are {', '.join(_KEYS)}")
    # TOML puts a key into the last table opened above it.
    for table in ("variables", "define"):
        for key in _KEYS[:4]:
            value = _table(document, table).get(key)
            if value is not None and key not in document:
                raise InputError(f"move {key} above [{table}]: below, it is part of that table")


def _table(document: dict[str, Any], key: str) -> dict[str, Any]:
    value = document.get(key, {})
    if not isinstance(value, dict):
        raise InputError(f"{key} must be a table, [{key}], not {described(value)}")
    return value


def _texts(document: dict[str, Any], key: str) -> list[str]:
    value = document.get(key, [])
    items = value if isinstance(value, list) else [value]
    if not all(isinstance(item, str) for item in items):
        raise InputError(f"{key} must be a list of texts in quotes, not {described(value)}")
    return items
