"""`--plot`, `--html`, `--csv`, `--latex` and `rigopt demo`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from .commands import read_bounds
from .terminal import say

if TYPE_CHECKING:
    from ..results.result import Result

_METHODS = {"plot": "plot", "html": "html", "csv": "to_csv", "latex": "latex"}
_FILES = ("subject", "certificate", "checkpoint", "coq", "problem", "complete")
_DEMO_PAGE = "rigopt-demo.html"
_DEMO_EPS = "0.05"
_DEMO_EVALUATIONS = 20_000
# The halving paper's function (5.1) for n = 2.
_DEMO = (
    "cos(0.94775*x - 0.07813)*cos(5.19019*y + 4.74048)"
    " + cos(7.44678*x + 6.36621)*cos(5.10718*y + 4.00903)",
    {"x": ["-1", "1"], "y": ["-1", "1"]},
)


def wanted(given: dict[str, Any]) -> dict[str, str]:
    """Take the pictures' paths out of the arguments, and refuse a bad one before the search."""
    paths: dict[str, str] = {kind: given.pop(kind) for kind in _METHODS if kind in given}
    taken = [given[key] for key in _FILES if given.get(key)]
    for kind, path in paths.items():
        if kind == "plot":
            from ..view.figures import file_format

            file_format(path)
        else:
            from ..view.files import require_writable

            require_writable(path)
        if os.path.realpath(path) in map(os.path.realpath, taken):
            raise InputError(f"--{kind} would overwrite {path}")
        taken.append(path)
    if paths.keys() - {"latex"}:
        given["trace"] = True
    return paths


def draw(results: Sequence[Result], paths: dict[str, str]) -> None:
    for kind, path in paths.items():
        if kind == "latex":
            results[0].explain().latex(path)
            continue
        if not hasattr(results[0], _METHODS[kind]):
            raise InputError(f"--{kind} is for a problem with several objectives")
        getattr(results[0], _METHODS[kind])(
            path, **({"beside": results[1:]} if results[1:] else {})
        )


def demo(given: dict[str, Any]) -> None:
    """The halving method with the Lipschitz bound and with intervals, side by side."""
    from .. import halving

    given.setdefault("html", _DEMO_PAGE)
    paths = wanted(given)
    problem = (given["subject"], read_bounds(given["bounds"])) if given.get("subject") else _DEMO
    options: dict[str, Any] = {"eps": given.get("eps", _DEMO_EPS), "trace": True}
    options["max_evaluations"] = _DEMO_EVALUATIONS
    results = {"interval": halving.minimize(*problem, **options)}
    try:
        results["lipschitz"] = halving.minimize(*problem, bound="lipschitz", **options)
    except InputError:
        say("No Lipschitz constant could be proved, so only intervals are shown.\n")
    for bound, result in results.items():
        say(f"With the {bound} bound:\n{result}\n")
    draw(list(results.values())[::-1], paths)
    say(f"Open {paths['html']} in a browser to play the run.")
