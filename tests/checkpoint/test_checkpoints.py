"""Resuming: the answer, the certificate, a tighter tolerance, and large states."""

import itertools
import math
import shutil
import tracemalloc
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import rigopt
from rigopt.checkpoint import boxes as checkpoint_boxes
from rigopt.checkpoint import file as checkpoint
from rigopt.search import assembly
from rigopt.search.heuristics import pacing
from rigopt.search.heuristics.improvement import LocalSearches
from rigopt.search.solver import Search
from rigopt.search.state import capture
from rigopt.search.trusted import ledger
from rigopt.search.trusted.pool import Pool
from rigopt.search.trusted.settings import Settings
from tests.checkpoint.samples import COSINES, ENDLESS, encloses_cosines, is_certified, stop_after
from tests.shared import PROBLEMS

CAMEL = "(4 - 2.1*x^2 + x^4/3)*x^2 + x*y + (4*y^2 - 4)*y^2", {"x": (-3, 3), "y": (-2, 2)}
CAMEL_MINIMUM = Fraction("-1.0316284534898773504163654371494")
POLES = "1/x + 1/(1 - x)", {"x": (0, 1)}
SAMPLE = rigopt.Problem(
    "t + (n - 1.3)^2 + sin(5*x)*cos(3*y) + (x + 2)^1.5/9",
    {"x": (-1, "pi"), "y": ("-0.1", 2), "n": (-3, 3), "t": ("-oo", "oo")},
    constraints=["t == cos(2*x*y)", "x^2 + y^2 == 2", "x + n < 2.5"],
    integers=["n"],
)


@pytest.fixture
def small_steps(monkeypatch):
    monkeypatch.setattr(pacing, "_LARGEST_BATCH", 16)


def in_stages(solve, steps):
    """The results of calls that are each stopped after a few steps, until one is not."""
    results = []
    while not results or results[-1].status == "interrupted":
        results.append(solve(checkpoint="saved", workers=1, callback=stop_after(steps)))
        assert len(results) < 200
    assert len(results) > 1
    return results


def test_each_stage_goes_on_from_the_last():
    results = in_stages(lambda **o: rigopt.solve(COSINES, certificate="proof", **o), 4)
    assert all(map(encloses_cosines, results)) and "checkpoint is saved" in results[0].message
    for before, after in itertools.pairwise(results):
        assert before.lower <= after.lower and after.upper <= before.upper
        assert before.boxes < after.boxes
    assert results[-1].success and is_certified(results[-1])
    assert results[-1].boxes < 2 * rigopt.solve(COSINES, workers=1).boxes
    again = rigopt.solve(COSINES, checkpoint="saved")
    assert again.success and again.boxes == results[-1].boxes


@pytest.mark.parametrize("name", ["constrained/hs071", "edges/pole", "edges/ring_of_minima"])
def test_stages_reach_the_answer_of_one_run(name, small_steps):
    path = PROBLEMS / f"{name}.toml"
    whole = rigopt.solve(path, workers=1, eps=1e-4)
    first = rigopt.solve(path, checkpoint="saved", eps=1e-4, callback=stop_after(2))
    last = rigopt.solve(path, checkpoint="saved", eps=1e-4)
    assert last.status == whole.status
    assert all(r.lower <= whole.upper and whole.lower <= r.upper for r in (first, last))


def test_a_proof_is_kept_up_by_a_run_that_asks_for_no_certificate(small_steps):
    objective, bounds = f"-({CAMEL[0]})", CAMEL[1]
    options = {"checkpoint": "saved", "callback": stop_after(3)}
    rigopt.maximize(objective, bounds, certificate="proof", **options)
    assert rigopt.maximize(objective, bounds, checkpoint="saved").success
    result = rigopt.maximize(objective, bounds, checkpoint="saved", certificate="proof")
    assert result.lower <= -CAMEL_MINIMUM <= result.upper and is_certified(result)


def test_a_finished_search_goes_on_to_tighter_tolerances():
    for eps in ("0.5", "1e-3", "1e-10", "1e-25", "1e-3"):
        result = rigopt.minimize(*CAMEL, eps=eps, checkpoint="saved", certificate="proof")
        assert result.success and result.gap <= max(float(eps), 1e-15)
        assert result.lower <= CAMEL_MINIMUM <= result.upper and is_certified(result)


def test_a_coarse_search_keeps_a_well_that_it_never_saw(small_steps):
    """The well is under the coarse incumbent by less than eps, so only a parked box holds it."""
    zero = "sin(90*x)^2 + cos(90*x)^2 - 1"
    problem = f"sin(3*x)^2/100 - exp(-(1e5*(x - 0.7321))^2)/20 + {zero}", {"x": (0, 2)}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(LocalSearches, "consider", lambda *_: None)
        coarse = rigopt.minimize(*problem, eps=0.1, x0=[0], checkpoint="saved")
    assert coarse.success and coarse.upper > -0.01 and coarse.nit > 1
    fine = rigopt.minimize(*problem, checkpoint="saved")
    assert fine.success and abs(fine.upper - (math.sin(3 * 0.7321) ** 2 / 100 - 0.05)) < 2e-6


def test_a_tighter_tolerance_is_refused_if_boxes_had_to_be_dropped():
    options = {"checkpoint": "saved", "workers": 1}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ledger, "_PARKING", 0)
        coarse = rigopt.solve(COSINES, eps=0.03, **options)
    saved = Path("saved").read_bytes()
    with pytest.raises(rigopt.InputError, match=r"no room .* an eps of at least (\S+),") as refusal:
        rigopt.solve(COSINES, **options)
    assert coarse.success and Path("saved").read_bytes() == saved
    least = str(refusal.value).split("at least ")[1].split(",")[0]
    result = rigopt.solve(COSINES, eps=least, **options)
    assert result.success and encloses_cosines(result)


def test_all_minimizers_in_stages(small_steps):
    options = {"all_minimizers": True, "certificate": "proof"}
    result = in_stages(lambda **o: rigopt.minimize(*CAMEL, **options, **o), 8)[-1]
    assert len(result.minimizers) == 2 and is_certified(result)
    with pytest.raises(rigopt.InputError, match="its run had all_minimizers=True"):
        rigopt.minimize(*CAMEL, checkpoint="saved")


def test_questions_in_stages(small_steps):
    claim = f"{CAMEL[0]} > -1.0317"
    for ask, arguments, status in [
        (rigopt.prove, (claim, CAMEL[1]), "proved"),
        (rigopt.enclose, CAMEL, "optimal"),
        (rigopt.verify, (*CAMEL, [0.089842, -0.712656]), "confirmed"),
    ]:
        options = {"checkpoint": ask.__name__, "certificate": "proof"}
        assert ask(*arguments, callback=stop_after(3), **options).status != status
        assert ask(*arguments, **options).status == status
        steps = []
        assert ask(*arguments, callback=steps.append, **options).status == status and not steps
        assert rigopt.check("proof", workers=1).valid
    with pytest.raises(rigopt.InputError, match="needed a weaker bound"):
        rigopt.minimize(*CAMEL, eps=1e-9, checkpoint="verify")


def test_a_search_that_was_stopped_at_its_root_starts_there_again():
    path = PROBLEMS / "box" / "michalewicz10.toml"
    assert rigopt.solve(path, checkpoint="saved", time_limit=0).status == "time_limit"
    assert rigopt.solve(path, checkpoint="saved").boxes <= 2 * rigopt.solve(path).boxes


def test_an_error_in_the_callback_still_saves():
    def fail(now):
        if now.boxes > 500:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        rigopt.solve(COSINES, checkpoint="saved", callback=fail)
    assert rigopt.solve(COSINES, checkpoint="saved", time_limit=0).boxes > 500


def test_boxes_lost_to_an_exception_weaken_the_bound_and_are_not_saved(monkeypatch):
    first = rigopt.solve(COSINES, checkpoint="saved", callback=stop_after(3))
    saved, take = Path("saved").read_bytes(), Pool.take

    def losing(pool, _):
        take(pool, pool.count)
        raise MemoryError

    monkeypatch.setattr(Pool, "take", losing)
    with pytest.warns(rigopt.RigoptWarning, match="middle of a step"):
        result = rigopt.solve(COSINES, checkpoint="saved")
    assert (result.status, result.lower) == ("memory_limit", first.lower)
    assert Path("saved").read_bytes() == saved


def test_a_state_holds_the_boxes_that_are_lent():
    search = Search(rigopt.load(COSINES)._model, Settings(watch=stop_after(3), workers=1))
    search.run()
    before = np.concatenate(capture(search).waiting)
    search.ledger.lend(10**6, search.criterion.level, search.criterion.cutoff)
    after = np.concatenate(capture(search).waiting)
    assert not search.ledger.pool.count and set(map(bytes, before)) <= set(map(bytes, after))


def test_resuming_uses_the_stored_form(monkeypatch):
    rigopt.solve(COSINES, checkpoint="saved", callback=stop_after(3))
    monkeypatch.setattr(assembly, "prepared_form", None)
    assert rigopt.solve(COSINES, checkpoint="saved").success


def test_a_checkpoint_of_format_1_opens_whole():
    """The samples were written by the first release. They must never be made anew."""
    for name in ("format1", "format1.proof"):
        shutil.copy(Path(__file__).with_name(name), name)
    with checkpoint.reading(Path("format1")) as stored:
        assert stored.form.meanings != stored.form.variables and stored.state.witness.solved
    first = rigopt.solve(SAMPLE, checkpoint="format1", time_limit=0)
    assert (first.boxes, first.lower) == (stored.state.boxes, stored.lower) and first.gap > 1e-3
    result = rigopt.solve(SAMPLE, checkpoint="format1", certificate="proof")
    whole = rigopt.solve(SAMPLE)
    assert result.success and result.lower <= whole.upper and whole.lower <= result.upper
    assert is_certified(result)


def test_a_checkpoint_of_format_1_with_stuck_and_spilled_boxes():
    path = shutil.copy(Path(__file__).with_name("format1-stuck"), "saved")
    with checkpoint.reading(Path(path)) as stored:
        state = stored.state
        stuck = np.concatenate(list(state.stuck))
    assert state.obstacle[0] == state.spilled[0] == state.floor == stuck[0, 0] == -math.inf
    assert state.obstacle[1].tolist() == [stuck[0, 2:].tolist()]
    result = rigopt.maximize(*POLES, checkpoint=path)
    assert (result.status, result.upper) == ("precision_limit", math.inf)


def test_a_large_state_is_written_exactly_and_without_a_copy():
    rigopt.solve(ENDLESS, checkpoint="saved", callback=lambda now: now.boxes > 30_000, workers=1)
    with checkpoint.reading(Path("saved")) as stored:
        blocks = list(stored.state.waiting)
    rows = np.concatenate(blocks)
    stuck = np.random.default_rng(0).choice([0.0, -0.0, np.inf, 5e-324], (9, rows.shape[1]))
    state = replace(stored.state, waiting=blocks, stuck=[stuck])
    checkpoint.write(Path("copy"), replace(stored, state=state))  # compiles
    tracemalloc.start()
    checkpoint.write(Path("copy"), replace(stored, state=state, count=len(rows) + 9))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < rows.nbytes / 3
    with checkpoint.reading(Path("copy")) as copy:
        assert np.concatenate(list(copy.state.stuck)).tobytes() == stuck.tobytes()
        assert np.concatenate(list(copy.state.waiting)).tobytes() == rows.tobytes()
    with pytest.raises(rigopt.InputError, match="more than memory_limit"):
        rigopt.solve(ENDLESS, checkpoint="saved", memory_limit=rows.nbytes // 2)


@pytest.mark.parametrize("width", [4, 6, 8, 34])
def test_the_compiled_encoder_writes_the_same_bytes(monkeypatch, width):
    rng, values = np.random.default_rng(width), [0.0, -0.0, np.nan, 5e-324]
    chunks = [rng.choice(values, (m, width)) for m in [*range(1, 12), 100]]
    monkeypatch.setattr(checkpoint_boxes, "_BLOCK", 1)
    plain = list(checkpoint_boxes.encoded(chunks))
    monkeypatch.setattr(checkpoint_boxes, "_COMPILED_FROM", 0)
    assert list(checkpoint_boxes.encoded(chunks)) == plain
