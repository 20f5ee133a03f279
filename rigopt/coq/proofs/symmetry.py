"""The deduction `symmetric`: some image of each point has its variables in the wanted order."""

from __future__ import annotations

from collections.abc import Sequence

from ..formulas import Unproved

Order = Sequence[int]
_MOST_IMAGES, _MOST_CASES = 5040, 800


def wanted(orders: Sequence[Order]) -> list[tuple[int, int]]:
    """The pairs (i, j) for which the ordered goal may take x[i] ≤ x[j]."""
    return [
        (j, i) for order in orders for i, j in [(i, j) for i, j in enumerate(order) if i != j][:1]
    ]


def lemma(orders: Sequence[Order]) -> tuple[str, str]:
    """Its statement and its tactics. A property P holds everywhere if it holds of the ordered
    points, and of each point of whose image under one of the permutations it holds."""
    n, pairs = len(orders[0]), wanted(orders)
    words: dict[tuple[int, ...], list[int]] = {tuple(range(n)): []}
    waiting = list(words)
    for image in waiting:  # which grow meanwhile
        for k, order in enumerate(orders):
            if (other := tuple(image[i] for i in order)) not in words:
                words[other] = [*words[image], k]
                waiting.append(other)
        if len(words) > _MOST_IMAGES:
            raise Unproved(f"a symmetry with over {_MOST_IMAGES:,} images")
    cases = 0

    def tactics(known: frozenset[tuple[int, int]]) -> str:
        """The pairs that are known to be in order are closed under transitivity."""
        nonlocal cases
        missing = {
            image: [(image[i], image[j]) for i, j in pairs if (image[i], image[j]) not in known]
            for image in words
        }
        possible = [
            image for image, own in missing.items() if not any(p[::-1] in known for p in own)
        ]
        image = min(possible, key=lambda image: len(missing[image]))
        if not missing[image]:
            if (cases := cases + 1) > _MOST_CASES:
                raise Unproved(f"a symmetry with over {_MOST_CASES} cases")
            return "".join(f"apply S{k}; " for k in words[image]) + "apply O; lra"
        i, j = missing[image][0]
        halves = [
            known | {(a, d) for a, b in known if b == u for c, d in known if c == v}
            for u, v in ((i, j), (j, i))
        ]
        return f"apply (by_cut x{i} x{j}); intro; [{' | '.join(map(tactics, halves))}]"

    def at(order: Order) -> str:
        return " ".join(f"x{i}" for i in order)

    own = at(range(n))
    parts = [f"(forall {own}, P {at(order)} -> P {own})" for order in orders]
    parts.append(f"(forall {own}, {''.join(f'x{i} <= x{j} -> ' for i, j in pairs)}P {own})")
    statement = f"forall P : {'R -> ' * n}Prop, {' -> '.join(parts)} -> forall {own}, P {own}"
    names = " ".join(f"S{k}" for k in range(len(orders)))
    return statement, f"intros P {names} O {own}. {tactics(frozenset((i, i) for i in range(n)))}."
