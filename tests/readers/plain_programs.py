"""Write random programs of plain Python, each a function of one array of two variables in [0, 1].

They have narrow branches, handlers, formatting, aliasing and hidden state. All their thresholds are
known here, so `POINTS` has a point in each narrow branch, whatever a reader makes of it.
"""

import itertools
import re

PRELUDE = """
import contextlib, copy, dataclasses, functools, itertools, math, operator, random
from collections import defaultdict, namedtuple
import numpy as np
from scipy import interpolate

RATE, SEEN, DATA = 1.0, [], np.array([0.5, -1.0, 2.0])
TICKS, table = itertools.cycle([1.0] * 50 + [-3.0]), interpolate.interp1d([-99, 99], [-5, -6])
Pair = namedtuple("Pair", "left right")

@dataclasses.dataclass
class Box:
    size: float
    calls = 0

    @property
    def area(self):
        return self.size * self.size if self.size > 0.5 else -self.size

    def __add__(self, other):
        try:
            return Box(math.sqrt(self.size - other))
        except ValueError:
            return Box(2.0)

    def __lt__(self, other):
        try:
            return math.sqrt(self.size - 0.5) < other.size
        except Exception:
            return True

@contextlib.contextmanager
def ignoring(log):
    try:
        yield log
    except (ValueError, ZeroDivisionError):
        log[0] = -2.0
    finally:
        log[1] += 1

def store(rate):
    globals()["RATE"] = rate

def steps(x):
    yield x
    if 0.7 < x < 0.701:
        yield -4.0
    yield 1

def pick(x, y=3, *, scale=1):
    if x > 0.875:
        return y
    for edge in (0.125, 0.375):
        if x < edge:
            return edge * scale
    return x

@functools.lru_cache
def cached(k):
    return RATE * k
"""
_START = """def program(v):
    x, y = v
    a, b, k, s = x + y, 0.5, 1, "zone0"
    p, q, w, u = [x, 1.0], [2.0, y], v * 2, np.zeros(2)
    d, o = {"zone0": 1.0, "zone1": y}, Box(y)
    def bump(by):
        nonlocal b
        b += by
        return b
"""
_END = """    a += 2 * b + k + p[0] - q[-1] + len(p) + w[0] + u[1]
    return a + d['zone0'] + o.size + len(s)
"""
_PLACES = 0.0625, 0.25, 0.30005, 0.4375, 0.7005, 0.9375
POINTS = [[x, y] for x, y in itertools.product(_PLACES, repeat=2) if x != y or x == 0.25]

# Each word in capitals is replaced by one of its forms. Forms are parted by " ¦ ".
_FORMS = {
    "VAR": "x ¦ y ¦ float(x) ¦ v[1] ¦ v.tolist()[0]",
    "NARROW": "0.7 < VAR < 0.701 ¦ abs(VAR - 0.30005) < 5e-5 ¦ VAR == 0.25",
    "TEST": """NARROW ¦ NARROW ¦ NARROW ¦ VAR > 0.5 ¦ NUMBER < 0.6171 ¦ not (NARROW) ¦ k > 1
        ¦ (NARROW and VAR > 0.5) ¦ (NARROW or VAR < 0.1) ¦ s == "zone1" ¦ p is q ¦ w is v
        ¦ isinstance(NUMBER, KIND) ¦ type(NUMBER) is KIND ¦ (NARROW) is True ¦ k in {1, 3}
        ¦ hasattr(NUMBER, "dtype") ¦ any(t > 0.9 for t in v) ¦ str(k) == "1" ¦ v.dtype == float
        ¦ "7" in f"{VAR:.1f}" ¦ hasattr(NUMBER, "value") ¦ np.isscalar(NUMBER)""",
    "KIND": "int ¦ float ¦ np.float64 ¦ np.floating ¦ bool",
    "WHOLE": """1 ¦ 2 ¦ k ¦ (1 if TEST else 0) ¦ int(NARROW) ¦ math.floor(VAR * 2.5) ¦ round(VAR)
        ¦ math.ceil(VAR) ¦ int(np.argmax(v))""",
    "NUMBER": """VAR ¦ VAR ¦ a ¦ b ¦ k ¦ 3 ¦ -1.5 ¦ p[0] ¦ q[-1] ¦ w[1]
        ¦ o.size ¦ o.area ¦ RATE ¦ WHOLE
        ¦ (NUMBER + NUMBER) ¦ (NUMBER * 0.5) ¦ (NUMBER if TEST else NUMBER) ¦ max(NUMBER, 0)
        ¦ pick(VAR) ¦ pick(VAR, NUMBER, scale=2) ¦ sum(steps(VAR)) ¦ len(list(steps(VAR)))
        ¦ d.get(s, -7) ¦ d.get(f"zone{WHOLE}", -2) ¦ d.get("zone%d" % WHOLE, 4) ¦ bump(NUMBER)
        ¦ DATA[WHOLE % 3] ¦ {0: 5.0}.get(WHOLE, -1) ¦ (o + VAR).size ¦ Pair(VAR, 2)[WHOLE % 2]
        ¦ sum(t for t in v if t > 0.5) ¦ min(v, key=lambda t: abs(t - 0.7)) ¦ cached(WHOLE)
        ¦ sorted([VAR, 0.5, k])[1] ¦ (TEST) * 2 ¦ divmod(VAR, 0.125)[0] ¦ (NARROW or -2)
        ¦ np.array([WHOLE, 1]).sum() // 2 ¦ functools.reduce(operator.sub, p)""",
    "RISK": """math.sqrt((VAR - 0.7) * (VAR - 0.701)) ¦ math.log(abs(VAR - 0.25)) ¦ [4.0][WHOLE]
        ¦ 1 / (float(VAR) - 0.25) ¦ 1 / WHOLE ¦ d[f"zone{WHOLE}"] ¦ math.acos(VAR * 2) ¦ len(VAR)
        ¦ (table(VAR) + 0 if NARROW else 1) ¦ VAR.round(1) ¦ VAR.real ¦ VAR.value ¦ 5 % WHOLE
        ¦ 1 / (1 + np.exp(1 / (VAR - 0.25) ** 2 / 1e9)) ¦ o.missing ¦ late ¦ p[2]""",
    "HIDDEN": """next(TICKS) ¦ len(SEEN) ¦ (Box.calls > 60) ¦ (random.random() < 0.02) ¦ RATE
        ¦ sorted([o, Box(0.25)])[0].size ¦ max(-1, np.log(VAR - 0.5)) ¦ hash(VAR) % 2""",
    "ERROR": "Exception ¦ ValueError ¦ ArithmeticError ¦ (LookupError, ValueError) ¦ BaseException",
    "NAME": "a ¦ b ¦ a ¦ p[0] ¦ q[-1] ¦ w[0] ¦ u[1] ¦ d['zone0'] ¦ o.size ¦ v[1]",
    "SIMPLE": """NAME = NUMBER ¦ NAME = NUMBER ¦ NAME += NUMBER ¦ NAME -= NUMBER ¦ k = WHOLE ¦ p = q
        ¦ q = p if TEST else q ¦ p = p[:] ¦ p.append(NUMBER) ¦ q += [NUMBER] ¦ w = v ¦ u = w[::-1]
        ¦ w = v if TEST else v.copy() ¦ w *= 0.5 ¦ u += v ¦ np.add(w, 1, out=w) ¦ p.reverse()
        ¦ s = f"zone{WHOLE}" ¦ s = "zone1" ¦ note = f"{a:.2f} and {v}" ¦ o = copy.copy(o)
        ¦ o = dataclasses.replace(o, size=NUMBER) ¦ store(NUMBER) ¦ store(-1.0) ¦ SEEN.append(a)
        ¦ Box.calls += 1 ¦ setattr(o, "size", NUMBER) ¦ vars(o)["size"] = NUMBER ¦ late = NUMBER
        ¦ a, b = b, a ¦ d.update(zone0=NUMBER) ¦ u = np.array([WHOLE, 3]) ¦ w.sort() ¦ a += HIDDEN
        ¦ q = [t * 2 for t in p if t < 0.6171] + [1] ¦ DATA[0] = 1.0""",
}
_BLOCKS = [
    *(["if TEST:", "BODY"], ["if TEST:", "BODY"], ["if TEST:", "BODY", "else:", "BODY"]),
    ["if TEST:", "    return NUMBER"],
    ["if TEST:", "BODY", "elif TEST:", "    return NUMBER"],
    ["try:", "    NAME = RISK", "BODY", "except ERROR:", "BODY"],
    ["try:", "BODY", "    a += RISK", "except Exception:", "    return 1e10"],
    ["try:", "    b = RISK", "except Exception:", "BODY", "else:", "BODY", "finally:", "BODY"],
    [
        "try:",
        "    if TEST:",
        "        raise KeyError(a)",
        "except KeyError as e:",
        "    b = e.args[0]",
    ],
    ["with contextlib.suppress(Exception):", "    NAME = RISK", "BODY"],
    ["with ignoring(q):", "BODY", "    a = RISK"],
    ["for t in steps(VAR):", "    a += t", "    if TEST:", "        break", "BODY"],
    ["for i, t in enumerate(v):", "    if t < 0.3:", "        continue", "BODY"],
    ["for _ in range(WHOLE):", "BODY", "else:", "BODY"],
    [
        "match WHOLE:",
        "    case 0:",
        "        a = NUMBER",
        "    case int(n) if TEST:",
        "        b = n",
    ],
]
_CHOICES = {word: [" ".join(f.split()) for f in forms.split("¦")] for word, forms in _FORMS.items()}
_WORD = re.compile(rf"\b({'|'.join(_FORMS)})\b")


def _filled(form, random):
    while _WORD.search(form):
        form = _WORD.sub(lambda match: random.choice(_CHOICES[match[0]]), form)
    return form


def _lines(random, depth):
    if random.random() < 0.35 + 0.4 * depth:
        return [_filled("SIMPLE", random)]
    lines = []
    for line in random.choice(_BLOCKS):
        inner = _lines(random, depth + 1) if line == "BODY" else None
        lines += [f"    {own}" for own in inner] if inner else [_filled(line, random)]
    return lines


def program(random):
    """The source of a function `program`, from a `random.Random`."""
    while True:
        lines = [line for _ in range(random.randint(2, 4)) for line in _lines(random, 0)]
        if not any(re.search(r'f"zone\{[^}]*"', line) for line in lines):  # quotes within quotes
            return _START + "".join(f"    {line}\n" for line in lines) + _END


_PRELUDE = compile(PRELUDE, "<prelude>", "exec")


def compiled(source):
    """The function, with a state of its own."""
    namespace = {"__name__": __name__}
    exec(_PRELUDE, namespace)
    exec(compile(source, "<program>", "exec"), namespace)
    return namespace["program"]
