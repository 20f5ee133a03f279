"""A program that is accepted is read rightly. RIGOPT_PROGRAMS runs more of them."""

import math
import os
import random
import warnings

import numpy as np
import pytest

from rigopt.errors import InputError
from rigopt.readers import reading

from .plain_programs import POINTS, compiled, program
from .points import value_at

COUNT = int(os.environ.get("RIGOPT_PROGRAMS", 40))


def is_read_rightly(seed):
    """Whether the program is accepted. If it is, each of a row of calls must give its trace."""
    source = program(random.Random(seed))
    try:
        (node,) = reading.scope_of([(0, 1)] * 2, ()).trace(compiled(source), ())
    except InputError as error:
        assert "its trace gives" not in str(error), source  # The first defence alone must hold.
        return False
    function = compiled(source)
    values = [value_at(node, ["x0", "x1"], point) for point in POINTS]
    for point, found in zip(POINTS * 2, values * 2, strict=True):
        try:
            expected = float(function(np.array(point)))
        except (ValueError, ZeroDivisionError):
            expected = math.nan
        if found is None and math.isfinite(expected):  # only as the limit that NumPy's inf gives
            assert 0.25 in point and "np.exp(1 /" in source, (point, source)
        else:
            wanted = pytest.approx(expected, rel=1e-9, abs=1e-9)
            assert found == (wanted if math.isfinite(expected) else None), (point, source)
    return True


@pytest.mark.slow
def test_random_programs():
    with warnings.catch_warnings(action="ignore"):
        accepted = sum(map(is_read_rightly, range(COUNT)))
    print(f"{accepted} of {COUNT} are read")
    assert accepted > 0.5 * COUNT
