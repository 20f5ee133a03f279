"""The minimum of the six-hump camel function, as a theorem that Coq can check."""

from pathlib import Path

import rigopt

path = Path("Camel.v")
camel = "(4 - 2.1*x^2 + x^4/3)*x^2 + x*y + (4*y^2 - 4)*y^2"
result = rigopt.minimize(camel, {"x": (-3, 3), "y": (-2, 2)}, coq=path)

print(result)
print(path.read_text(encoding="utf-8").split("(* The rest of")[0])
print(f"To check it: coqc {path}")
