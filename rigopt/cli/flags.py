"""The commands and their flags, each in one table, and the reading of a command line."""

from __future__ import annotations

import argparse
import re
import warnings
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, NoReturn

from ..errors import InputError
from ..version import __version__
from .terminal import say


class Command(NamedTuple):
    """`subject` names the first argument. Bounds follow it, unless it is a file."""

    subject: str
    help: str
    example: str


class Flag(NamedTuple):
    """`--time-limit` is passed to the command's function as `time_limit`, as text.

    A "switch" takes no value, a "list" may be repeated, and a "point" takes NAME=VALUE words.
    """

    name: str
    commands: Sequence[str]
    metavar: str | None
    help: str
    kind: Literal["value", "switch", "list", "point"] = "value"


COMMANDS = {
    "minimize": Command(
        "EXPRESSION", "enclose the global minimum", '"-x*sin(3*x) + y^2" x=-2:2 y=0:pi --eps 1e-9'
    ),
    "maximize": Command(
        "EXPRESSION", "enclose the global maximum", '"x*y" x=0:5 y=0:5 --subject-to "x + y <= 3"'
    ),
    "pareto": Command(
        "EXPRESSION",
        "cover the Pareto front of several objectives",
        '"x^2 + y^2" "(x - 1)^2 + y^2" x=-2:2 y=-2:2 --eps 0.001',
    ),
    "roots": Command(
        "EQUATION",
        "find every root of a system, or of one in a file",
        '"x^2 + y^2 == 5" "x*y == 2" x=-3:3 y=-3:3',
    ),
    "pave": Command(
        "CONDITION",
        "cover a set by boxes, and enclose its volume",
        '"x^2 + y^2 <= 1" "y >= x^3" x=-2:2 y=-2:2 --rtol 0.001',
    ),
    "solve": Command(
        "FILE", "solve a .toml, .bch, .mbx or .nl file", "problem.toml --certificate problem.cert"
    ),
    "enclose": Command("EXPRESSION", "enclose the range of an expression", '"x*exp(-x)" x=0:10'),
    "prove": Command(
        "INEQUALITY",
        "prove or refute an inequality, or those in .toml files",
        '"exp(x) > x + 0.99" x=-5:5',
    ),
    "verify": Command(
        "EXPRESSION",
        "confirm or refute a claimed optimum",
        '"x^4 - 3*x^2 + x" x=-3:3 --at x=1.13',
    ),
    "smt": Command("FILE", "run an SMT-LIB script, or standard input", "script.smt2 --check"),
    "check": Command(
        "CERTIFICATE", "re-prove a certificate", "problem.cert --problem problem.toml"
    ),
    "demo": Command(
        "EXPRESSION", "write a page that plays the halving method", '"x*sin(3*x)" x=-2:3 --eps 0.01'
    ),
    "lab": Command("EXPRESSION", "open a live page for teaching", '"x*sin(3*x)" x=-2:3'),
}
WITH_BOUNDS = ("minimize", "maximize", "pareto", "enclose", "prove", "verify")
SETS = ("roots", "pave")
WITH_POINT = (*WITH_BOUNDS, "solve")
SEARCHING = (*WITH_POINT, *SETS)
WITH_GAP = tuple(command for command in WITH_POINT if command not in ("prove", "pareto"))
WITH_COQ = (*WITH_GAP, "prove", "roots")
FRONTS = ("pareto", "solve")
OPTIMIZING = ("minimize", "maximize", "solve")
WITH_EXAMPLE = ("demo", "lab")  # which have a problem of their own if none is given
DRAWING = (*OPTIMIZING, "demo")
ANSWERING = (*SEARCHING, "check")

FLAGS = (
    Flag("--at", ["verify"], "NAME=VALUE", "the claimed point", "point"),
    Flag("--value", ["verify"], "V", "the claimed optimal value"),
    Flag("--maximize", ["verify"], None, "the claim is about the maximum", "switch"),
    Flag("--maximize", ["pareto"], "EXPRESSION", "an objective that is maximized", "list"),
    Flag("--problem", ["check"], "FILE", "also confirm that it is about this problem"),
    Flag(
        "--equality-tol", ["check"], "T", "reject equalities relaxed by more; 0 demands exact ones"
    ),
    Flag("--full", ["check"], None, "print all of a long statement", "switch"),
    Flag("--exact", ["check"], None, "do without the fast pass in NumPy", "switch"),
    Flag("--complete", ["check"], "FILE", "write a copy that the checker accepts on its own"),
    Flag(
        "--subject-to",
        (*WITH_BOUNDS, "roots"),
        "CONSTRAINT",
        "a constraint; may be repeated",
        "list",
    ),
    Flag("--integer", (*WITH_BOUNDS, "roots"), "NAMES", "integer variables, as n or n,m", "list"),
    Flag(
        "--for-all",
        ["minimize", "maximize", "verify", "pave"],
        "NAME=LOW:HIGH",
        "a variable whose worst value counts; may be repeated",
        "list",
    ),
    Flag("--eps", WITH_GAP, "E", "absolute tolerance (default 1e-6)"),
    Flag("--eps", ["pareto"], "E", "one tolerance, or one for each as E,E (default 0.01)"),
    Flag("--eps", ["roots"], "E", "the width of a root's box (default: as doubles allow)"),
    Flag("--eps", ["pave"], "E", "absolute tolerance of the volume (default 1e-6)"),
    Flag("--rtol", ["pave"], "R", "relative tolerance of the volume (default 0.01)"),
    Flag("--rtol", WITH_GAP, "R", "relative tolerance (default 0)"),
    Flag("--all-minimizers", OPTIMIZING, None, "also enclose every optimal point", "switch"),
    Flag("--equality-tol", WITH_POINT, "T", "relax each equality h = 0 to |h| <= T (default 0)"),
    Flag("--x0", WITH_POINT, "NAME=VALUE", "a point to start from", "point"),
    Flag("--time-limit", SEARCHING, "SECONDS", "stop with the bounds reached by then"),
    Flag("--memory-limit", SEARCHING, "SIZE", "such as 2GB (default: half the memory)"),
    Flag("--workers", ANSWERING, "N", "cores to use (default: all, on a long run)"),
    Flag("--certificate", SEARCHING, "OUT", "write a proof that `rigopt check` re-proves"),
    Flag("--certificates", ["prove"], "FOLDER", "keep the files' proofs; skip what they prove"),
    Flag("--check", SEARCHING, None, "run the checker on the proof before answering", "switch"),
    Flag("--coq", WITH_COQ, "OUT.v", "write the answer as a theorem for Coq"),
    Flag(
        "--coq-library", WITH_COQ, None, "keep Coq's checker of boxes in a file beside it", "switch"
    ),
    Flag("--checkpoint", SEARCHING, "PATH", "save the search there, and resume from there"),
    Flag("--scheduler", SEARCHING, "ADDRESS", "search on a Dask cluster"),
    Flag(
        "--plot",
        (*DRAWING, "prove", "pareto", *SETS),
        "FILE",
        "draw the run, as .png, .svg or .pdf",
    ),
    Flag("--csv", FRONTS, "FILE", "write the points of a front"),
    Flag("--csv", ["pave"], "FILE", "write the boxes"),
    Flag("--html", DRAWING, "FILE", "write a page that plays the run"),
    Flag("--html", ["prove"], "FILE", "write a page with a picture and an account of the proof"),
    Flag("--eps", ["demo"], "E", "absolute tolerance (default 0.05)"),
    Flag("--time-limit", ["smt"], "SECONDS", "answer unknown to a check-sat that takes longer"),
    Flag("--memory-limit", ["smt"], "SIZE", "such as 2GB (default: half the memory)"),
    Flag("--workers", ["smt"], "N", "cores to use (default: all, on a long run)"),
    Flag("--eps", ["smt"], "E", "absolute tolerance of an objective (default 1e-6)"),
    Flag(
        "--certificate", ["smt"], "OUT", "write a proof of each answer: OUT.cert, OUT.2.cert, ..."
    ),
    Flag("--check", ["smt"], None, "run the checker on each proof before answering", "switch"),
    Flag("--explain", ["smt"], None, "also tell each proof, in comments", "switch"),
    Flag("--json", ["smt"], None, "print one JSON object for each response", "switch"),
    Flag("--port", ["lab"], "N", "the port to listen on (default 8642); 0 takes a free one"),
    Flag("--no-browser", ["lab"], None, "only print the address", "switch"),
    Flag("--explain", ANSWERING, None, "also tell the proof, in about a page", "switch"),
    Flag("--latex", ANSWERING, "FILE", "write the statement and its proof for pdflatex"),
    Flag("--progress", ANSWERING, None, "show progress at once, even off a terminal", "switch"),
    Flag("--no-progress", ANSWERING, None, "never show progress", "switch"),
    Flag("--json", ANSWERING, None, "print one JSON object", "switch"),
)

_EPILOG = """\
exit codes: 0 optimal, infeasible, proved, confirmed, complete or valid;
            1 refuted or rejected; 2 bad input; 3 undecided, incomplete or stopped by a limit
as a solver for AMPL and Pyomo: rigopt STUB -AMPL"""
_LOOKS_LIKE_FLAG = re.compile(r"--[A-Za-z][\w-]+(=.*)?", re.DOTALL)
_RANGE = re.compile(r"[^-=<>][^=<>]*=[^=].*")
_COORDINATE = re.compile(r"[^-=:][^=:]*=[^:]*")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from ..compiler.program import backend_in_words

        with warnings.catch_warnings(action="ignore"):  # the line says the same
            say(f"rigopt {__version__}\nback end: {backend_in_words()}")
        parser.exit()


def parser(only: str | None = None) -> argparse.ArgumentParser:
    """Of every command, or more quickly of only one."""
    top = _Parser(
        prog="rigopt",
        description="Rigorous global optimization, with certificates that anyone can re-check.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    # Pyomo asks with -v, and does not wait long.
    top.add_argument(
        "-v", action="version", version=f"rigopt {__version__}", help="show the version"
    )
    also = "show the version, and the back end"
    top.add_argument("--version", action=_Version, nargs=0, default=argparse.SUPPRESS, help=also)
    commands = top.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name in [only] if only else COMMANDS:
        command = COMMANDS[name]
        sub = commands.add_parser(
            name,
            help=command.help,
            description=command.help.capitalize() + ".",
            epilog=f"example: rigopt {name} {command.example}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            argument_default=argparse.SUPPRESS,
        )
        if command.subject:
            optional: dict[str, Any] = (
                {"nargs": "?", "default": None} if name in (*WITH_EXAMPLE, "smt") else {}
            )
            sub.add_argument("subject", metavar=command.subject, **optional)
        if name in (*WITH_BOUNDS, *SETS, *WITH_EXAMPLE):
            hint = "each variable's bounds, such as x=-2:2, y=0:pi or z=0:oo"
            hint += "; after a file or a folder, more of those" * (name == "prove")
            hint += "; before them, the further objectives" * (name == "pareto")
            hint += f"; before them, the further {command.subject.lower()}s" * (name in SETS)
            sub.add_argument("bounds", metavar="NAME=LOW:HIGH", nargs="*", default=[], help=hint)
        for flag in flags_of(name).values():
            if flag.kind == "switch":
                sub.add_argument(flag.name, action="store_true", help=flag.help)
            else:
                action = "store" if flag.kind == "value" else "append"
                sub.add_argument(flag.name, action=action, metavar=flag.metavar, help=flag.help)
    return top


def flags_of(command: str) -> dict[str, Flag]:
    return {flag.name: flag for flag in FLAGS if command in flag.commands}


def parse(words: Sequence[str]) -> argparse.Namespace:
    if words and words[0] in COMMANDS:
        return parser(words[0]).parse_args([words[0], *_unambiguous(words[0], list(words[1:]))])
    return parser().parse_args(words)


def _unambiguous(command: str, words: list[str]) -> list[str]:
    """The same arguments in a form in which argparse takes no leading minus for a flag."""
    known, flags, others = flags_of(command), [], []
    while words and (word := words.pop(0)) != "--":
        name, has_value, _ = word.partition("=")
        if word in ("-h", "--help"):
            return ["--help"]
        if name not in known:
            if _LOOKS_LIKE_FLAG.fullmatch(word):
                from ..api.options import suggestion

                raise InputError(f"{command} has no flag {name}: {suggestion(name, known)}")
            others.append(word)
            continue
        if known[name].kind != "switch" and not has_value:
            if not words or _LOOKS_LIKE_FLAG.fullmatch(words[0]):
                raise InputError(f"{name} needs a value: {name} {known[name].metavar}")
            word = f"{name}={words.pop(0)}"
        if (command, name) == ("pareto", "--maximize"):  # it keeps its place among the objectives
            others.append(word)
            continue
        if name == "--for-all" and others[1:] and words and _RANGE.fullmatch(words[0]):
            raise InputError(
                f"is {words[0]} for all values too? Then give it its own --for-all; if not, put it "
                "beside the other bounds"
            )
        flags.append(word)
        while known[name].kind == "point" and others and words and _COORDINATE.fullmatch(words[0]):
            flags.append(f"{name}={words.pop(0)}")
    return [*flags, "--", *others, *words] if others or words else flags
