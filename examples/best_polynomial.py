"""The best cubic for exp on [0, 1], with its error proved; and an answer on a grid, refuted."""

import rigopt

coefficients = dict.fromkeys("abcd", (-2, 2))
error = "abs(exp(t) - (a + b*t + c*t^2 + d*t^3))"
best = rigopt.minimize(error, coefficients, for_all={"t": (0, 1)}, eps=1e-7, check=True)
print(best)
assert len(best.worst_case) == 5  # Chebyshev's alternation

# A grid of 101 values of t steps over the spike, and so recommends x = 1 at a cost of 0.
cost = "(x - 1)^2 + x*exp(-(5000*({t} - 0.61803))^2)"
on_grid = ", ".join(cost.format(t=f"{k}/100") for k in range(101))
sampled = rigopt.minimize(f"Max({on_grid})", {"x": (0, 2)})
print(f"\nOn the grid: {sampled.upper:.3g} at x = {sampled.point['x']:.6g}")
verdict = rigopt.verify(cost.format(t="t"), {"x": (0, 2)}, sampled.x, for_all={"t": (0, 1)})
print(verdict)
assert verdict.status == "refuted"
