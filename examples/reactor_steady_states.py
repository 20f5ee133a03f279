"""Every steady state of a cooled, stirred reactor, and a proof that there are no others.

An exothermic reaction of first order can settle cold or hot, with an unstable state in between.
A local solver finds whichever is nearest to its start.
"""

import numpy as np

import rigopt


def balances(state, damkohler):
    conversion, temperature = state
    rate = damkohler * (1 - conversion) * np.exp(temperature / (1 + temperature / 20))
    return [rate - conversion, 8 * rate - 1.3 * temperature]


bounds = {"conversion": (0, 1), "temperature": (0, 10)}
for damkohler, count in [(0.05, 1), (0.072, 3), (0.1, 1)]:
    found = rigopt.roots(balances, bounds, args=(damkohler,), check=True)
    print(f"Damkohler number {damkohler}\n{found}\n")
    assert found.status == "complete" and len(found.roots) == count
