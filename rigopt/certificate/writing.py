"""Write a certificate: a statement, and the trees that prove its lower bounds.

The format is in docs/certificate-format.md. The file states a maximum the way the user reads it.
"""

from __future__ import annotations

import math
import os
import zlib
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from ..checker.container import MAX_HEADER, SIGNATURE
from ..errors import InputError
from ..expression.form import Form
from ..expression.model import Model
from ..search.trusted.front.points import Points
from ..search.trusted.outcome import Bound, Witness
from ..search.trusted.rules.propagation import MOST_PASSES
from ..storage import write_with_digest
from .header import (
    encode_coordinates,
    encode_form,
    encode_number,
    encode_point,
    encode_problem,
    json_bytes,
)
from .statements import Cover, Enclosure, Proof, Range, SetClaim, Statement, Verdict

# A form, a lower bound of it, and the tree that proves the bound, in chunks of any size.
Part = tuple[Form, Bound, Iterable[bytes]]


def write(
    path: str | os.PathLike[str],
    statement: Statement,
    parts: Sequence[Part | None],
    deductions: Sequence[dict[str, Any]] = (),
) -> None:
    """Write the whole file or leave `path` as it was.

    Part k is for goal k. One that is None, or whose bound is −inf, is left out.
    """
    header = encode_statement(statement) | ({"deductions": deductions} if deductions else {})
    numbered = [(goal, part) for goal, part in enumerate(parts) if part and part[1] != -math.inf]
    if isinstance(statement, Cover | SetClaim):
        numbered = [(goal, (form, math.inf, tree)) for goal, (form, _, tree) in numbered]
    own = (
        statement.model.minimand
        if isinstance(statement, Enclosure) and not statement.samples
        else None
    )
    header["parts"] = [
        {
            "goal": goal,
            "lower": encode_number(lower),
            "form": encode_form(form, not goal and form.objective is own and bool(form.squares))
            | ({"passes": MOST_PASSES} if form.splits else {}),
        }
        for goal, (form, lower, _) in numbered
    ]
    if (size := len(json_bytes(header))) > MAX_HEADER:
        raise InputError(
            f"its problem and points take {size >> 20} MiB, and the checker reads at most "
            f"{MAX_HEADER >> 20} MiB"
        )
    write_sections(path, header, [tree for _, (_, _, tree) in numbered])


def write_sections(
    path: str | os.PathLike[str], header: dict[str, Any], trees: Iterable[Iterable[bytes]]
) -> None:
    """Write the container around a header and its trees, atomically."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write the certificate {path}: it is not a regular file")
    try:
        write_with_digest(target, _blocks(chain([[json_bytes(header)]], trees)))
    except OSError as error:
        raise InputError(f"cannot write the certificate {path}: {error.strerror}") from error


def _blocks(sections: Iterable[Iterable[bytes]]) -> Iterator[bytes]:
    yield SIGNATURE
    for section in sections:
        compressor = zlib.compressobj(3)
        yield from map(compressor.compress, section)
        yield compressor.flush()


def encode_statement(statement: Statement) -> dict[str, Any]:
    """The problem and the claim."""
    subject: Enclosure | Proof | Cover | SetClaim
    claim: dict[str, Any]
    if isinstance(statement, Proof):
        subject, witness = statement, encode_witness(statement.witness)
        claim = {"kind": "prove", "status": statement.status, "witness": witness, "trees": True}
        claim |= {"guarded": True} if statement.guarded else {}
    elif isinstance(statement, Cover):
        subject, eps = statement, [encode_number(e) for e in statement.eps or ()] or None
        claim = {
            "kind": "pareto",
            "eps": eps,
            "front": encode_points(subject.model, subject.points),
        }
    elif isinstance(statement, SetClaim):
        subject, claim = statement, statement.claim
    elif isinstance(statement, Range):
        subject = statement.minimum
        ends = _encode_end(statement.minimum) | _encode_end(statement.maximum)
        claim = {"kind": "enclose", **ends}
    elif isinstance(statement, Verdict):
        subject = statement.enclosure
        claim = {"kind": "verify", "status": statement.status, "eps": encode_number(statement.eps)}
        claim |= _encode_end(subject)
        if isinstance(statement.claim, tuple):
            claim["point"] = encode_point(statement.claim)
            claim |= {"at": encode_point(statement.at)} if statement.at else {}
        else:
            claim["value"] = encode_number(statement.claim)
    else:
        subject, claim = statement, {"kind": "enclose", **_encode_end(statement)}
    return {"problem": encode_problem(subject.model, subject.equality_tol), "claim": claim}


def _encode_end(enclosure: Enclosure) -> dict[str, Any]:
    witness, maximize = enclosure.witness, enclosure.model.maximize
    lower, upper = enclosure.lower, math.inf if witness is None else witness.value
    if maximize:
        lower, upper = -upper, -lower
    end: dict[str, Any] = {
        "lower": encode_number(lower),
        "upper": encode_number(upper),
        "witness": encode_witness(witness),
    }
    if enclosure.samples:
        end["samples"] = list(enclosure.samples)
    if covering := enclosure.covering:
        end["covering"] = [
            {
                "box": [list(map(encode_number, side)) for side in box],
                "centre": None if centre is None else encode_point(centre),
            }
            for box, centre in zip(covering.boxes.tolist(), covering.centres, strict=True)
        ]
    return {"maximum" if maximize else "minimum": end}


def encode_witness(witness: Witness | None) -> dict[str, Any] | None:
    if witness is None:
        return None
    data = {"point": encode_coordinates(witness), "solved": list(map(int, witness.solved))}
    return data | ({"zeros": witness.zeros} if witness.zeros else {})


def encode_points(model: Model, points: Points) -> list[dict[str, Any]]:
    """With the values of the objectives as the user reads them."""
    values = points.values * [-1 if maximized else 1 for _, maximized in model.objectives]
    return [
        (encode_witness(witness) or {"point": list(map(encode_number, x)), "solved": []})
        | {"values": list(map(encode_number, own))}
        for x, own, witness in zip(
            points.x.tolist(), values.tolist(), points.witnesses, strict=True
        )
    ]
