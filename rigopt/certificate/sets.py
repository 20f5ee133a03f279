"""The claims about sets, as a certificate's header has them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from ..search.trusted.batch import Floats
from .header import encode_number


def roots_claim(
    zeros: Sequence[Any], unknown: Sequence[Floats], is_polynomial: bool
) -> dict[str, Any]:
    """The zeros are those of `proving/roots`."""
    entries = [
        {
            "point": zero.point or _box(zero.box),
            "solved": list(zero.solved),
            "regions": [_box(region.tolist()) for region in zero.regions],
        }
        | ({"excluded": True} if zero.excluded else {})
        | ({"order": zero.order} if zero.order > 1 else {})
        for zero in zeros
    ]
    claim = {"kind": "roots", "zeros": entries, "unknown": [_box(box.tolist()) for box in unknown]}
    return claim | ({"polynomial": True} if is_polynomial else {})


def paving_claim(lower: float, upper: float) -> dict[str, Any]:
    return {"kind": "pave", "lower": encode_number(lower), "upper": encode_number(upper)}


def _box(sides: Sequence[Sequence[float]]) -> list[list[str]]:
    return [[_double(low), _double(high)] for low, high in sides]


@lru_cache(maxsize=4096)
def _double(end: float) -> str:
    """Many roots share many of their coordinates."""
    return encode_number(end)
