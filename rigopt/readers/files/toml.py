"""rigopt's own problem files."""

from __future__ import annotations

import re
import tomllib
from decimal import Decimal, InvalidOperation
from typing import Any

from ...errors import InputError, about
from ...expression.graph import var
from ...expression.model import Model
from .. import objectives, reading
from ..conditions import as_claim
from ..for_all import ForAllScope, split
from ..functions import suggestion
from ..limits import too_long
from ..numerals import described
from ..text.definitions import define
from ..text.parser import check_definitions, is_built_in

_SENSES = ("minimize", "maximize", "prove")
_KEYS = (*_SENSES, "subject_to", "integers", "variables", "define", "for_all")
_OTHER_WORDS = {"constraints": "subject_to", "bounds": "variables", "objective": "minimize"}
_OTHER_WORDS |= {"claim": "prove", "hypotheses": "subject_to"}


def read_toml(text: str) -> tuple[Model, str]:
    """The model, and what is asked of it: "minimize", "maximize", "pareto" or "prove"."""
    document = _document(text)
    _check_keys(document)
    senses = [key for key in _SENSES if key in document]
    if "prove" not in senses and any(isinstance(document[key], list) for key in senses):
        return _several(document), "pareto"
    if len(senses) != 1:
        raise InputError("expected exactly one of the keys minimize and maximize, or else prove")
    (sense,) = senses
    if sense != "prove":
        _require_variables(document)
    if sense == "prove" and "for_all" in document:
        raise InputError("a claim is about all values anyway: put [for_all] into [variables]")
    scope = _scope(document)
    with about(sense):
        if sense != "prove":
            objective = reading.expression(document[sense], scope)
        elif isinstance(document[sense], str):
            objective = as_claim(reading.condition(document[sense], scope))
        else:
            found = described(document[sense])
            raise InputError(f"expected one claim in quotes (join several by 'and'), not {found}")
    constraints = reading.constraints(_texts(document, "subject_to"), scope)
    model = Model(tuple(scope.declared.values()), objective, constraints, sense == "maximize")
    return split(model, len(_table(document, "for_all"))), sense


def _several(document: dict[str, Any]) -> Model:
    """The objectives of both keys, in the order of the file."""
    _require_variables(document)
    if "for_all" in document:
        raise InputError("[for_all] does not apply to several objectives")
    keys = [key for key in document if key in _SENSES]
    texts = [text for key in keys for text in _texts(document, key)]
    senses = [key == "maximize" for key in keys for _ in _texts(document, key)]
    return objectives.model_in(_scope(document), texts, _texts(document, "subject_to"), senses, ())


def _require_variables(document: dict[str, Any]) -> None:
    if not _table(document, "variables"):
        raise InputError("expected a table [variables] with lines such as x = [0, 1]")


def _scope(document: dict[str, Any]) -> reading.Scope:
    bounds, written = _table(document, "variables"), dict(_table(document, "define"))
    for key, value in written.items():
        with about(f"the definition of {key[:60]}"):
            written[key] = value if isinstance(value, str) else reading.constant(value)
    for_all, integers = _table(document, "for_all"), _texts(document, "integers")
    variables = {name: var(name) for name in bounds | for_all}
    names = define(variables, written)
    check_definitions(names)
    # In a bound, a built-in name such as E is never shadowed.
    constants = {k: v for k, v in names.items() if k not in variables and not is_built_in(k)}
    if for_all:
        scope: reading.Scope = ForAllScope(bounds, for_all, integers, constants)
    else:
        scope = reading.Scope(reading.ranges(bounds, integers, False, constants))
    scope.names = names
    return scope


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
        if re.search(r"^[ \t]*+\w++ *+\([\w, ]*+\) *+=(?!=)", text, re.MULTILINE):
            quoted = 'a key with parameters needs quotes, as in "area(a, b)" = "a*b/2"'
            raise InputError(f"not valid TOML: {error} ({quoted})") from None
        if key := _unquoted_key(text, error):
            quoted = (
                f'a key with more than A-Z, digits and _ needs quotes, as in "{key[:40]}" = ...'
            )
            raise InputError(f"not valid TOML: {error} ({quoted})") from None
        raise InputError(f"not valid TOML: {error}" + advice * _lacks_quotes(error)) from None
    except RecursionError:
        raise InputError("not valid TOML: nested too deeply") from None
    except (ValueError, InvalidOperation):
        raise too_long() from None


def _unquoted_key(text: str, error: Exception) -> str | None:
    """A key on the line of the error that TOML allows only in quotes, such as α, x₁ or x[1]."""
    if not (place := re.search(r"at line (\d+)", str(error))):
        return None
    line = re.sub(r"""("[^"]*"|'[^']*'|#.*)""", '""', text.split("\n")[int(place[1]) - 1][:1000])
    keys = re.findall(r"""(?:^|[{,])\s*([^\s={},"]+)\s*=(?!=)""", line)
    return next((key for key in keys if not re.fullmatch(r"[A-Za-z0-9_.-]+", key)), None)


def _lacks_quotes(error: Exception) -> bool:
    return str(error).startswith(("Invalid value", "Unclosed array", "Expected newline"))


def _check_keys(document: dict[str, Any]) -> None:
    for key in document:
        if key not in _KEYS:
            advice = suggestion(_OTHER_WORDS.get(key, key), _KEYS)
            raise InputError(f"unknown key {key[:60]!r}{advice}: the keys are {', '.join(_KEYS)}")
    # TOML puts a key into the last table opened above it.
    for table in _KEYS[-3:]:
        for key in _KEYS[:-3]:
            if key == "prove" and any(sense in document for sense in _SENSES):
                continue  # then it is a name like any other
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
