"""What a Program promises its callers."""

import ctypes
import platform
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from fractions import Fraction

import numpy as np
import pytest

from rigopt.compiler import Program, compiled, jit, rare
from rigopt.compiler.tape import build_tape
from rigopt.errors import InputError, RigoptError
from rigopt.expression.graph import PI, UNDEFINED, const, make, span, total, var
from rigopt.interval import precise
from rigopt.interval.kernels import registry

X, Y = var("x"), var("y")
NAN, INF = np.nan, np.inf
both_backends = pytest.mark.parametrize("backend", ["llvm", "numpy"])


def same(found, expected):
    return np.array_equal(found, expected, equal_nan=True)


@both_backends
@pytest.mark.parametrize("count", [0, 1, 3, 4, 5, 63, 64, 65, 4097])
def test_every_box_gets_its_own_result(backend, count):
    points = np.arange(2.0 * count).reshape(count, 2)
    found = Program([X, Y], [X * Y + 1, Y, X * Y + 1], backend).at(points)
    value = points[:, 0] * points[:, 1] + 1
    assert found.flags.c_contiguous
    assert same(found, np.stack([value, points[:, 1], value], 1)[..., None].repeat(2, 2))


@both_backends
def test_constants_are_evaluated_once_and_tightly(backend):
    tenth = const(Fraction(1, 10))
    outputs = [tenth, tenth * 10, PI, UNDEFINED, make("log", -1), span(0, INF), const(-(10**400))]
    constants = Program([], outputs, backend)
    assert constants.size == 0
    assert same(
        constants.at(np.empty((2, 0)))[1],
        [
            [0.09999999999999999, 0.1],
            [1, 1],
            [3.141592653589793, 3.1415926535897936],
            [NAN, NAN],
            [NAN, NAN],
            [0, INF],
            [-INF, -1.7976931348623157e308],
        ],
    )


@both_backends
def test_operations_on_intervals_may_have_constant_arguments(backend):
    outputs = [make("mul_rev", 6, 2, span(0, 9)) + 1, make("centre", PI), make("meet", 1, 2)]
    (reverse, centre, meet), _ = Program([X], outputs, backend).at(np.zeros((2, 1)))
    assert same(reverse, [4, 4]) and same(meet, [NAN, NAN])
    assert centre[0] == centre[1] == pytest.approx(np.pi)


@both_backends
def test_any_array_layout_is_read_and_left_alone(backend):
    boxes = np.arange(40).reshape(2, 2, 10).T[::2]
    boxes.flags.writeable = False
    expected = np.stack([boxes[:, 0, 0] - boxes[:, 1, 1], boxes[:, 0, 1] - boxes[:, 1, 0]], 1)
    assert same(Program([X, Y], [X - Y], backend)(boxes)[:, 0], expected)


@both_backends
def test_an_input_without_a_real_number_is_empty(backend):
    boxes = np.array([[[2, 1]], [[INF, INF]], [[-INF, -INF]], [[NAN, 1]], [[1, NAN]]])
    assert np.isnan(Program([X], [X, X + 1], backend)(boxes)).all()


@both_backends
def test_no_outputs(backend):
    assert Program([X], [], backend).at(np.ones((3, 1))).shape == (3, 0, 2)


def test_bad_arguments_are_named(monkeypatch):
    with pytest.raises(InputError, match="variable y"):
        Program([X], [X + Y])
    with pytest.raises(InputError, match=r"\(m, 1, 2\), not \(4, 2, 2\)"):
        Program([X], [X])(np.zeros((4, 2, 2)))
    with pytest.raises(InputError, match=r"\(m, 1\), not \(1,\)"):
        Program([X], [X]).at(np.zeros(1))
    monkeypatch.setenv("RIGOPT_BACKEND", "cuda")
    with pytest.raises(InputError, match=r"RIGOPT_BACKEND.*'cuda'"):
        Program([X], [X])


def test_numpy_serves_on_request(monkeypatch):
    monkeypatch.setenv("RIGOPT_BACKEND", "numpy")
    assert Program([X], [X]).backend == "numpy"


def test_a_deep_graph_needs_no_recursion_and_few_slots():
    node = X
    for _ in range(50_000):
        node = node + Y
    assert build_tape([X, Y], [node]).slots == 3
    assert same(Program([X, Y], [node]).at(np.array([[1.0, 2.0]])), [[[100_001, 100_001]]])


@pytest.mark.parametrize("live", [500, 5000])
def test_many_values_alive_at_once(live):
    terms = [X + k for k in range(live)]
    points = np.arange(70.0)[:, None]
    found = Program([X], [total(terms), total(terms[::-1])]).at(points)
    assert (found == (live * points + sum(range(live)))[..., None]).all()


def test_exponents_compile_no_kernels_of_their_own():
    tape = build_tape([X], [total([X**n for n in range(1, 200)])])
    assert len({step.op for step in tape.steps}) <= 8


def test_threads_may_compile_and_share_a_program(monkeypatch):
    compiled._address.cache_clear()
    monkeypatch.setattr(jit, "_addresses", {})
    node = make("sin", X * Y) + make("exp", X)
    batches = [np.random.default_rng(seed).normal(size=(20_000, 2)) for seed in range(8)]
    with ThreadPoolExecutor(4) as pool:
        programs = list(pool.map(lambda _: Program([X, Y], [node]), range(4)))
        found = list(pool.map(programs[-1].at, batches))
    assert all(map(same, found, map(Program([X, Y], [node], "numpy").at, batches)))


def test_a_new_kernel_is_one_decorated_function(monkeypatch):
    monkeypatch.setitem(registry.KERNELS, "ends_of_four", None)  # so that it is removed afterwards
    del registry.KERNELS["ends_of_four"]

    @registry.kernel()
    def ends_of_four(a, b, c, d):
        return registry.Ends(a.lo + b.lo, c.hi * d.hi)

    node = make("ends_of_four", X, 1, Y, 10)
    for backend in ("llvm", "numpy"):
        found = Program([X, Y], [node], backend).at(np.array([[1, 2], [NAN, 2]]))
        assert same(found[:, 0], [[2, 20], [NAN, NAN]])


@both_backends
def test_an_operation_without_a_kernel_goes_to_a_table_or_to_arb(backend):
    points = np.linspace(-3, 3, 131)[:, None]
    found = Program([X], [-make("gamma", -X), make("besselj", X, value=2)], backend).at(points)
    for (x,), (gamma, bessel) in zip(points.tolist(), found, strict=True):
        pairs = (-gamma[::-1], ("gamma", None, (-x, -x))), (bessel, ("besselj", 2, (x, x)))
        for (lo, hi), call in pairs:
            least, most = exact = precise.enclose(*call)
            assert same(np.array([lo, hi]), exact) or lo <= least <= most <= hi <= lo + 1e-14 * max(
                1, abs(lo)
            )


@both_backends
@pytest.mark.parametrize("failure", [KeyboardInterrupt, MemoryError])
def test_a_failure_in_arb_surfaces_and_spoils_nothing(backend, failure, monkeypatch):
    def fail(*_):
        raise failure

    sine, points = Program([X], [make("sin", X) + 1], backend), np.full((100, 1), 1e300)
    expected = sine.at(points)
    with monkeypatch.context() as patch:
        patch.setattr(rare, "enclose", fail)
        assert same(sine(np.array([[[0, 1e300]], [[1e300, 2e300]]])), [[[0, 2]]] * 2)
        with pytest.raises(failure):
            sine.at(points)
    assert same(sine.at(points), expected)
    assert np.ptp(expected) < 1e-15


_SWAP_MXCSR = """
declare void @llvm.x86.sse.stmxcsr(ptr)
declare void @llvm.x86.sse.ldmxcsr(ptr)
define void @toggle(i32 %bits) {
  %cell = alloca i32
  call void @llvm.x86.sse.stmxcsr(ptr %cell)
  %old = load i32, ptr %cell
  %new = xor i32 %old, %bits
  store i32 %new, ptr %cell
  call void @llvm.x86.sse.ldmxcsr(ptr %cell)
  ret void
}"""


@contextmanager
def floating_point_mode(bits):
    toggle = ctypes.CFUNCTYPE(None, ctypes.c_int32)(jit.load(_SWAP_MXCSR, "toggle"))
    toggle(bits)
    try:
        yield
    finally:
        toggle(bits)


@both_backends
@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="sets an x86 register")
@pytest.mark.parametrize(
    ("bits", "cause"),
    [(0x8000, "subnormal"), (0x40, "subnormal"), *[(k << 13, "rounding mode") for k in (1, 2, 3)]],
)
def test_another_floating_point_mode_is_refused(backend, bits, cause):
    double, point = Program([X], [X + X], backend), np.ones((1, 1))
    with floating_point_mode(bits):
        with pytest.raises(RigoptError, match=cause):
            double.at(point)
        with pytest.raises(RigoptError, match=cause):
            Program([X], [X + Fraction(1, 10)], backend)
    assert same(double.at(point), [[[2, 2]]])
