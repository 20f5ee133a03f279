"""Minimize, maximize and enclose an expression, and re-check the proof."""

import tempfile
from pathlib import Path

import sympy as sp

import rigopt

x, y = sp.symbols("x y")
f = sp.sin(3 * x) + x * y
bounds = {x: (-2, 2), y: (0, sp.pi)}

with tempfile.TemporaryDirectory() as folder:
    proof = Path(folder, "wave.cert")
    result = rigopt.minimize(f, bounds, eps=1e-9, certificate=proof)
    report = rigopt.check(proof)

print(result, report, sep="\n\n", end="\n\n")
assert result.status == "optimal" and result.upper - result.lower <= 1e-9
assert report.valid

# Text works as well as SymPy, and its decimals are exact.
print(rigopt.maximize("x*exp(-0.1*x)", {"x": (0, 100)}), end="\n\n")
print(rigopt.enclose(f, bounds))
