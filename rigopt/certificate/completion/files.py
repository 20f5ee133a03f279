"""Find the steps of a certificate that fall short, and write it again with completed ones."""

from __future__ import annotations

import json
import math
import os
import shutil
import struct
import tempfile
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, suppress
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

from ... import checker
from ...checker.container import Container
from ...checker.kernel.problem import Form, read_form
from ...checker.kernel.progress import pulse, watched_by
from ...checker.kernel.terms import Rejected
from ...checker.replay.batches import Batch, batches
from ...checker.replay.methods import ELIMINATION
from ...checker.replay.subdivision import SUBDIVISION
from ...checker.replay.tree import Read, read_steps
from ...checker.running.tasks import RUN, Job, Tasks, batch_job, rejecting
from ...checker.running.workers import Workers
from ...errors import InputError
from ...search.trusted.rules.elimination import SPARE_ROUNDS
from ...storage import replacing
from ..writing import write_sections
from .steps import MULTIPLIERS, TAIL, Completer, Remedy, witnesses

# The methods whose steps the search takes in an arithmetic or an order of its own. Each of its
# other rules leaves room for the checker's rounding, and writes the whole of its hint.
DETAILED = frozenset({MULTIPLIERS, TAIL, SUBDIVISION})
_FIRST_STEPS = 64
FilePath = str | os.PathLike[str]
Remedies = dict[tuple[Any, ...], Remedy]  # by the step that each replaces


class Overdue(Exception):
    """The time ran out. The file is whole, and has the steps that were completed until then."""


def complete(
    source: FilePath,
    target: FilePath,
    *,
    methods: Collection[int] | None = None,
    workers: int | None = 1,
    late: Callable[[], object] = lambda: False,
) -> None:
    """Write the certificate to `target`, with all its steps completed, or those of some `methods`.

    Raises `Rejected` if a step cannot be completed, and then writes nothing.
    """

    def watch(_: float) -> None:
        if late():
            raise Overdue

    remedies: dict[int, Remedies] = {}
    with open(source, "rb") as file:
        container = Container(file)
        header = container.header()
        tasks, finished = Tasks(header, exact=False, prove_parts=False), False
        data = json.loads(header)
        completers = [Completer(steps, witnesses(data["claim"])) for steps in tasks.parts]
        with suppress(Overdue), watched_by(watch), Workers(tasks, header, workers) as processes:
            for part, batch in _unconfirmed(container, tasks, processes, methods):
                for step in batch:
                    with rejecting("a step of the tree could not be followed"):
                        remedies.setdefault(part, {})[_key(*step)] = completers[part].remedy(*step)
            finished = True
    if remedies or os.path.realpath(source) != os.path.realpath(target):
        _rewrite(source, target, remedies)
    if not finished:
        raise Overdue


def complete_and_check(
    path: FilePath, target: FilePath | None = None, **options: Any
) -> checker.Report:
    """The checker's report on the certificate, or on its completion if a step of it falls short.
    What the checker accepts is copied to the `target`, which may be the same path."""
    progress = options.get("progress")

    def late() -> None:
        if progress:
            progress(0.0, 0)

    with ExitStack() as stack:

        def scratch() -> Path:
            folder = tempfile.TemporaryDirectory(prefix="rigopt-", ignore_cleanup_errors=True)
            return Path(stack.enter_context(folder), "completed.cert")

        try:
            if rounds := _missing_rounds(path, before=3):
                _rewrite(path, path := scratch(), rounds)
            if (report := checker.check(path, **options)).falls_short:
                complete(path, path := scratch(), workers=options.get("workers"), late=late)
                report = checker.check(path, **options)
        except Rejected as error:
            return checker.Report(False, str(error))
        if report.valid and target and os.path.realpath(path) != os.path.realpath(target):
            _copy(path, target)
        return report


def add_spare_rounds(path: FilePath) -> None:
    if rounds := _missing_rounds(path, before=math.inf):
        _rewrite(path, path, rounds)


def _missing_rounds(path: FilePath, before: float) -> dict[int, Remedies]:
    """In a file of a version `before` that one, each elimination with the spare rounds that the
    search now writes. It would take very long to find that one falls short without them.

    An elimination is among the first steps of its tree. A fault is left for the checker to name.
    """
    remedies: dict[int, Remedies] = {}
    with open(path, "rb") as file, suppress(Rejected), rejecting("the header is malformed"):
        container = Container(file)
        for part, form in enumerate(_forms(container)[1] if container.version < before else ()):
            read = container.section().read
            for box, method, hint, kept in islice(read_steps(form, read), _FIRST_STEPS):
                if method == ELIMINATION and tuple(hint[-len(SPARE_ROUNDS) :]) != SPARE_ROUNDS:
                    key = tuple(box), method, tuple(hint), None if kept is None else tuple(kept)
                    remedies.setdefault(part, {})[key] = method, (*hint, *SPARE_ROUNDS)
            while read(1 << 16):
                pass
    return remedies


def _forms(container: Container) -> tuple[Any, list[Form]]:
    """The header, and enough of each form to read its tree."""
    header = json.loads(container.header())
    forms = [part["form"] for part in header["parts"]]
    return header, [read_form(form, len(form["box"])) for form in forms]


def _rewrite(source: FilePath, target: FilePath, remedies: dict[int, Remedies]) -> None:
    with open(source, "rb") as file:
        header, forms = _forms(Container(file))
    write_sections(target, header, _trees(source, forms, remedies))


def _copy(source: FilePath, target: FilePath) -> None:
    try:
        with replacing(target) as copy, open(source, "rb") as file:
            shutil.copyfileobj(file, copy)
    except OSError as error:
        raise InputError(f"cannot write the certificate {target}: {error.strerror}") from error


def _unconfirmed(
    container: Container, tasks: Tasks, processes: Workers, methods: Collection[int] | None
) -> Iterator[tuple[int, Batch]]:
    def sifting() -> Iterator[Job]:
        for part, steps in enumerate(tasks.parts):
            tree = _wanted(steps.form, container.section().read, methods)
            for batch in batches(tree, partial(tasks.room, part)):
                yield batch_job("sift", part, batch)

    confirming = (
        batch_job("confirm", job.part, Batch(*job.args).pick(rows[start : start + RUN]))
        for job, rows in processes.map(sifting())
        for start in range(0, len(rows), RUN)
    )
    return ((job.part, Batch(*job.args).pick(rows)) for job, rows in processes.map(confirming))


def _wanted(form: Form, read: Read, methods: Collection[int] | None) -> Iterator[Any]:
    for count, step in enumerate(read_steps(form, read)):
        if count % 256 == 0:
            pulse()
        if methods is None or step[1] in methods:
            yield step


def _key(box: Any, method: int, hint: Any, kept: Any) -> tuple[Any, ...]:
    return tuple(chain(*box)), method, tuple(hint), None if kept is None else tuple(chain(*kept))


def _trees(
    source: FilePath, forms: list[Form], remedies: dict[int, Remedies]
) -> Iterator[Iterator[bytes]]:
    with open(source, "rb") as file:
        container = Container(file)
        container.header()
        for part, form in enumerate(forms):
            read = container.section().read
            if part in remedies:
                yield _spliced(form, read, remedies[part])
            else:
                yield iter(partial(read, 1 << 16), b"")
        if container.remaining():
            raise Rejected("the file goes on after its last tree")


def _spliced(form: Form, read: Read, remedies: Remedies) -> Iterator[bytes]:
    """The tree's bytes, in which the method and the hint of some steps are replaced."""
    taken = bytearray()

    def copying(size: int) -> bytes:
        taken.extend(data := read(size))
        return data

    for box, method, hint, kept in read_steps(form, copying):
        key = tuple(box), method, tuple(hint), None if kept is None else tuple(kept)
        if key in remedies:
            (method, new), (start, end) = remedies[key], _place_of_step(taken)
            head = _varint(2 + 2 * method + (kept is not None)) + _varint(len(new))
            taken[start : end + 8 * len(hint)] = head + struct.pack(f"<{len(new)}d", *new)
        yield bytes(taken)
        taken.clear()


def _place_of_step(data: bytearray) -> tuple[int, int]:
    """The bytes are some splits and then a step. Where that starts, and where its hint does."""
    start = 0
    while True:
        code, at = _read_varint(data, start)
        _, at = _read_varint(data, at)
        if code >= 2:
            return start, at
        start = at + 8 * code


def _read_varint(data: bytearray, at: int) -> tuple[int, int]:
    end = next(k for k in range(at, len(data)) if data[k] < 128) + 1
    return sum((byte & 127) << 7 * k for k, byte in enumerate(data[at:end])), end


def _varint(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _varint(number >> 7)
