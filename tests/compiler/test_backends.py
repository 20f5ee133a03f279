"""NumPy and LLVM give the same bits, at any vector width and with or without fused multiply-add."""

from fractions import Fraction

import numpy as np
import pytest

from rigopt.compiler.compiled import Compiled, host_target
from rigopt.compiler.reference import Interpreted
from rigopt.compiler.tape import build_tape
from rigopt.compiler.vectorize import Target
from rigopt.expression.graph import PI, const, make, span
from rigopt.interval.kernels.table import KERNELS
from tests.interval.samples import ARITIES, INF, INPUTS, boxes, nodes

A, B, C = INPUTS
BY_ARB = {"gamma", "digamma", "polygamma", "lambertw", "besselj"}
TARGETS = [host_target(), Target(2, False), Target(8, host_target().fma)]
FACTORS = [const(Fraction(n, 10)) for n in (0, 10, -10, 1, -1, 10**400)] + [PI, span(-INF, -1)]


def run(backend, tape, batch):
    out = np.empty((len(batch), tape.outputs, 2))
    backend.run(batch, out)
    return out


@pytest.fixture(scope="module")
def everything():
    outputs = [node for op in ARITIES if op not in BY_ARB for node in nodes(op)]
    outputs += [
        make("sin", B),
        make("cos", C),
        make("polygamma", A, value=0),
        *(A * factor for factor in FACTORS),
    ]
    tape, batch = build_tape(INPUTS, outputs), boxes(3001)
    return outputs, tape, batch, run(Interpreted(tape), tape, batch)


def test_every_kernel_is_compared(everything):
    assert {step.op for step in everything[1].steps} >= set(KERNELS)


@pytest.mark.parametrize("target", TARGETS, ids=str)
def test_the_back_ends_agree_bit_for_bit(everything, target):
    outputs, tape, batch, expected = everything
    differs = run(Compiled(tape, target), tape, batch).view(np.int64) != expected.view(np.int64)
    assert [(outputs[k], batch[row].tolist()) for row, k, _ in np.argwhere(differs)[:5]] == []


def test_every_result_is_an_interval_or_empty(everything):
    lo, hi = np.moveaxis(everything[3], -1, 0)
    assert (((lo <= hi) & (lo < INF) & (hi > -INF)) | (np.isnan(lo) & np.isnan(hi))).all()


def test_an_empty_argument_gives_an_empty_result(everything):
    outputs, _, batch, results = everything
    for k, node in enumerate(outputs):
        if node.op not in ("hull", "known", "select", "best_centre"):
            columns = [INPUTS.index(arg) for arg in node.args if arg.varies]
            empty = np.isnan(batch[:, columns, 0]).any(axis=1)
            assert empty.any() and np.isnan(results[empty, k]).all(), node


def test_a_box_does_not_depend_on_its_neighbours(everything):
    _, tape, batch, expected = everything
    compiled = Compiled(tape)
    for row in range(200):
        assert run(compiled, tape, batch[row : row + 1]).tobytes() == expected[row].tobytes()


@pytest.mark.parametrize("factor", FACTORS, ids=lambda node: repr(node)[:24])
def test_the_cheaper_products_equal_the_general_one(factor):
    tape, batch = build_tape(INPUTS, [A * factor, A * B, factor]), boxes(500)
    batch[:, 1] = run(Compiled(tape), tape, batch)[:, 2]
    cheap, general, _ = np.moveaxis(run(Compiled(tape), tape, batch), 1, 0)
    assert cheap.tobytes() == general.tobytes()


def test_sin_and_cos_together_equal_each_alone():
    parts, batch = [make("cos", A), make("sin", A)], boxes(500)
    together, *alone = (build_tape(INPUTS, outputs) for outputs in (parts, parts[:1], parts[1:]))
    assert "sin_cos" in {step.op for step in together.steps}
    expected = np.hstack([run(Compiled(tape), tape, batch) for tape in alone])
    assert run(Compiled(together), together, batch).tobytes() == expected.tobytes()
