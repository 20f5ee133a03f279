"""From the files to a line for each, a summary and an exit code."""

from __future__ import annotations

import json
import os
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from ...api.long_runs import connected
from ...api.options import Options
from ...api.progress import Display
from ...errors import InputError
from ...expression.printing import printable
from ...readers.files.decoding import read_text
from ...search.heuristics.resources import cores, half_the_memory
from ..terminal import BAD_INPUT, REFUTED, UNDECIDED, complain, say
from .folder import Folder
from .pools import in_processes, on_cluster
from .task import Reply, Task, failure

_FOR_ONE = {
    "certificate": "--certificate is for one file: for a folder of them, use --certificates",
    "coq": "--coq is for one file",
    "checkpoint": "--checkpoint is for one file: to resume many, use --certificates",
    **{key: f"--{key} is for one file" for key in ("x0", "latex", "plot", "html")},
}
_BAR = 20  # characters


def prove_files(words: Sequence[str], keywords: dict[str, Any], as_json: bool) -> int:
    place, explains = keywords.pop("certificates", None), keywords.pop("explain", False)
    for key in _FOR_ONE.keys() & keywords.keys():
        raise InputError(_FOR_ONE[key])
    options, files = Options.read(keywords), _files(words)
    folder = None if place is None else Folder(place, files)
    tally = _Tally(len(files), folder, as_json)
    shared = {name: getattr(options, name) for name in ("equality_tol", "time_limit", "check")}
    stopped = False
    try:
        with ExitStack() as stack:
            display = stack.enter_context(closing(Display(options.progress)))
            if options.client is None:
                threads = options.workers or cores()
                count = min(threads, len(files))
                memory = max((options.memory_limit or half_the_memory()) // count, 1)
                shared |= {"workers": threads // count, "memory_limit": memory}
                replies = in_processes(_tasks(files, shared, tally, explains), count)
            else:
                shared |= {"workers": 1, "memory_limit": options.memory_limit}
                replies = on_cluster(
                    _tasks(files, shared, tally, explains), connected(options, stack)
                )
            for reply in stack.enter_context(closing(replies)):
                if reply:
                    tally.add(reply)
                display.show(tally.progress)
    except KeyboardInterrupt:
        stopped = True
    (complain if as_json else say)("interrupted: " * stopped + tally.summary())
    return tally.exit_code()


def _files(words: Sequence[str]) -> list[str]:
    """Each file once. A folder stands for the TOML files under it."""
    found: dict[str, str] = {}
    for word in words:
        inside = [word]
        if os.path.isdir(word):
            inside = sorted(str(p) for p in Path(word).rglob("*") if p.suffix.lower() == ".toml")
        for file in inside or [word]:
            found.setdefault(os.path.realpath(file), file)
    return list(found.values())


def _tasks(
    files: Sequence[str], options: dict[str, Any], tally: _Tally, explains: bool
) -> Iterator[Task]:
    for file in files:
        try:
            text = _text(Path(file))
        except InputError as error:
            tally.add(failure(file, str(error)))
            continue
        stored = tally.folder.read(file) if tally.folder else (None, False)
        yield Task(file, text, options, tally.folder is not None, *stored, explains=explains)


def _text(path: Path) -> str:
    if os.path.isdir(path):
        raise InputError("the folder holds no .toml file")
    if {"*", "?"} & set(str(path)) and not os.path.lexists(path):
        raise InputError("no file matches it")
    if path.suffix.lower() != ".toml":
        raise InputError("the file of a claim ends in .toml")
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError("it is not a regular file")
    return read_text(path)


class _Tally:
    """Keeps the certificate of each reply, prints its line, and counts it."""

    def __init__(self, total: int, folder: Folder | None, as_json: bool) -> None:
        self.folder, self._total, self._as_json = folder, total, as_json
        self._statuses = Counter[str]()
        self._skipped = self._lost = 0
        self._started = time.perf_counter()

    def add(self, reply: Reply) -> None:
        record = {"file": reply.file, **reply.record}
        if self.folder and record["status"] in ("proved", "refuted"):
            record["certificate"] = self._keep(self.folder, reply)
        self._statuses[record["status"]] += 1
        self._skipped += record["skipped"]
        say(json.dumps(record, allow_nan=False) if self._as_json else _line(record))
        if "explanation" in record and not self._as_json:
            say(f"\n{record['explanation']}\n")

    def _keep(self, folder: Folder, reply: Reply) -> str | None:
        path = folder.paths[reply.file]
        try:
            if reply.certificate is None:
                raise OSError(0, "the worker could not write it")
            if not reply.record["skipped"]:
                folder.write(reply.file, reply.certificate)
        except OSError as error:
            complain(f"warning: the certificate {path} was not written: {error.strerror}")
            self._lost += 1
            return None
        folder.remember(reply.certificate)
        return str(path)

    def progress(self) -> str:
        done = self._statuses.total()
        filled = _BAR * done // self._total
        return f"[{'#' * filled:.<{_BAR}}] {done:,} of {self._total:,}  {self._counts()}"

    def _counts(self) -> str:
        counts = self._statuses
        parts = [
            f"{counts['proved']:,} proved" + f" ({self._skipped:,} skipped)" * (self._skipped > 0)
        ]
        parts += [f"{counts[status]:,} {status}" for status in ("refuted", "undecided")]
        parts += [f"{counts['error']:,} in error"] * (counts["error"] > 0)
        return f"{', '.join(parts)}, in {time.perf_counter() - self._started:.1f} s"

    def summary(self) -> str:
        left = self._total - self._statuses.total()
        files = f"{self._total:,} file{'s' * (self._total > 1)}"
        return f"{files}: {self._counts()}" + f"; {left:,} not finished" * (left > 0)

    def exit_code(self) -> int:
        if self._statuses["error"] or self._lost:
            return BAD_INPUT
        if self._statuses["refuted"]:
            return REFUTED
        return 0 if self._statuses["proved"] == self._total else UNDECIDED


def _line(record: dict[str, Any]) -> str:
    status, detail = record["status"], record["message"]
    if status == "proved" and not record["skipped"]:
        detail = (
            f"{record['boxes']:,} box{'es' * (record['boxes'] != 1)} in {record['seconds']:.3g} s"
        )
    if point := record.get("counterexample") or record.get("near"):
        coordinates = ", ".join(f"{name} = {value}" for name, value in point.items())
        detail += f" ({'near ' * (status == 'undecided')}{coordinates})"
    status += " (relaxed)" * record.get("relaxed", False)
    return printable(f"{status:9}  {record['file']}: {detail}")
