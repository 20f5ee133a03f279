"""A search, in words: what share of the box each method removed."""

from __future__ import annotations

import math

from ..search.trusted.tally import Removed
from .prose import Prose, say, series

# By their numbers in a certificate.
METHODS = {
    0: "interval bounds and monotonicity",
    1: "constraint propagation",
    2: "second derivatives",
    3: "dynamic programming over the terms",
    4: "linear relaxation",
    5: "the listed boxes",
    6: "Lagrange multipliers",
    7: "growth at infinity",
    8: "constraint propagation on slices",
    9: "Taylor models",
    10: "comparison with the listed points",
    11: "a least-squares bound",
    12: "interval bounds in exact arithmetic",
    13: "affine arithmetic",
    14: "interval Newton steps",
    15: "interval bounds that show the conditions to hold",
    16: "a value of the for-all variables at which a condition fails",
    17: "weighted sums of the linearized equations",
    18: "elimination in the linearized equations",
    19: "the cases on each side of a jump",
}
_NEGLIGIBLE = 1e-6  # of the box


def method(number: int) -> str:
    return METHODS.get(number, f"the checker's method {number}")


def search(removed: Removed | None, dimension: int) -> str:
    """The subject of a sentence."""
    count = sum(count for _, count in (removed or {}).values())
    if count == 1:
        return f"A bound on the whole {'range' if dimension == 1 else 'box'}"
    noun = "intervals" if dimension == 1 else "boxes"
    return f"Branch and bound on {count:,} {noun}" if count else "Branch and bound"


def shares(removed: Removed | None, dimension: int, rest: str) -> Prose:
    """`rest` says what became of the share that no method was counted for."""
    whole = "range" if dimension == 1 else "box"
    if not removed:
        return Prose()
    total = sum(share for share, _ in removed.values())
    if not 0 < total < 1 + _NEGLIGIBLE:  # the box has no volume, or parts were taken up again
        ended = sorted(((count, k) for k, (_, count) in removed.items() if count), reverse=True)
        parts = [f"{count:,} by {method(k)}" for count, k in ended]
        if len(parts) == 1:
            return say("The method is {}.", method(ended[0][1]))
        parts[:1] = [part.replace(" by ", " are dealt with by ", 1) for part in parts[:1]]
        return say("Of those, {}.", series(parts)) if parts else Prose()
    ranked = sorted(((share, k) for k, (share, _) in removed.items()), reverse=True)
    parts = [f"{percent(share)} by {method(k)}" for share, k in ranked]
    if len(parts) == 1 and total > 1 - _NEGLIGIBLE:
        return say(f"All of the {whole} is dealt with by {{}}.", method(ranked[0][1]))
    parts[0] = parts[0].replace(" by ", f" of the {whole} is dealt with by ", 1)
    left = f" The other {percent(1 - total)} {rest}." * (total < 1 - _NEGLIGIBLE)
    return say("In all, {}.{}", series(parts), left)


def percent(share: float) -> str:
    if share < 1e-4:
        return "under 0.01%"
    if share > 1 - 1e-4:
        return "over 99.99%"
    places = max(1, 1 - math.floor(math.log10(100 * min(share, 1 - share))))
    return f"{100 * share:.{min(places, 2)}f}".rstrip("0").rstrip(".") + "%"
