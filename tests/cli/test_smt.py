"""`rigopt smt`, on files and under the real pySMT client."""

import json
import sys

import pytest


@pytest.mark.parametrize(
    ("assertion", "code", "first"),
    [
        ("(> x 1)", 0, "sat"),
        ("(> x x)", 0, "unsat"),
        ("(> (/ 1 0) 1)", 3, "unknown"),
        ("y", 2, "(error"),
    ],
)
def test_exit_codes(command, tmp_path, assertion, code, first):
    (path := tmp_path / "a.smt2").write_text(
        f"(declare-const x Real)(assert {assertion})(check-sat)"
    )
    ran = command("smt", str(path), "--check")
    assert (ran.code, ran.out.split()[0]) == (code, first)


def test_json(command, tmp_path):
    (path := tmp_path / "a.smt2").write_text("(declare-const n Int)(assert (< 1 n 3))(check-sat)")
    found = json.loads(command("smt", str(path), "--json", "--check").out)
    assert (found["status"], found["model"], found["checked"]) == ("sat", {"n": "2"}, True)


def test_the_certificate_never_takes_the_place_of_the_script(command, tmp_path):
    (path := tmp_path / "a.smt2").write_text("(check-sat)")
    assert command("smt", str(path), "--certificate", str(path)).code == 2
    assert path.read_text() == "(check-sat)"


def test_pysmt_drives_it():
    pytest.importorskip("pysmt")
    from pysmt.logics import QF_NIRA
    from pysmt.shortcuts import GT, INT, REAL, Equals, Int, Real, Solver, Symbol, get_env

    get_env().factory.add_generic_solver(
        "rigopt", [sys.executable, "-m", "rigopt", "smt"], [QF_NIRA]
    )
    x, n, p = Symbol("x", REAL), Symbol("a b", INT), Symbol("p")
    with Solver(name="rigopt", logic=QF_NIRA) as solver:
        solver.add_assertion(Equals(x * x, Real((9, 4))) & GT(Real(0), x))
        solver.add_assertion(Equals(n * Int(3), Int(-6)) & p.Iff(GT(n, Int(0))))
        solver.push()
        solver.add_assertion(p)
        assert not solver.solve()
        solver.pop()
        assert solver.solve()
        assert [solver.get_py_value(symbol) for symbol in (x, n, p)] == [-1.5, -2, False]
