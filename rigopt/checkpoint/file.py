"""A checkpoint: a problem, its working form, and the state of its search.

The format is in docs/long-runs.md. Every later release must go on reading version 1.
"""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import IO, Any
from weakref import WeakKeyDictionary

import numpy as np

from ..certificate import header
from ..certificate.log import Mark
from ..certificate.writing import encode_witness
from ..checker.kernel.problem import ARITY, read_bound, read_problem, read_rational
from ..checker.kernel.terms import Rejected
from ..errors import InputError
from ..expression.form import Form, Row, Side, Split
from ..expression.graph import Node, make
from ..expression.model import Model
from ..search.state import Place, State
from ..search.trusted.outcome import Coordinate, Witness
from ..storage import write_with_digest
from ..version import __version__
from .boxes import decoded, encoded

VERSION = 1
_SIGNATURE = re.compile(rb"rigopt checkpoint ([1-9][0-9]{0,8})\n")
_BLOCK = 1 << 18
_DIGEST = 32
# What is the same in every save of a run, and slow to encode.
_statements: WeakKeyDictionary[Form, dict[str, Any]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Checkpoint:
    model: Model
    equality_tol: Fraction
    all_minimizers: bool
    form: Form
    state: State  # once read, its witness is only a claim: coordinates, with no value
    count: int  # of the state's boxes
    eps: Fraction
    rtol: Fraction
    goal: float | None
    lower: float
    seconds: float  # of all the runs so far
    proof: Mark | None  # how much of the proof log belongs to this state
    further: dict[str, Any] | None = None  # the points of a front


def write(path: Path, checkpoint: Checkpoint) -> None:
    """Replace the file, or raise OSError and leave it as it was. The caller holds its lock."""
    write_with_digest(path, _blocks(checkpoint), f".{path.name}.draft")


def _blocks(checkpoint: Checkpoint) -> Iterator[bytes]:
    yield b"rigopt checkpoint %d\n" % VERSION
    yield header.json_bytes(_encode(checkpoint)) + b"\n"
    yield from encoded(checkpoint.state.stuck)
    yield from encoded(checkpoint.state.waiting)


def _encode(checkpoint: Checkpoint) -> dict[str, Any]:
    state, form, number = checkpoint.state, checkpoint.form, header.encode_number
    if form not in _statements:
        table, index = header.encode_table(form.originals, form.variables)
        _statements[form] = {
            "problem": header.encode_problem(checkpoint.model, checkpoint.equality_tol),
            "form": header.encode_form(form),
            "originals": {"nodes": table, "roots": [index[node] for node in form.originals]},
        }
    return {
        "release": __version__,
        **_statements[form],
        "maximize": checkpoint.model.maximize,
        "all_minimizers": checkpoint.all_minimizers,
        "eps": number(checkpoint.eps),
        "rtol": number(checkpoint.rtol),
        "goal": None if checkpoint.goal is None else number(checkpoint.goal),
        "lower": number(checkpoint.lower),
        "floor": number(state.floor),
        "spilled": _encode_place(state.spilled),
        "obstacle": _encode_place(state.obstacle),
        "witness": encode_witness(state.witness),
        "count": checkpoint.count,
        "stuck": sum(map(len, state.stuck)),
        "proof": checkpoint.proof,
        "counters": [state.boxes, state.steps, state.work, state.cost, checkpoint.seconds],
        **({"front": checkpoint.further} if checkpoint.further else {}),
    }


def _encode_place(place: Place | None) -> list[str] | None:
    """The bound, then the ends of the box."""
    return place and [header.encode_number(x) for x in [place[0], *place[1].ravel().tolist()]]


@contextmanager
def reading(path: Path) -> Iterator[Checkpoint]:
    """The checkpoint, with its checksum tested. Its boxes are read lazily, the stuck ones first."""
    try:
        with path.open("rb") as file:
            _verify(file)
            try:
                checkpoint = _decode(json.loads(file.readline()), file)
            except (Rejected, ValueError, LookupError, TypeError, ArithmeticError) as error:
                raise InputError(f"it is damaged: its header makes no sense ({error})") from error
            yield checkpoint
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from error


def _verify(file: IO[bytes]) -> None:
    """Test the first line and the checksum, and leave the file at its header."""
    first = file.readline(32)
    if not (match := _SIGNATURE.fullmatch(first)):
        raise InputError("it is not a checkpoint, or its first line is damaged")
    if int(match[1]) > VERSION:
        raise InputError(
            f"it has the newer format {int(match[1])}, and rigopt {__version__} reads up to "
            f"format {VERSION}: upgrade rigopt"
        )
    end, digest = os.fstat(file.fileno()).st_size - _DIGEST, hashlib.sha256(first)
    while block := file.read(max(0, min(_BLOCK, end - file.tell()))):
        digest.update(block)
    if file.read() != digest.digest():
        raise InputError("it is damaged: its checksum is wrong")
    file.seek(len(first))


def _decode(data: dict[str, Any], file: IO[bytes]) -> Checkpoint:
    problem = read_problem(data["problem"])
    model = replace(header.decode_problem(problem), maximize=data["maximize"])
    width, count, stuck = 2 * len(model.variables) + 2, data["count"], data["stuck"]
    boxes, steps, work, cost, seconds = data["counters"]
    state = State(
        decoded(file, count - stuck, width),
        decoded(file, stuck, width),
        _double(data["floor"]),
        _decode_place(data["spilled"]),
        _decode_place(data["obstacle"]),
        data["witness"] and _decode_witness(data["witness"], len(model.variables)),
        boxes,
        steps,
        work,
        cost,
    )
    return Checkpoint(
        model,
        problem.equality_tol,
        data["all_minimizers"],
        _decode_form(data["form"], data["originals"], model),
        state,
        count,
        read_rational(data["eps"]),
        read_rational(data["rtol"]),
        data["goal"] and _double(data["goal"]),
        _double(data["lower"]),
        seconds,
        data["proof"] and Mark(*data["proof"]),
        data.get("front"),
    )


def _double(text: str) -> float:
    return float(read_bound(text))


def _decode_place(texts: list[str] | None) -> Place | None:
    if texts is None:
        return None
    bound, *ends = map(_double, texts)
    return bound, np.array(ends).reshape(-1, 2)


def decode_coordinate(x: Any) -> Coordinate:
    if isinstance(x, list):
        return read_rational(x[0]), read_rational(x[1])
    return x if x in ("low", "high") else read_rational(x)


def _decode_witness(data: dict[str, Any], variables: int) -> Witness:
    if len(data["point"]) != variables:
        raise ValueError("the witness has the wrong dimension")
    return Witness(np.inf, tuple(map(decode_coordinate, data["point"])), (), tuple(data["solved"]))


def _decode_form(data: dict[str, Any], originals: dict[str, Any], model: Model) -> Form:
    variables = tuple(variable.node for variable in model.variables)
    nodes, others = (_nodes(part["nodes"], variables) for part in (data, originals))
    return Form(
        variables,
        np.array([_double(end) for side in data["box"] for end in side]).reshape(-1, 2),
        np.array(data["integer"], np.bool_),
        nodes[data["objective"]],
        tuple(Row(nodes[k], _double(a), _double(b), strict) for k, a, b, strict in data["rows"]),
        tuple(nodes[k] for k in data["meanings"]),
        tuple(others[k] for k in originals["roots"]),
        data.get("identities", 0),
        tuple(map(_decode_split, data.get("splits", []))),
    )


def _decode_split(data: dict[str, Any]) -> Split:
    sides = (Side(_double(w), tuple((k, _double(x)) for k, x in hint)) for w, hint in data["sides"])
    return Split(tuple((i, k) for i, k in data["weights"]), data["at"], tuple(sides))


def _nodes(table: list[Any], variables: tuple[Node, ...]) -> list[Node]:
    nodes: list[Node] = []
    for op, text, *args in table:
        is_binder = op in ("binder", "binder_exists")
        if not is_binder and ARITY[op] not in (len(args), None):
            raise ValueError(f"{op} has {len(args)} arguments")
        is_number = text and not is_binder
        value: Any = read_rational(text) if is_number else text
        if is_number and op not in ("const", "powr"):
            value = int(value)
        operands = [nodes[k] for k in args]
        nodes.append(variables[value] if op == "var" else make(op, *operands, value=value))
    return nodes
