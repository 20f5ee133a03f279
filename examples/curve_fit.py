"""Fit a damped wave to data from a plain Python function, and certify that no fit is better."""

import tempfile
from pathlib import Path

import numpy as np

import rigopt


def wave(parameters, t):
    amplitude, decay, frequency = parameters
    return amplitude * np.exp(-decay * t) * np.cos(frequency * t)


def squared_error(parameters, t, measured):
    return np.sum((wave(parameters, t) - measured) ** 2)


# Synthetic data. The error has a local minimum at nearly every wrong frequency.
t = np.linspace(0, 3, 12)
measured = wave((2.0, 0.4, 5.3), t) + np.random.default_rng(0).normal(0, 0.05, len(t))
bounds = {"amplitude": (0, 5), "decay": (0, 2), "frequency": (0, 10)}

with tempfile.TemporaryDirectory() as folder:
    proof = Path(folder, "fit.cert")
    fit = rigopt.minimize(squared_error, bounds, args=(t, measured), certificate=proof)
    report = rigopt.check(proof)

print(fit)
print(f"The checker finds the certificate {report.status}, with {report.leaves:,} leaves.")
assert fit.status == "optimal" and report.valid
assert abs(fit.point["frequency"] - 5.3) < 0.1
