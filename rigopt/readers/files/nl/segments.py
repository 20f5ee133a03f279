"""AMPL's .nl files, text and binary, as AMPL, Pyomo and JuMP write them."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ....errors import InputError, RigoptWarning, about
from ....expression.graph import ZERO, Node, const, var
from ....expression.model import Constraint, Model
from ... import conditions, folding, numerals
from ...bounds import variable
from ...constants import require_real
from ...limits import MAX_VARIABLES, descend
from ...python.ufuncs import number
from ..decoding import decoded, read_bytes, read_text
from .expressions import read_constant, read_expression
from .layout import Counts, Usage, discrete_variables
from .streams import BinaryStream, Stream, TextStream

_HEADER_FIELDS = (3, 2, 2, 2, 2, 2, 2, 2, 3)  # the least on each of lines 2 to 10
_UNSUPPORTED_SEGMENTS = {"F": "imported functions", "L": "logical constraints"}
Term = tuple[bool, Node]  # whether it is subtracted, and the term


@dataclass(frozen=True)
class NlFile:
    """The model, and what a .sol file must repeat of the file that it answers."""

    model: Model  # its variables are in the file's order
    x0: tuple[float, ...] | None
    options: tuple[int, ...]  # of the first line, without their count
    tolerance: float | None  # follows the options there if the second of them is 3
    constraint_count: int  # as the file counts them: a range is one
    binary: bool


def read_nl(path: Path, *, crossed_bounds: bool = False) -> NlFile:
    """With `crossed_bounds`, low > high makes the model infeasible and is no error."""
    data = read_bytes(path)
    binary = data.startswith(b"b")
    text = data.decode("latin-1") if binary else decoded(data)
    lines = re.match(r"(?:[^\n]*\n){10}", text)
    if text[:1] not in ("g", "b"):
        raise InputError("line 1: an .nl file starts with g (text) or b (binary)")
    if lines is None:
        raise InputError("the file ends within its header: it is truncated")
    header = _Header(lines.group().split("\n"), len(data))
    order = ">" if header.arithmetic == 2 else "<"
    stream = BinaryStream(data, lines.end(), order) if binary else TextStream(text, lines.end() - 1)
    columns = _names(path.with_suffix(".col"), header.variables)
    body = _Body(stream, header, columns or [f"x{k}" for k in range(header.variables)])
    try:
        body.read()
    except InputError as error:
        raise InputError(f"{stream.place()}: {error}") from None
    rows = _names(path.with_suffix(".row"), header.constraints + header.objectives)
    x0 = tuple(body.guesses.get(k, 0.0) for k in range(header.variables)) if body.guesses else None
    model = body.model(rows, crossed_bounds)
    return NlFile(model, x0, header.options, header.tolerance, header.constraints, binary)


def _names(path: Path, count: int) -> list[str] | None:
    if not path.is_file():
        return None
    with about(path.name):
        names = [line.strip() for line in read_text(path).split("\n") if line.strip()]
    if len(names) == len(set(names)) == count:
        return names
    _warn(f"{path.name} is ignored: it does not hold {count} different names")
    return None


def _warn(message: str) -> None:
    warnings.warn(message, RigoptWarning, stacklevel=2)


class _Header:
    def __init__(self, lines: list[str], size: int) -> None:
        fields = [line.partition("#")[0].split() for line in (lines[0][1:], *lines[1:10])]
        with about("line 1"):
            count = _counts(fields[0][:1], 0)[0]
            if len(fields[0]) <= count and count:
                raise InputError(f"expected {count} options")
            self.options = tuple(_counts(fields[0][1 : count + 1], count)[:count])
            has_tolerance = self.options[1:2] == (3,) and len(fields[0]) > count + 1
            self.tolerance = (
                TextStream(fields[0][count + 1] + "\n", 0).real() if has_tolerance else None
            )
        rows = []
        for line, (words, least) in enumerate(zip(fields[1:], _HEADER_FIELDS, strict=True), 2):
            with about(f"line {line}"):
                rows.append(_counts(words, least))
        sizes, curved, _, nonlinear, machine, discrete, nonzeros, _, defined = rows
        self.variables, self.constraints, self.objectives = sizes[:3]
        self.arithmetic, self.defined = machine[2], sum(defined)
        self.nonlinear_constraints = curved[0]
        self.counts = Counts(self.variables, *nonlinear[:3], *discrete[:5])
        self.commented = any("#" in line for line in lines)
        self.entries = {"J": nonzeros[0], "G": nonzeros[1]}
        if not 0 < self.variables <= MAX_VARIABLES:
            raise InputError(f"line 2: the number of variables must be 1 to {MAX_VARIABLES:,}")
        if self.variables + self.constraints + self.objectives > size:
            raise InputError("line 2: the file is too short for these counts: it is truncated")
        if self.arithmetic > 2 and lines[0].startswith("b"):
            raise InputError("line 6: only IEEE arithmetic is supported")


def _counts(words: list[str], least: int) -> list[int]:
    """The numbers of a header line, with zeros for those that older writers leave out."""
    if len(words) < least or not all(re.fullmatch("[0-9]{1,18}", word) for word in words):
        raise InputError(f"expected {max(least, 1)} or more counts, found {' '.join(words)[:40]!r}")
    return [*map(int, words), 0, 0, 0]


class _Body:
    """The segments after the header, each of which starts with a letter."""

    def __init__(self, stream: Stream, header: _Header, names: list[str]) -> None:
        self.stream, self.header, self.names = stream, header, names
        self.nodes = dict(enumerate(map(var, names)))  # then the defined variables
        self.seen: set[tuple[str, int]] = set()
        self.nonlinear: dict[tuple[str, int], Node] = {}  # by segment C or O
        self.linear: dict[tuple[str, int], list[Term]] = {}  # by segment J or G
        self.entries = {"J": 0, "G": 0}
        self.used: dict[str, set[int]] = {key: set() for key in "COJGV"}  # variables, by segment
        self.ranges: dict[str, list[tuple[float, float]]] = {}  # by segment r or b
        self.guesses: dict[int, float] = {}
        self.maximize = False

    def read(self) -> None:
        while not self.stream.at_end():
            key = self.stream.key()
            if key in "COJGV":
                self.function(key)
            elif key in "rb":
                count = self.header.constraints if key == "r" else self.header.variables
                self.ranges[key] = [self.range() for _ in range(count)]
            elif key in "xdkS":
                self.hints(key)
            elif key in _UNSUPPORTED_SEGMENTS:
                raise InputError(f"{_UNSUPPORTED_SEGMENTS[key]} are not supported")
            else:
                raise InputError(f"unexpected {key!r} at the start of a segment")
        self.check_complete()

    def check_complete(self) -> None:
        header = self.header
        for what, complete in (
            (
                "a constraint or an objective",
                len(self.nonlinear) == header.constraints + header.objectives,
            ),
            ("the bounds", "b" in self.ranges and ("r" in self.ranges or not header.constraints)),
            ("linear terms", all(self.entries[key] >= header.entries[key] for key in "JG")),
        ):
            if not complete:
                raise InputError(f"the file ends without {what}: it is truncated")

    def records(self, count: int) -> Iterator[None]:
        if count < 0:
            raise InputError("a count is negative")
        for _ in range(count):
            yield self.stream.record()

    def function(self, key: str) -> None:
        """A part of a constraint, of an objective or of a defined variable."""
        stream, header = self.stream, self.header
        index = stream.integer()
        defined = range(header.variables, header.variables + header.defined)
        numbered = range(header.constraints if key in "CJ" else header.objectives)
        if index not in (defined if key == "V" else numbered) or (key, index) in self.seen:
            raise InputError(f"the segment {key}{index} is repeated, or not counted in the header")
        self.seen.add((key, index))
        count = 0 if key == "C" else stream.integer()
        is_linear_row = key == "J" and index >= header.nonlinear_constraints
        lookup = partial(self.variable, set() if is_linear_row else self.used[key])
        if key in "JG":
            self.entries[key] += count
            self.linear[key, index] = self.terms(count, lookup)
        elif key == "V":
            stream.integer()  # where it is used
            terms = self.terms(count, lookup)
            self.nodes[index] = _total(self.expression(lookup), terms)
        else:
            self.maximize |= (key, index) == ("O", 0) and count != 0
            self.nonlinear[key, index] = self.expression(lookup)

    def variable(self, used: set[int], index: int) -> Node:
        if index not in self.nodes:
            raise InputError(f"variable {index} is not declared")
        if index < self.header.variables:
            used.add(index)
        return self.nodes[index]

    def expression(self, lookup: Callable[[int], Node]) -> Node:
        return number(descend(read_expression(self.stream, lookup)))

    def terms(self, count: int, lookup: Callable[[int], Node]) -> list[Term]:
        terms = []
        for _ in self.records(count):
            node, factor = lookup(self.stream.integer()), read_constant(self.stream).value
            if factor or node.op != "var":
                terms.append((factor < 0, folding.scaled(const(abs(factor)), node)))
        return terms

    def range(self) -> tuple[float, float]:
        kind = self.stream.key()
        if kind == "5":
            raise InputError("complementarity constraints are not supported")
        if kind not in "01234":
            raise InputError(f"expected a kind of bound from 0 to 4, found {kind!r}")
        low = self.stream.real() if kind in "024" else -math.inf
        high = self.stream.real() if kind in "01" else low if kind == "4" else math.inf
        if math.isnan(low) or math.isnan(high):
            raise numerals.not_a_number()
        if low == math.inf or high == -math.inf:
            raise InputError(f"no number lies from {low} to {high}")
        return low, high

    def hints(self, key: str) -> None:
        """Starting values, column counts and suffixes, none of which change the problem."""
        stream = self.stream
        is_real = key != "S" or stream.integer() & 4
        count = stream.integer()
        if key == "S" and (name := stream.word()) in ("sos", "sosno"):
            raise InputError(f"special ordered sets (the suffix {name}) are not supported")
        for _ in self.records(count):
            index = stream.integer()
            value = 0.0 if key == "k" else stream.real() if is_real else stream.integer()
            if key == "x" and math.isfinite(value):
                self.guesses[index] = value

    def model(self, rows: list[str] | None, crossed_bounds: bool) -> Model:
        header = self.header
        usage = Usage(*(self.used[key] for key in "COJG"))
        binary, whole = discrete_variables(header.counts, usage, header.commented)
        variables = []
        constraints: list[Constraint] = []
        for k, (name, (low, high)) in enumerate(zip(self.names, self.ranges["b"], strict=True)):
            low, high = (max(low, 0), min(high, 1)) if k in binary else (low, high)
            if crossed_bounds and low > high:
                constraints.append(Constraint(var(name) - const(high), "<="))
                high = low
            variables.append(variable(name, (low, high), k in whole))
        for k, ends in enumerate(self.ranges.get("r", [])):
            with about(f"constraint {rows[k] if rows else k}"):
                least, most = (const(end) if math.isfinite(end) else None for end in ends)
                body = _total(self.nonlinear["C", k], self.linear.get(("J", k), []))
                constraints += conditions.as_constraints(conditions.between(least, body, most))
        if header.objectives > 1:
            _warn(f"the file has {header.objectives} objectives: only the first is used")
        objective = _total(self.nonlinear.get(("O", 0), ZERO), self.linear.get(("G", 0), []))
        require_real([objective, *(constraint.expression for constraint in constraints)])
        return Model(tuple(variables), objective, tuple(constraints), self.maximize)


def _total(nonlinear: Node, linear: list[Term]) -> Node:
    terms = [(False, nonlinear)] * (nonlinear is not ZERO) + linear
    return folding.signed_sum(sorted(terms, key=lambda term: term[0]))
