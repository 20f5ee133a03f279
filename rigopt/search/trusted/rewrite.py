"""From the model to its working form: definitions substituted, terms collected, bounds gathered."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import permutations

import numpy as np

from ...compiler import Program
from ...compiler.precise import constant
from ...expression.building import counted
from ...expression.form import Form, Row
from ...expression.graph import ZERO, Node, const, make, ordered, substitute, variables_of
from ...expression.model import Constraint, Model, Variable
from ...expression.rewriting.monomials import Polynomial
from ...expression.rewriting.polynomial import Rewriter, is_layered
from ...expression.rewriting.quadratic import Squares
from ...interval.precise import round_down, round_up
from .centring import centred
from .rules.groups import groups, is_treelike

End = Fraction | float  # a float only if infinite
_MANY_BRANCHES = 20


@dataclass(frozen=True)
class _Fact:
    """low ≤ expression ≤ high at every feasible point; with < at the finite end if strict."""

    expression: Node
    low: End
    high: End
    strict: bool = False

    def divided(self, expression: Node, scale: Fraction, shift: Fraction) -> _Fact:
        """The same fact about `expression`, given that ours is scale·expression + shift."""
        ends = [
            (end - shift) / scale if isinstance(end, Fraction) else end if scale > 0 else -end
            for end in (self.low, self.high)
        ]
        return _Fact(expression, min(ends), max(ends), self.strict)


def working_form(model: Model, equality_tol: Fraction = Fraction(0), exact: bool = False) -> Form:
    """The form whose minimum is the model's, with equalities relaxed by `equality_tol`.

    An `exact` one has the model's own variables and feasible points: what rounding an end outward
    lets in, a further row shuts out.
    """
    nodes = tuple(variable.node for variable in model.variables)
    box = {variable.node: outer_bounds(variable) for variable in counted(model.variables)}
    if not (exact or model.constraints or any(variable.integer for variable in model.variables)):
        ends, whole = np.array(list(box.values())).reshape(-1, 2), np.zeros(len(nodes), np.bool_)
        written = Form(nodes, ends + 0.0, whole, model.minimand, (), nodes, nodes)
        # Rewriting would part each branch from the terms that it shares with its condition.
        branches = sum(node.op == "select" for node in written.nodes)
        is_tangled = branches > _MANY_BRANCHES or is_layered(written.nodes)
        if written.squares or (is_tangled and np.isfinite(ends).all()):
            return written
    model = _with_powers(model, box)
    facts = [_fact(constraint, equality_tol) for constraint in model.constraints]
    objective = model.minimand
    meanings, originals = dict(zip(nodes, nodes, strict=True)), {}

    for variable, fact, scale, rest in [] if exact else _definitions(model, facts):
        # The working variable becomes s = scale·t + rest, and t's own bounds become a row.
        t = variable.node
        meanings[t], originals[t] = fact.expression, (t - rest) / const(scale)
        box[t] = round_down(fact.low), round_up(fact.high)
        facts.remove(fact)
        if variable.low or variable.high:
            low = variable.low.value if variable.low else -math.inf
            high = variable.high.value if variable.high else math.inf
            facts.append(_Fact(originals[t], low, high))
    (objective,) = substitute([objective], originals)

    unbounded = {node for node, (low, high) in box.items() if math.isinf(high - low)}
    vanishing = {node for node, (low, high) in box.items() if low <= 0 <= high}
    rewriter = Rewriter([objective, *(fact.expression for fact in facts)], unbounded, vanishing)
    binary = {v.node for v in model.variables if v.integer and np.ptp(box[v.node]) <= 1}
    squares = Squares(rewriter, unbounded, binary)
    is_relaxed = not exact and (facts or any(v.integer for v in model.variables))

    def squared(root: Node, sign: int) -> Polynomial:
        """For a root that is kept low, with the sign 1, or high, or with 0 both."""
        return squares.of(root, sign) if sign and is_relaxed else rewriter.terms[root]

    minimand = squared(objective, 1)
    polynomials = [squared(f.expression, (f.high < math.inf) - (f.low > -math.inf)) for f in facts]
    rows = [row for variable in model.variables if exact for row in _exact_bounds(variable)]
    integers = {v.node for v in model.variables if v.integer and not exact}
    facts = list(map(partial(_rounded, integers), facts, polynomials))
    for fact in _merged(list(map(partial(_without_constant, rewriter), facts, polynomials))):
        low, high = round_down(fact.low), round_up(fact.high)
        if exact and (low, high) != (fact.low, fact.high):
            least, most = [
                const(end) if isinstance(end, Fraction) else None for end in (fact.low, fact.high)
            ]
            rows += _between(fact.expression, least, most, fact.strict)
            continue
        if fact.expression in box and not fact.strict:
            old_low, old_high = box[fact.expression]
            if max(low, old_low) <= min(high, old_high):
                box[fact.expression] = max(low, old_low), min(high, old_high)
                continue
        rows.append(Row(fact.expression, low, high, fact.strict))

    integer = np.array([variable.integer for variable in model.variables], dtype=np.bool_)
    ends = np.array([box[node] for node in nodes], dtype=np.float64).reshape(-1, 2)
    ends[integer, 0], ends[integer, 1] = np.ceil(ends[integer, 0]), np.floor(ends[integer, 1])
    for i in np.flatnonzero(ends[:, 0] > ends[:, 1]):  # no rule expects an empty side
        rows.append(Row(nodes[i], -math.inf, float(ends[i, 1]) + 0.0))
        rows += _between(nodes[i], None, model.variables[i].high) if exact else []
        ends[i, 1] = ends[i, 0]
    form = Form(
        variables=nodes,
        box=ends + 0.0,
        integer=integer,
        objective=rewriter.build(minimand),
        rows=tuple(rows),
        meanings=tuple(meanings[node] for node in nodes),
        originals=tuple(originals.get(node, node) for node in nodes),
    )
    # Relaxations and elimination do better on the terms as they stand.
    if rows or rewriter.deep or (better := centred(objective, nodes, form.box)) is objective:
        return form
    if len(nodes) > 2 and is_treelike(groups(form)):
        return form
    rewriter = Rewriter([better])
    return replace(form, objective=rewriter.build(rewriter.terms[better]))


def _with_powers(model: Model, box: dict[Node, tuple[float, float]]) -> Model:
    """exp(c·log u) as uᶜ, which is one curve and not two, unless that would let u be 0."""
    roots = [model.objective, *(constraint.expression for constraint in model.constraints)]
    powers = {
        node: (u.args[0], c.value)
        for node in ordered(roots)
        if node.op == "exp" and node.args[0].op == "mul"
        for c, u in permutations(node.args[0].args)
        if c.op == "const" and c.value.denominator > 1 and u.op == "log" and u.varies
    }
    if not powers or not set(variables_of(powers)) <= box.keys():
        return model
    bases = Program(list(box), [u for u, _ in powers.values()])(np.array([list(box.values())]))
    new = {
        node: make("powr", u, value=c)
        for (node, (u, c)), low in zip(powers.items(), bases[0, :, 0], strict=True)
        if c < 0 or low > 0
    }
    objective, *rest = substitute(roots, new)
    constraints = (replace(c, expression=g) for c, g in zip(model.constraints, rest, strict=True))
    return replace(model, objective=objective, constraints=tuple(constraints))


def outer_bounds(variable: Variable) -> tuple[float, float]:
    low = constant(variable.low)[0] if variable.low else -math.inf
    return low, constant(variable.high)[1] if variable.high else math.inf


def _exact_bounds(variable: Variable) -> list[Row]:
    """Rows for those of a variable's bounds that doubles do not state."""

    def inexact(bound: Node | None, whole: Callable[[float], float]) -> Node | None:
        ends = map(whole if variable.integer else float, constant(bound)) if bound else ()
        return bound if len(set(ends)) > 1 else None

    return _between(variable.node, inexact(variable.low, np.ceil), inexact(variable.high, np.floor))


def _between(node: Node, low: Node | None, high: Node | None, strict: bool = False) -> list[Row]:
    if low and low is high:
        return [Row(node - low, 0.0, 0.0)]
    ranges = (low, 0.0, math.inf), (high, -math.inf, 0.0)
    return [Row(node - end, least, most, strict) for end, least, most in ranges if end]


def _fact(constraint: Constraint, equality_tol: Fraction) -> _Fact:
    if constraint.relation == "==":
        return _Fact(constraint.expression, -Fraction(equality_tol), Fraction(equality_tol))
    return _Fact(constraint.expression, -math.inf, Fraction(0), constraint.relation == "<")


def _definitions(model: Model, facts: list[_Fact]) -> list[tuple[Variable, _Fact, Fraction, Node]]:
    """The objective variables: each (t, fact, a, rest) with fact.expression = a·t + rest.

    Such a t is continuous, and occurs only in that fact and in the objective, in both linearly.
    An inequality defines it only if it has no bounds of its own. If it has none and the fact is a
    linear equality, the objective may also multiply it by another variable, as y = Q·x in x·y.
    """
    if not (facts and model.minimand.varies):
        return []
    rewriter = Rewriter([model.minimand, *(fact.expression for fact in facts)])
    held = [variables_of([fact.expression]) for fact in facts]
    count = Counter(node for nodes in held for node in nodes)
    linear = _linear_variables(rewriter.terms[model.minimand])
    factors = {x for m in rewriter.terms[model.minimand] if len(m) == 2 for x, k in m if k == 1}
    wanted = {
        variable.node: variable
        for variable in model.variables
        if count[variable.node] == 1 and not variable.integer
        if variable.node in linear or (variable.node in factors and not _has_bound(variable))
        if all(end is None or end.op == "const" for end in (variable.low, variable.high))
    }
    found = []
    for fact, nodes in zip(facts, held, strict=True):
        if fact.strict or len(nodes) < 2 or not any(node in wanted for node in nodes):
            continue
        scales = _linear_variables(rewriter.terms[fact.expression])
        is_linear_equality = len(scales) == len(nodes) and fact.low != -math.inf
        for node, scale in scales.items():
            variable = wanted.get(node) if node in linear or is_linear_equality else None
            if variable and (fact.low != -math.inf or not _has_bound(variable)):
                (rest,) = substitute([fact.expression], {node: ZERO})
                found.append((variable, fact, scale, rest))
                break
    return found


def _has_bound(variable: Variable) -> bool:
    return bool(variable.low or variable.high)


def _linear_variables(terms: Polynomial) -> dict[Node, Fraction]:
    """The variables that occur in one term only, as a rational multiple."""
    alone = {
        m[0][0]: c for m, c in terms.items() if len(m) == 1 and m[0][0].op == "var" and m[0][1] == 1
    }
    others = [base for m in terms for base, k in m if len(m) > 1 or k != 1 or base not in alone]
    elsewhere = set(variables_of(others))
    return {node: c for node, c in alone.items() if c and node not in elsewhere}


def _rounded(integers: set[Node], fact: _Fact, polynomial: Polynomial) -> _Fact:
    """A sum of whole multiples of integer variables is itself a multiple of their coefficients'
    greatest common divisor. So the ends move inward to such multiples, unless none is left."""
    terms = dict(polynomial)
    shift = terms.pop((), Fraction(0))
    is_whole = all(
        len(m) == 1 and m[0][0] in integers and m[0][1] == c.denominator == 1
        for m, c in terms.items()
    )
    if fact.strict or len(terms) < 2 or not is_whole:
        return fact
    step = math.gcd(*(c.numerator for c in terms.values()))
    low, high = (
        shift + step * whole((end - shift) / step) if isinstance(end, Fraction) else end
        for end, whole in ((fact.low, math.ceil), (fact.high, math.floor))
    )
    return replace(fact, low=low, high=high) if low <= high else fact


def _without_constant(rewriter: Rewriter, fact: _Fact, polynomial: Polynomial) -> _Fact:
    """The fact with its rational constant moved into the ends and its first term positive."""
    terms = dict(polynomial)
    shift = terms.pop((), Fraction(0))
    first = next(iter(terms.values()), 0) or Fraction(1)
    scale = Fraction(first if len(terms) == 1 else 1 if first > 0 else -1)
    expression = rewriter.build(terms if scale == 1 else {m: c / scale for m, c in terms.items()})
    return fact.divided(expression, scale, shift)


def _merged(facts: list[_Fact]) -> list[_Fact]:
    """Facts about one expression joined into a range, unless that range would be empty."""
    merged: list[_Fact] = []
    place: dict[Node, int] = {}
    for fact in facts:
        k = len(merged) if fact.strict else place.setdefault(fact.expression, len(merged))
        if k < len(merged):
            low, high = max(fact.low, merged[k].low), min(fact.high, merged[k].high)
            if low <= high:
                merged[k] = replace(fact, low=low, high=high)
                continue
        merged.append(fact)
    return merged
