"""A trace that is accepted has the values that NumPy computes. RIGOPT_PROGRAMS runs more."""

import os
import random
import warnings

import numpy as np
import pytest

from rigopt.errors import InputError
from rigopt.readers import reading
from rigopt.readers.python.ufuncs import number

from .points import value_at
from .random_programs import compiled, program

COUNT = int(os.environ.get("RIGOPT_PROGRAMS", 100))
NAMES = ["x0", "x1", "x2"]


def is_traced_rightly(seed):
    """Whether the program is accepted. If it is, its trace must be right."""
    source = program(random.Random(seed))
    function = compiled(source, with_source=seed % 4 > 0)
    try:
        values = reading.scope_of([(-2, 2)] * 3, ()).trace(function, ())
    except InputError as error:
        assert "its trace gives" not in str(error), source
        return False
    for point in np.random.default_rng(seed).uniform(-2, 2, (3, 3)):
        try:
            expected = np.concatenate([np.ravel(x).astype(float) for x in function(point.copy())])
        except (ValueError, OverflowError):  # NaN or infinity, stored in an array of integers
            assert None in [value_at(number(value), NAMES, point) for value in values], source
            continue
        for value, wanted in zip(values, expected, strict=True):
            found = value_at(number(value), NAMES, point)
            if found is None or not np.isfinite(wanted):
                assert found is None or abs(found) > 1e300, source
                assert not np.isfinite(expected).all(), source
            else:
                assert found == pytest.approx(wanted, rel=1e-7, abs=1e-9), source
    return True


@pytest.mark.slow
def test_random_programs():
    with warnings.catch_warnings(action="ignore"):
        accepted = sum(map(is_traced_rightly, range(COUNT)))
    assert accepted > 0.6 * COUNT
