"""Reads printed formulas back with SymPy, and tests them with mpmath. It shares no code with the
printer, and sees only the text."""

import random
import re
from itertools import pairwise

import mpmath
import sympy as sp

DIGITS = 120
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_TOKEN = re.compile(rf"[{_RAISED}]+|[0-9.]+|[^\W\d{_RAISED}][^\W{_RAISED}]*|\S")
_RELATIONS = {"<": sp.Lt, "≤": sp.Le, ">": sp.Gt, "≥": sp.Ge, "=": sp.Eq, "≠": sp.Ne}
_FENCES = {
    "(": (")", lambda u: u),
    "|": ("|", sp.Abs),
    "⌊": ("⌋", sp.floor),
    "⌈": ("⌉", sp.ceiling),
}
_FUNCTIONS = {"min": sp.Min, "max": sp.Max, "fl": lambda q: sp.Rational(float(q))}


class Parser:
    """A condition is ("or" | "and", parts), (sign, left, right), ("ℤ", x) or True."""

    def __init__(self, text):
        self.tokens = [*_TOKEN.findall(text), None][::-1]

    def take(self, *wanted):
        return self.tokens.pop() if self.tokens[-1] in wanted else None

    def expect(self, *wanted):
        found = self.take(*wanted)
        assert found, f"expected {wanted} before {self.tokens[::-1]}"
        return found

    def condition(self, word="or"):
        parts = [self.condition("and") if word == "or" else self.relation()]
        while self.take(word):
            parts.append(self.condition("and") if word == "or" else self.relation())
        return (word, parts) if parts[1:] else parts[0]

    def relation(self):
        if self.take("undefined"):
            return ("or", [])
        saved = list(self.tokens)
        if self.take("("):
            try:
                inner = self.condition()
                self.expect(")")
                return inner
            except AssertionError:
                self.tokens = saved
        subjects = self.listed()
        if self.take("∈"):
            if kind := self.take("ℤ", "ℝ"):
                return ("and", [("ℤ", x) if kind == "ℤ" else ("≤", x, x) for x in subjects])
            left, (low, high), right = self.expect("[", "("), self.listed(), self.expect("]", ")")
            ends = ("<" if left == "(" else "≤"), ("<" if right == ")" else "≤")
            return ("and", [c for x in subjects for c in ((ends[0], low, x), (ends[1], x, high))])
        sign = self.expect(*_RELATIONS, "≈")
        before = list(self.tokens)
        sides, signs = [self.sum()], []
        if sign == "≈":  # to within one unit of the last digit
            digits = next(t for t in before[::-1] if t[0].isdigit())
            unit = abs(sides[0] / sp.Rational(digits)) if sides[0] else 1
            unit /= 10 ** len(digits.partition(".")[2])
            return ("≤", sp.Abs(subjects[0] - sides[0], evaluate=False), unit)
        while more := self.take(*_RELATIONS):
            signs, sides = [*signs, more], [*sides, self.sum()]
        parts = [(sign, x, sides[0]) for x in subjects]
        parts += [(s, *pair) for s, pair in zip(signs, pairwise(sides), strict=True)]
        return ("and", parts) if parts[1:] else parts[0]

    def listed(self):
        found = [self.sum()]
        while self.take(","):
            found.append(self.sum())
        return found

    def sum(self):
        total = -self.product() if self.take("−") else self.product()
        while sign := self.take("+", "−"):
            total += self.product() * (1 if sign == "+" else -1)
        return total

    def product(self):
        value = self.power()
        while sign := self.take("·", "/"):
            value = value * self.power() if sign == "·" else value / self.power()
        return value

    def power(self):
        base = self.atom()
        if self.take("^"):
            return base ** self.atom()
        if (self.tokens[-1] or " ")[0] in _RAISED:
            return base ** int(self.tokens.pop().translate(str.maketrans(_RAISED, "0123456789-")))
        return base

    def atom(self):
        token = self.tokens.pop()
        if token in _FENCES:
            inner = self.sum()
            self.expect(_FENCES[token][0])
            return _FENCES[token][1](inner)
        if token == "√":
            return sp.sqrt(self.atom())
        if token == "{":
            return self.cases()
        if token in ("π", "∞") or token[0].isdigit():
            return {"π": sp.pi, "∞": sp.oo}.get(token) or sp.Rational(token)
        assert token[0].isalpha(), f"unexpected {token}"
        if not self.take("("):
            return sp.Symbol(token)
        arguments = self.listed()
        self.expect(")")
        return (_FUNCTIONS.get(token) or getattr(sp, token))(*arguments)

    def cases(self):
        rows = []
        while not rows or self.take(";"):
            value = self.sum()
            self.take("else")
            is_last = self.expect("if", "otherwise") == "otherwise"
            rows.append((value, is_last or _boolean(self.condition())))
        self.expect("}")
        return sp.Piecewise(*rows)


def _boolean(c):
    if c[0] in ("and", "or"):
        return (sp.And if c[0] == "and" else sp.Or)(*map(_boolean, c[1]))
    return _RELATIONS[c[0]](*c[1:])


def read(text, what="condition"):
    parser = Parser(text)
    found = getattr(parser, what)()
    assert parser.tokens == [None], f"unread: {parser.tokens[::-1]} of {text}"
    return found


def from_latex(latex):
    """The same formula in the notation of the text."""
    text = re.sub(r"\\(allowbreak|left|right|Bigl|Bigr) ?", "", latex)
    text = re.sub(r"\\(?:operatorname|mathit|text)\{([^{}]*)\}", r"\1", text)
    text = re.sub(r"_\{(\w+)\}", r"\1", text)
    signs = "le ≤ ge ≥ ne ≠ approx ≈ infty ∞ in ∈ cdot · pi π lvert | rvert | lfloor ⌊ rfloor ⌋"
    for word, sign in zip(signs.split()[::2], signs.split()[1::2], strict=True):
        text = text.replace(f"\\{word} ", sign)
    text = text.replace(r"\mathbb{Z}", "ℤ").replace(r"\mathbb{R}", "ℝ").replace(r"\,", "·")
    groups = r"\\frac\{([^{}]*)\}\{([^{}]*)\}|\\sqrt\{([^{}]*)\}|\^\{([^{}]*)\}"

    def one(m):
        return f"(({m[1]})/({m[2]}))" if m[1] else f"(√({m[3]}))" if m[3] else f"^({m[4]})"

    while (simpler := re.sub(groups, one, text)) != text:
        text = simpler
    return text.replace("\\", "").replace("-", "−")


def _flat(c):
    return [part for own in c[1] for part in _flat(own)] if c[0] == "and" else [c]


def _substituted(c, values):
    if c[0] in ("and", "or"):
        return c[0], [_substituted(part, values) for part in c[1]]
    return c[0], *(side.xreplace(values) for side in c[1:])


def _symbols(c):
    if c[0] in ("and", "or"):
        return set().union(*map(_symbols, c[1]))
    return set().union(*(side.free_symbols for side in c[1:]))


def _solved(claim, conditions):
    """With one unknown eliminated by each equality: a name if it has one, or else a variable."""
    ranged = {s for c in conditions if c[0] != "=" for s in _symbols(c)}
    while equality := next((c for c in conditions if c[0] == "="), None):
        conditions = [c for c in conditions if c is not equality]
        _, left, right = equality
        unknowns = sorted(
            (left - right).free_symbols, key=lambda s: (s in ranged, s != left, s.name)
        )
        for x in unknowns:
            is_given = x == left and not right.has(x)
            if (
                found := [right]
                if is_given
                else sp.solve(left - right, x, check=False, simplify=False)
            ):
                claim, *conditions = (_substituted(c, {x: found[-1]}) for c in (claim, *conditions))
                break
    return claim, conditions


def _compiled(c, symbols, slack):
    """A function that gives True, False, or None for no value. Equal means within the slack."""
    if c[0] in ("and", "or"):
        parts, join = (
            [_compiled(part, symbols, slack) for part in c[1]],
            all if c[0] == "and" else any,
        )

        def joined(x):
            truths = [part(x) for part in parts]
            return None if None in truths and not (join is any and any(truths)) else join(truths)

        return joined
    if any(side.has(sp.zoo, sp.nan) for side in c[1:]):
        return lambda x: None
    sides = sp.lambdify(symbols, list(c[1:]), "mpmath", docstring_limit=0)

    def truth(x):
        try:
            a, b = (mpmath.mpf(mpmath.mpmathify(v)) for v in (sides(*x) * 2)[:2])
        except (ArithmeticError, TypeError, ValueError):
            return None
        if c[0] == "ℤ":
            return mpmath.isint(a)
        is_finite = mpmath.isfinite(a - b)
        if is_finite and abs(a - b) <= slack * (1 + abs(a)):
            return c[0] in "=≤≥" or (None if c[0] in "<>" and a != b else False)
        return {"<": a < b, "≤": a <= b, ">": a > b, "≥": a >= b, "=": False, "≠": True}[c[0]]

    return truth


def _sampler(x, conditions, rng):
    low, high, is_whole = -mpmath.inf, mpmath.inf, ("ℤ", x) in conditions
    for sign, *sides in (c for c in conditions if c[0] in "<≤>≥"):
        a, b = sides if sign in "<≤" else sides[::-1]
        low = max(low, mpmath.mpf(sp.N(a, DIGITS))) if b == x and a.is_number else low
        high = min(high, mpmath.mpf(sp.N(b, DIGITS))) if a == x and b.is_number else high
    low = low if mpmath.isfinite(low) else min(high, 0) - 10
    high = high if mpmath.isfinite(high) else max(low, 0) + 10

    def sample():
        u = mpmath.mpf(rng.random()) ** rng.choice([1, 1, 4])
        at = rng.choice([low, high, *[low + u * (high - low), high - u * (high - low)] * 4])
        return mpmath.nint(at) if is_whole else at

    return sample


@mpmath.workdps(DIGITS)
def confirmed(formula, conditions, points=12):
    """At how many points the formula was confirmed. It must fail at none."""
    claim, given = _solved(read(formula), [c for text in conditions for c in _flat(read(text))])
    symbols = sorted(set().union(*map(_symbols, [claim, *given])), key=str)
    if claim[0] == "=" and symbols and all(side.is_polynomial(*symbols) for side in claim[1:]):
        assert sp.expand(claim[1] - claim[2]) == 0, f"{formula} is no identity"
    rng, slack = random.Random(0), mpmath.mpf(10) ** (30 - DIGITS)
    samplers = [_sampler(x, given, rng) for x in symbols]
    holds, applies = _compiled(claim, symbols, slack), _compiled(("and", given), symbols, slack)
    count = 0
    for _ in range(12 * points if symbols else 1):
        if count < points and applies(x := [sample() for sample in samplers]):
            truth = holds(x)
            assert truth is not False, f"{formula} fails at {symbols} = {x}"
            count += bool(truth)
    return count


def assertions(account):
    """Each as its text, its LaTeX and its conditions. All of them stand in the printed account."""
    printed = " ".join(str(account).split())
    found = [a for part in account._parts for p in part for a in p.prose.assertions]
    for formula, _ in found:
        assert formula.text in printed
        assert formula.latex in account.latex()
    return [(f.text, f.latex, [c.text for c in conditions]) for f, conditions in found]


def read_back(account):
    """The formulas that were confirmed at some point. None fails, and LaTeX says the same."""
    found = []
    for text, latex, conditions in assertions(account):
        if not re.search("[{≈]", text):
            assert read(from_latex(latex)) == read(text), (latex, text)
        found += [text] * bool(confirmed(text, conditions))
    return found
