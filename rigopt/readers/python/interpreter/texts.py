"""Text in which a stand-in was formatted. It can be printed, but nothing may depend on it."""

from __future__ import annotations

from typing import Any

from ..tracers import FORMATTING, refusal, shown_if_printing

_GIVING_TEXT = {"format", "join", "strip", "lstrip", "rstrip", "ljust", "rjust", "center", "upper"}
_GIVING_TEXT |= {"lower", "replace", "zfill"}


class Text:
    __array_ufunc__ = None

    def __init__(self, shown: str) -> None:
        self.shown = shown

    def __str__(self, *_: Any) -> str:
        return shown_if_printing(lambda: self.shown)

    def _more(self, *_: Any, **__: Any) -> Text:
        return self

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return self._more if name in _GIVING_TEXT else refusal(FORMATTING)()

    def __add__(self, other: Any) -> Text:
        return Text(self.shown + (other.shown if type(other) is Text else other))

    def __radd__(self, other: str) -> Text:
        return Text(other + self.shown)

    __repr__ = __format__ = __str__
    __mod__ = _more


for _name in "eq ne lt le gt ge hash bool len iter getitem contains float int".split():  # noqa: SIM905
    setattr(Text, f"__{_name}__", refusal(FORMATTING))
