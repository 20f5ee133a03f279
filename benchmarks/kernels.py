"""Time per box on cosines4 by each route and on special functions, and set-up time against size.

Run `python benchmarks/kernels.py`. Each time is the best of several runs.
"""

import operator
import time
from fractions import Fraction
from functools import partial
from pathlib import Path

import mpmath
import numpy as np

from rigopt.compiler import Program
from rigopt.compiler.constants import enclose_constant
from rigopt.expression.graph import make, ordered, total, var, variables_of
from rigopt.interval.precise import enclose
from rigopt.readers.problem import load

PROBLEM = Path(__file__).parent / "problems" / "halving" / "cosines4.toml"
BATCH = 4096


def seconds(action, repeats):
    def once():
        start = time.perf_counter()
        action()
        return time.perf_counter() - start

    return min(once() for _ in range(repeats))


def one_box_at_a_time(objective, inputs, interval, cos):
    """The same graph on another library's intervals, with the constants made beforehand."""
    table = {op: getattr(operator, op) for op in ("add", "sub", "mul", "neg")} | {"cos": cos}
    nodes = ordered([objective])
    constants = {node: interval(enclose_constant(node)) for node in nodes if not node.varies}
    steps = [node for node in nodes if node.varies and node.args]

    def evaluate(boxes):
        for box in boxes.tolist():
            values = constants | dict(zip(inputs, map(interval, box), strict=True))
            for node in steps:
                values[node] = table[node.op](*[values[arg] for arg in node.args])

    return evaluate


def routes(objective, inputs):
    """(name, function of a batch, boxes in its batch)"""
    yield "LLVM", Program(inputs, [objective], "llvm"), BATCH
    yield "NumPy", Program(inputs, [objective], "numpy"), BATCH
    yield "mpmath.iv", one_box_at_a_time(objective, inputs, mpmath.iv.mpf, mpmath.iv.cos), 50
    try:
        from interval import imath, interval
    except ImportError:
        print("pyinterval is not installed")
    else:
        yield "pyinterval", one_box_at_a_time(objective, inputs, interval, imath.cos), 50
    yield "LLVM, one box a call", Program(inputs, [objective], "llvm"), 1


def per_box():
    objective = load(PROBLEM)._model.objective
    inputs = variables_of([objective])
    corners = np.random.default_rng(0).uniform(-1, 0.9, (BATCH, len(inputs), 1))
    boxes = corners + np.array([0, 0.1])
    times = {
        name: seconds(lambda run=run, count=count: run(boxes[:count]), 20) / count
        for name, run, count in routes(objective, inputs)
    }
    print("| Route | ns a box | Against LLVM |\n|---|--:|--:|")
    for name, taken in times.items():
        print(f"| {name} | {taken * 1e9:,.0f} | {taken / times['LLVM']:,.1f}× |")


def special_functions():
    """Each on intervals that are 0.001 wide, between 0.1 and 12, once its table is filled."""
    x = var("x")
    nodes = {op: make(op, x) for op in ("exp", "erf", "erfc", "loggamma")}
    nodes["digamma"] = make("polygamma", x, value=0)
    nodes |= {op: make(op, x) for op in ("gamma", "lambertw", "Si", "airyai")}
    nodes |= {
        "trigamma": make("polygamma", x, value=1),
        "besselj(1, x)": make("besselj", x, value=1),
    }
    nodes |= {f"{op}(5/2, x)": make(op, Fraction(5, 2), x) for op in ("besselk", "gammainc")}
    nodes["zeta"] = make("zeta", x, 1)
    boxes = np.random.default_rng(0).uniform(0.1, 12, (BATCH, 1, 1)) + np.array([0, 1e-3])
    copying, unit = Program([x], [x]), None
    print("| Function | ns a box | Against exp | Arb, against this | First use, ms |")
    print("|---|--:|--:|--:|--:|")
    for name, node in nodes.items():
        run = partial(Program([x], [node]), boxes)
        first = seconds(run, 1)
        taken = (seconds(run, 30) - seconds(partial(copying, boxes), 30)) / BATCH
        constants = [arg is not x and enclose_constant(arg) for arg in node.args]
        enclose(node.op, node.value, *(pair or (2.0, 2.0) for pair in constants))  # loads Arb
        start = time.perf_counter()
        for side in boxes[:100, 0].tolist():
            enclose(node.op, node.value, *(pair or tuple(side) for pair in constants))
        by_arb = (time.perf_counter() - start) / 100
        unit = unit or taken
        ratios = f"{taken / unit:,.1f}× | {by_arb / taken:,.0f}×"
        print(f"| {name} | {taken * 1e9:,.1f} | {ratios} | {first * 1e3:,.0f} |")


def set_up():
    inputs = [var(k) for k in range(10)]

    def per_term(count):
        terms = [make("cos", Fraction(k + 2, 7) * inputs[k % 10] + k) ** 2 for k in range(count)]
        objective = total(terms)
        return seconds(lambda: Program(inputs, [objective]), 5) / count

    times = {count: per_term(count) for count in (1000, 2000, 5000, 10_000)}
    print("| Terms | Set-up, ms | A term, against 1,000 terms |\n|--:|--:|--:|")
    for count, taken in times.items():
        print(f"| {count:,} | {taken * count * 1e3:,.0f} | {taken / times[1000]:.2f}× |")


if __name__ == "__main__":
    per_box()
    print()
    special_functions()
    print()
    set_up()
