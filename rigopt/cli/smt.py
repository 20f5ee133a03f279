"""`rigopt smt`: a script from a file, or from standard input as it comes."""

from __future__ import annotations

import codecs
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..api.options import Options
from ..api.smt.session import Response, Session
from ..errors import about
from ..readers.files.decoding import read_text
from .commands import protect
from .terminal import BAD_INPUT, UNDECIDED, complain, say

_CHUNK = 1 << 20


def run(source: str | None, keywords: dict[str, Any], as_json: bool) -> int:
    """The exit code is that of bad input after any error, and else of undecided after `unknown`."""
    explains = keywords.pop("explain", False)
    session, codes = Session(Options.read({"progress": False} | keywords)), set()
    protect(source or "-", keywords)
    with about(str(source)):
        chunks = _typed() if source in (None, "-") else iter([read_text(Path(str(source)))])
    for response in session.run(chunks):
        decision = response.decision
        told = {"explanation": decision.explained()} if decision and explains else {}
        comments = [f"; {line}".rstrip() for text in told.values() for line in text.splitlines()]
        if as_json:
            say(json.dumps(_fields(response, session) | told))
        else:
            say("\n".join([response.text, *comments]))
        if decision and decision.is_doubtful and session.may_complain and not as_json:
            complain(decision.message)
        is_lost = decision and "certificate" in keywords and not decision.shared.get("certificate")
        if decision and decision.status == "unknown":
            codes.add(UNDECIDED)
        elif response.error or is_lost:
            codes.add(BAD_INPUT)
    return min(codes, default=0)


def _typed() -> Iterator[str]:
    decoder = codecs.getincrementaldecoder("utf-8-sig")("replace")
    while sys.stdin and (data := sys.stdin.buffer.read1(_CHUNK)):  # type: ignore[union-attr]
        yield decoder.decode(data)
    yield decoder.decode(b"", final=True)


def _fields(response: Response, session: Session) -> dict[str, Any]:
    if (decision := response.decision) is None:
        return {"error": response.error} if response.error else {"response": response.text}
    shared = {"boxes": 0, "seconds": 0.0, "certificate": None, "checked": False}
    return {
        "status": decision.status,
        "message": decision.message,
        "model": session.values() if decision.status == "sat" else None,
        **{key: decision.shared.get(key, default) for key, default in shared.items()},
    }
