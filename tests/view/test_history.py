"""Traces are bounded, cover the box, and leave the run alone."""

import math
import pickle

import pytest

import rigopt
from rigopt import halving
from rigopt.view.history import LATE_FRAMES

F, BOX = "sin(5*x)*cos(3*y) + x*y/4", {"x": (-2, 2), "y": (-1, 2)}


@pytest.mark.parametrize("limit", [True, 60])
@pytest.mark.parametrize("options", [{}, {"integers": "y"}, {"constraints": "x^2 + y^2 <= 2"}])
@pytest.mark.parametrize("minimize", [rigopt.minimize, halving.minimize])
def test_the_pieces_tile_the_box_at_every_step(minimize, options, limit):
    result, plain = (minimize(F, BOX, **options, eps=1e-3, trace=t) for t in (limit, False))
    assert (result.lower, result.upper, result.boxes) == (plain.lower, plain.upper, plain.boxes)
    trace, whole = pickle.loads(pickle.dumps(result))._history, "integers" in options
    assert len(trace.pieces) <= trace.limit and trace.frames[-1].lower == result.lower
    for frame in trace.frames[:: len(trace.frames) // 10 + 1]:
        born = [p for p in trace.pieces if p.born <= frame.step]
        sides = [p.sides for p in born if p.fate != "cut" or p.ended > frame.step]
        area = math.fsum((b - a) * (d - c + whole) for (a, b), (c, d) in sides)
        assert area == pytest.approx(4 * (3 + whole))
    assert any(p.fate == "open" for p in trace.pieces) == (trace.full_at is not None)


def test_infeasible_parts_are_named_so():
    trace = rigopt.minimize(F, BOX, constraints="x^2 + y^2 <= 2", trace=True)._history
    nearest = [
        sum(min(max(0, low), high) ** 2 for low, high in piece.sides)
        for piece in trace.pieces
        if piece.fate == "infeasible"
    ]
    assert min(nearest) >= 2 - 1e-12


def test_a_long_run_keeps_few_frames():
    result = halving.minimize(F, BOX, bound="lipschitz", eps=1e-4, trace=100)
    steps = [frame.step for frame in result._history.frames]
    assert result.nit > 3 * LATE_FRAMES and LATE_FRAMES / 2 < len(steps) <= LATE_FRAMES + 100
    assert steps == sorted(set(steps)) and steps[-1] == result.nit + 1


def test_a_sentence_has_its_numbers():
    result = halving.minimize("x*(x - 1)", {"x": (0, 2)}, eps="1/4", trace=True)
    assert result._history.frames[1].sentence == (
        "The box with the least bound, g = -2, is halved across x, giving g = -1 and 0; "
        "the record falls to R = -0.25; 1 box goes because g ≥ R − ε = -0.5."
    )


def test_a_trace_goes_with_a_certificate_or_a_checkpoint(tmp_path):
    proved = rigopt.minimize(F, BOX, trace=True, certificate=tmp_path / "proof")
    assert proved._history.pieces and rigopt.check(tmp_path / "proof").valid
    saved = rigopt.minimize(F, BOX, trace=True, checkpoint=tmp_path / "state")
    assert saved._history.frames[-1].lower == saved.lower and not saved._history.drawable
