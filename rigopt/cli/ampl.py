"""`rigopt STUB -AMPL`: read STUB.nl and answer in STUB.sol, as AMPL and Pyomo expect."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from pathlib import Path

from ..api.optimizing import solve
from ..errors import InputError, about
from ..expression.graph import ZERO
from ..expression.printing import printable
from ..interval import decimals
from ..readers.files.nl.segments import NlFile, read_nl
from ..readers.problem import Problem
from ..results.result import Result
from ..version import __version__
from . import pictures
from .ampl_options import QUIET, SHOW_POINT, WRITE, read_call, read_options
from .terminal import say

# AMPL reads 0 to 99 as solved, 200 to 299 as infeasible, and 400 to 499 as a limit.
SOLVE_CODES = {
    "optimal": 0,
    "infeasible": 200,
    "time_limit": 400,
    "memory_limit": 401,
    "precision_limit": 402,
    "interrupted": 403,
}
_RELAXED = 10  # added to the code
_REAL_OF_OBJECTIVE = 6  # a kind of suffix


def serve(words: Sequence[str]) -> None:
    """Do what an AMPL solver does with this command line."""
    call = read_call(words)
    if call.listing:
        say(call.listing)
        return
    base = call.stub.removesuffix(".nl")
    environment = os.environ.get("rigopt_options", "")  # noqa: SIM112
    options = read_options(environment, call.settings)
    wanted = options.pop("wantsol", 0)
    wanted = WRITE if call.from_ampl else wanted | WRITE * call.write
    if options.pop("version", False):
        say(f"rigopt {__version__}")
    paths = pictures.wanted(options)
    with about(f"{base}.nl"):
        contents = read_nl(Path(f"{base}.nl"), crossed_bounds=True)
    result = solve(Problem._from_model(contents.model, x0=contents.x0), **options)
    if not wanted & QUIET:
        say("\n".join(summary(result)))
    if wanted & SHOW_POINT and result.x is not None:
        for variable, value in zip(contents.model.variables, result.x.tolist(), strict=True):
            say(f"{variable.name} {value!r}")
    if wanted & WRITE:
        _write(Path(call.output or f"{base}.sol"), solution(contents, result))
    pictures.draw([result], paths)


def _write(path: Path, text: str) -> None:
    try:
        path.write_text(text, encoding="ascii", errors="backslashreplace")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def summary(result: Result) -> list[str]:
    """The solver's message. It has no colon, which Pyomo would show as an escape."""
    lines = [f"rigopt {__version__}, {result.status}{' (relaxed)' * result.relaxed}"]
    lines.append(result.message)
    lines.append(f"lower bound {decimals.down(result.lower)}")
    lines.append(f"upper bound {decimals.up(result.upper)}")
    if result.relaxed:
        lines.append(f"relaxed each equality h = 0 to |h| <= {result.equality_tol:g}")
    if result.point is None and result.status != "infeasible":
        lines.append("no feasible point is known")
    return [printable(line).replace(":", ",").replace("≤", "<=") for line in lines]


def solution(contents: NlFile, result: Result) -> str:
    """The text of a .sol file: no dual values, the point if there is one, and the suffixes."""
    x = [] if result.x is None else result.x.tolist()
    options = contents.options or (0, 1, 0)
    tolerance = [] if contents.tolerance is None else [contents.tolerance]
    counts = [contents.constraint_count, 0, len(contents.model.variables), len(x)]
    lines: list[object] = [*summary(result), "", "Options", len(options) + 2 * len(tolerance)]
    lines += [*options, *counts, *tolerance, *x]
    lines.append(f"objno 0 {SOLVE_CODES[result.status] + _RELAXED * result.relaxed}")
    suffixes = {
        "lower_bound": result.lower,
        "upper_bound": result.upper,
        "equality_tol": result.equality_tol,
    }
    if contents.model.objective is not ZERO:
        for name, value in suffixes.items():
            written = repr(value) if math.isfinite(value) else "-" * (value < 0) + "Infinity"
            lines += [f"suffix {_REAL_OF_OBJECTIVE} 1 {len(name) + 1} 0 0", name, f"0 {written}"]
    return "".join(f"{line}\n" for line in lines)
