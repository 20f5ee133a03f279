"""The `rigopt` command: its output, its one-line errors and its exit codes."""

from __future__ import annotations

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from ..errors import RigoptError
from . import flags, pictures
from .ampl_options import is_ampl_call
from .commands import answer, claim_files, expand_wildcards, keywords_of
from .terminal import BAD_INPUT, REFUTED, UNDECIDED, complain, say

EXIT_CODES = {
    **dict.fromkeys(("optimal", "infeasible", "proved", "confirmed", "valid", "complete"), 0),
    **dict.fromkeys(("refuted", "rejected"), REFUTED),
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit code."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    if arguments is None:  # a process of its own, in which the collector would mostly walk modules
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return _run(words)
    except RigoptError as error:
        complain(f"error: {error}")
        return BAD_INPUT
    except (KeyboardInterrupt, MemoryError) as error:
        complain("out of memory" if isinstance(error, MemoryError) else "interrupted")
        return UNDECIDED


def _run(words: list[str]) -> int:
    if is_ampl_call(words):
        from .ampl import serve

        serve(words)
        return 0
    try:
        given = vars(flags.parse(words or ["--help"]))
    except SystemExit:  # argparse has printed the help or the version
        say("", end="")
        return 0 if words else BAD_INPUT
    command, as_json = given.pop("command"), given.pop("json", False)
    if command == "demo":
        pictures.demo(given)
        return 0
    if command == "lab":
        from . import lab

        lab.serve(given)
        return 0
    if command == "smt":
        from . import smt

        return smt.run(given.pop("subject"), keywords_of(command, given), as_json)
    if command == "prove":
        expand_wildcards(given)
    files = claim_files(given) if command == "prove" else []
    if files and (files[1:] or os.path.isdir(files[0]) or "certificates" in given):
        from .batch.command import prove_files

        del given["subject"], given["bounds"]
        return prove_files(files, keywords_of(command, given), as_json)
    paths, explains = pictures.wanted(given), given.pop("explain", False)
    found = answer(command, given)
    if as_json:
        import json

        source = {"file": files[0], "skipped": False} if files else {}
        told = {"explanation": str(found.explain())} if explains else {}
        say(json.dumps(source | found.to_dict() | told, allow_nan=False))
    else:
        say(str(found))
        if explains:
            say(f"\n{found.explain()}")
    pictures.draw([found], paths)
    code = EXIT_CODES.get(found.status, UNDECIDED)
    lost = any(key in given and getattr(found, key) is None for key in ("certificate", "coq"))
    return BAD_INPUT if lost and code != UNDECIDED else code


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    complain(f"warning: {message}")
