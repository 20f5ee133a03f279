"""How much slower a whole search is on NumPy than on machine code, in processor time."""

import os
import time

from reporting import PROBLEMS, print_table

import rigopt

NAMES = "box/camel6", "box/eggholder3", "box/cosines6", "box/hartmann6", "constrained/hs071"


def seconds(name, backend):
    os.environ["RIGOPT_BACKEND"] = backend
    start = time.process_time()
    assert rigopt.solve(PROBLEMS / f"{name}.toml", workers=1, progress=False).success
    return time.process_time() - start


if __name__ == "__main__":
    rows = []
    for name in NAMES:
        _, compiled, plain = (seconds(name, end) for end in ("llvm", "llvm", "numpy"))  # one warms
        rows.append([name, f"{compiled:.3f}", f"{plain:.2f}", f"{plain / compiled:.0f}×"])
    print_table(["Problem", "LLVM, s", "NumPy, s", "Slower by"], rows)
