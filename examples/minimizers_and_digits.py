"""Find both minimizers of the six-hump camel on the whole plane, and its minimum to 60 digits."""

import mpmath

import rigopt

camel = "4*x^2 - 2.1*x^4 + x^6/3 + x*y - 4*y^2 + 4*y^4"
plane = {"x": ("-oo", "oo"), "y": ("-oo", "oo")}

result = rigopt.minimize(camel, plane, all_minimizers=True, eps="1e-60")
print(result, end="\n\n")
assert result.status == "optimal"
assert [box.unique for box in result.minimizers] == [True, True]

print("The minimum is", mpmath.nstr(result.precise.upper, 60))
