"""Headers that no search writes: the statement must still read as what was proved, and whatever
goes wrong must end in a rejection."""

import struct

import mpmath as mp
import pytest
from flint import arb, ctx

from rigopt.certificate.writing import write_sections
from rigopt.checker import check
from rigopt.checker.kernel import algebra, evaluation, functions
from rigopt.checker.kernel.intervals import Doubles
from rigopt.checker.replay import steps
from rigopt.checker.replay.methods import elimination
from rigopt.checker.running import tasks

from .building import LEAF, cut, enclosure, model, propagated, sections

NODES = [["var", "0"], ["var", "1"], ["const", "0"], ["const", "1"], ["le", None, 0, 1]]
X, Y, ZERO, ONE, X_BELOW_Y = range(5)
NO_BOUNDS = {"kind": "enclose", "minimum": {"lower": "-inf", "upper": "inf"}}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.cert"


def stated(path, claim=NO_BOUNDS, names="xy", **changes):
    variables = [{"name": name, "low": ZERO, "high": ONE, "integer": False} for name in names]
    problem = {"nodes": NODES, "objective": X, "equality_tol": "0", "constraints": []}
    header = {"problem": problem | {"variables": variables} | changes, "claim": claim, "parts": []}
    write_sections(path, header, [])
    return check(path)


def test_a_comparison_used_as_a_constraint_does_not_read_as_a_chain(path):
    assert "\n  (x <= y) <= 0\n" in stated(path, constraints=[[X_BELOW_Y, "<="]]).statement


@pytest.mark.parametrize("name", ["f", "P", "sup", "pi", "x\u0430", "x\n", "1", "a + b"])
def test_a_name_that_could_be_misread_is_quoted(path, name):
    statement = stated(path, names=[name, "y"]).statement
    assert statement.isascii() and '\n  f = "' in statement


def test_only_a_condition_is_called_false(path):
    claim = {"kind": "prove", "status": "refuted", "witness": {"point": ["1", "0"], "solved": []}}
    assert "P is false" in stated(path, claim, objective=X_BELOW_Y).statement
    assert "not an And or Or" in stated(path, claim, objective=Y).reason


@pytest.mark.parametrize(
    ("error", "reason"), [(OverflowError, "OverflowError"), (MemoryError, "not enough memory")]
)
def test_a_step_that_fails_is_a_rejection(path, monkeypatch, error, reason):
    def failing(*_):
        raise error

    monkeypatch.setitem(steps.METHODS, 0, failing)
    assert reason in enclosure(path, model("x", {"x": (0, 1)}), 0).reason


def test_rounding_that_changes_during_a_check_is_noticed(path, monkeypatch):
    assert enclosure(path, model("x", {"x": (0, 1)}), 0, tree=cut(0, LEAF, LEAF)).valid

    def progress(*_):
        monkeypatch.setattr(tasks, "doubles_are_standard", lambda: False)

    assert "rounding of doubles" in check(path, progress=progress).reason


@pytest.mark.parametrize("op", ["add", "mul", "pown"])
def test_normal_forms_of_quadratic_size_are_cut_off(path, monkeypatch, op):
    monkeypatch.setattr(algebra, "MAX_SIZE", 5000)
    assert enclosure(path, model("x", {"x": (0, 1)}), 0).valid
    header, trees = sections(path)
    form = header["parts"][0]["form"]
    nodes, atom = form["nodes"], form["objective"]
    for _ in range(200):
        nodes.append(["sin", None, atom])
        atom, last = len(nodes) - 1, form["objective"]
        nodes.append([op, str(2**1000), last] if op == "pown" else [op, None, last, atom])
        form["objective"] = len(nodes) - 1
    write_sections(path, header, [trees])
    assert "too large to compare" in check(path).reason


def test_a_hessian_too_large_to_hold_is_refused(path, monkeypatch):
    monkeypatch.setattr(evaluation, "MAX_MATRIX", 1)
    problem = model("x^2 + y^2", {"x": (-1, 1), "y": (-1, 1)})
    assert "Hessian of over 1" in enclosure(path, problem, 0, tree=b"\x06\x00").reason


def test_elimination_stops_before_its_tables_pass_the_limit(path, monkeypatch):
    sizes, prune = [], elimination._prune
    monkeypatch.setattr(elimination, "MOST_TUPLES", 100)
    monkeypatch.setattr(
        elimination, "_prune", lambda w, t, c: sizes.append(len(t[0].bound)) or prune(w, t, c)
    )
    problem = model("sin(a*b*c*d)", dict.fromkeys("abcd", (1, 99)))
    tree = struct.pack("<BB8d", 8, 8, *[float("inf")] * 8)
    assert not enclosure(path, problem, 2, tree=tree).valid
    assert max(sizes) == 16


def test_a_bound_of_minus_infinity_needs_no_arithmetic(path):
    assert enclosure(path, model("1/x", {"x": (-1, 1)}), -float("inf"), tree=propagated()).valid


def extremum(f, near):
    with mp.workdps(40):
        place = mp.findroot(lambda x: mp.diff(f, x), near)
        return place, f(place)


def test_the_constants_of_the_removable_singularities():
    """Later waves are lower than the first, since |sin x / x| ≤ 1/x and (1 − cos x)/x ≤ 2/x."""
    A, far = Doubles(), float("inf")
    (first, trough), (_, crest) = extremum(mp.sinc, 4.5), extremum(mp.sinc, 7.7)
    lo, hi = functions.sin_over(A, (4.0, far))
    assert first > 4.49 and trough - 1e-13 < lo <= trough and crest <= hi < crest + 1e-13
    place, peak = extremum(lambda x: (1 - mp.cos(x)) / x, 2.3)
    lo, hi = functions.cos_over(A, (-far, far))
    assert place > 2.33 and peak <= hi == -lo < peak + 1e-10


def test_landaus_constant():
    """By Landau's theorem, x^(1/3)·|J(n, x)| is greatest at the first crest of order 0."""
    _, constant = extremum(lambda x: mp.cbrt(x) * mp.besselj(0, x), 0.78)
    with ctx.workprec(80):
        cap = arb(functions.besselj(Doubles(), (1e6, float("inf")), 0)[1]) * 100
    assert constant <= float(cap.lower()) < constant + 1e-4
