"""Code that could tell a join from its paths, and state that a trace could disturb."""

import math
import random
import warnings

import numpy as np
import pytest

from rigopt.errors import InputError
from rigopt.readers import reading

from .test_plain_python import BOX, agrees, without_source


def changed_and_restored(v):
    a, b = [v[0], v[1]], [v[2], 1.0]
    c = a if v[0] > 0 else b
    old, c[0] = c[0], 5.0
    total = a[0] + 2 * b[0]
    c[0] = old
    return total


def pushed_and_popped(v):
    a, b = [v[0]], [v[2]]
    c = a if v[0] > 0 else b
    c.append(3.0)
    total = a[-1] - b[-1]
    c.pop()
    return total


def the_same_list(v):
    a, b = [v[0]], [v[2]]
    c = a if v[0] > 0 else b
    return 1.0 if c is a else 2.0 + v[1]


def flagged(v):
    ok = True
    if v[0] < 0:
        ok = False
    return 9.0 if ok is False else v[1]


def compared_natively(v):
    return v[1] if (float(v[0]) > 0) is True else v[2]


def matching(v):
    match (v[0] > 0 and v[1] > 0, not v[2] > 0):
        case (True, _):
            return v[1]
        case (_, True):
            return v[2]
    return 9.0


def typed(v):
    k = 1 if v[0] > 0 else 2.0
    return (v[1] if isinstance(k, int) else v[2]) + (type(float(v[0])) is float)


def two_kinds_of_truth(v):
    a = True if v[0] > 0 else v[2] > 0
    return ~a + v[1]


def drawing(v):
    random.seed(0)
    np.random.seed(0)
    first = random.random() + np.random.rand() if v[0] > 0 else 0.0
    return first + (random.random() + np.random.rand()) * v[1]


class Settings:
    scale = 1.0


def setting(v):
    Settings.scale, name = 1.0, "scale"
    if v[0] > 0:
        setattr(Settings, name, 2.0)
    return Settings.scale * v[1]


def reshaping(v):
    a = np.arange(4.0)
    if v[0] > 0:
        a.shape = (2, 2)
    return np.sum(a[1]) * v[1]


def unassigned(v):
    if v[0] > 0:
        y = v[1]
    try:
        return y
    except NameError:
        return 4.0


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    "function",
    [
        *(changed_and_restored, pushed_and_popped, the_same_list, flagged, compared_natively),
        *(matching, typed, two_kinds_of_truth, drawing, setting, reshaping, unassigned),
    ],
)
def test_a_trace_has_the_functions_value(function):
    assert agrees(function)


def raising(v):
    try:
        with np.errstate(all="raise"):
            return np.log(v[0])
    except FloatingPointError:
        return 5.0


def warning(v):
    with warnings.catch_warnings(action="error"):
        try:
            return np.sqrt(v[0])
        except RuntimeWarning:
            return 5.0


def by_class(v):
    match float(v[0]):
        case float(x):
            return x
    return 3.0


def iterating(v):
    x = v[0]
    while True:
        x = x * x - 2
        if abs(x) < 1e-9:
            return x


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (raising, "may catch the error of np.log.*test_joins.py"),
        (warning, "may catch the error of np.sqrt.*test_joins.py"),
        (iterating, "a loop whose length.*test_joins.py"),
    ],
)
def test_what_cannot_be_followed_is_refused(function, cause):
    with pytest.raises(InputError, match=cause):
        reading.model(function, BOX)


def test_a_match_by_class_and_an_identity_without_source_are_read():
    assert agrees(by_class) and agrees(flagged, without_source(flagged))


def by_mode(v, mode=math.sin):
    return mode(v[0]) if mode in {math.sin: 0} and mode == math.sin else v[1]


def test_a_function_with_no_source_may_compare_functions():
    assert agrees(by_mode, without_source(by_mode))


class Caching:
    matrix = None

    def __init__(self):
        self.values = []

    def cost(self, v):
        y = math.sin(v[0])
        if self.matrix is None:
            self.matrix = np.eye(3)
        self.values.append(y)
        return y + v @ self.matrix @ v


def test_no_stand_in_is_left_in_the_users_objects():
    own = Caching()
    assert agrees(own.cost)
    assert type(own.matrix) is np.ndarray and {type(y) for y in own.values} == {float}


def silenced(v):
    with warnings.catch_warnings(), np.errstate(over="raise"):
        warnings.simplefilter("ignore")
        try:
            return np.log(v[0] + 3)
        except ValueError:
            return 5.0


def test_a_try_that_numpy_cannot_trip_is_read():
    assert agrees(silenced)


def test_data_in_reach_is_neither_copied_nor_searched():
    data, circle = np.broadcast_to(2.0, (10**6, 10**6)), []
    circle.append(circle)
    assert agrees(lambda v: v[0] * data[3, 4] + len(circle))
