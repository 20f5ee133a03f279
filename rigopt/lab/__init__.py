"""`rigopt lab`: a page on this computer, backed by the library. Only `replay` is public.

The page holds the state and does no arithmetic. It sends the state to `serving/`, whose worker
process answers with one of the `views/`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..errors import InputError

if TYPE_CHECKING:
    from .covering import Covering

__all__ = ["replay"]


def replay(f: str, bounds: str, **fields: str) -> Covering:
    """Repeat a run of the lab from the text of its fields. The answer has `lower`, `upper`,
    `boxes` and `finished`."""
    from .covering import covering  # the server's own process needs none of the solver
    from .state import State

    state = State.read({"f": f, "bounds": bounds, **fields})
    with state.about("moves") as text:
        run = covering(state.setting, tuple(text.split()))
    for _, reason in run.refused:
        raise InputError(reason)
    return run
