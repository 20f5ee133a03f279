"""The claims about sets, as a certificate's header has them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..search.trusted.batch import Floats
from .header import encode_number


def roots_claim(
    zeros: Sequence[Any], unknown: Sequence[Floats], is_polynomial: bool
) -> dict[str, Any]:
    """The zeros are those of `proving/roots`."""
    entries = [
        {
            "point": zero.point or [list(map(encode_number, side)) for side in zero.box],
            "solved": list(zero.solved),
            "regions": list(map(_box, zero.regions)),
        }
        | ({"excluded": True} if zero.excluded else {})
        | ({"order": zero.order} if zero.order > 1 else {})
        for zero in zeros
    ]
    claim = {"kind": "roots", "zeros": entries, "unknown": list(map(_box, unknown))}
    return claim | ({"polynomial": True} if is_polynomial else {})


def paving_claim(lower: float, upper: float) -> dict[str, Any]:
    return {"kind": "pave", "lower": encode_number(lower), "upper": encode_number(upper)}


def _box(box: Floats) -> list[list[str]]:
    return [list(map(encode_number, side)) for side in box.tolist()]
