"""The relative error of a polynomial for sin, to three digits, across the zero of sin."""

import rigopt

# The coefficients are the doubles that a library would store.
coefficients = [
    "-0x1.5555555555555p-3",
    "0x1.1111111111111p-7",
    "-0x1.a01a01a01a01ap-13",
    "0x1.71de3a556c734p-19",
]
polynomial = "x" + "".join(f" + ({c})*x^{2 * k + 3}" for k, c in enumerate(coefficients))

error = rigopt.maximize(
    f"abs(({polynomial})/sin(x) - 1)", {"x": ("-1/16", "1/16")}, eps=0, rtol=1e-3, check=True
)
print(error)
assert error.status == "optimal" and error.upper < 2**-63
