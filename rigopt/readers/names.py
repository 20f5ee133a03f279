"""Show text that holds users' names so that nothing in it is hidden, and no two look the same."""

from __future__ import annotations

import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence

_BLANK = "\u115f\u1160\u2800\u3164\uffa0"  # printable, by their category
_LOOKALIKES = str.maketrans(
    "аеорсухіјѕһԁԛԝАВЕКМНОРСТХУІЈЅονΑΒΕΖΗΙΚΜΝΟΡΤΥΧГПФ",
    "aeopcyxijshdqwABEKMHOPCTXYIJSovABEZHIKMNOPTYXΓΠΦ",
)


def _is_hidden(character: str) -> bool:
    """Whether it is invisible, joins its neighbour, or reorders the line."""
    return (
        not character.isprintable()
        or character in _BLANK
        or unicodedata.category(character) in ("Mn", "Me")
        or unicodedata.bidirectional(character) in ("R", "AL", "AN")
    )


def escaper(names: Sequence[str]) -> Callable[[str], str]:
    """A function that writes the doubtful characters of a line as Python's escapes.

    Those are the backslash, the hidden ones, and all but ASCII in names that resemble each other.
    """
    looks = [unicodedata.normalize("NFKC", name).translate(_LOOKALIKES) for name in names]
    counts = Counter(looks)
    alike = {c for name, look in zip(names, looks, strict=True) if counts[look] > 1 for c in name}

    def escaped(c: str) -> str:
        doubtful = c == "\\" or c in alike or _is_hidden(c)
        return c.encode("unicode_escape").decode() if doubtful else c

    return lambda line: "".join(map(escaped, line))
