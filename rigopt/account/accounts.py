"""From the grounds of an answer, or from a certificate, to its account."""

from __future__ import annotations

import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any, BinaryIO

from ..certificate.grounds import Grounds, Searched
from ..checker.container import Container
from ..checker.kernel.problem import Form, read_bound, read_form
from ..checker.replay import tree
from ..search.trusted.tally import Removed
from . import inequalities, optima, sets
from .document import Account, Paragraph
from .prose import say
from .subject import Remarks, Subject

KINDS: dict[str, Callable[[Subject], Account]] = {
    "prove": inequalities.account,
    "enclose": optima.account,
    "verify": optima.account,
    "pareto": sets.front,
    "roots": sets.roots,
    "pave": sets.paving,
}


def account(grounds: Grounds, remarks: Remarks, is_full: bool) -> Account:
    subject = Subject(grounds, remarks, is_full)
    return KINDS[subject.claim["kind"]](subject)


def statement(grounds: Grounds) -> Account:
    """What a valid certificate proves, without its proof."""
    subject = Subject(grounds, Remarks(), is_full=False, has_proof=False)
    return KINDS[subject.claim["kind"]](subject)


def without_proof(reason: str, rows: Iterable[tuple[str, str]] = ()) -> Account:
    """For an answer that has no grounds: the reason, and what the answer itself says."""
    listed = [
        Paragraph(say("{}", f"{label}: {text}".removeprefix(": ")), 1, "•") for label, text in rows
    ]
    return Account([Paragraph(say("{}", reason)), *listed], [], leads=("No account.", ""))


def grounds_of(file: BinaryIO, checksum: str, is_tallied: bool = True) -> Grounds:
    """Of a certificate that the checker has accepted. Unless it `is_tallied`, only its claim."""
    container = Container(file)
    header, searched = json.loads(container.header()), {}
    for part in header["parts"] if is_tallied else ():
        form = read_form(part["form"], len(part["form"]["box"]))
        removed = _removed(form, tree.read_steps(form, container.section().read))
        searched[part["goal"]] = Searched(read_bound(part["lower"]), removed)
    stated = {key: header[key] for key in ("problem", "claim")}
    return Grounds(stated, header.get("deductions", []) if is_tallied else [], searched, checksum)


def _removed(form: Form, steps: Iterable[tree.Step]) -> Removed:
    """As a search's tally counts it."""
    halves = [
        0.5 * (high - low + whole)
        for (low, high), whole in zip(form.box, form.integer, strict=True)
    ]
    sides = [(i, half, form.integer[i]) for i, half in enumerate(halves) if half > 1e-300]
    is_bounded = all(map(math.isfinite, halves))

    def share(box: Any) -> float:
        parts = (
            max(0.5 * (box[2 * i + 1] - box[2 * i] + whole) / half, 0) for i, half, whole in sides
        )
        return math.prod(parts) if is_bounded else math.nan

    found: Removed = defaultdict(lambda: (0.0, 0))
    for box, method, _, kept in steps:
        total, count = found[method]
        found[method] = total + share(box) - (share(kept) if kept else 0), count + (kept is None)
    return dict(found)
