"""From a parsed command line to a call of the library."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import rigopt

from ..errors import InputError
from .flags import COMMANDS, FRONTS, SETS, WITH_BOUNDS, flags_of

_LISTED_COMMA = re.compile(r",(?![^\[(]*[\])])")  # not that of a[1,2] or of atan2(1,2)
_ASSIGNMENT = re.compile(r"[^=<>!]+=(?!=)")  # and no comparison inside an objective
_ENDS = re.compile(r":|^[\w\[\], ]+=\s*[(\[][^,(]*(\([^()]*\)[^,(]*)*,.*[)\]]\s*$")
_UP = "--maximize="
_KEYWORDS = {
    "subject_to": "constraints",
    "integer": "integers",
    "at": "point",
    "scheduler": "client",
}


def answer(command: str, given: dict[str, Any]) -> Any:
    """Call the function that has the command's name. `given` holds only what was typed."""
    keywords = keywords_of(command, given)
    subject = keywords.pop("subject")
    if command in FRONTS and len(tolerances := _split([keywords.get("eps", "")])) > 1:
        keywords["eps"] = tolerances
    if command == "pareto":
        return _pareto([subject, *keywords.pop("bounds")], keywords)
    if command in SETS:
        return _set(command, [subject, *keywords.pop("bounds")], keywords)
    if command not in WITH_BOUNDS:
        protect(subject, keywords)
        return getattr(rigopt, command)(subject, **keywords)
    words = keywords.pop("bounds")
    if command == "prove" and claim_files(given):
        protect(subject, keywords)
        return rigopt.prove(Path(subject), **keywords)
    if words:
        return getattr(rigopt, command)(subject, read_bounds(words), **keywords)
    example = f"rigopt {command} {COMMANDS[command].example}"
    advice = f"give each variable's bounds as NAME=LOW:HIGH, as in: {example}"
    if command == "prove":
        try:
            return rigopt.prove(subject, **keywords)
        except InputError as error:
            raise InputError(
                f"{error}; {advice}" if "unknown name" in str(error) else error
            ) from None
    if not os.path.isfile(subject):
        raise InputError(advice)
    if command not in ("verify", "enclose"):
        raise InputError(f"{subject} is a file: use `rigopt solve`")
    protect(subject, keywords)
    return getattr(rigopt, command)(Path(subject), **keywords)


def _pareto(words: list[str], keywords: dict[str, Any]) -> Any:
    ranges = [word for word in words if _ASSIGNMENT.match(word) and not word.startswith(_UP)]
    if not ranges and os.path.isfile(words[0]):
        raise InputError(f"{words[0]} is a file: use `rigopt solve`")
    typed = [word for word in words if word not in ranges]
    objectives, senses = [w.removeprefix(_UP) for w in typed], [w.startswith(_UP) for w in typed]
    keywords.pop("trace", None)
    return rigopt.pareto(objectives, read_bounds(ranges), maximize=senses, **keywords)


def _set(command: str, words: list[str], keywords: dict[str, Any]) -> Any:
    """An equation may be typed with one `=`, so a range is told by its ends."""
    keywords.pop("trace", None)
    ranges = [word for word in words if _ASSIGNMENT.match(word) and _ENDS.search(word)]
    if len(words) == 1 and os.path.isfile(words[0]):
        protect(words[0], keywords)
        return getattr(rigopt, command)(Path(words[0]), **keywords)
    if not ranges:
        example = f"rigopt {command} {COMMANDS[command].example}"
        raise InputError(
            f"give a file, or each variable's bounds as NAME=LOW:HIGH, as in: {example}"
        )
    typed = [word for word in words if word not in ranges]
    return getattr(rigopt, command)(typed, read_bounds(ranges), **keywords)


def expand_wildcards(given: dict[str, Any]) -> None:
    """Put the files in the place of each pattern with * or ?, as the shells of Windows do not.

    A claim or a range is no pattern, nor is the name of a file that exists.
    """
    words = []
    for word in given["subject"], *given["bounds"]:
        is_toml, found = word.lower().endswith(".toml"), []
        is_pattern = re.search("[*?]", word) and (is_toml or not re.search("[<>=]", word))
        if is_pattern and not os.path.lexists(word):
            found = sorted(glob.glob(word.replace("[", "[[]"), recursive=True))
            if is_toml and not found and not given["bounds"]:
                raise InputError(f"no file matches {word}")
        words += found or [word]
    given["subject"], *given["bounds"] = words


def claim_files(given: dict[str, Any]) -> list[str]:
    """The files or folders that `prove` was given; none if it was given a claim."""
    words = [given["subject"], *given["bounds"]]
    assigning = [w for w in words[1:] if "=" in w and not _is_claim_file(w)]
    if not any(map(_is_claim_file, words[: 1 if assigning else None])):
        if "certificates" in given:
            raise InputError("--certificates is for claims in files: use --certificate")
        return []
    if assigning or given.keys() & {"subject_to", "integer"}:
        raise InputError("a file has its own bounds, constraints and integers: give no others")
    return words


def _is_claim_file(word: str) -> bool:
    return word.lower().endswith(".toml") or (os.path.exists(word) and not re.search("[<>]", word))


def keywords_of(command: str, given: dict[str, Any]) -> dict[str, Any]:
    keywords = dict(given)
    for name, flag in flags_of(command).items():
        key = name[2:].replace("-", "_")
        if flag.kind == "point" and key in keywords:
            keywords[key] = _assignments(_split(keywords[key]), f"{name} takes NAME=VALUE")
    if "integer" in keywords:
        keywords["integer"] = _split(keywords["integer"])
    if "for_all" in keywords:
        keywords["for_all"] = read_bounds(keywords["for_all"])
    if keywords.pop("no_progress", False):
        keywords["progress"] = False
    return {_KEYWORDS.get(key, key): value for key, value in keywords.items()}


def _split(words: Sequence[str]) -> list[str]:
    return [item.strip() for word in words for item in _LISTED_COMMA.split(word) if item.strip()]


def _assignments(words: Sequence[str], expected: str) -> dict[str, str]:
    found = {}
    for word in words:
        name, _, value = (part.strip() for part in word.partition("="))
        if not (name and value):
            raise InputError(f"{expected}, not {word!r}")
        if name in found:
            raise InputError(f"the variable {name} is given twice")
        found[name] = value
    return found


def read_bounds(words: Sequence[str]) -> dict[str, str | list[str]]:
    expected = "put the expression in quotes, and give bounds as NAME=LOW:HIGH"
    bounds: dict[str, str | list[str]] = {}
    for name, text in _assignments(words, expected).items():
        ends = text.split(":")
        if len(ends) == 1 and "," in text and text[0] in "([" and text[-1] in ")]":
            bounds[name] = text
        elif len(ends) == 2 and all(end.strip() for end in ends):
            bounds[name] = ends
        else:
            raise InputError(
                f"the bounds of {name} must be LOW:HIGH, such as {name}=-2:2 or {name}=0:oo, "
                f'or a range in quotes such as "{name}=(0, pi/2]", not {text!r}'
            )
    return bounds


def protect(source: str, keywords: dict[str, Any]) -> None:
    target = keywords.get("certificate")
    if target and os.path.realpath(target) == os.path.realpath(source):
        raise InputError(f"the certificate would overwrite the problem file {source}")
