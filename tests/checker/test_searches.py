"""The checker against the real search: sound runs are accepted, and a planted fault is caught."""

import random
from fractions import Fraction

import mpmath as mp
import pytest

from rigopt.certificate.log import ProofLog
from rigopt.certificate.writing import Enclosure, write
from rigopt.expression.graph import const
from rigopt.expression.model import Constraint, Model, Variable
from rigopt.parallel.threads import search
from rigopt.readers.problem import load
from rigopt.search.heuristics.selection import RULES
from rigopt.search.trusted.incumbent import Incumbent
from rigopt.search.trusted.rules.first_order import FirstOrder
from rigopt.search.trusted.settings import Settings
from tests.random_problems import random_graph
from tests.shared import PROBLEMS

from .building import check, model
from .oracle import real, value

LATER_METHODS = frozenset(rule.name for rule in RULES if rule.method > 1)


def certify(path, problem, boxes=300):
    """Search with methods 0 and 1 for about so many boxes, and check what was reached."""
    log = ProofLog()
    settings = Settings(
        listeners=(log,), workers=1, without=LATER_METHODS, watch=lambda now: now.boxes > boxes
    )
    outcome = search(problem, settings)
    part = (outcome.form, outcome.lower, log.tree(outcome.lower))
    write(path, Enclosure(problem, outcome.lower, outcome.witness), [part])
    log.close()
    return check(path, workers=1)


@pytest.mark.parametrize("name", ["halving/cosines2", "constrained/hs071", "edges/jump"])
def test_a_search_that_is_cut_short_certifies_what_it_reached(tmp_path, name):
    report = certify(tmp_path / "proof", load(PROBLEMS / f"{name}.toml")._model)
    assert report.valid, report.reason


@pytest.mark.parametrize("seed", range(12))
def test_random_problems(tmp_path, seed):
    rng = random.Random(seed)
    variables = tuple(Variable(name, const(-1), const(Fraction(21, 10))) for name in "xy")
    constraints = (Constraint(random_graph(rng, "xy", 2), "<="),) * (seed % 2)
    report = certify(tmp_path / "proof", Model(variables, random_graph(rng, "xy", 3), constraints))
    assert report.valid, report.reason
    for _ in range(30):
        point = [mp.mpf(rng.uniform(-1, 2)) for _ in "xy"]
        f, *gs = (
            value(t, point) for t in (report.problem.objective, *dict(report.problem.constraints))
        )
        if f is not None and all(g is not None and g <= 0 for g in gs):
            assert f >= real(report.bounds["minimum"][0]) - 1e-9 * (1 + abs(f))


def test_a_planted_unsound_rule_is_caught(tmp_path, monkeypatch):
    problem, honest = model("sin(5*x) + x*y", {"x": (-2, 2), "y": (0, 1)}), FirstOrder.apply

    def too_hopeful(self, *arguments):
        for effect in honest(self, *arguments):
            effect.lower[:] += 0.1
            yield effect

    # The search would notice a bound above its own best point, so it is kept from finding one.
    monkeypatch.setattr(Incumbent, "accept", lambda self, witness: False)
    assert certify(tmp_path / "proof", problem).valid
    monkeypatch.setattr(FirstOrder, "apply", too_hopeful)
    assert "the lower bound fails" in certify(tmp_path / "proof", problem).reason
