"""Ranges, points and lists of constraints, as students write them.

This only finds the parts. The library's parser reads each of them, and text that could mean two
things is refused.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

from ..errors import InputError
from ..expression.syntax import NAME
from ..readers.text.lexer import tokens
from ..readers.text.parser import INFINITIES, is_built_in

_NAME = r"[^\s=,;:]+"
_IS = r"\s*(?:=|∈|\sin\b)"
_NAMED = re.compile(rf"({_NAME}?){_IS}\s*")
_SEPARATOR = r"[,;\n]"
_BETWEEN_VARIABLES = rf"{_SEPARATOR}|&+|\band\b|\s(?={_NAME}(?<![<>!]){_IS})"
_BETWEEN_CHAINS = r"(?<=[\w.)])\s+(?=[-−]?[\w.]+\s*[<>≤≥])"
_BETWEEN_SIDES = r"(?<=[\])])\s*[x×*]?\s*(?=[\[(]_*[\])](?:\s*[x×*]?\s*[\[(]_*[\])])*$)"
_COMPARISON = "[<>]=?|[≤≥]"
_PLAIN = r"[-−+]?[\d.]+"


class Misread(InputError):
    """The characters from `start` to `stop` are at fault."""

    def __init__(self, message: str, start: int, stop: int) -> None:
        super().__init__(message)
        self.start, self.stop = start, stop


class Part(NamedTuple):
    text: str
    start: int = 0

    @property
    def stop(self) -> int:
        return self.start + len(self.text)

    @property
    def outline(self) -> str:
        """The text with a _ for each character inside brackets or backticks."""
        depth, signs = 0, []
        for sign in re.sub("`[^`]*`", lambda name: "_" * len(name[0]), self.text):
            depth -= sign in ")]" and depth > 0
            signs.append("_" if depth else sign)
            depth += sign in "(["
        return "".join(signs)

    def within(self, first: int, last: int | None = None) -> Part:
        text = self.text[first:last]
        return Part(text.strip(), self.start + first + len(text) - len(text.lstrip()))

    def split(self, pattern: str) -> list[Part]:
        """At each match outside brackets. Parts may be empty."""
        cuts = [(0, 0), *(m.span() for m in re.finditer(pattern, self.outline))]
        ends = pairwise([*cuts, (len(self.text), 0)])
        return [self.within(first, last) for (_, first), (last, _) in ends]

    def items(self, pattern: str) -> list[Part]:
        return [part for part in self.split(pattern) if part.text]

    @property
    def is_bracketed(self) -> bool:
        return bool(re.fullmatch(r"[\[(]_*[\])]", self.outline))

    @property
    def is_variable(self) -> bool:
        return bool(re.fullmatch(NAME, self.text)) and not _is_reserved(self.text)

    def fault(self, message: str) -> Misread:
        return Misread(message, self.start, self.stop)


def _is_reserved(name: str) -> bool:
    return is_built_in(name) or name in (*INFINITIES, "and", "or", "not")


def first_variable(formula: str) -> str:
    """The name that a range without one is for."""
    names: list[str] = []
    with suppress(InputError):
        for token, after in pairwise(tokens(formula)):
            if token.kind == "name" and after.text != "(" and not _is_reserved(token.text):
                names.append(token.text)
    bound = re.findall(rf",\s*\(\s*({NAME})\s*,", formula)  # by an integral or a sum
    free = [name for name in names if name not in bound]
    return free[0] if free and "x" not in free else "x"


def conditions(text: str) -> list[Part]:
    return _shared(Part(text).items(_SEPARATOR))


def _shared(parts: list[Part]) -> list[Part]:
    """In `x, y >= 0` and in `x, y in [0, 1]`, x gets what is said of y."""
    for one, other in pairwise(parts):
        left, right = one.split(_COMPARISON), other.split(_COMPARISON)
        if len(left) == len(right) == 2 and not (left[0].is_variable or right[1].is_variable):
            x, y = left[1], right[0]
            alike = _is_rising(one) == _is_rising(other)
            if alike and x.is_variable and y.is_variable and x.text != y.text:
                message = f"this could mean two things: write all about {x.text}, and then all "
                message += f"about {y.text}, as in 0 <= {x.text} <= 1, or {x.text} >= 0"
                raise Misread(message, one.start, other.stop)
    for k in reversed(range(len(parts) - 1)):
        said = re.fullmatch(rf"{NAME}(\s*(?:[<>≤≥=∈]|\sin\b).*)", parts[k + 1].text)
        if said and parts[k].is_variable:
            parts[k] = Part(parts[k].text + said[1], parts[k].start)
    return parts


def _is_rising(comparison: Part) -> bool:
    return not re.search("[>≥]", comparison.outline)


def ranges(text: str, names: Sequence[str]) -> list[tuple[str, Any, Part]]:
    """Each variable, its bounds as the library takes them, and where they stand.

    Ranges without a name are for `names`, in order; if there is one name and several ranges, they
    are for x, y and z.
    """
    parts = Part(text).items(_BETWEEN_VARIABLES)
    if parts and not any(_NAMED.match(part.outline) for part in parts):
        sides = [side for part in parts for side in part.items(_BETWEEN_SIDES)]
        if all(map(_range, sides)):
            names = "xyz"[: len(sides)] if len(names) == 1 < len(sides) else names
            if len(names) != len(sides):
                raise Part(text).fault(f"name the variables, as in {names[0]}=-2:2")
            return [(name, _range(side), side) for name, side in zip(names, sides, strict=True)]
    chains = []
    for part in parts:
        several = len(part.split(_COMPARISON)) > 4
        chains += part.items(_BETWEEN_CHAINS) if several else [part]
    found: dict[str, tuple[Any, Part]] = {}
    for part in _shared(chains) or [Part(text)]:
        name, bounds = _named_range(part)
        if name in found:
            earlier = found[name][0]
            halves = isinstance(earlier, dict) and isinstance(bounds, dict)
            if not halves or earlier.keys() & bounds.keys():
                raise part.fault(f"the variable {name} is given twice")
            bounds |= earlier
        found[name] = bounds, part
    return [(name, _joined(bounds), part) for name, (bounds, part) in found.items()]


def _range(part: Part) -> tuple[str, ...] | str | None:
    if part.is_bracketed and re.search("[,;]", part.text):
        return part.text.replace(";", ",")
    ends = tuple(end.text for end in part.split(r":|\.\.+|\sto\s"))
    return ends if len(ends) == 2 and all(ends) else None


def _named_range(part: Part) -> tuple[str, Any]:
    """From comparisons, the bounds are a dict with the "low" or "high" end of a bracket."""
    if named := _NAMED.match(part.outline):
        name = part.text[: named.end(1)]
        if bounds := _range(part.within(named.end())):
            return name, bounds
        if not re.search(_COMPARISON, part.outline):
            raise part.fault(f"the bounds of {name} must be LOW:HIGH, as in {name}=-2:2")
    terms, signs = part.split(_COMPARISON), re.findall(_COMPARISON, part.outline)
    if not _is_rising(part):
        terms, signs = terms[::-1], signs[::-1]
    places = [k for k, term in enumerate(terms) if term.is_variable]
    one_way = len({sign[0] in "<≤" for sign in signs}) == 1
    if not (one_way and len(places) == 1 and (len(terms) == 2 or len(terms) == 3 * places[0])):
        raise part.fault("write each variable as in x=-2:2, x in [0, pi] or -2 <= x <= 2")
    (k,), ends = places, {}
    if k > 0:
        ends["low"] = "[("[signs[k - 1] in ("<", ">")] + terms[k - 1].text
    if k < len(signs):
        ends["high"] = terms[k + 1].text + "])"[signs[k] in ("<", ">")]
    return terms[k].text, ends


def _joined(bounds: Any) -> Any:
    if not isinstance(bounds, dict):
        return bounds
    return f"{bounds.get('low', '(-oo')}, {bounds.get('high', 'oo)')}"


def coordinates(text: str, names: Sequence[str]) -> list[Part]:
    """A point's coordinates in the order of `names`, whether or not it names them."""
    whole = Part(text).within(0)
    inner = whole.within(1, -1) if whole.is_bracketed else whole
    parts = inner.items(_BETWEEN_VARIABLES)
    if re.fullmatch(rf"{_PLAIN}(\s+{_PLAIN})+", inner.text) and len(names) > 1:
        parts = inner.items(r"\s")
    given = {
        part.text[: named.end(1)]: part.within(named.end())
        for part in parts
        if (named := _NAMED.match(part.outline))
    }
    if len(parts) != len(names) or (given and set(given) != set(names)):
        example = " ".join(f"{name}=0.5" for name in names)
        raise whole.fault(f"write a number for each variable, as in {example}")
    return [given[name] for name in names] if given else parts


def equated(text: str) -> list[Part]:
    """The sides of an equation, or else the one expression."""
    return Part(text).split("(?<![<>!=])==?")


def sides(claim: str) -> list[Part]:
    return Part(claim).split(f"{_COMPARISON}|==")
