"""SciPy reports success on a local minimum, and `verify` refutes it. Needs SciPy."""

import math

from scipy.optimize import differential_evolution

import rigopt


def eggholder(v):
    x, y = float(v[0]), float(v[1]) + 47
    depth = y * math.sin(math.sqrt(abs(x / 2 + y))) + x * math.sin(math.sqrt(abs(x - y)))
    if x < 0 and y < 0:  # this corner costs extra
        return -depth + min(-x, -y)
    return -depth


bounds = [(-512, 512), (-512, 512)]

# The same function and the same result go to `verify` unchanged. Most seeds are refuted.
for seed in range(20):
    found = differential_evolution(eggholder, bounds, seed=seed)
    verdict = rigopt.verify(eggholder, bounds, found, eps=1e-3)
    print(f"seed {seed}: success={found.success}, fun={found.fun:.4f}, {verdict.status}")
    if found.success and verdict.status == "refuted":
        break

print(verdict, end="\n\n")
assert eggholder(verdict.x) < found.fun - 1e-3

best = rigopt.minimize(eggholder, bounds)
print(best)
assert rigopt.verify(eggholder, bounds, best, eps=1e-3).status == "confirmed"
