"""Functions written with no thought of rigopt: each is read rightly, or refused with its line."""

import functools
import inspect
import linecache
import math
import threading
from math import cos, exp

import numpy as np
import pytest

import rigopt
from rigopt.errors import InputError
from rigopt.readers import reading

from .points import value_at

NAMES, BOX = ["x0", "x1", "x2"], [(-2, 2)] * 3
DATA = np.array([0.5, -1.0, 1.5])


def two_ways(v):
    if v[0] > 1:
        return math.sin(3 * v[0]) + max(v[1], 0.25) ** 2
    return math.exp(v[0]) + abs(v[1])


def huber(r, delta=1.0):
    if abs(r) <= delta:
        return 0.5 * r * r
    return delta * (abs(r) - 0.5 * delta)


def filling(v):
    out, count = np.zeros(len(v)), 0
    for i, x in enumerate(np.asarray(v, dtype=float)):
        if x > 1:
            out[i], count = math.log(x), count + 1
        elif -1 < x <= 0:
            continue
        else:
            out[i] = cos(x)
    return out @ out + count


def appending(v):
    kept, both = [], []
    for x in v:
        if x > 0:
            kept.append(x)
            both.append(x)
        else:
            both.append(-2 * x)
    return sum(kept) / (1 + len(kept)) + math.fsum(both)


def aliasing(v):
    w = v if v[0] > 0 else v.copy()
    w[1] = 7
    return v[1] + w[2]


def aliased_source(v):
    w = v if v[0] > 0 else -v
    v[1] = 7
    return w[1]


def consuming(v):
    numbers = iter([1.0, 2.0, 4.0, 8.0])
    return sum(next(numbers) if x > 0 else 0.0 for x in v) + next(numbers)


def indexing(v):
    k = 0 if v[0] > v[1] else 2
    return DATA[k] * v[k] + {"a": 1, "b": 2}["a" if v[2] > 0 else "b"]


def truncating(v):
    pair = np.array([1 if v[0] > 0 else 0.5, int(v[1])])
    pair[0] = v[2]
    return pair[0]


def best_of(v):
    best = math.inf
    for x in v:
        if x * x < best:
            best = x * x
    return best + min(math.inf, v[0]) + sorted(v)[1] + min(v, key=abs)


def catching(v):
    try:
        return math.sqrt(v[0]) + math.log(v[1])
    except ValueError:
        return -5.0


def counting(v):
    total = 0.0

    def add(x):
        nonlocal total
        if (x > 0 and not x > 1.5) or x < -1:
            total += exp(x)

    for x in v:
        add(x)
    return total


def masking(v):
    w = np.array(v)
    w[w < 0] = 0
    w[v > 1] *= 2
    return np.sum(v[v > 0] ** 2) + w.sum() + DATA[v[0] < DATA].sum() + len(v[v > 1])


class Base:
    def part(self, x):
        return math.tanh(x) if x > 0 else x


class Model(Base):
    def __init__(self):
        self.__scale, self.calls, self.wave = 2.0, 0, math.sin

    def __call__(self, v):
        self.calls += 1
        return self.__scale * sum(map(self.part, v)) + self.wave(v[0])

    def part(self, x):
        return super().part(x) if x < 1 else math.pow(x, 3)


def importing(v, scale):
    import math as m
    from math import hypot

    return scale * hypot(v[0], v[1], m.atan2(v[2], 3)) + pow(float(v[0]), 2) + round(v[1], 1)


def _closure(root=math.sqrt):
    wave = math.cos
    return lambda v: wave(root(abs(v[0]))) + ((math.sin(v[1]) > 0) + (math.sin(v[2]) > 0))


FUNCTIONS = [
    *(two_ways, filling, appending, aliasing, aliased_source, consuming, indexing, best_of),
    *(catching, counting, masking, Model(), functools.partial(importing, scale=2), _closure()),
    lambda v: sum(huber(x - y) for x, y in zip(v, DATA, strict=True)),
    lambda v: np.vectorize(huber)(v).sum() + functools.reduce(max, v) + math.copysign(1, v[0]),
    lambda v: np.vectorize(lambda x: x if x > 0 else 0)(v).sum(),
    lambda v: (any(x > 1 for x in v) or all(v < 0)) * 1.0 + int(v[0]) + math.fmod(v[1], 0.3),
    lambda v: np.reciprocal(max(2, v[0])) + np.insert(max(v[1], 1), 1, 0.5).sum() + truncating(v),
    lambda v: np.piecewise(v, [v < 0, v > 1], [lambda x: -x, np.sqrt, 0.5]).sum(),
]


def agrees(function, read=None):
    node = reading.model(read or function, BOX).objective
    for point in np.random.default_rng(4).uniform(-2, 2, (40, 3)):
        assert value_at(node, NAMES, point) == pytest.approx(function(point.copy()), rel=1e-11)
    return True


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_trace_has_the_functions_value(function):
    assert agrees(function)


def without_source(*definitions):
    space = {"math": math, "np": np, "cos": cos, "exp": exp, "DATA": DATA, "__name__": "typed"}
    exec("\n".join(map(inspect.getsource, definitions)), space)
    return space[definitions[-1].__name__]


@pytest.mark.parametrize("function", [two_ways, filling, aliasing, catching, counting, best_of])
def test_with_no_source(function):
    assert agrees(function, without_source(function))


def test_with_no_source_for_methods_imports_and_closures():
    assert agrees(functools.partial(without_source(importing), scale=2))
    assert agrees(without_source(_closure)())


def test_a_source_that_was_edited_since_is_not_used():
    space, old = {"math": math}, "def f(v):\n    return math.sin(v[0]) if v[1] > 1.9 else 1.0\n"
    exec(compile(old, "<cell>", "exec"), space)
    linecache.cache["<cell>"] = len(old), None, old.replace("1.9", "1.8").splitlines(True), "<cell>"
    same = f"Piecewise((sin(x0), x1 > {(1.9).hex()}), (1, True))"
    assert reading.model(space["f"], BOX).objective is reading.expression(same, NAMES)


def test_the_optimum_with_a_certificate():
    result = rigopt.minimize(two_ways, [(-1, 2), (-1, 1)], check=True)
    assert result.success and result.lower <= -0.9375 <= result.upper


TYPED_HUBER = without_source(huber)


def in_a_loop(v):
    out, total = np.zeros(len(v)), 0
    for i in range(len(v)):
        if v[i] > 0.5:
            total += v[i] - 0.5
        else:
            out[i] = v[i] ** 2
    return total + out.sum()


def barrier(x):
    if x < 0.25:
        return np.inf
    return x * x


@pytest.mark.parametrize(
    "function",
    [
        lambda v: sum(max(x, 0.25) ** 2 for x in v),
        lambda v: np.sum(np.array([max(0, x - 0.5) for x in v]) ** 2),
        lambda v: sum(huber(3 * x) for x in v),
        lambda v: sum(x if x > 0.3 else 1 - x for x in v),
        lambda v: sum(barrier(x) for x in v),
        lambda v: v[v > 0.5].sum(),
        lambda v: sum(TYPED_HUBER(3 * x) for x in v),
        in_a_loop,
    ],
)
def test_a_hundred_branches_are_no_more_paths(function):
    point, names = np.linspace(0.3, 1, 100), [f"x{k}" for k in range(100)]
    node = reading.model(function, [(0, 1)] * 100).objective
    assert value_at(node, names, point) == pytest.approx(function(point))


def test_infinity_says_infeasible_only_as_the_worst_value():
    assert rigopt.minimize(lambda v: barrier(v[0]) + 1, [(-1, 1)], check=True).upper == 1.0625
    assert rigopt.maximize(lambda v: -barrier(v[0]), [(-1, 1)]).lower == -0.0625
    assert rigopt.minimize(lambda v: np.where(v[0] > 3, v[0], np.inf), BOX).status == "infeasible"
    assert rigopt.minimize(lambda v: min(barrier(v[0]), 0.03), [(-1, 1)]).fun == 0.03
    with pytest.raises(InputError, match="returns inf"):
        rigopt.maximize(lambda v: barrier(v[0]), [(-1, 1)])
    with pytest.raises(InputError, match="returns inf"):
        rigopt.minimize(
            "x0", [(-1, 1)], constraints={"type": "ineq", "fun": lambda v: barrier(v[0])}
        )


def test_a_point_at_which_math_raises_is_infeasible_though_the_value_is_unused():
    def function(v):
        root = math.sqrt(v[0])
        return root if v[1] > 0 else v[0]

    assert rigopt.minimize(function, [(-1, 1)] * 2).lower >= -1e-6


def test_paths_that_the_bounds_exclude_are_not_run():
    def function(v):
        if v[0] < 0 or (v[0] > 1 and v[0] < 0.5):
            raise ValueError("outside")
        return v[0]

    assert reading.model(function, [(0, 2)]) == reading.model("x0", [(0, 2)])
    with pytest.raises(InputError, match=r"ValueError \(outside\).*test_plain_python.py, line"):
        reading.model(function, [(-1, 2)])


@pytest.mark.slow
def test_conditions_as_claims_and_constraints():
    assert rigopt.prove(lambda v: v[0] < 0 or math.sqrt(v[0]) > -1, [(-1, 1)], check=True)
    between = rigopt.maximize("x0", [(-2, 2)], constraints=lambda v: 0 <= v[0] <= 1)
    assert between.lower == pytest.approx(1, abs=1e-6)
    worst = rigopt.minimize(lambda x, t: huber(x[0] - t[0]), [(-2, 2)], for_all=[(0, 1)])
    assert worst.lower <= 0.125 <= worst.upper


def halving(v):
    x = abs(v[0])
    while x > 1e-3:
        x /= 2
    return x


def growing(v):
    kept = []
    for x in np.repeat(v, 4) * np.arange(1, 13):
        if math.sin(x) > 0:
            kept.append(x)
    return sum(kept)


def dividing(v):
    try:
        return 1 / math.sin(v[0])
    except ZeroDivisionError:
        return 0.0


@pytest.mark.parametrize(
    "function", [halving, growing, dividing, lambda v: sum(range(int(2 * v[0])))]
)
def test_a_count_of_rounds_that_the_bounds_limit_is_read(function):
    assert agrees(function)


def doubling(v):
    x = abs(v[0])
    while x < 1:
        x *= 2
    return x


def spelling(v):
    word = ""
    for x in np.repeat(v, 20) * np.arange(1, 61):
        word += "a" if math.sin(x) > 0 else "b"
    return word.count("ab")


@pytest.mark.parametrize(
    ("function", "cause", "line"),
    [
        (doubling, "a loop whose length depends on a variable", 2),
        (spelling, "over 1,024 paths", 3),
        (lambda v: sum(range(int(1000 * v[0]))), "the length of a loop", 0),
        (lambda v: np.interp(v[0], DATA, DATA), "np.interp", 0),
        (lambda v: math.ldexp(v[0], 2), "compiled code", 0),
    ],
)
def test_a_refusal_names_the_file_and_the_line(function, cause, line):
    place = f"test_plain_python.py, line {function.__code__.co_firstlineno + line}"
    with pytest.raises(InputError, match=f"{cause}.*{place}"):
        reading.model(function, BOX)


def test_no_other_thread_and_no_later_call_sees_a_change():
    def spaces():
        modules = math, np, np._core.fromnumeric, np._core._methods, __import__("builtins")
        return [dict(vars(module)) for module in modules], two_ways.__code__, globals()["cos"]

    before, seen = spaces(), []

    def function(v):
        thread = threading.Thread(target=lambda: seen.append(spaces()))
        thread.start()
        thread.join()
        return two_ways(v) + cos(np.max([v[0], v[1]]))

    reading.model(function, BOX)
    assert seen and all(own == before for own in [*seen, spaces()])
