"""`rigopt STUB -AMPL`: read STUB.nl and answer in STUB.sol, as AMPL and Pyomo expect."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .. import __version__, decimals
from ..api.optimizing import solve
from ..api.options import suggestion
from ..errors import InputError, about
from ..expression.graph import ZERO
from ..formats.nl import NlFile, read_nl
from ..problem import Problem
from ..result import Result, printable
from .flags import flags_of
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
_SETTING = re.compile(r"""([^\s=]+)(?:\s*=\s*|\s*)("[^"]*"|'[^']*'|\S*)""")


def solve_stub(stub: str, words: Sequence[str]) -> None:
    base = stub.removesuffix(".nl")
    options = read_options(os.environ.get("rigopt_options", ""), words)  # noqa: SIM112
    with about(f"{base}.nl"):
        contents = read_nl(Path(f"{base}.nl"))
    result = solve(Problem._from_model(contents.model, x0=contents.x0), **options)
    say("\n".join(summary(result)))
    try:
        Path(f"{base}.sol").write_text(
            solution(contents, result), encoding="ascii", errors="backslashreplace"
        )
    except OSError as error:
        raise InputError(f"cannot write {base}.sol: {error.strerror}") from None


def read_options(environment: str, words: Sequence[str]) -> dict[str, Any]:
    """The flags of `solve` as name=value: first from the environment, then from the arguments."""
    flags = {name[2:].replace("-", "_"): flag for name, flag in flags_of("solve").items()}
    known = [name for name in flags if name not in ("json", "no_progress", "x0")]
    settings = [(name, value.strip("\"'")) for name, value in _SETTING.findall(environment)]
    settings += [(name, value) for name, _, value in (word.partition("=") for word in words)]
    options: dict[str, Any] = {}
    for name, value in settings:
        if name not in known:
            raise InputError(f"unknown option {name!r}: {suggestion(name, known)}")
        is_switch = flags[name].kind == "switch"
        if not value or (is_switch and value not in ("0", "1", "False", "True")):
            raise InputError(f"the option {name} needs a value{', 0 or 1' * is_switch}")
        options["client" if name == "scheduler" else name] = (
            value in ("1", "True") if is_switch else value
        )
    return options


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
