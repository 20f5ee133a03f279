"""The views' contents, without a server or a browser."""

import base64
import json
import math
import re
from pathlib import Path

import numpy as np
import pytest

import rigopt
from rigopt.lab import cancelling, solving
from rigopt.lab.answering import answer
from rigopt.lab.lessons import LESSONS
from rigopt.lab.ranges import forms
from rigopt.lab.state import VIEWS, State


def ask(state, **request):
    found = answer({"state": state, "patient": True, **request})
    return json.loads(json.dumps(found, allow_nan=False))


def contents(saved):
    return base64.b64decode(saved["contents"])


def checked(saved):
    Path(saved["file"]).write_bytes(contents(saved))
    return rigopt.check(saved["file"], workers=1)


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
    assert view["table"][1][1] == shown


def test_a_second_form_that_is_another_function_is_not_compared():
    view = ask({"f": "x*(1 - x)", "bounds": "x=0:1", "other": "x + x^2", "view": "inside"})
    assert "different function" in view["note"] and view["table"][-1][2:] == ["", ""]


def test_an_unjustified_move_is_not_made_and_is_not_lost():
    state = {"f": "x*(x - 1)", "bounds": "x=0:1", "view": "play", "moves": "t0.5 d0"}
    view = ask(state)
    assert not view["finished"] and view["changed"] == {}
    assert "1 move cannot be made on this problem: g = -1 is below" in view["notice"]
    assert ask(state | {"eps": "1"})["finished"]
    assert ask(state, command="halve")["changed"] == {"moves": "t0.5 h0,0"}
    refused = ask(state, command="drop")
    assert refused["changed"] == {} and "Refused: g = -1" in refused["refusal"]


def test_a_run_that_finds_its_constant_false_is_taken_back_whole():
    state = {"f": "x^3", "bounds": "x=-2:2", "bound": "lipschitz", "L": "0.5", "view": "play"}
    view = ask(state | {"moves": "t1 r"})
    assert "the lower bound is wrong" in view["notice"] and boxes(view) == 1


@pytest.mark.parametrize("view", VIEWS)
def test_no_error_comes_from_a_field_that_the_view_hides(view):
    good = {"f": "x^2 - 1", "bounds": "x=0:2", "claim": "x >= 0", "view": view}
    hidden = {field for shown in VIEWS.values() for field in shown} - set(VIEWS[view])
    for nonsense in "?", "(" * 5000:
        state = good | {"moves": "h0,0"} | dict.fromkeys(hidden, nonsense)
        assert "error" not in ask(state) and "error" not in ask(state, save="python")


@pytest.mark.parametrize(
    ("view", "field"),
    [("see", "at"), ("see", "samples"), ("inside", "box"), ("inside", "other"), ("play", "at")],
)
def test_a_view_outlives_an_error_in_a_field_that_it_can_do_without(view, field):
    found = ask({"f": "x^2", "bounds": "x=0:2", "view": view, field: "y=?"})
    assert found["field"] == field and found["picture"]["curve"]


@pytest.mark.parametrize(
    ("fields", "blamed"),
    [
        ({"view": "play", "f": "sqrt(x)", "bound": "lipschitz"}, "L"),
        ({"view": "play", "bounds": "x >= 0"}, "bounds"),
        ({"view": "inside", "bounds": "x >= 0"}, "bounds"),
        ({"view": "roots", "bounds": "x=0:1 y=0:1"}, "bounds"),
        ({"view": "roots", "f": "x = 1 = x"}, "f"),
        ({"view": "integral", "pieces": "0"}, "pieces"),
        ({"view": "prove", "claim": "x + 1"}, "claim"),
        ({"view": "prove"}, "claim"),
    ],
)
def test_an_error_blames_the_field_that_can_mend_it(fields, blamed):
    assert ask({"f": "x", "bounds": "x=0:1"} | fields)["field"] == blamed


def test_the_mean_value_bound_is_the_same_in_both_views():
    state = {"f": "x*(1 - x)", "bounds": "x=0:1", "view": "play"}
    assert ask(state | {"view": "inside"})["table"][3][:2] == ["mean-value", "[-0.25, 0.75]"]
    pure, both = (ask(state | {"bound": bound}) for bound in ("centred", "mean_value"))
    assert (pure["method"], pure["list"]["rows"][0]["bound"]) == ("Mean-value bound", "-0.25")
    assert "Mean-value" not in both["method"] and both["list"]["rows"][0]["bound"] == "0"


def test_boxes_too_small_to_halve_stay_in_the_list():
    state = {"f": "x", "bounds": "x=0:2", "constraints": "x^2 == 2", "view": "play", "moves": "r"}
    view = ask(state)
    assert [row["note"] for row in view["list"]["rows"]] == ["too small"] * 2
    assert "2 boxes too small" in view["conclusion"] and "no R" in view["conclusion"]
    assert "has 2 boxes left" in ask(state, save="certificate")["error"]
    assert "too small to halve" in ask(state, command="next")["refusal"]


@pytest.mark.parametrize("view", ["see", "inside", "play"])
def test_the_certificate_is_the_students_in_every_view(view):
    state = {"f": "x*(x - 1)", "bounds": "x=0:1", "eps": "0.25", "view": view}
    own = ask(state | {"moves": "t0.5 h0,0 d1 d2"}, save="certificate")
    solvers = ask(state | {"moves": "t0.5 h0,0 d1 d2"}, save="solver")
    assert checked(own).bounds["minimum"] == (-0.5, -0.25) and own["file"] != solvers["file"]
    assert checked(solvers).bounds["minimum"][0] > -0.2501
    assert "2 boxes left" in ask(state | {"moves": "h0,0"}, save="certificate")["error"]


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


def test_lesson_2_a_click_on_a_dot_gives_that_dots_value():
    state = dict(LESSONS[1].state)
    view = ask(state)
    (left, right), (low, high) = view["picture"]["window"]
    dots = [dot for dot in zip(*view["picture"]["samples"], strict=True) if dot[1] < 0]
    assert len(dots) > 10
    for k, (x, value) in enumerate(dots):
        on_it = [(x - left) / (right - left) + 0.003, (value - low) / (high - low)]
        shares = on_it if k % 2 else [on_it[0], 0.0]  # or far under it
        probe = ask(state, command="click", argument=shares)["probe"]
        assert float(dict(probe["facts"])["in doubles"]) == pytest.approx(value, rel=1e-6, abs=0)
    value, at = re.search(r"samples is (\S+), at x = (\S+)\. ", view["sampled"]).groups()
    assert dict(ask(state | {"at": at})["probe"]["facts"])["in doubles"] == value


def test_lesson_3_shows_the_orders():
    views = outcomes(3)
    assert [row[3] for row in views[1]["table"][1:]] == ["", "1.0", "2.0", "1.0", ""]
    for view in views:
        assert view["trees"][0]["rows"][0]["excess"] == "enters"
        assert all(row["excess"] == "none" for row in view["trees"][1]["rows"])


def test_lesson_4_a_small_constant_gives_a_wrong_answer():
    _, proved, false = outcomes(4)
    assert "That is a proof" in proved["conclusion"] and "is wrong" in false["conclusion"]
    assert "if L is right" in dict(false["facts"])["minimum"]
    right, wrong = (
        contents(ask(LESSONS[3].state | patch, save="page")).decode()
        for patch in LESSONS[3].buttons.values()
    )
    assert "<h1>A proof" in right and "is wrong" not in right
    assert "A proof" not in wrong and "This answer is wrong" in wrong


def test_lesson_5_derivatives_end_the_cluster():
    _, coarse, fine, derivatives = map(boxes, outcomes(5))
    assert fine > 2.5 * coarse and derivatives < fine / 5


def test_lesson_6_is_short_enough_for_a_hand():
    opening, _, run = outcomes(6)
    assert dict(opening["facts"])["the paper's"] == "13 examined"
    assert run["finished"] and "infeasible" in run["picture"]["fates"]


def test_lesson_7_halving_never_ends():
    _, *halved, squared, proved = outcomes(7)
    assert [view["method"] for view in halved] == ["Natural interval bound", "Mean-value bound"]
    for view in halved:
        assert "The lab stops" in view["conclusion"] and view["picture"]["ends"][0] < 0
    assert squared["finished"] and boxes(squared) == 1 and proved["verdict"] == "Proved."


def test_lesson_8_boxes_fail_only_where_the_sides_touch():
    sine, nearly, square, room = outcomes(8)
    assert [view["status"] for view in (sine, square, room)] == ["proved"] * 3
    assert "touch at x = 0." in sine["sentence"] and "even tiny boxes fail" in sine["sentence"]
    assert "<math" in sine["account"] and "series" in sine["account"] and "<svg" in sine["account"]
    assert b"\\begin{lemma}" in contents(ask(LESSONS[7].state, save="latex"))
    assert {row[2] for row in sine["table"][1:]} == {"not settled"}
    assert [curve["name"] for curve in sine["sides"]["curves"]] == ["sin(x)", "x - x^3/6"]
    ((x, gap),) = nearly["picture"]["marks"]["at"]
    assert "Refuted" in nearly["verdict"] and gap < 0 and math.sin(x) < x - x**3 / 6.01
    picture = square["picture"]
    for (a, b, c, d), fate in zip(picture["rectangles"], picture["verdicts"], strict=True):
        assert fate == "unsettled" or not (0 < max(a, c) < min(b, d))
    assert "never touch" in room["sentence"] and set(room["picture"]["verdicts"]) == {"holds"}


def test_lesson_9_counts_the_roots_but_a_double_one():
    state, sentences = dict(LESSONS[8].state), []
    while not (view := ask(state, command="next"))["refusal"]:
        state |= view["changed"]
        sentences.append(view["sentence"])
    assert len(sentences) < 25 and "has a gap" in sentences[0]
    assert "exactly 3 roots" in view["conclusion"]
    assert all(float(row["bound"]) < 1e-14 for row in view["list"]["rows"])
    _, close, double, many = outcomes(9)
    assert "exactly 2 roots" in close["conclusion"] and "cannot decide 1" in double["conclusion"]
    assert "exactly 15 roots" in many["conclusion"] and "15" in dict(many["facts"])["rigopt.roots"]


def test_lesson_10_samples_miss_what_the_sums_hold():
    bell, spike, fine = outcomes(10)
    assert [row[3] for row in bell["table"][1:]] == ["1.0", "3.0"]
    assert "wrong by about 0.066" in spike["conclusion"]
    assert bell["conclusion"] == fine["conclusion"] == ""
    area = math.sqrt(math.pi) / 2 * math.erf(2)
    for view, true in (bell, area), (spike, area + 3 * math.sqrt(math.pi) / 80):
        for text in dict(view["facts"])["rigopt"], *(row[1] for row in view["table"][1:]):
            low, high = json.loads(text)
            assert low < true < high


@pytest.mark.parametrize(
    ("claim", "bounds", "constraints", "verdict", "remark"),
    [
        ("5 >= 0", "[0, 1]", "", "Proved.", None),
        ("pi < 22/7", "", "", "Proved.", None),
        ("exp(x) >= 1 + x", "x in (-oo, oo)", "", "Proved.", "touch at x = 0."),
        ("t - 1 >= log(t)", "[0.1, 3]", "", "Proved.", "touch at t = 1."),
        (
            "0 <= x*(1 - x) <= 1/4",
            "[0, 1]",
            "",
            "Proved.",
            "touch at x = 0.5 (and at x = 0; x = 1)",
        ),
        ("x*y*z <= 1", "x, y, z in [0, 1]", "", "Proved.", "Intervals settle"),
        ("x >= 0.5", "[-1, 1]", "x^3 >= 0.2", "Proved.", "never touch"),
        ("x^2 > 0", "[-1, 1]", "", "Refuted: it is false at x = 0.0.", None),
        ("sqrt(x) >= 0", "[-1, 1]", "", "Refuted: it has no value at x = -", None),
    ],
)
def test_kinds_of_claim(claim, bounds, constraints, verdict, remark):
    view = ask({"view": "prove", "claim": claim, "bounds": bounds, "constraints": constraints})
    assert view["verdict"].startswith(verdict)
    assert remark in view["sentence"] if remark else "sentence" not in view


def test_no_box_is_called_false_where_one_part_of_a_claim_holds():
    view = ask({"view": "prove", "claim": "x < 0.1 or log(x) > -3", "bounds": "[-1, 1]"})
    assert view["status"] == "proved" and "fails" not in view["picture"]["verdicts"]


@pytest.mark.parametrize("number", [8, 9, 10])
def test_the_other_questions_have_a_call_and_a_certificate(number):
    state, names = LESSONS[number - 1].state, {}
    exec(ask(state, save="python")["python"], names)
    assert names["result"].status in ("proved", "complete")
    saved = ask(state, save="certificate")
    assert checked(saved).valid and "solver" in saved["file"]


def test_the_lab_has_one_word_for_the_best_value():
    for view in *outcomes(4), *outcomes(6):
        assert "record" not in json.dumps(view | {"picture": None})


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
