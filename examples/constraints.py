"""Inequalities, equalities and integers, with feasibility proved and no hidden tolerance."""

import sympy as sp

import rigopt

x, y = sp.symbols("x y")
square = {x: (-2, 2), y: (-2, 2)}

# No pair of doubles lies on the circle at its lowest point, so x_box holds a point that does.
circle = rigopt.minimize(x + y, square, constraints=[sp.Eq(x**2 + y**2, 1)])
print(circle, end="\n\n")
assert circle.lower <= -sp.sqrt(2) <= circle.upper

# A tolerance is there for the asking, and the result then says that it is relaxed.
relaxed = rigopt.minimize(x + y, square, constraints="x^2 + y^2 == 1", equality_tol=1e-3)
print(relaxed, end="\n\n")
assert relaxed.relaxed and relaxed.upper < circle.lower

# A gear train: four numbers of teeth whose ratio is nearest to 1/6.931.
teeth = dict.fromkeys("abcd", (12, 60))
gears = rigopt.minimize("abs(1/6.931 - a*b/(c*d))", teeth, integers=list(teeth), eps=1e-12)
print(gears, end="\n\n")
assert gears.point["a"] * gears.point["b"] == 16 * 19

# "Infeasible" is a proof too.
apart = rigopt.minimize(x, square, constraints=[x**2 + y**2 <= 1, "1.4143 <= x + y <= 3"])
print(apart)
assert apart.status == "infeasible"
