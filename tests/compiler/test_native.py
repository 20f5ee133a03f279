"""Compiled functions agree with the interpreter, and what is outside the language is refused."""

import importlib.util
import itertools
import math
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
import pytest

from rigopt.compiler import jit
from rigopt.compiler import native as language
from rigopt.compiler.native import (
    Bytes2,
    CompileError,
    Flags1,
    Floats1,
    Floats2,
    Floats3,
    Ints1,
    ceil,
    exp,
    floor,
    isfinite,
    isnan,
    log,
    native,
    power,
    sqrt,
)

LIMIT, SCALE = 7, 0.25
DOUBLES = [0.0, -0.0, 1.0, -1.0, 0.5, -2.5, 3.0, -3.0, 5e-324, 1e308, -1e308, 710.0]
DOUBLES += [math.inf, -math.inf, math.nan]


@pytest.fixture(autouse=True)
def compiled_by_default(monkeypatch):
    monkeypatch.delenv("RIGOPT_BACKEND", raising=False)


@pytest.fixture(params=["llvm", "numpy"])
def either_backend(request, monkeypatch):
    monkeypatch.setenv("RIGOPT_BACKEND", request.param)


def agree(function, *args, runs=("plain", "python")):
    """The compiled result, once it and the arrays are seen to equal the interpreter's."""
    outcomes = []
    for run in [function, *(getattr(function, name) for name in runs)]:
        copies = pickle.loads(pickle.dumps(args))
        outcomes.append((run(*copies), copies))
    for outcome in outcomes[1:]:
        np.testing.assert_equal(outcome, outcomes[0], err_msg=str(args))
    assert type(outcomes[0][0]) is type(outcomes[1][0])
    return outcomes[0][0]


@native
def on_ints(a: int, b: int, out: Ints1) -> bool:
    """A docstring."""
    out[0], out[1], out[2] = a + b, a - b, a * b
    if b:
        out[3], out[4] = a // b, a % b
    out[5] = (a & b) + (a | LIMIT) - (a ^ b) + ~a + -b + +a
    out[6] = (a << (b & 15)) + (a >> abs(b))
    out[7] = min(a, b, 3) * max(a, b) + int(a / 3) + (a < b) + int(a == b)
    out[-1] = a if a > b else b if b > 5 else -1
    return -5 < a <= b != 7 or not (a and b)


def test_integers_follow_python():
    numbers = [0, 1, -1, 2, -2, 7, -7, 63, 64, 100, -100, 2**30, -(2**30) - 1]
    for a, b in itertools.product(numbers, repeat=2):
        agree(on_ints, a, b, np.zeros(9, np.int64))


@native
def quotient(a: int, b: int) -> int:
    return a // b


def test_integer_division_never_traps():
    assert quotient(-(2**63), -1) == -(2**63)
    assert quotient(5, 0) == 0


@native
def on_floats(x: float, y: float, out: Floats1) -> float:
    out[0], out[1], out[2], out[3] = x + y, x - y, x * y + SCALE, x / y
    out[4], out[5], out[6], out[7] = min(x, y), max(x, y), abs(x), -x
    out[8], out[9], out[10], out[11] = sqrt(x), exp(x), log(x), power(x, y)
    out[12], out[13], out[14] = floor(x), language.ceil(x), math.copysign(ceil(x), 2.0)
    out[15] = isnan(x) + 2 * isfinite(x) + 4 * math.isinf(x) + 8 * bool(x)
    out[16] = (x < y) + 2 * (x <= y) + 4 * (x == y) + 8 * (x != y) + 16 * (x >= y) + 32 * (x > y)
    out[17] = x**2
    out[17] /= y
    x /= 0
    return max(-math.inf, x, y) if y else 1


def test_floats_follow_ieee_and_pythons_min_and_max():
    for x, y in itertools.product(DOUBLES, repeat=2):
        compiled, plain = np.zeros(18), np.zeros(18)
        assert repr(on_floats(x, y, compiled)) == repr(on_floats.plain(x, y, plain))
        assert repr(compiled.tolist()) == repr(plain.tolist()), (x, y)


@native
def loops(first: int, stop: int, step: int = 1) -> int:
    total = i = 0
    for i in range(first, stop, step):
        stop -= 1
        if i % 5 == 0:
            continue
        elif i == 13:
            break
        for _ in range(2):
            i += 1
            total = 3 * total % 1009 + i
    while True:
        total += 1
        if total % 4:
            continue
        while total > 50:
            total //= 2
        return total + i


def test_loops():
    for args in itertools.product([-9, 0, 4, 20], [-7, 4, 18], [1, 3, -1, -4]):
        agree(loops, *args)
    assert loops(1, stop=9) == loops(1, 9) == loops.python(1, 9, 1)


@native(vectorize=True)
def dot(a: Floats1, b: Floats1) -> float:
    total: float = 0
    for k in range(len(a)):
        total += a[k] * b[k]
    return total


@native
def cholesky(a: Floats2) -> bool:
    n, _ = a.shape
    for i in range(n):
        row = a[i]
        for j in range(i + 1):
            rest = row[j] - dot(row[:j], b=a[j, :j])
            if i == j and not rest > 0:
                return False
            row[j] = sqrt(rest) if i == j else rest / a[j, j]
        a[i, i + 1 :] = 0
    return True


def test_cholesky_matches_numpy():
    root = np.random.default_rng(1).normal(size=(20, 20))
    matrix = root @ root.T + np.eye(20)
    assert agree(cholesky, matrix) and not agree(cholesky, -matrix)
    expected = np.linalg.cholesky(matrix)
    cholesky(matrix)
    np.testing.assert_allclose(matrix, expected, atol=1e-12)


def test_the_same_function_is_compiled_once(monkeypatch):
    native(cholesky.python)(np.eye(2))
    monkeypatch.setattr(jit, "_compile", None)
    assert agree(native(cholesky.python), np.eye(3) + 1)


class Marks(NamedTuple):
    strict: bool
    seen: Flags1
    codes: Bytes2


class Workspace(NamedTuple):
    boxes: Floats3
    marks: Marks
    weight: float
    count: Ints1


@native
def widest(box: Floats2, weight: float = 1.0) -> tuple[int, float]:
    best, width = 0, -math.inf
    for k in range(box.shape[0]):
        if box[k, 1] - box[k][0] > width:
            best, width = k, box[k, 1] - box[k, 0]
    return best, width * weight


@native
def ticket(count: Ints1) -> int:
    count[0] += 1
    return count[0] % 2


@native
def shuffle(ws: Workspace) -> None:
    marks = ws.marks
    for i in range(1, len(ws.boxes)):
        k, width = widest(ws.boxes[i], ws.weight)
        box = ws.boxes[i] if marks.seen[i] else ws.boxes[i - 1]
        box[k, 0], box[0, 1] = box[0, 1], box[k, 0]
        marks.seen[i] = width > widest(box)[1] and marks.strict
        ws.count[1 + ticket(ws.count)] += marks.codes[i, 0] * 300 + marks.seen[i] + marks.seen[0]
        marks.codes[i, 1] ^= k + 128
    if not marks.strict:
        return
    ws.boxes[0][:] = ws.boxes[-1]
    ws.boxes[1] = ws.boxes.size
    marks.codes[2:4] = 255
    marks.seen[1:] = marks.seen[:-1]


def workspace(seed):
    rng = np.random.default_rng(seed)
    marks = Marks(seed % 2 == 0, rng.random(9) < 0.5, rng.integers(256, size=(9, 2), dtype="u1"))
    return Workspace(rng.normal(size=(9, 4, 2)), marks, 1.5, np.zeros(3, np.int64))


def test_records_views_and_tuples():
    for seed in range(10):
        agree(shuffle, workspace(seed), runs=["plain"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cholesky(np.eye(2, dtype="f4")), "cholesky: a must be .* not an array of float32"),
        (lambda: cholesky(np.eye(2, dtype=np.dtype(float).newbyteorder())), "a must be"),
        (lambda: cholesky(np.eye(4)[::2]), "strided"),
        (lambda: cholesky(np.ones(2)), r"shape \(2,\)"),
        (lambda: cholesky([[1.0]]), "not list"),
        (lambda: cholesky(), "missing"),
        (lambda: quotient(1.0, 2), "a must be int, not float"),
        (lambda: quotient(1, 2**63), "64 bits"),
        (lambda: on_floats("1", 2, np.zeros(18)), "x must be float, not str"),
        (lambda: shuffle(tuple(workspace(0))), "must be Workspace"),
        (lambda: shuffle(workspace(0)._replace(count=np.zeros(3))), r"ws\.count must be"),
        (lambda: widest(np.eye(2)), "only native code"),
    ],
)
def test_arguments_are_checked(either_backend, call, message):
    with pytest.raises(TypeError, match=message):
        call()


@native
def element(a: Floats1, k: int) -> float:
    return a[k - 1]


@pytest.mark.parametrize("k", [0, 4])
def test_the_interpreter_serves_without_llvm_and_finds_index_errors(monkeypatch, k):
    monkeypatch.setattr(jit, "available", lambda: False)
    assert element(np.arange(3.0), np.int64(3)) == 2
    with pytest.raises(IndexError):
        element(np.zeros(3), k)


@native
def spin(flag: Ints1, other: Ints1) -> bool:
    flag[0] = 1
    for _ in range(1 << 33):
        other[0] += 1  # as far as LLVM knows this may change the flag, so it is read each time
        if flag[1]:
            return True
    return False


def test_compiled_code_releases_the_gil():
    flag, results = np.zeros(2, np.int64), []
    thread = threading.Thread(target=lambda: results.append(spin(flag, np.zeros(1, np.int64))))
    thread.start()
    while thread.is_alive():
        flag[1] = flag[0]
        thread.join(0.001)
    assert results == [True]


def test_threads_can_race_to_compile():
    fresh = native(loops.python)
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(lambda _: fresh(0, 12), range(8))) == {loops.python(0, 12)}


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (
            "s = 0; s += a[0]; return s",
            r"sample\.py:5, in f: s began as int and cannot become float",
        ),
        ("return a[0]", "int is needed here, not float"),
        ("return a[0, 1]", "too many indices"),
        ("return int(a[0.5])", "index must be int"),
        ("return a.shape[1]", "within its length"),
        ("return n or 1", "bool is needed"),
        ("return n ** 2", "needs a float"),
        ("return int(a[0] % 2)", "needs integers"),
        ("return int(math.sqrt(n))", "sqrt .* cannot be called"),
        ("return f(a, n)", "recursive"),
        ("return missing", "missing is not defined"),
        ("k += 1; return k", "before it is assigned"),
        ("b = [1]; return 0", r"`\[1\]` is not supported"),
        ("for x in a: return 1", "`for x in a:` is not supported"),
        ("if n: return 1", "can end without returning"),
        ("a += 1; return 0", "a number is needed"),
        ("x, y = 1, 2, 3; return x", "3 values"),
    ],
)
def test_clear_compile_errors(either_backend, tmp_path, body, message):
    path = tmp_path / "sample.py"
    head = "import math\nfrom rigopt.compiler.native import *\n@native\n"
    path.write_text(f"{head}def f(a: Floats1, n: int) -> int:\n    {body}\n")
    spec = importlib.util.spec_from_file_location("sample", path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    with pytest.raises(CompileError, match=message):
        module.f(np.zeros(2), 1)
