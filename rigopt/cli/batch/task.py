"""One claim, as a worker gets it and answers it. The worker need not see the user's files."""

from __future__ import annotations

import io
import json
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from ... import checker
from ...api.checking import check
from ...api.proving import Proof, prove, stated_claim
from ...certificate.completion import complete_and_check
from ...certificate.junctions import objection
from ...checker.container import Container
from ...checker.kernel.problem import Problem as Stated
from ...checker.kernel.problem import read_problem
from ...errors import RigoptError
from ...parallel.fingerprint import BUILD
from ...readers.problem import Problem, from_toml


class Task(NamedTuple):
    file: str
    text: str
    options: dict[str, Any]  # of `prove`
    certify: bool = False
    stored: bytes | None = None  # the certificate that is in the folder
    is_known: bool = False  # whether an earlier run wrote or checked just these bytes
    version: str = BUILD
    explains: bool = False


class Reply(NamedTuple):
    file: str
    record: dict[str, Any]  # what `--json` prints
    certificate: bytes | None = None


def failure(file: str, message: str) -> Reply:
    return Reply(file, {"status": "error", "message": message, "skipped": False})


def perform(task: Task, scratch: str | None = None) -> Reply:
    """Whatever goes wrong with one claim is its reply, so that the others go on."""
    try:
        if task.version != BUILD:
            raise RigoptError(f"the worker has rigopt {BUILD}, not {task.version}")
        folder = tempfile.TemporaryDirectory("", "rigopt-", scratch, ignore_cleanup_errors=True)
        with folder:
            return _answer(task, Path(folder.name, "proof.cert"))
    except RigoptError as error:
        return failure(task.file, str(error))
    except Exception as error:
        return failure(task.file, f"{type(error).__name__}: {error}")


def _answer(task: Task, path: Path) -> Reply:
    started = time.perf_counter()
    claim = stated_claim(from_toml(task.text, Path(task.file).stem))
    checks = task.options.get("check") or not task.is_known
    if task.stored and (stated := _stated(task.stored, claim, task.options["equality_tol"])):
        path.write_bytes(task.stored)
        if not checks or complete_and_check(path, workers=1).verdict == "proved":
            proof = Proof(
                status="proved",
                message="by the certificate of an earlier run",
                seconds=time.perf_counter() - started,
                equality_tol=float(stated.relaxation),
                checked=bool(checks),
            )
            told = _told(task, lambda: check(path, workers=1, progress=False).explain())
            return Reply(task.file, proof.to_dict() | {"skipped": True} | told, task.stored)
    proof = prove(claim, certificate=path if task.certify else None, progress=False, **task.options)
    record = proof.to_dict() | {"certificate": None, "skipped": False} | _told(task, proof.explain)
    return Reply(task.file, record, path.read_bytes() if proof.certificate else None)


def _told(task: Task, account: Callable[[], object]) -> dict[str, str]:
    return {"explanation": str(account())} if task.explains else {}


def _stated(certificate: bytes, claim: Problem, equality_tol: Any) -> Stated | None:
    """The certificate's problem, if the file is whole and says that just this claim is proved."""
    with suppress(Exception):  # whatever is wrong with the file, the claim is proved afresh
        header = json.loads(Container(io.BytesIO(certificate)).header())
        stated = read_problem(header["problem"])
        proved = (header["claim"]["kind"], header["claim"]["status"]) == ("prove", "proved")
        same = not objection(checker.Report(True, problem=stated, verdict="proved"), claim._model)
        if proved and same and stated.equality_tol == equality_tol:
            return stated
    return None
