"""The two documents that the server sends. Each is whole, and holds nothing that a user wrote."""

from __future__ import annotations

from dataclasses import asdict
from functools import cache
from importlib.resources import files

from ...view.page import document
from ..lessons import LESSONS, START
from ..state import VIEWS, State
from ..wording import LABELS

_SCRIPTS = (
    "token.js",
    "connection.js",
    "keeping.js",
    "charts.js",
    "views.js",
    "saving.js",
    "controls.js",
)


def _asset(name: str) -> str:
    return (files("rigopt.lab") / "static" / name).read_text(encoding="utf-8")


@cache
def lab_page() -> str:
    lessons = [lesson._asdict() for lesson in LESSONS]
    data: dict[str, object] = {"defaults": asdict(State()), "start": START, "lessons": lessons}
    data |= {"views": VIEWS, "labels": LABELS}
    return document(_asset("lab.html"), "".join(map(_asset, _SCRIPTS)), data, _asset("lab.css"))


@cache
def locked_page() -> str:
    """For an address without today's token, such as a link that was prepared earlier."""
    return document(_asset("locked.html"), _asset("token.js") + "reopen();\n", {})
