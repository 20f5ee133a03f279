"""Write random NumPy programs, as the source of a function of one array of three variables.

Each line makes a value from earlier ones, or changes one in place, and the function returns them
all. A line is kept only if NumPy runs it, so the forms below need not know of shapes or dtypes.
"""

import linecache
import math
import re
import warnings

import numpy as np
import pandas as pd
from scipy import sparse

NAMESPACE = {
    "np": np,
    "math": math,
    "F": np.array([0.5, -1.25, 2.0]),
    "I": np.array([2, -1, 3]),
    "B": np.array([True, False, True]),
    "M": np.array([[1.0, 0, 2], [0, -1, 0.5], [3, 0, 0]]),
    "S": sparse.csr_array([[1, 0, 2], [0, -1, 0], [3, 0, 0]]),
    "P": pd.Series([1.0, 3.0, -0.5]),
}
POINTS = [[0.7, -1.3, 1.9], [0.1, 1.2, 0.2]]
DATA = [
    *("2", "3", "-1", "0.75", "True", "100", "F", "I", "B", "M", "P", "(M > 0)", "[1, 0, 2]"),
    *("np.float32(0.3)", "F.astype('float32')", "I.astype('int8')", "B.astype('uint8')"),
]
# In a form, $ is an earlier value, # is that or data, and each other capital is one of its WORDS.
WORDS = {
    "OP": "+ - * / // % ** & | ^ + - * @",
    "CMP": "< <= > >=",
    "TYPE": "bool int float int float 'int8' 'uint8' 'float32'",
    "UNARY": "abs negative sign square sin exp sqrt floor ceil trunc reciprocal logical_not",
    "BINARY": "add subtract multiply maximum minimum logical_and logical_xor hypot floor_divide",
    "REDUCE": "sum prod max min mean var any all ptp cumsum cumprod count_nonzero average",
    "METHOD": "sum prod max min mean var std any all cumsum copy ravel",
    "ARRAY": "diff flip diag tril trace linalg.norm zeros_like ones_like ediff1d atleast_1d",
    "MATH": "sin exp sqrt atan fabs floor",
    "END": "0 -1",
    "PAIR": "dot outer inner kron append convolve cross polyval full_like vdot",
}
VALUES = [
    *("$ OP #", "# OP $", "$ OP $", "$ CMP #", "$ CMP 0.3", "$ CMP 0.3", "-$", "~$", "abs($)"),
    *("$.astype(TYPE)", "$.astype(TYPE)", "np.UNARY($)", "np.BINARY($, #)", "$ ** 2"),
    *("np.BINARY($, #, dtype=TYPE)", "np.BINARY.reduce($)", "np.BINARY.accumulate($)"),
    *("np.BINARY.outer($, #)", "np.REDUCE($)", "np.REDUCE($, axis=0)", "np.REDUCE([$, #])"),
    *("np.REDUCE($, dtype=TYPE)", "np.sum($, where=#)", "np.max($, where=#, initial=-1)"),
    *("$.METHOD()", "np.ARRAY($)", "np.PAIR($, #)", "np.PAIR(#, $)", "$.dot(#)", "sum($)"),
    *("np.where($, #, #)", "np.select([$, B], [#, #])", "np.clip($, #, #)", "$.clip(0, np.inf)"),
    *("np.stack([$, #])", "np.concatenate([$, #])", "np.insert($, 1, #)", "np.pad($, 1)"),
    *("np.roll($, 1)", "np.diff($, prepend=#)", "np.einsum('i,i', $, #)", "S @ $", "$ @ S"),
    *("$[0]", "$[-1]", "$[::-1]", "$[B]", "$.T", "$.imag"),
    *("$ if TEST else #", "# if TEST else $", "$ if TEST else -$", "TEST and TEST", "not TEST"),
    *("TEST or $", "-1 < ITEM < 1", "max(ITEM, ITEM)", "min(ITEM, 0.5, ITEM)", "float(ITEM)"),
    *("math.MATH(ITEM)", "$[$ > 0.3].sum()", "np.array([ITEM, ITEM])", "np.zeros(3)", "np.sort($)"),
    *("np.asarray($, dtype=TYPE)", "sum(x if x > 0 else 0.5 for x in np.ravel($))", "int(ITEM)"),
]
CHANGES = [
    *("$ OP= #", "$[0] = #", "$[...] = #", "$[1] OP= #", "$.fill(#)"),
    *("np.BINARY($, #, out=$)", "np.BINARY($, #, out=$, where=#)"),
    *("if TEST: $ OP= #", "if TEST: $[0] = #", "if TEST: $ = #", "if TEST: $ = $", "$[$ > 0] = #"),
    "if TEST: $[1] = #\n    elif TEST: $.fill(#)\n    else: $ = $ OP #",
    "for k in range(3):\n        if v[k] > 0.4: continue\n        $ OP= #",
]
PHRASES = {"TEST": "(ITEM CMP 0.3)", "ITEM": "np.ravel($)[END]"}


def compiled(source, with_source=True):
    namespace, name = dict(NAMESPACE), f"<program {with_source}>"
    if with_source:  # as a notebook does
        linecache.cache[name] = len(source), None, source.splitlines(True), name
    exec(compile(source, name, "exec"), namespace)
    return namespace["program"]


def _source(lines, names):
    body = [*lines, f"return [{', '.join(names)}]"]
    return "def program(v):\n" + "".join(f"    {line}\n" for line in body)


def _filled(form, names, random):
    def choice(match):
        if match[0] in WORDS:
            return random.choice(WORDS[match[0]].split())
        if match[0] == "#" and random.random() < 0.6:
            return f"({random.choice(DATA)})"
        return random.choice(names[-3:] if random.random() < 0.6 else names)

    for name, phrase in PHRASES.items():
        form = form.replace(name, phrase)
    return re.sub("|".join([*WORDS, r"[$#]"]), choice, form)


def _runs(source):
    try:
        with warnings.catch_warnings(action="ignore"):
            runs = [compiled(source)(np.array(point)) for point in POINTS]
            shapes = {tuple(map(np.size, values)) for values in runs}
            return len(shapes) == 1 and all(
                0 < np.size(x) <= 27 and np.isfinite(x).all() for x in runs[0]
            )
    except Exception:
        return False


def program(random, length=4):
    """The source of a function `program`, from a `random.Random`."""
    lines, names = ["a = v > 0.2", "b = (2 * v).astype(int)"], ["v", "b", "a"]
    for _ in range(length):
        while True:
            changes = random.random() < 0.2
            new = [] if changes else [f"t{len(lines)}"]
            form = random.choice(CHANGES) if changes else f"{new[0]} = {random.choice(VALUES)}"
            line = _filled(form, names, random)
            if _runs(_source([*lines, line], names + new)):
                break
        lines, names = [*lines, line], names + new
    return _source(lines, names)
