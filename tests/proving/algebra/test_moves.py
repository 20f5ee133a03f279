"""For each move a claim whose checked proof rests on a step of that move."""

import pytest

from rigopt.api.running import Run
from rigopt.proving.tactics import algebra
from tests.proving.algebra.claims import CLOSED, POSITIVE, REAL, cyclic, prove

CLAIMS = {
    "by_squares": ("a^3 + b^3 + c^3 >= 3*a*b*c", CLOSED),
    "by_symmetry": (cyclic("a^19*(a - b)*(a - c)") + " >= 0", CLOSED),
    "by_many_squares": ("(a - b)^2*(a^40 - a^21*b^19 + b^40) + (a - 2*b)^2*c^40 >= 0", CLOSED),
    "by_solving": (cyclic("1/(a^3*(b + c))") + " >= 3/2", POSITIVE, "a*b*c == 1"),
    "by_shares": (cyclic("sqrt(4*a + 1)") + " <= sqrt(21)", CLOSED, "a + b + c == 1"),
    "by_few_powers": ("(a + b + c)/3 >= (a*b*c)^(1/3)", CLOSED),
    "by_supports": ("1/(a + b) > 0", CLOSED, "a*b + b*c + c*a > 0"),
    "by_nonzero": ("1/(a^2 - a*b + b^2) > 0", POSITIVE),
    "by_monotonicity": ("erf(a^2 + b^2) >= erf(2*a*b)", (-2, 2)),
    "by_inverse": ("atan(tan(a)) == a", ("-3/2", "3/2")),
    "by_signs_of_waves": ("sqrt(1 - cos(a)^2) == sin(a)", (0, "pi")),
    "by_relations": ("gamma(a)*gamma(1 - a)*sin(pi*a) == pi", ("1/4", "3/4")),
    "by_combination": ("atan2(b, a) <= pi", {"a": (-1, "-1/2"), "b": (-1, 1)}),
    "by_wholeness": ("floor(a) + floor(b) <= floor(a + b)", (0, 3)),
    "by_absolute_values": ("abs(sin(a*b)) <= abs(a)*abs(b)", (-1, 1)),
    "by_common_factors": ("(sin(a)^3 - a^3*cos(a))*(exp(b^2/2) - cosh(b)) >= 0", (0, 1)),
    "by_contact": ("cos(a) + cosh(a) + cos(b) + cosh(b) - a^2*b^2/10 >= 4", (-1, 1)),
    "by_taylor": ("a*log(a/b) + (1 - a)*log((1 - a)/(1 - b)) >= 2*(a - b)^2", ("1/100", "99/100")),
    "by_invariants": ("sin(a - b)^3 >= (a - b)^3*cos(a - b)", (0, 1), "a >= b"),
    "by_concavity": ("a/b <= sin(a)/sin(b)", {"a": CLOSED, "b": ("-oo", "pi/2")}, "a < b"),
    "by_sign_of_root": (
        "exp(-b)*(3*cos(a*b) + a*sin(a*b)) <= 3",
        {"a": REAL, "b": CLOSED},
        "a^2 == 3",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CLAIMS)
def test_a_proof_needs_the_move(name, monkeypatch):
    steps, certify, own, written = algebra._steps, Run.certify, [], []

    def watched(situation, moves, kind):
        for move in moves:
            for step in steps(situation, [move], kind):
                own.extend([step.hints] * (move.__name__ == name))
                yield step

    def kept(run, statement, derivations):
        written.extend(derivations)
        return certify(run, statement, derivations)

    monkeypatch.setattr(algebra, "_steps", watched)
    monkeypatch.setattr(Run, "certify", kept)
    assert prove(*CLAIMS[name], check=True).checked
    for derivation in written:  # which grows meanwhile
        written.extend(derivation.premises)
    assert any(derivation.hints in own for derivation in written)
