"""The command line and the options of an AMPL solver."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..errors import InputError
from ..version import __version__
from .flags import COMMANDS, Flag, flags_of

WRITE, SHOW_POINT, QUIET = 1, 2, 8  # the bits of wantsol; 4 asks for dual values
_USAGE = """\
usage: rigopt [FLAGS] STUB [-AMPL] [NAME=VALUE ...]
  -=       list the options
  -?       show this
  -e       do not echo the options (they never are)
  -o FILE  write the solution to FILE
  -s       write STUB.sol, as -AMPL does
  -v       show the version
  --       end the flags"""
_OWN = (
    Flag("--version", (), None, "show the version before solving", "switch"),
    Flag("--wantsol", (), "N", "without -AMPL, add: 1 write STUB.sol, 2 show x, 8 no message"),
)
_SETTING = re.compile(r"""(version(?!\s*=|\S))|([^\s=]+)(?:\s*=\s*|\s*)("[^"]*"|'[^']*'|\S*)""")
_SWITCHES = {"0": False, "false": False, "1": True, "true": True}


class Call(NamedTuple):
    stub: str = ""
    settings: Sequence[str] = ()
    from_ampl: bool = False
    write: bool = False
    output: str | None = None
    listing: str | None = None  # to show in place of solving


def is_ampl_call(words: Sequence[str]) -> bool:
    """Whether the command line is an AMPL solver's, and not one of rigopt's own commands."""
    if not words or words[0] in COMMANDS:
        return "-AMPL" in words[1:2]
    return (
        words[0] in ("-=", "-?", "-e", "-s")
        or words[0].startswith("-o")
        or any(word.startswith("-AMPL") for word in words[1:])
        or os.path.isfile(words[0].removesuffix(".nl") + ".nl")
    )


def read_call(words: Sequence[str]) -> Call:
    rest, write, output = list(words), False, None
    while rest and rest[0].startswith("-") and (flag := rest.pop(0)) != "--":
        if flag in ("-=", "-?", "-v"):
            listings = {"-=": _listing(), "-?": _USAGE, "-v": f"rigopt {__version__}"}
            return Call(listing=listings[flag])
        if flag.startswith("-o") and (flag[2:] or rest):
            write, output = True, flag[2:] or rest.pop(0)
        elif flag == "-s":
            write = True
        elif flag != "-e":
            raise InputError(f"cannot use the flag {flag} (see `rigopt -?`)")
    if not rest:
        raise InputError("the name of an .nl file is missing (see `rigopt -?`)")
    stub, *settings = rest
    from_ampl = bool(settings) and settings[0].startswith("-AMPL")
    return Call(stub, settings[from_ampl:], from_ampl, write, output)


def _known() -> dict[str, Flag]:
    flags = {flag.name[2:].replace("-", "_"): flag for flag in (*flags_of("solve").values(), *_OWN)}
    return {name: flags[name] for name in sorted(flags.keys() - {"json", "no_progress", "x0"})}


def _listing() -> str:
    return "\n".join(f"{name:16}{flag.help}" for name, flag in _known().items())


def read_options(environment: str, words: Sequence[str]) -> dict[str, Any]:
    """The flags of `solve` as name=value: first from the environment, then from the arguments."""
    from ..api.options import suggestion

    known = _known()
    settings = [(a or b, value.strip("\"'")) for a, b, value in _SETTING.findall(environment)]
    settings += [(name, value) for name, _, value in (word.partition("=") for word in words)]
    options: dict[str, Any] = {}
    for name, value in settings:
        if name not in known:
            raise InputError(f"unknown option {name!r}: {suggestion(name, known)}")
        key = "client" if name == "scheduler" else name
        if value == "None":  # Pyomo's text for Python's None, which means the default
            options.pop(key, None)
        else:
            options[key] = _value(name, value, known[name])
    return options


def _value(name: str, text: str, flag: Flag) -> str | int:
    if name == "version" and not text:
        return True
    if flag.kind == "switch":
        if text.lower() not in _SWITCHES:
            raise InputError(f"the option {name} needs a value, 0 or 1")
        return _SWITCHES[text.lower()]
    if name == "wantsol":
        if text not in map(str, range(16)):
            raise InputError("the option wantsol needs a value, 0 to 15")
        return int(text)
    if not text:
        raise InputError(f"the option {name} needs a value")
    return text
