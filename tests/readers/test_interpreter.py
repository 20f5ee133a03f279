"""Each kind of step of ordinary Python is read rightly, or refused with the user's line."""

import contextlib
import importlib
import math
import sys
import textwrap
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import interpolate, stats

import rigopt
from rigopt.errors import InputError, RigoptWarning
from rigopt.readers import reading

from .points import is_plain, value_at

IMPORTS = """
import bisect, collections, contextlib, copy, dataclasses, enum, functools, heapq, io, itertools
import logging, math, operator, random, statistics, sys, threading, time, typing, warnings
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
import numpy as np, pandas as pd
from scipy import integrate, linalg, optimize, stats
T = np.array([0.0, 0.3, 0.7, 1.0])
"""
_PLACES = 0.11, 0.25, 0.47, 0.7005, 0.93
POINTS = [[x, y] for x in _PLACES for y in _PLACES]


def function_of(text):
    """What stands before a line of `---` is outside the function, which starts with x, y = v."""
    before, _, body = textwrap.dedent(text).strip("\n").rpartition("---\n")
    body = body if "return" in body else f"return {body}"
    source = f"{before}def f(v):\n    x, y = v\n{textwrap.indent(body, '    ')}"
    namespace = {"__name__": "user"}
    exec(IMPORTS, namespace)
    exec(compile(source, "user.py", "exec"), namespace)
    return namespace["f"]


READ = [
    # NumPy and numbers
    *("np.fmin(x, y) + np.fmax(v, 0.5).sum() + np.nansum(v)", "np.round(v, 1) @ v + x.round(1)"),
    *("np.interp(x, T, [3, -2, y, 1])", "np.interp(v * 2 - 0.5, T, T**2, left=5, right=y).sum()"),
    *("T[np.searchsorted(T, x)] + np.digitize(y, T)", "T[bisect.bisect_left(list(T), x)]"),
    *("v.argmax() + v[v.argmin()] + np.argmax(np.outer(v, T), axis=0)[1]", "np.rint(3 * x)"),
    *("sum(divmod(x, 0.125)) + sum(np.modf(3 * y)) + np.fmod(x, 0.3)", "np.percentile(v, 30)"),
    *("np.copysign(x, y - 0.5) + math.remainder(x, 0.3)", "statistics.mean([x, y, 1.0])"),
    *("math.floor(3 * x) // 2 + 2 ** -math.ceil(y)", "np.sum(np.arange(round(4 * x)))"),
    *("math.factorial(int(4 * x))", "len([y] * int(3 * x))", "T[1 : 1 + int(3 * x)].sum()"),
    *("float(4 * x).is_integer() + 0.0", "np.polynomial.Polynomial([1, 2, 3])(x)"),
    *("np.fromfunction(lambda i: i * x, (3,)).sum()", "np.poly1d([1, 2])(y) + optimize.rosen(v)"),
    *("linalg.expm(np.eye(2)) @ v @ v", "np.array(v, dtype=v.dtype).sum() + x * Fraction(1, 4)"),
    "a = np.linspace(0, 1, 3); a[0] = x; b = np.array([1.0, 2.0]); b += v; return a.sum() * b[1]",
    "a = np.zeros(2, int); a[0] = 3 * x; w = v.copy(); w.sort(); return a[0] + w[0]",
    "a = np.ascontiguousarray(v[::-1]); a[0] = 5; return v.sum()",
    # Types, identity, hashing and text
    *("isinstance(x, float) + 2 * (type(v) is np.ndarray) + 4 * hasattr(x, 'kind') + y",),
    *("type(v.tolist()[0] * y) is float and x or y", "{0: x, 1: y, 2: 7}[int(2.9 * x)]"),
    *("len(str(int(20 * x))) + y", "{'k0': x}.get('k{}'.format(int(x > 0.5)), 3)"),
    "print(f'{x:.2f}', '%f' % y, str([x]).center(9), v); logging.info('%f', x); return x",
    "if x > 0.5: warnings.warn(f'large: {x}')\nreturn x",
    "try:\n    n = len(x)\nexcept TypeError:\n    n = 7\nreturn n * y",
    "(np.result_type(v) == float) * x + pd.isna(y) + pd.Series([x, y]).std()",
    "@np.errstate(divide='ignore')\ndef g(t): return math.sin(t) if t > 0.5 else t\n---\ng(x)",
    "c = collections.Counter('a')\nif x > 0.5: c.update('aa')\nreturn c['a'] * y",
    "a = [1, 2, 3]; c = a if x > 0.5 else [4, 5, 6]; random.Random(1).shuffle(c); return a[0]",
    """
    n = 0 if x > 0.5 else np.int64(2)
    try:
        return 5 // n + y
    except ZeroDivisionError:
        return -1.0
    """,
    # Functions, iterators and generators
    "(lambda *a, b=2, **c: a[0] * b + c['d'])(x, **{'d': y})",
    "sum(a * b for a, b in itertools.product(v, T) if a > b)",
    "sum(max(a, b) if a > 0.5 else b for a, b in itertools.pairwise([x, y, 0.3]))",
    "list(itertools.accumulate(v, max))[-1] + sum(filter(lambda t: t > 0.5, v))",
    "sum(k * t for k, t in enumerate(reversed(v), 1)) + sum(t for _, t in np.ndenumerate(v))",
    "sorted(zip(v, [1, 2]))[0][1] + heapq.nsmallest(1, v)[0] + max(dict(a=x, b=y).values())",
    "first, *rest = [x, y, 2]; return first * sum(rest) + sum({**{1: x}, 2: y}.values())",
    "eval('x * y + 1') + eval('t', {'t': x}) + locals()['y']",
    "with ThreadPoolExecutor(2) as pool:\n    return sum(pool.map(math.sin, v))",
    "lock = threading.Lock()\n---\nwith lock:\n    return x if y > 0.5 else 2.0",
    """
    def inner():
        got = yield x
        yield got if got > 0.5 else 0
        return 3
    def outer():
        yield (yield from inner())
    g = outer()
    return next(g) + g.send(y) + next(g) + next(g, 9)
    """,
    """
    @functools.cache
    def term(n):
        return x if n < 2 else term(n - 1) + y * term(n - 2)
    def power(n):
        return 1 if n == 0 else x + power(n - 1)
    return term(12) + power(400)
    """,
    """
    totals, queue = collections.defaultdict(lambda: 1.0), collections.deque([0.0], 2)
    for t in v:
        totals[bool(t > 0.5)] += t
        queue.append(t if t > 0.3 else 0.0)
    for key in totals:
        totals[key] *= 2
    return totals[True] - totals[False] + queue[0]
    """,
    # Classes
    """
    @dataclasses.dataclass(frozen=True, slots=True)
    class Point:
        x: float
        y: float = 2.0
        def __mul__(self, other):
            return Point(self.x * other, math.exp(self.y))
        __rmul__ = __mul__
        def __abs__(self):
            return math.hypot(self.x, self.y)
        def __iter__(self):
            yield from (self.x, self.y)
    class Pair(typing.NamedTuple):
        a: float
        b: float
    class Mode(enum.Enum):
        LOW, HIGH = 1, 2
    ---
    mode = Mode.LOW if x < 0.5 else Mode.HIGH
    match Point(x, y) * y:
        case Point(a, y=b) if a > 0.3:
            return a + b + Pair(x, y)._replace(a=mode.value).a
    return abs(2 * Point(x)) + sum(Point(y))
    """,
    """
    class Beam:
        width = x
        def __init__(self, height):
            self.height = height
        @functools.cached_property
        def area(self):
            return math.sqrt(self.height) * self.width
        @property
        def height(self):
            return self._height
        @height.setter
        def height(self, value):
            self._height = max(value, 0.3) if y > 0.2 else 1.0
        def __getattr__(self, name):
            if name != "depth":
                raise AttributeError(name)
            return math.cos(y)
        @classmethod
        def of(cls, height):
            return cls(height)
    beam = Beam.of(copy.deepcopy(v)[1])
    return beam.area + beam.depth + getattr(beam, "other", 1)
    """,
    """
    @functools.singledispatch
    def size(t):
        return 1.0
    size.register(float, lambda t: math.sin(t))
    def twice(f):
        @functools.wraps(f)
        def wrapper(*args, **options):
            return 2 * f(*args, **options)
        return wrapper
    ---
    return twice(size)(x) + size(v)
    """,
    "s = pd.Series([1.0, np.nan])\nif x > 0.5: s.fillna(5.0, inplace=True)\nreturn s.sum() * y",
    "s = pd.Series([1.0, 2.0])\nif x > 0.5: s.pop(0)\nreturn s.sum() * y",
    "np.apply_along_axis(lambda r: r @ r, 1, np.array([[x, 1], [y, 2]])).sum()",
    # State that does not matter
    "s = []\n---\ns.append(min(s[-1], x) if s else x); print(min(s), np.mean(s[-9:])); return y",
    "s = [np.zeros((0, 2))]\n---\ns[0] = np.vstack([s[0], v]); return x * y",
    "g = functools.cache(lambda n: 2.0 * n); g(1)\n---\n"
    "return sum(g(1) if x > k / 20 and y > k / 40 else 0 for k in range(20))",
    "t = time.perf_counter(); z = x * y; print(1 / (time.perf_counter() - t + 1)); return z",
    "np.random.default_rng(1).random() * x + random.Random(2).random() * y",
    """
    log = {"calls": 0, "best": math.inf, "points": []}
    ticks = itertools.count()
    ---
    log["calls"] += 1
    log["points"].append(v.copy())
    if x * y < log["best"]:
        log["best"] = x * y
    if log["calls"] % 100 == 0:
        print(next(ticks), len(log["points"]))
    return x * y
    """,
    """
    last = [None, None]
    ---
    if last[0] is None or not np.array_equal(v, last[0]):
        last[:] = v.copy(), math.sin(x) + y
    return last[1]
    """,
]


@pytest.mark.parametrize("text", READ)
def test_ordinary_python_is_read(text):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("error", RigoptWarning)
        node, function = reading.model(function_of(text), [(0, 1)] * 2).objective, function_of(text)
        for point in POINTS:
            found = value_at(node, ["x0", "x1"], point)
            assert found == pytest.approx(function(np.array(point)), rel=1e-9), point


NARROWLY = "if not 0.7 < x < 0.701: return x\n"
REFUSED = [
    *(("len(f'{x}')", "text"), ("float('%.2f' % x)", "text"), ("hash(x)", "a key")),
    *(("id(x) % 2", "function id"), ("(x is y) + 0", "identity"), ("v.nbytes", ".nbytes")),
    *(("v.view(np.int64)[0]", ".view"), ("np.sort(v, order=None)[0]", "order")),
    *(("np.array(v, like=T)[0]", "like"), ("v.astype(float, casting='no')[0]", "casting")),
    *(("sys._getframe().f_lineno", "_getframe"), ("x + (random.random() < 1e-9)", "each time")),
    ("out = io.StringIO(); print(x, file=out); return len(out.getvalue())", "function print"),
    ("t = threading.Thread(target=lambda: v.fill(0)); t.start(); t.join(); return v[0]", "Thread"),
    ("it = iter([1.0] * 999)\n---\nreturn next(it, 0) * x", "each time"),
    ("def g(t): return g(t + 1)\n---\nreturn g(x)", "calls itself without end"),
    ("class A:\n def __del__(self): pass\n---\nA(); return x", "__del__"),
    ("async def g(): pass\n---\nreturn g()", "async"),
    ("def g():\n try: yield 1\n finally: v[0] = 0\nnext(g()); return v[0]", "left inside"),
    (
        "class A:\n def __lt__(self, _):\n  try: return x.hex() > 'a'\n  except Exception: return 1"
        "\nreturn len(sorted([(A(),), (A(),)]))",
        "a library calls",
    ),
]


@pytest.mark.parametrize(("text", "cause"), REFUSED)
def test_what_is_not_understood_is_refused_with_its_line(text, cause):
    before, mark, body = text.rpartition("---\n")
    body = body if "return" in body else f"return {body}"
    caught = f"try:\n{textwrap.indent(body, '    ')}\nexcept BaseException:\n    return 1e10"
    for own in (body, caught):
        with pytest.raises(InputError, match=rf"{cause}.*\(user.py, line \d+\)"):
            reading.model(function_of(before + mark + NARROWLY + own), [(0, 1)] * 2)


@pytest.mark.parametrize(
    "text",
    [
        "calls = [0]\n---\ncalls[0] += 1; return x - (calls[0] > 10**6)",
        "seen = []\n---\nseen.append(1); return x - (len(seen) > 10**6)",
        "first = []\n---\nfirst.append(x); return first[0]",
        "rate = [1]\n---\nold = rate[0]\nif 0.7 < x < 0.701: rate[0] = -1\nreturn old * x",
        "rate = [1]; old = functools.cache(lambda: rate[0])\n---\n"
        "if x > 1e-9: rate[0] = -1; return 0\nreturn old()",
        "end = time.time() + 1e6\n---\nreturn x if time.time() < end else 0",
        "old = [9, 0]\n---\nif abs(x - old[0]) > 1e-9: old[:] = x, x * x\nreturn old[1]",
        "calls = np.zeros(1)\n---\ncalls[0] += 1; return x - (calls[0] > 1000)",
        "spent = [0]\n---\nspent[0] += 0.5; return x - (spent[0] > 1000)",
        "spent = [Fraction(0)]\n---\nspent[0] += 1; return x - (spent[0] > 1000)",
        "s = [np.zeros(0)]\n---\ns[0] = np.append(s[0], 1); return x - (s[0].size > 1000)",
        "s = [1] * 10**4\n---\nif s: s.pop(); return x\nreturn y",
        "s = []\n---\ns.append(1); return x - bool(s[1000:])",
        "s = ['']\n---\ns[0] += 'a'; return x - (len(s[0]) > 1000)",
        "s = []\n---\ns.append(1); return x - (sum(s) > 1000)",
        "s = []\n---\ns.append(1); return x - (s.count(1) > 1000)",
        "s = []\n---\ns.append(1); return x - (len(np.array(s)) > 1000)",
        "s = []\n---\ns.append(1); return x - len(s[1000:])",
        "s = [0, 1.0]\n---\ns[0] += 1; old = s[1]\nif s[0] % 50 == 0: s[1] *= 2\nreturn old * x",
    ],
)
def test_a_function_that_depends_on_its_earlier_calls_is_refused(text):
    with pytest.raises(InputError, match="each time it is called"):
        reading.model(function_of(text), [(0, 1)] * 2)


@pytest.mark.parametrize(
    "text",
    [
        "calls = [0]\n---\ncalls[0] += 1\nassert calls[0] < 10**6\nreturn x",
        "s = []\n---\ns.append(1); return x - (sum(1 for _ in s) > 10**6)",
        "points = stats.qmc.Halton(1, scramble=False)\n---\nx - (points.random()[0, 0] > 0.9999)",
        "solver = integrate.RK45(lambda t, u: 0 * u, 0, [0.0], 1e9, max_step=1)\n---\n"
        "solver.step(); return x - (solver.t > 10**6)",
    ],
)
def test_a_possible_dependence_on_earlier_calls_is_warned_of(text):
    with pytest.warns(RigoptWarning, match="how often it was called"):
        reading.model(function_of(text), [(0, 1)] * 2)


@pytest.mark.parametrize(("message", "is_read"), [("invalid value", False), ("the disk", True)])
def test_only_a_filter_that_could_match_makes_numpy_raise(message, is_read):
    function = function_of("try:\n return np.sqrt(x - 0.5)\nexcept Warning:\n return -1.0")
    refusal = pytest.raises(InputError, match="may catch the error")
    with warnings.catch_warnings(), contextlib.nullcontext() if is_read else refusal:
        warnings.filterwarnings("error", message)
        node = reading.model(function, [(0, 1)] * 2).objective
        assert value_at(node, ["x0", "x1"], [0.75, 0]) == 0.5


def test_a_time_limit_is_warned_of():
    text = "end = time.time() + 1e6\n---\nif time.time() > end: raise TimeoutError\nreturn x"
    with pytest.warns(RigoptWarning, match="at another time"):
        reading.model(function_of(text), [(0, 1)] * 2)


def test_a_dtype_that_the_first_row_decides_is_refused():
    text = "np.apply_along_axis(lambda r: 0 if 0.7 < r[0] < 0.701 else r[0], 1, v[:, None]).sum()"
    with pytest.raises(InputError, match=r"user\.py"):
        reading.model(function_of(text), [(0, 1)] * 2)


# The second defence: `is_plain` misleads the interpreter.


@pytest.mark.parametrize(
    "inside",
    [
        lambda v: 0.7 < v[0] < 0.7000001,
        lambda v: v[1] == 0.3,
        lambda v: v[0] > 0.9 and abs(v[0] * v[1] - 0.2) < 1e-7,
        lambda v: np.sum((v - [0.1, 0.8, 0.35]) ** 2) < 1e-8,
    ],
)
def test_each_piece_is_tested(inside):
    def function(v):
        return v[0] - is_plain() if inside(v) else v[0]

    with pytest.raises(InputError, match="but its trace gives"):
        rigopt.Problem(function, [(0, 1)] * 3)


def test_each_piece_of_numpys_is_tested():
    with pytest.raises(InputError, match="but its trace gives"):
        rigopt.Problem(lambda v: np.where(abs(v[0] - 0.7) < 1e-5, is_plain(), 0), [(0, 1)])


@pytest.mark.parametrize(
    ("function", "integers"),
    [
        (lambda v: 1 / (1 + 1 / (v[0] - 137) ** 2), True),
        (lambda v: 1 if np.sqrt((v[0] - 700) * (v[0] - 701)) > -1 else 0, False),
        (lambda v: abs(float((v[0] - 700) * (v[0] - 701)) ** 0.5), False),
    ],
)
def test_each_hole_is_tested(function, integers):
    with pytest.raises(InputError, match="no real value"):
        rigopt.Problem(function, [(0, 1000)], integers=integers)


def test_a_hole_at_which_numpy_gives_the_limit_is_read():
    assert rigopt.Problem(lambda v: np.exp(-1 / v[0] ** 2), [(-1, 1)])


def test_a_piece_that_is_neither_reached_nor_ruled_out_is_warned_of():
    def function(v):
        return 0.0 if np.sum(np.sin(v) ** 2 + np.cos(v) ** 2) > 6 + 1e-9 else v[0]

    with pytest.warns(RigoptWarning, match="not tested there.*test_interpreter.py"):
        rigopt.Problem(function, [(0, 1)] * 6)


# Functions that were once misread.


def narrow(x):
    return 0.7 < x < 0.701


def least(f, bounds=((0, 1),), **more):
    return rigopt.minimize(f, list(bounds), workers=1, **more).lower


table = interpolate.interp1d([0, 1], [-5, -6])


@pytest.mark.parametrize(
    "inner", [lambda x: -stats.norm.cdf(x), lambda x: table(x) + 0, lambda x: -x.round(2)]
)
def test_a_blanket_handler_is_not_taken(inner):
    def f(v):
        try:
            return inner(v[0]) if narrow(v[0]) else v[0] ** 2
        except Exception:
            return 1e10

    try:
        node = reading.model(f, [(0, 1)]).objective
    except InputError as error:
        assert "test_interpreter.py, line" in str(error)
    else:
        assert value_at(node, ["x0"], [0.7005]) == pytest.approx(f(np.array([0.7005])))


def test_a_file_that_was_edited_after_its_import(tmp_path, monkeypatch):
    text = "def f(v):\n    if %s:\n        return -1.0\n    return v[0]\n"
    (tmp_path / "edited.py").write_text(text % "(v[0] > 2 and v[0] < 3) or abs(v[0] - 0.7) < 0.001")
    monkeypatch.syspath_prepend(tmp_path)
    f = importlib.import_module("edited").f
    (tmp_path / "edited.py").write_text(text % "v[0] > 2 and (v[0] < 3 or abs(v[0] - 0.7) < 0.001)")
    assert least(f) == -1


def dividing(v):
    (n,) = v.tolist()
    try:
        return 1 + 1 / (n - 137) ** 2
    except ZeroDivisionError:
        return 0.0


def formatting(v):
    zone = 1 if narrow(v[0]) else 0
    return v[0] - {"zone1": 5.0}.get(f"zone{zone}", 0.0)


def rounding_up(v):
    n = np.array([math.ceil(v[0]), 1])
    if n[0] == 137:
        n[0] *= 0.999
    return abs(n[0] - 136) + 0.5 * (v[0] <= 136)


def suppressing(v):
    @contextlib.contextmanager
    def ignoring():
        with contextlib.suppress(ValueError):
            yield

    y = -1.0
    with ignoring():
        y = math.sqrt((v[0] - 0.7) * (v[0] - 0.701))
    return y


RATE = 1.0


def storing(v):
    def store(rate):
        globals()["RATE"] = rate

    store(-1.0)
    if not narrow(v[0]):
        store(1.0)
    return globals()["RATE"] * v[0]


@pytest.mark.parametrize(
    ("function", "point", "high"),
    [
        *((dividing, 137, 1000), (formatting, 0.7005, 1), (rounding_up, 136.5, 1000)),
        *((suppressing, 0.7005, 1), (storing, 0.7005, 1)),
    ],
)
def test_a_narrow_branch_is_read(function, point, high):
    node = reading.model(function, [(0, high)]).objective
    assert value_at(node, ["x0"], [point]) == pytest.approx(function(np.array([point], float)))


def test_threads_leave_the_interpreters_settings_alone():
    functions = [function_of(f"x + {k} if y > 0.5 else 0.0") for k in range(16)]
    rigopt.Problem(functions[0], [(0, 1)] * 2)
    before = list(warnings.filters), sys.getrecursionlimit()
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda f: rigopt.Problem(f, [(0, 1)] * 2), functions))
    assert (warnings.filters, sys.getrecursionlimit()) == before


def test_parameters_may_be_named_as_the_variables():
    bounds = {"top": (1, 2), "k": (0, 3)}
    text = rigopt.Problem("top - 2*k", bounds)
    assert rigopt.Problem(lambda k, top: top - 2 * k, bounds) == text
    assert rigopt.Problem(lambda top, c, *, k: top - c * k, bounds, args=(2,)) == text
    assert rigopt.Problem(lambda top, k: top[0] - k * top[1], bounds, args=(2,)) == text
    with pytest.raises(InputError, match="named as the variables"):
        rigopt.Problem(lambda top, n: top - n, bounds)


def test_the_deviation_of_a_series():
    series = pd.Series([1.0, 3.0, 2.0])
    node = reading.model(lambda v: (series * v).std(), [(0, 1)] * 3).objective
    assert value_at(node, ["x0", "x1", "x2"], [1, 1, 1]) == pytest.approx(1)


def test_early_returns_are_each_run_once(monkeypatch):
    from rigopt.readers.python.interpreter.paths import Paths

    moves, move = [], Paths.move
    monkeypatch.setattr(Paths, "move", lambda *args: (moves.append(1), move(*args)))

    def count(n):
        lines = (f"if x < {k / n} and y > {k / n}: return {k}\n" for k in range(1, n))
        moves.clear()
        reading.model(function_of("".join(lines) + "return y"), [(0, 1)] * 2)
        return len(moves)

    assert count(100) < 12 * count(10)
