"""Three inequalities from Flyspeck, the formal proof of the Kepler conjecture.

They are about a tetrahedron with edges y1, ..., y6, whose squares are x1, ..., x6.
"""

import sympy as sp

import rigopt

x = sp.symbols("x1:7")
y = sp.symbols("y1:7")
exact = sp.Rational  # 2.52 as a float would be a slightly different number


def delta(x1, x2, x3, x4, x5, x6):
    """144 times the squared volume."""
    return (
        x1 * x4 * (-x1 + x2 + x3 - x4 + x5 + x6)
        + x2 * x5 * (x1 - x2 + x3 + x4 - x5 + x6)
        + x3 * x6 * (x1 + x2 - x3 + x4 + x5 - x6)
        - (x2 * x3 * x4 + x1 * x3 * x5 + x1 * x2 * x6 + x4 * x5 * x6)
    )


def dihedral(x1, x2, x3, x4, x5, x6):
    """The angle along the first edge."""
    delta4 = -x2 * x3 - x1 * x4 + x2 * x5 + x3 * x6 - x5 * x6 + x1 * (-x1 + x2 + x3 - x4 + x5 + x6)
    return sp.pi / 2 + sp.atan(-delta4 / sp.sqrt(4 * x1 * delta(x1, x2, x3, x4, x5, x6)))


squares = dict.fromkeys(x, (4, "6.3504"))
edges = dict.fromkeys(y, (2, "2.52")) | {y[3]: ("2.52", sp.sqrt(8))}
plane = (
    exact("1.629")
    - exact("0.414") * (y[1] + y[2] + y[4] + y[5] - 8)
    + exact("0.763") * (y[3] - exact("2.52"))
    + exact("0.315") * (y[0] - 2)
)

for name, inequality, bounds in [
    ("4717061266", delta(*x) > 0, squares),
    ("5490182221", dihedral(*x) < exact("1.893"), squares),
    ("3318775219", dihedral(*(edge**2 for edge in y)) > plane, edges),
]:
    proof = rigopt.prove(inequality, bounds)
    print(f"{name}: {proof.status} with {proof.boxes:,} boxes")
    assert proof.status == "proved"
