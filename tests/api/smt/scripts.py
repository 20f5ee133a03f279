"""Running scripts, seeded random ones, and Z3's opinion of an answer."""

import random

from rigopt.api.options import Options
from rigopt.api.smt.session import Session

NAMES = {"Real": ["x", "y", "|z z|"], "Int": ["i", "j"], "Bool": ["p", "q"]}
DECLARATIONS = "".join(f"(declare-const {x} {sort})" for sort in NAMES for x in NAMES[sort])


def responses(text, **options):
    session = Session(Options.read({"workers": 1, "progress": False} | options))
    return [response.text for response in session.run([text])]


class Terms:
    """Small numbers make many comparisons sharp. `let` binds the declared names anew."""

    def __init__(self, seed, curved):
        self.rng, self.curved = random.Random(seed), curved

    def number(self, sort):
        k = self.rng.choice([0, 0, 1, 1, 2, 2, 3, 4, 7])
        text = str(k) if sort == "Int" else self.rng.choice([f"{k}.0", f"{k}.5", f"(/ {k}.0 3.0)"])
        return f"(- {text})" if self.rng.random() < 0.3 else text

    def term(self, sort, depth):
        rng, pick = self.rng, self.rng.choice

        def some(op, own, least=2, most=3):
            parts = (self.term(own, rng.randrange(depth)) for _ in range(rng.randint(least, most)))
            return f"({op} {' '.join(parts)})"

        if not depth and sort != "Bool":
            return pick(NAMES[sort]) if rng.random() < 0.7 else self.number(sort)
        if not depth:
            return pick(NAMES[sort]) if rng.random() < 0.3 else self.comparison(1)
        if (roll := rng.random()) < 0.08:
            return f"(ite {self.term('Bool', depth - 1)} {some('', sort, 2, 2)[2:]}"
        if roll < 0.14:
            own = pick(list(NAMES))
            pairs = " ".join(
                f"({x} {self.term(own, rng.randrange(depth))})" for x in NAMES[own][:2]
            )
            return f"(let ({pairs}) {self.term(sort, depth - 1)})"
        if sort == "Bool":
            if roll < 0.45:
                return self.comparison(depth + 1)
            op = pick(["and", "or", "or", "=>", "xor", "=", "distinct", "not"])
            return some(op, sort, *((1, 1) if op == "not" else (2, 3)))
        if roll < 0.5:
            return some(pick("+-"), sort) if roll < 0.46 else some("-", sort, 1, 1)
        if roll < 0.85:
            op = pick(["*", "*", "/"] if sort == "Real" else ["*", "div", "mod"])
            other = self.term(sort, rng.randrange(depth)) if self.curved else self.number(sort)
            return f"({op} {self.term(sort, depth - 1)} {other})"
        if sort == "Real":
            return some("to_real", "Int", 1, 1)
        return some("abs", "Int", 1, 1) if roll < 0.93 else some("to_int", "Real", 1, 1)

    def comparison(self, depth):
        rng = self.rng
        sort, op = (
            rng.choice(["Real", "Real", "Int"]),
            rng.choice(["<", "<=", ">", ">=", "=", "=", "distinct"]),
        )
        parts = [self.term(sort, rng.randrange(depth + 1)) for _ in range(rng.choice([2, 2, 2, 3]))]
        return f"({op} {' '.join(parts)})"


def random_assertions(seed):
    terms = Terms(seed, curved=seed % 2)
    count = terms.rng.randint(2, 6)
    return "".join(f"(assert {terms.term('Bool', terms.rng.randint(1, 2))})" for _ in range(count))


def objection(assertions, **options):
    """Our answer, and what Z3 has against it. A model must do for every value of x/0."""
    import z3

    answer, model = responses(f"{DECLARATIONS}{assertions}(check-sat)(get-model)", **options)
    solver = z3.Solver()
    solver.set(rlimit=300_000)
    if answer == "sat" and "interval" not in model:
        solver.add(z3.Not(z3.And(z3.parse_smt2_string(model[1:-1] + assertions))))
        return answer, "the model may fail" if solver.check() == z3.sat else None
    solver.from_string(DECLARATIONS + assertions)
    theirs = str(solver.check())
    if answer == "unknown":
        return f"unknown, for Z3 {theirs}", None
    return answer, None if theirs in (answer, "unknown") else f"Z3 says {theirs}"
