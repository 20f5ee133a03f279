"""The views' contents, without a server or a browser."""

import json
import math

import numpy as np
import pytest

from rigopt.lab import cancelling, solving
from rigopt.lab.answering import answer
from rigopt.lab.lessons import LESSONS
from rigopt.lab.ranges import forms
from rigopt.lab.state import State


def ask(state, **request):
    found = answer({"state": state, "patient": True, **request})
    return json.loads(json.dumps(found, allow_nan=False))


@pytest.fixture(autouse=True)
def unhurried(monkeypatch):
    monkeypatch.setattr(solving, "PATIENT", 300)


@pytest.mark.parametrize(
    ("field", "text", "parts", "message"),
    [
        ("f", "x^2 + 2x", ["x^2 + 2", "x", ""], "for a product write 2*x"),
        ("f", "sine(x)", ["", "sine", "(x)"], "sine"),
        ("f", "x +", ["x +", "", ""], "found the end"),
        ("f", "__import__('os')", ["", "__import__", "('os')"], "__import__"),
        ("bounds", "x=0:1 y=2", ["x=0:1 ", "y=2", ""], "LOW:HIGH"),
        ("bounds", "x=0:1, y=2:1, z=0:1", ["x=0:1, ", "y=2:1", ", z=0:1"], "y"),
        ("bounds", "x=0:1 x=0:2", ["x=0:1 ", "x=0:2", ""], "twice"),
        ("constraints", "x >= 0; x <= (1", ["x >= 0; x <= ", "(", "1"], "never closed"),
        ("eps", "-1", ["", "-1", ""], "negative"),
        ("samples", "1e9", ["", "1e9", ""], "at most 10,000"),
        ("at", "x=3", ["", "x=3", ""], "outside its bounds"),
    ],
)
def test_an_error_names_its_place(field, text, parts, message):
    found = ask({"f": "x", "bounds": "x=0:1", field: text})
    assert (found["field"], found["parts"]) == (field, parts) and message in found["error"]


def test_limits_of_size():
    assert "4,000 characters" in ask({"f": "x + " * 1001, "bounds": "x=0:1"})["error"]
    bounds = " ".join(f"x{k}=0:1" for k in range(21))
    assert "at most 20 variables" in ask({"f": "x0", "bounds": bounds})["error"]


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("x*sin(3*y) - x*x", lambda x, y: x * np.sin(3 * y) - x * x),
        ("abs(x - y)*x", lambda x, y: abs(x - y) * x),
        ("floor(x) - x + y", lambda x, y: np.floor(x) - x + y),
        ("sqrt(x + y)*y", lambda x, y: np.sqrt(x + y) * y),
    ],
)
def test_every_bound_and_the_true_range_hold_the_samples(text, function):
    model, rng = State(f=text, bounds="x=-2:2 y=-2:2").model, np.random.default_rng(1)
    enclosures = forms(model, model.objective)
    for box in np.sort(rng.uniform(-2, 2, (12, 2, 2))):
        with np.errstate(invalid="ignore"):
            values = function(*rng.uniform(box[:, 0], box[:, 1], (500, 2)).T)
        values = values[~np.isnan(values)]
        natural, mean_value, _ = enclosures.on(box[None])
        for low, high in natural[0, 0], mean_value[0, 0], enclosures.true_ranges(box).outer[0]:
            assert (values >= low - 1e-12).all() and (values <= high + 1e-12).all()


def test_excess_enters_at_one_node_and_is_carried_above_it():
    view = ask({"f": "exp(x*(1 - x)) + y", "bounds": "x=0:1 y=0:1", "view": "inside"})
    rows = {row["text"]: row for row in view["trees"][0]["rows"]}
    marked = {text: row["excess"] for text, row in rows.items() if row["excess"] != "none"}
    assert list(marked.values()) == ["carried", "carried", "enters"]
    assert (rows["x*(1 - x)"]["interval"], rows["x*(1 - x)"]["range"]) == ("[0, 1]", "[0, 0.25]")


@pytest.mark.parametrize(
    ("f", "bounds", "shown"),
    [("x", "x=-1e308:1e308", "[-1e+308, 1e+308]"), ("1/x", "x=0:1", "within [1, ∞]")],
)
def test_a_true_range_is_stated_only_where_it_is_known(f, bounds, shown):
    with np.errstate(over="ignore"):
        view = ask({"f": f, "bounds": bounds, "view": "inside"}, patient=False)
    assert view["bounds"][0][1] == shown


def test_a_second_form_that_is_another_function_is_not_compared():
    view = ask({"f": "x*(1 - x)", "bounds": "x=0:1", "other": "x + x^2", "view": "inside"})
    assert "different function" in view["note"] and view["bounds"][-1][2:] == ["", ""]


def test_a_link_with_an_unjustified_move_stops_before_it():
    view = ask({"f": "x*(x - 1)", "bounds": "x=0:1", "view": "play", "moves": "t0.5 d0 h0,0"})
    assert view["changed"] == {"moves": "t0.5"} and "Refused" in view["refusal"]
    assert not view["finished"]


def test_more_variables_show_the_bounds_and_the_list():
    for name in "see", "play":
        view = ask({"f": "x*y + z^2 - x*z", "bounds": "x=-1:1 y=-1:1 z=-1:1", "view": name})
        assert view["picture"]["dimension"] == 0
        assert view["progress"]["frames"] and view["list"]["rows"]


def outcomes(number):
    """The lesson as it opens, and after each of its buttons in turn."""
    lesson = LESSONS[number - 1]
    state = dict(lesson.state)
    return [ask(state), *(ask(state := state | patch) for patch in lesson.buttons.values())]


def boxes(view):
    return int(dict(view["facts"])["your boxes"].split()[0].replace(",", ""))


def test_lesson_1_samples_miss_what_few_boxes_find():
    *sampled, halved = outcomes(1)
    assert all("misses the minimum by 1.62" in view["sampled"] for view in sampled)
    assert halved["finished"] and boxes(halved) < 50 and halved["picture"]["ends"][1] < -1.6


def test_lesson_2_doubles_get_the_sign_wrong():
    opening, probed, factored, _ = outcomes(2)
    assert "The sign is wrong" in opening["sampled"] and "wrong" not in factored["sampled"]
    facts = dict(probed["probe"]["facts"])
    assert float(facts["in doubles"]) < 0 and math.isclose(
        float(facts["with more digits"]), 7e-4**6
    )
    assert "wrong sign" in probed["probe"]["remark"] and "holds 0" in probed["probe"]["remark"]


def test_lesson_3_shows_the_orders():
    views = outcomes(3)
    assert [row[3] for row in views[1]["bounds"]] == ["", "1.0", "2.0", "1.0", ""]
    for view in views:
        assert view["trees"][0]["rows"][0]["excess"] == "enters"
        assert all(row["excess"] == "none" for row in view["trees"][1]["rows"])


def test_lesson_4_a_small_constant_gives_a_wrong_answer():
    _, proved, false = outcomes(4)
    assert "That is a proof" in proved["conclusion"] and "is wrong" in false["conclusion"]
    assert "if L is right" in dict(false["facts"])["minimum"]


def test_lesson_5_derivatives_end_the_cluster():
    _, coarse, fine, derivatives = map(boxes, outcomes(5))
    assert fine > 2.5 * coarse and derivatives < fine / 5


def test_lesson_6_is_short_enough_for_a_hand():
    opening, _, run = outcomes(6)
    assert dict(opening["facts"])["the paper's"] == "13 examined"
    assert run["finished"] and "infeasible" in run["picture"]["fates"]


def test_lesson_7_halving_never_ends():
    _, halved, squared, proved = outcomes(7)
    assert "The lab stops" in halved["conclusion"] and halved["picture"]["ends"][0] < 0
    assert squared["finished"] and boxes(squared) == 1 and proved["verdict"].startswith("proved")


@pytest.mark.parametrize(
    ("fields", "call"),
    [
        ({}, "rigopt.minimize("),
        ({"view": "play", "moves": "n r"}, "rigopt.halving.minimize("),
        ({"view": "play", "moves": "h0,0 t1.5", "constraints": "x >= 1"}, "rigopt.lab.replay("),
        ({"view": "play", "moves": "r", "bound": "lipschitz", "L": "11"}, "rigopt.lab.replay("),
    ],
)
def test_the_python_call_repeats_the_run(fields, call):
    state, names = {"f": "x*sin(3*x)", "bounds": "x=-2:3", **fields}, {}
    script, view = ask(state, save="python")["python"], ask(state)
    exec(script, names)
    lower, upper = json.loads(dict(view["facts"])["minimum"])
    assert call in script
    assert (names["result"].lower, names["result"].upper) == pytest.approx((lower, upper), 1e-7)
    assert not fields or names["result"].boxes == boxes(view)


def test_a_cancelled_answer_is_not_kept():
    state = {"f": "x*cos(7*x)", "bounds": "x=0:9"}
    cancelling.requested.set()
    try:
        with pytest.raises(cancelling.Cancelled):
            ask(state)
    finally:
        cancelling.requested.clear()
    assert "pins down the minimum" in ask(state)["sentence"]
