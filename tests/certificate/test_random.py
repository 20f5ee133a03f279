"""Random problems over all operations: each certificate checks, and agrees with Arb at points."""

import random
from collections import Counter
from fractions import Fraction
from types import SimpleNamespace

import pytest

from rigopt.certificate.completion import complete
from rigopt.checker import check
from rigopt.checker.kernel.evaluation import Evaluation
from rigopt.checker.kernel.intervals import Rationals
from rigopt.checker.kernel.operations import DEFINED
from rigopt.checker.replay.methods import TAYLOR
from rigopt.search.trusted.rewrite import outer_bounds
from tests.random_problems import OPS, chain_model, random_model, random_point

from .running import certify

# Each family has one problem for every operation, and rules that must be seen to act on it.
FAMILIES = [
    ["propagation", "second_order"],
    ["first_order"],
    ["propagation", "second_order"],
    ["relaxation", "tightening", "shaving"],
    ["relaxation", "tightening"],
    ["elimination"],
]
BOXES = 40


def problem(seed):
    """A model, and whether to force the optional rules on."""
    family = seed // len(OPS) % len(FAMILIES)
    if family == 5 and seed % 4 == 0:
        return chain_model(seed), False
    constraints = (0, 0, 0, 1, 2, seed % 2)[family]
    return random_model(seed, constraints, wild=family in (1, 2, 4, 5)), family in (0, 2, 3, 4)


def feasible_values(stated, points):
    """Arb's enclosures of the objective, at those points that it proves feasible."""
    ends = [end for v in stated.variables for end in (v.low, v.high) if end]
    roots = [stated.objective, *(g for g, _ in stated.constraints), *ends]
    arb = Evaluation(Rationals(120), roots)
    for point in points:
        value = arb.on(tuple((x, x) for x in point)).value
        if any(arb.level[root] < DEFINED for root in roots):
            continue
        within = all(
            (not v.low or value[v.low][1] <= x)
            and (not v.high or x <= value[v.high][0])
            and (not v.integer or x.is_integer())
            for v, x in zip(stated.variables, point, strict=True)
        )
        tol = stated.equality_tol
        if within and all(
            {"<": value[g][1] < 0, "<=": value[g][1] <= 0}.get(
                relation, -tol <= value[g][0] and value[g][1] <= tol
            )
            for g, relation in stated.constraints
        ):
            yield value[stated.objective]


def examine(path, seed):
    """Returns the rules that acted, and the number of points compared."""
    (model, eager), rng, seen = problem(seed), random.Random(seed), Counter()
    listener = SimpleNamespace(hear=lambda _, events: seen.update([getattr(events, "rule", "cut")]))
    tol = Fraction(seed % 2, 4)
    outcome = certify(path, model, BOXES, eager, [listener], equality_tol=tol)
    complete(path, path, methods={TAYLOR})  # as for any small proof that a question writes
    report = check(path, workers=1)
    assert report.valid, (seed, report.reason)
    box, integer = list(map(outer_bounds, model.variables)), [v.integer for v in model.variables]
    points = [random_point(rng, box, integer) for _ in range(20)]
    for low, high in feasible_values(report.problem, points):
        assert outcome.lower <= (-low if model.maximize else high), seed
        seen["points"] += 1
    return seen


@pytest.mark.parametrize("family", range(len(FAMILIES)))
@pytest.mark.slow
def test_certificates_check_and_enclosures_agree_with_arb(tmp_path, family):
    seeds = range(family * len(OPS), (family + 1) * len(OPS))
    seen = sum((examine(tmp_path / "proof", seed) for seed in seeds), Counter())
    assert seen["points"] > 20
    assert all(seen[rule] >= 3 for rule in FAMILIES[family]), seen
