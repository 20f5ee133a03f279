"""The pool loses no box, cuts cover their box, and the schedule follows the yield."""

import math
import random
from collections import Counter
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from rigopt.search.heuristics.bisecting import choose_bisections
from rigopt.search.heuristics.schedule import RuleStatistics
from rigopt.search.trusted.batch import Advice, Batch
from rigopt.search.trusted.bisection import split
from rigopt.search.trusted.journal import Journal
from rigopt.search.trusted.pool import Pool
from rigopt.search.trusted.rules.rule import shrink_coarsely

LARGEST = np.finfo(float).max


def batch_of(lower, first, n=2):
    link = first + np.arange(len(lower))
    return Batch(link.repeat(2 * n).reshape(-1, n, 2).astype(float), np.array(lower, float), link)


@pytest.mark.parametrize("seed", range(10))
def test_the_pool_returns_each_box_once_and_knows_its_least_bound(seed):
    rng, pool, held, added = random.Random(seed), Pool(), {}, 0
    for _ in range(200):
        gone = []
        if rng.random() < 0.55:
            bounds = [rng.choice([-math.inf, 0, rng.random()]) for _ in range(rng.randrange(150))]
            pool.add(batch_of(bounds, added), deep=rng.random() < 0.3)
            held |= dict(enumerate(bounds, added))
            added += len(bounds)
        elif rng.random() < 0.2:
            level = rng.random()
            gone = [Batch.unpacked(chunk) for chunk in pool.remove_from(level)]
            assert all(batch.lower.min() >= level for batch in gone)
        elif pool.count:
            gone = [pool.take(rng.randrange(1, 100))]
        for batch in gone:
            assert (batch.box == batch.link[:, None, None]).all()
            assert [held.pop(link) for link in batch.link] == batch.lower.tolist()
        assert (pool.count, pool.lower) == (len(held), min(held.values(), default=math.inf))


def test_the_pool_serves_the_best_first():
    pool, bounds = Pool(), np.random.default_rng(0).random(1000)
    pool.add(batch_of(bounds, 0))
    assert pool.take(200).lower.max() <= np.sort(bounds)[208]


ENDS = [-math.inf, -LARGEST, -1e200, -(2.0**53), -7, -1, -5e-324, 0, 5e-324, 1, 1 + 2**-52, 2, 3e9]
ENDS += [2.0**52, 2.0**52 + 1, 2.0**53, LARGEST, math.inf]


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("wanted", [0, 16])
def test_the_pieces_cover_the_side_and_are_smaller(integer, wanted):
    rng, cut = random.Random(0), Counter()
    ends = [end for end in ENDS if not integer or math.isinf(end) or end == int(end)]
    for low, high in [
        (a, b) for a in ends for b in ends if a <= b and a < math.inf and b > -math.inf
    ]:
        batch = Batch(np.array([[[low, high]]], float), np.zeros(1), np.ones(1, np.int64))
        advice = Advice(1, 1)
        advice.score[:], advice.aim[:] = rng.choice([0, 1, math.nan]), rng.random() < 0.5
        advice.point[:] = rng.choice([low, high, 0.5, math.nan])
        form = SimpleNamespace(integer=np.array([integer]))
        pieces, whole = split(
            form, batch, advice, np.arange(1), wanted, Journal(()), choose_bisections
        )
        cut[len(whole)] += 1
        if len(whole):
            assert not len(pieces) and math.nextafter(low, math.inf) >= high
            continue
        sides = pieces.box[:, 0].tolist()
        assert (sides[0][0], sides[-1][1]) == (low, high)
        assert all(
            a <= b and a < math.inf and b > -math.inf and (a, b) != (low, high) for a, b in sides
        )
        for (_, end), (start, _) in pairwise(sides):
            assert start == end or (integer and int(start) == int(end) + 1 and end == int(end))
    assert cut[0] > 50 and cut[1] > 10


def test_a_rule_runs_where_it_pays_and_is_only_tried_elsewhere():
    rule = SimpleNamespace(at_root=False, setup=0, worth=8.0, trial_share=0.04, least_gain=0.0)
    account, advice, rows = RuleStatistics(rule), Advice(1000, 1), np.arange(1000)
    advice.size[500:] = 1e-3
    used = Counter()
    for turn in range(1, 201):
        chosen = account.choose(rows, advice, turn * 1_000_000)
        account.learn(chosen, advice, (chosen >= 500) * 1.0, 2000 * len(chosen), 1000.0)
        used.update((chosen >= 500).tolist())
    assert used[True] > 0.95 * 200 * 500
    assert 0 < used[False] < 0.06 * 200 * 500


def test_a_coarse_side_holds_the_fine_one_and_stays_inside_the_old():
    rng, loosened = random.Random(0), 0
    for _ in range(5000):
        ends = [rng.choice([*ENDS, *[rng.gauss(0, 9)] * 30]) for _ in range(4)]
        a, b, c, d = sorted(map(float, ends))
        if b < math.inf and c > -math.inf:
            side = np.array([a, d])
            shrink_coarsely(side, np.array([b, c]))
            assert a <= side[0] <= b and c <= side[1] <= d
            assert side[1] / 2 - side[0] / 2 <= 1.07 * (c / 2 - b / 2)
            loosened += side[0] < b
    assert loosened > 1000
