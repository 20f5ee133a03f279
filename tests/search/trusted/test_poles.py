"""A pole is ruled out, or is marked as one."""

import math

import pytest

PI = math.pi


@pytest.mark.parametrize(
    ("objective", "bounds", "constraints", "points"),
    [
        ("tan(x)^2", {"x": (1, 4)}, (), [[PI]]),
        ("abs(tan(x))", {"x": (1, 7)}, (), [[PI], [2 * PI]]),
        ("cot(x)^2", {"x": (1, 4)}, (), [[PI / 2]]),
        ("tan(x)^2 - 2*tan(x)", {"x": (0, 3)}, (), [[PI / 4]]),
        ("(1/(x^2 - 2) - 1)^2", {"x": (0, 4)}, (), [[math.sqrt(3)]]),
        ("1/(x - 1)^2 + 1/(x - 1)", {"x": (-3, 3)}, (), [[-1]]),
        ("tan(x + y)^2 + (x - y)^2", {"x": (0.5, 2), "y": (0.5, 2)}, (), [[PI / 2, PI / 2]]),
        ("cos(x)^2", {"x": (1, 3)}, "tan(x)^2 <= 1", [[3 * PI / 4]]),
    ],
)
@pytest.mark.parametrize("maximize", [False, True])
def test_a_pole_is_ruled_out(certified, objective, bounds, constraints, points, maximize):
    text = f"-({objective})" if maximize else objective
    result = certified(text, bounds, constraints, maximize=maximize, all_minimizers=True)
    found = sorted(list(m.point.values()) for m in result.minimizers)
    assert found == [pytest.approx(point, abs=1e-6) for point in points]
    assert result.status == "optimal" and not any(m.pole for m in result.minimizers)


def test_a_pole_does_not_keep_the_gap_open(certified):
    result = certified("tan(x)^2", {"x": (1, 2)})
    assert result.status == "optimal" and result.upper == pytest.approx(math.tan(1) ** 2)


@pytest.mark.parametrize(
    ("objective", "side", "constraints", "pole"),
    [
        ("1/x^2 + log(x)", (0, 4), (), 0),
        ("(tan(x) + 2*x*tan(x))^2", (1, 4), (), PI / 2),
        ("cos(x)^2", (1, 3), "tan(x)^2 + x*tan(x) <= 0", PI / 2),
    ],
)
def test_a_pole_that_stays_is_marked(certified, objective, side, constraints, pole):
    result = certified(objective, {"x": side}, constraints, all_minimizers=True)
    marks = [m.box[0, 0] <= pole <= m.box[0, 1] for m in result.minimizers]
    assert any(marks) and [m.pole for m in result.minimizers] == marks
    assert [m.get("pole", False) for m in result.to_dict()["minimizers"]] == marks
    assert "(pole)" in repr(result) and "blows up" in result.message
