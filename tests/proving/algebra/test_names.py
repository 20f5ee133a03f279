"""Variables that a deduction adds never share a name with the user's."""

import pytest

import rigopt


@pytest.mark.parametrize("names", [("#1", "#2"), ("#2", "###0"), ("####0", "#")])
def test_a_name_cannot_collide_with_our_own(names):
    x, y = (f"`{name}`" for name in names)
    claim = f"({x} + {y})^2 + (exp({x}) - 1 - {x})/5 + sin({x}*{y})^2*cos(9*{x}) >= 0"
    assert rigopt.prove(claim, dict.fromkeys(names, ("-1/4", "1/4")), check=True, workers=1).checked
