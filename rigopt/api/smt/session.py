"""The commands of SMT-LIB, and their responses."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import InputError, RigoptError, about
from ...expression.graph import Node
from ...readers.smtlib.stack import Stack
from ...readers.smtlib.syntax import (
    Expression,
    List,
    Token,
    Unreadable,
    commands,
    quoted,
    refusal,
    symbol,
    word,
    written,
)
from ...version import __version__
from ..options import Options
from .deciding import Decision, decide
from .values import Values, interval

_SWITCHES = {
    ":print-success": "false",
    ":produce-models": "true",
    ":produce-assertions": "true",
    ":produce-assignments": "true",
    ":interactive-mode": "true",
    ":global-declarations": "false",
}
_FIXED = {":regular-output-channel": '"stdout"', ":produce-proofs": "false"}
_FIXED |= dict.fromkeys((":produce-unsat-cores", ":produce-unsat-assumptions"), "false")
_CHANNEL = ":diagnostic-output-channel"
# These change no answer. Those from the third on are dReal's.
_IGNORED = {":random-seed", ":verbosity", ":precision", ":polytope", ":forall-polytope"}
_IGNORED |= {":worklist-fixpoint", ":local-optimization", ":smtlib2-compliant"}
_LOGICS = {"ALL", "QF_UF", "UF"} | {
    f"{free}{functions}{theory}"
    for free in ("", "QF_")
    for functions in ("", "UF")
    for theory in ("LRA", "LIA", "LIRA", "NRA", "NIA", "NIRA", "IDL", "RDL", "NRAT", "BOOL")
}
_INFO = {
    ":name": '"rigopt"',
    ":version": f'"{__version__}"',
    ":authors": '"the rigopt project"',
    ":error-behavior": "continued-execution",
}
_UNSUPPORTED = ("get-proof", "get-unsat-core", "get-unsat-assumptions")
_ADDING = ("assert", "declare-", "define-", "minimize", "maximize")  # how such commands start


class Response(NamedTuple):
    text: str
    decision: Decision | None = None  # of a `check-sat`
    error: str | None = None


class Session:
    """A command that is refused has no effect, but for one: if it should have added to the stack,
    the script is not the one that was meant, and the answer is `unknown` until that is popped."""

    _last: Decision | None
    _values: Values | None

    def __init__(self, options: Options) -> None:
        self._options, self._count, self._is_over = options, 0, False
        self._reset()

    @property
    def may_complain(self) -> bool:
        """Whether the script has left its diagnostics on standard error."""
        return self._settings[_CHANNEL] == '"stderr"'

    def run(self, chunks: Iterable[str]) -> Iterator[Response]:
        try:
            for command in commands(chunks):
                if response := self._respond(command):
                    yield response
                if self._is_over:
                    return
        except Unreadable as error:
            yield _error(error)

    def _respond(self, command: Expression) -> Response | None:
        name = word(command[0]) if isinstance(command, List) and command else None
        was_talking = self._settings[":print-success"] == "true"
        try:
            if name is None or name not in _COMMANDS:
                what = (
                    f"the command {name[:40]}" if name else f"{written(command, 40)}, as a command,"
                )
                raise refusal(command, f"{what} is not supported")
            action, least, most, usage = _COMMANDS[name]
            if not least <= len(command) - 1 <= most:
                raise refusal(command, f"expected ({f'{name} {usage}'.strip()})")
            found = action(self, *command[1:])
        except RigoptError as error:
            is_harmless = name and (
                name.startswith(("get-", "set-", "check-")) or name in ("echo", "pop")
            )
            if not is_harmless:
                self._stack.note_refusal(command.line)
                self._last = None
            return _error(error)
        if name.startswith(_ADDING) or name in ("push", "pop", "reset-assertions"):
            self._last = None
        is_talking = self._settings[":print-success"] == "true" or (was_talking and name == "reset")
        if found is None:
            return Response("success") if is_talking else None
        return Response(found) if isinstance(found, str) else found

    def _reset(self) -> None:
        self._stack, self._timeout = Stack(), math.inf
        self._settings = {**_SWITCHES, **_FIXED, _CHANNEL: '"stderr"'}
        self._last, self._values = None, None

    def _exit(self) -> None:
        self._is_over = True

    def _set_option(self, key: Expression, value: Expression) -> str | None:
        name, text = _keyword(key), written(value)
        if name in _SWITCHES and text not in ("true", "false"):
            raise refusal(value, f"{name} is true or false")
        if name == ":timeout":
            self._timeout = _numeral(value) / 1000 or math.inf
        elif name in _SWITCHES or (name == _CHANNEL and text in ('"stdout"', '"stderr"')):
            self._stack.is_global = (self._settings | {name: text})[
                ":global-declarations"
            ] == "true"
        elif name not in _IGNORED and _FIXED.get(name) != text:
            return "unsupported"
        self._settings[name] = text
        return None

    def _get_info(self, key: Expression) -> str:
        name, known = _keyword(key), _INFO | {":assertion-stack-levels": str(self._stack.depth)}
        if name == ":reason-unknown":
            if not self._last or self._last.status != "unknown":
                raise refusal(key, "the last answer is not unknown")
            known[name] = "timeout" if self._last.is_late else _string(self._last.message)
        return f"({name} {known[name]})" if name in known else "unsupported"

    def _declare_fun(self, name: Expression, parameters: Expression, *rest: Expression) -> None:
        if parameters != List():
            what = f"{written(name, 40)} has parameters"
            raise refusal(name, f"{what}: uninterpreted functions are not supported")
        self._stack.declare(name, rest[0], rest[1:])

    def _pop(self, given: Expression | None = None) -> None:
        levels = 1 if given is None else _numeral(given)
        if levels > self._stack.depth:
            raise InputError(f"pop goes beyond the {self._stack.depth} levels that were pushed")
        self._stack.pop(levels)

    def _assume(self, literals: Expression) -> Response:
        if not isinstance(literals, List):
            raise refusal(literals, "check-sat-assuming takes a list of conditions")
        return self._check([self._stack.reader().term(term, "Bool").node for term in literals])

    def _check(self, assumed: Sequence[Node] = ()) -> Response:
        """Each after the first has its number in the name of its certificate."""
        options, self._count, self._last, self._values = self._options, self._count + 1, None, None
        if self._timeout < (math.inf if options.time_limit is None else options.time_limit):
            options = replace(options, time_limit=self._timeout)
        if options.certificate is not None and self._count > 1:
            path = Path(options.certificate)
            options = replace(
                options, certificate=str(path.with_stem(f"{path.stem}.{self._count}"))
            )
        if line := self._stack.refused:
            self._last = Decision("unknown", f"the command at line {line} was refused")
        else:
            self._last = decide([*self._stack.formulas, *assumed], self._stack.objective, options)
        self._is_over = self._last.is_interrupted
        return Response(self._last.status, self._last)

    def _model(self) -> Values:
        if not (self._last and self._last.model and self._last.witness):
            raise InputError(
                "there is no model: the last answer is not sat, or the stack has changed"
            )
        self._values = self._values or Values(self._last.model, self._last.witness)
        return self._values

    def values(self) -> dict[str, str]:
        """Of the declared constants."""
        model = self._model()
        return {name: model.text(value) for name, (value, _) in self._stack.constants.items()}

    def _get_model(self) -> str:
        lines = [
            f"  (define-fun {quoted(name)} () {self._stack.constants[name][0].sort} {text})"
            for name, text in self.values().items()
        ]
        return "\n".join(["(", *lines, ")"])

    def _get_value(self, terms: Expression) -> str:
        if not isinstance(terms, List) or not terms:
            raise refusal(terms, "get-value takes a list of terms")
        model, pairs = self._model(), []
        for term in terms:
            value = self._stack.reader().term(term)
            with about(written(term, 40)):
                pairs.append(f"({written(term)} {model.text(value)})")
        return f"({' '.join(pairs)})"

    def _get_assignment(self) -> str:
        model, labels = self._model(), self._stack.labels.items()
        return (
            f"({' '.join(f'({quoted(k)} {model.text(v)})' for k, v in labels if v.sort == 'Bool')})"
        )

    def _get_objectives(self) -> str:
        self._model()
        assert self._last
        if (objective := self._stack.objective) is None:
            return "(objectives)"
        ends = self._last.optimum or (-math.inf, math.inf)
        return f"(objectives ({objective.text} {interval(*ends)}))"


def _string(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _error(error: RigoptError) -> Response:
    message = " ".join(str(error).split())
    return Response(f"(error {_string(message)})", error=message)


def _keyword(key: Expression) -> str:
    if not (name := word(key) or "").startswith(":"):
        raise refusal(key, f"{written(key, 40)} is no keyword")
    return name


def _numeral(given: Expression) -> int:
    if not ((text := word(given) or "").isascii() and text.isdigit() and len(text) < 100):
        raise refusal(given, f"{written(given, 40)} is no whole number")
    return int(text)


def _echo(text: Expression) -> str:
    if not isinstance(text, Token) or text.kind != "string":
        raise refusal(text, "echo takes a string")
    return text.text


# What each command does, the least and the most of its arguments, and how they are written.
_COMMANDS: dict[str, tuple[Callable[..., Any], int, float, str]] = {
    "assert": (lambda s, term: s._stack.add(term), 1, 1, "term"),
    "check-sat": (Session._check, 0, 0, ""),
    "check-sat-assuming": (Session._assume, 1, 1, "(term ...)"),
    "declare-const": (lambda s, x, sort, *rest: s._stack.declare(x, sort, rest), 2, 7, "name sort"),
    "declare-fun": (Session._declare_fun, 3, 8, "name () sort"),
    "define-const": (lambda s, x, *rest: s._stack.define(x, List(), *rest), 3, 3, "name sort term"),
    "define-fun": (
        lambda s, *parts: s._stack.define(*parts),
        4,
        4,
        "name ((name sort) ...) sort term",
    ),
    "define-sort": (lambda s, *parts: s._stack.define_sort(*parts), 3, 3, "name () sort"),
    "echo": (lambda s, text: _echo(text), 1, 1, "string"),
    "exit": (Session._exit, 0, 0, ""),
    "get-assertions": (lambda s: written(List(term for term, _ in s._stack.assertions)), 0, 0, ""),
    "get-assignment": (Session._get_assignment, 0, 0, ""),
    "get-info": (Session._get_info, 1, 1, ":keyword"),
    "get-model": (Session._get_model, 0, 0, ""),
    "get-objectives": (Session._get_objectives, 0, 0, ""),
    "get-option": (lambda s, key: s._settings.get(_keyword(key), "unsupported"), 1, 1, ":keyword"),
    "get-value": (Session._get_value, 1, 1, "(term ...)"),
    "maximize": (lambda s, term: s._stack.aim(term, True), 1, 1, "term"),
    "minimize": (lambda s, term: s._stack.aim(term, False), 1, 1, "term"),
    "pop": (Session._pop, 0, 1, "number"),
    "push": (lambda s, *given: s._stack.push(_numeral(*given) if given else 1), 0, 1, "number"),
    "reset": (Session._reset, 0, 0, ""),
    "reset-assertions": (lambda s: s._stack.clear(), 0, 0, ""),
    "set-info": (lambda s, key, *_: _keyword(key) and None, 1, 2, ":keyword value"),
    "set-logic": (lambda s, name: None if symbol(name) in _LOGICS else "unsupported", 1, 1, "name"),
    "set-option": (Session._set_option, 2, 2, ":keyword value"),
    **dict.fromkeys(_UNSUPPORTED, (lambda s: "unsupported", 0, 0, "")),
}
