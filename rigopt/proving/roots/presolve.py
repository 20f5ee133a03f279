"""Equations that hold at each root, and on which intervals do better than on the written ones.

The certificate names the steps, and the checker confirms the rest by expanding.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from itertools import chain, permutations
from math import comb, gcd, inf
from operator import itemgetter
from typing import Any

from ...certificate.header import encode_problem, encode_table
from ...expression.building import collector_paused, spend
from ...expression.domain import defined
from ...expression.graph import ONE, Node, make, ordered
from ...expression.model import Constraint, Model
from ...expression.rewriting.monomials import Monomial, Polynomial, accumulate
from ...expression.rewriting.polynomial import Rewriter
from ...search.trusted.rewrite import outer_bounds

Sides = dict[Node, tuple[float, float]]
Weights = dict[int, Fraction]  # by the number of an equality

_MOST_WORK = 40  # terms that are touched, for each term of the system
_MOST_BITS = 200  # of a multiplier
_SHIFTED = range(3, 9)  # degrees. The working form completes a square among other terms


@collector_paused()
def presolved(model: Model) -> tuple[Model, list[Node], dict[str, Any]]:
    """A model with the same roots, the expressions that its search takes to be 0, and the
    certificate's account of both."""
    account: dict[str, Any] = {}
    if freed := _with_fixed_as_equations(model):
        model, account["fixed"] = freed
    if simpler := _without_powers(model):
        model, account["powers"] = simpler, True
    rewriter, written, rows, sums = _read(model)
    if not all(rows) and (found := _dependent(model, rows, sums)):
        number, account["dependent"] = found
        kept = (c for k, c in enumerate(model.constraints) if k not in found[1]["places"])
        model = replace(model, constraints=tuple(kept))
        if all(number.keys() >= sums[k].keys() for k in number):
            written, rows = [written[k] for k in number], [rows[k] for k in number]
            sums = [{number[j]: w for j, w in sums[k].items()} for k in number]
        else:
            rewriter, written, rows, sums = _read(model)
    sides = {v.node: outer_bounds(v) for v in model.variables}
    quotients, factors = _factors(model, rewriter, written, sides)
    equations = [
        root if (terms := _shifted(_opened(row, rewriter), sides)) is own else rewriter.build(terms)
        for root, own, row in zip(equalities(model), written, rows, strict=True)
        if row
    ]
    if listed := [[[k, str(w)] for k, w in own.items()] for own in sums if len(own) > 1]:
        account["sums"] = listed
    return model, [*equations, *quotients], account | ({"factors": factors} if factors else {})


def equalities(model: Model) -> list[Node]:
    return [c.expression for c in model.constraints if c.relation == "=="]


def _read(model: Model) -> tuple[Rewriter, list[Polynomial], list[Polynomial], list[Weights]]:
    rewriter = Rewriter(equalities(model))
    written = [rewriter.terms[root] for root in equalities(model)]
    return rewriter, written, *_sparser(written)


def _with_fixed_as_equations(model: Model) -> tuple[Model, list[int]] | None:
    """A variable that its bounds fix at a number that is no double gets an equation in their place,
    since no box of doubles could hold it still. With the numbers of those variables."""
    variables, rows, numbers = list(model.variables), list(model.constraints), []
    for k, v in enumerate(model.variables):
        if v.low and v.low is v.high and not v.integer and len(set(outer_bounds(v))) > 1:
            variables[k] = replace(v, low=None, high=None)
            rows.append(Constraint(v.node - v.low, "=="))
            numbers.append(k)
    freed = replace(model, variables=tuple(variables), constraints=tuple(rows))
    return (freed, numbers) if numbers else None


def _without_powers(model: Model) -> Model | None:
    """With u for each factor uᵏ or |u| of an equation, if there is one. The zeros and the domain
    are the same, and a multiple root may become simple."""
    new: dict[Node, Node] = {}  # for the nodes that change
    for node in ordered(equalities(model)):
        parts = [new.get(arg, arg) for arg in node.args]
        if node.op == "abs" or (node.op == "pown" and node.value > 0):
            new |= {node: parts[0]} if node.varies else {}
        elif node.op in ("neg", "div") and node.args[0] in new:
            new[node] = make(node.op, parts[0], *node.args[1:])
        elif node.op == "mul" and any(arg in new for arg in node.args):
            new[node] = make("mul", *parts)
    rows = tuple(
        Constraint(new[c.expression], "==") if c.relation == "==" and c.expression in new else c
        for c in model.constraints
    )
    return replace(model, constraints=rows) if rows != model.constraints else None


def _dependent(
    model: Model, rows: list[Polynomial], sums: list[Weights]
) -> tuple[dict[int, int], dict[str, Any]] | None:
    """Some equations are sums of the others, as a conservation law makes one. Returns the new
    numbers of the others, and the account. Only the checker can tell that no domain is lost."""
    gone = {k for k, row in enumerate(rows) if not row}
    gone = {k for k in gone if gone.intersection(sums[k]) == {k}}
    number = {k: j for j, k in enumerate(k for k in range(len(rows)) if k not in gone)}
    places = [k for k, c in enumerate(model.constraints) if c.relation == "=="]
    account = {
        "places": [places[k] for k in sorted(gone)],
        "sums": [[[number[j], str(w)] for j, w in sums[k].items() if j != k] for k in sorted(gone)],
    }
    if gone and defined(equalities(model)) is not ONE:
        from ...checker.kernel.systems import without_dependent

        return (number, account) if _is_confirmed(model, without_dependent, account) else None
    return (number, account) if gone else None


def _sparser(written: list[Polynomial]) -> tuple[list[Polynomial], list[Weights]]:
    """Gauss's elimination on the monomials, wherever it leaves an equation with fewer of them.

    A sum that stands in every equation, as in a balance, then stands in one."""
    rows, sums = list(written), [{k: Fraction(1)} for k in range(len(written))]
    moving = [{m for m, c in row.items() if c and any(b.varies for b, _ in m)} for row in rows]
    users = defaultdict[Monomial, set[int]](set)
    for k, own in enumerate(moving):
        for monomial in own:
            users[monomial].add(k)
    budget, waiting = _MOST_WORK * sum(map(len, rows)), list(range(len(rows)))
    for p in waiting:
        shared = Counter(chain.from_iterable(map(users.__getitem__, moving[p])))
        for k in sorted(k for k, count in shared.items() if k != p and 2 * count > len(moving[p])):
            if (budget := budget - len(moving[p])) < 0:
                return rows, sums
            spend(len(moving[p]))
            common = [m for m in rows[p] if m in moving[p] and m in moving[k]]
            ratios = Counter(_ratio(rows[k][m], rows[p][m]) for m in common)
            (top, bottom), cancelled = max(ratios.items(), key=itemgetter(1), default=((0, 1), 0))
            is_long = max(top.bit_length(), bottom.bit_length()) > _MOST_BITS
            if is_long or cancelled <= len(moving[p]) - len(common):
                continue
            ratio = Fraction(top, bottom)
            rows[k], sums[k] = _less(rows[k], ratio, rows[p]), _less(sums[k], ratio, sums[p])
            for monomial in moving[p]:
                (moving[k].add if monomial in rows[k] else moving[k].discard)(monomial)
                (users[monomial].add if monomial in rows[k] else users[monomial].discard)(k)
            waiting += [k] if k < p and waiting[-1] != k else []
    return rows, sums


def _ratio(a: Fraction, b: Fraction) -> tuple[int, int]:
    """In lowest terms. A `Fraction` is slow to make and to hash."""
    top, bottom = a.numerator * b.denominator, a.denominator * b.numerator
    common = gcd(top, bottom) if bottom > 0 else -gcd(top, bottom)
    return top // common, bottom // common


def _less(terms: dict[Any, Fraction], ratio: Fraction, other: dict[Any, Fraction]) -> Any:
    result, (top, bottom) = dict(terms), ratio.as_integer_ratio()
    for key, c in other.items():
        (a, b), (u, v) = result.get(key, 0).as_integer_ratio(), c.as_integer_ratio()
        if rest := a * v * bottom - top * u * b:
            result[key] = Fraction(rest, b * v * bottom)
        else:
            result.pop(key, None)
    return {key: c for key, c in result.items() if c}


def _opened(terms: Polynomial, rewriter: Rewriter) -> Polynomial:
    """With x·(a·xᵏ + b) as two powers, if it stands in a sum. Propagation can solve for a power,
    but learns nothing from a product whose factors may both be 0 or large."""
    result = terms
    for monomial, c in terms.items() if len(terms) > 2 else ():
        for (x, j), (factor, k) in permutations(monomial if len(monomial) == 2 and c else (), 2):
            inner = rewriter.source(factor) if x.op == "var" and j == k == 1 else {}
            powers = [m[0][1] for m in inner if len(m) == 1 and m[0][0] is x]
            if len(inner) == 2 and () in inner and powers and powers[0] > 0:
                result = dict(terms) if result is terms else result
                del result[monomial]
                for m, own in inner.items():
                    accumulate(result, ((x, 1 + (powers[0] if m else 0)),), c * own)
    return result


def _shifted(terms: Polynomial, sides: Sides) -> Polynomial:
    """With each polynomial of one variable expanded about the mean of its zeros. Its second highest
    power then vanishes, so that propagation can solve for the highest."""
    powers = defaultdict[Node, dict[int, Fraction]](dict)
    for monomial, c in terms.items():
        if len(monomial) == 1 and monomial[0][0] in sides and monomial[0][1] > 0 and c:
            powers[monomial[0][0]][monomial[0][1]] = c
    for x, own in powers.items():
        top, is_alone = max(own), len(terms) == len(own) + 1 and () in terms
        if not ((top in _SHIFTED or (top == 2 and is_alone)) and own.keys() >= {1, top - 1}):
            continue
        centre, (low, high) = -own[top - 1] / (top * own[top]), sides[x]
        if -inf < low <= centre <= high < inf and abs(centre) ** top < 10**6:
            terms = {m: c for m, c in terms.items() if m not in [((x, k),) for k in own]}
            for k in (*range(top - 1), top):
                b = sum(c * comb(j, k) * centre ** (j - k) for j, c in own.items() if j >= k)
                if b:
                    accumulate(terms, ((x - centre, k),) if k else (), Fraction(b))
    return terms


def _factors(
    model: Model, rewriter: Rewriter, written: list[Polynomial], sides: Sides
) -> tuple[list[Node], dict[str, Any] | None]:
    """The equations without their factors that cannot vanish, such as x in x·y − x beside log x.
    Near a point where such a factor tends to 0, only these can rule out roots."""
    nonzero = _nonzero(ordered(c.expression for c in model.constraints))
    if not (nonzero := nonzero - {x for x, (low, high) in sides.items() if low > 0 or high < 0}):
        return [], None
    pairs = []
    for terms in written:
        powers = list(map(_unfused, terms))
        bases = [b for b in (powers or [{}])[0] if b in nonzero and all(b in p for p in powers)]
        if not bases:
            continue
        common = {b: min(p[b] for p in powers) for b in bases}
        reduced = [((b, k - common.get(b, 0)) for b, k in p.items()) for p in powers]
        rest = zip((tuple(f for f in own if f[1]) for own in reduced), terms.values(), strict=True)
        factor = rewriter.build({tuple(common.items()): Fraction(1)})
        pairs.append((factor, rewriter.build(dict(rest))))
    return _confirmed(model, pairs) if pairs else ([], None)


def _unfused(monomial: Monomial) -> dict[Node, int]:
    """Its powers, with x·log x as two factors."""
    powers = Counter[Node]()
    for base, k in monomial:
        is_fused = base.op == "xlogx" and base.args[0].op == "var"
        for factor in (*base.args, make("log", *base.args)) if is_fused else (base,):
            powers[factor] += k
    return powers


def _nonzero(nodes: list[Node]) -> set[Node]:
    """A guess at those that are nonzero wherever all are defined."""
    found = {node for node in nodes if node.op == "exp" and node.varies}
    for node in reversed(nodes):
        if node.op in ("div", "log") or (node.op == "pown" and node.value < 0):
            found.add(node.args[-1])
        if node in found and node.op in ("mul", "div", "neg", "pown"):
            found.update(node.args)
    return {node for node in found if node.varies}


def _confirmed(
    model: Model, pairs: list[tuple[Node, Node]]
) -> tuple[list[Node], dict[str, Any] | None]:
    from ...checker.kernel.systems import with_quotients

    def account(pairs: list[tuple[Node, Node]]) -> dict[str, Any]:
        variables = [v.node for v in model.variables]
        table, index = encode_table([node for pair in pairs for node in pair], variables)
        return {"nodes": table, "pairs": [[index[m], index[q]] for m, q in pairs]}

    if _is_confirmed(model, with_quotients, account(pairs)):
        return [q for _, q in pairs], account(pairs)
    kept = [pair for pair in pairs if _is_confirmed(model, with_quotients, account([pair]))]
    return [q for _, q in kept], account(kept) if kept else None


def _is_confirmed(model: Model, step: Callable[..., object], account: dict[str, Any]) -> bool:
    from ...checker.kernel.problem import read_problem
    from ...checker.kernel.terms import Rejected

    try:
        step(read_problem(encode_problem(model, Fraction(0))), account)
    except Rejected:
        return False
    return True
