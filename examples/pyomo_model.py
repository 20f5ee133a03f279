"""Solve a Pyomo model and read both bounds. Needs Pyomo, and `rigopt` on the PATH."""

import pyomo.environ as pyo

# A closed cylindrical can of least surface that holds 330 cm³, with a height in whole cm.
model = pyo.ConcreteModel()
model.radius = pyo.Var(bounds=(1, 10))
model.height = pyo.Var(bounds=(1, 30), domain=pyo.Integers)
model.volume = pyo.Constraint(expr=3.141592653589793 * model.radius**2 * model.height >= 330)
model.surface = pyo.Objective(expr=6.283185307179586 * model.radius * (model.radius + model.height))

model.lower_bound = pyo.Suffix(direction=pyo.Suffix.IMPORT)
model.upper_bound = pyo.Suffix(direction=pyo.Suffix.IMPORT)

results = pyo.SolverFactory("rigopt").solve(model, options={"eps": 1e-8, "time_limit": 60})
pyo.assert_optimal_termination(results)

lower, upper = model.lower_bound[model.surface], model.upper_bound[model.surface]
print(results.solver.message)
print(f"radius {model.radius.value}, height {model.height.value}")
print(f"{lower} <= least surface <= {upper}")
assert upper - lower <= 1e-8
