"""What surrounds the kernels: start-up, bookkeeping, memory, set-up and checking.

Run `python benchmarks/overheads.py`, alone on the machine.
"""

import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections import Counter
from pathlib import Path
from unittest import mock

from long_problems import cosines
from reporting import PROBLEMS, print_table

import rigopt
from rigopt.compiler.compiled import Compiled
from rigopt.compiler.native import Native
from rigopt.search.solver import Search
from rigopt.search.trusted.settings import Settings


def least_seconds(action, repeats=5):
    def once():
        start = time.perf_counter()
        action()
        return time.perf_counter() - start

    return min(once() for _ in range(repeats))


def start_up():
    def python(*words):
        return lambda: subprocess.run([sys.executable, *words], check=True, capture_output=True)

    path = PROBLEMS / "halving" / "cosines2.toml"
    ours = least_seconds(python("-m", "rigopt", "solve", path))
    sympy = least_seconds(python("-c", "import sympy"))
    yield (
        "`rigopt solve` on cosines2, whole process",
        f"{ours:.2f} s: {ours / sympy:.1f}× importing SymPy",
    )
    problem = rigopt.load(path)
    warm = least_seconds(lambda: rigopt.solve(problem))
    yield "cosines2 in process, kernels loaded", f"{1e3 * warm:.1f} ms"


def share_of_kernels():
    problem, inside = rigopt.load(PROBLEMS / "box" / "cosines10.toml"), Counter()

    def timing(owner, name):
        function = getattr(owner, name)

        def timed(*args):
            start = time.perf_counter()
            result = function(*args)
            inside[owner] += time.perf_counter() - start
            return result

        return mock.patch.object(owner, name, timed)

    rigopt.solve(problem, workers=1)
    with timing(Compiled, "run"), timing(Native, "__call__"):
        whole = sum(rigopt.solve(problem, workers=1).seconds for _ in range(5))
    yield "Share of cosines10 inside interval kernels", f"{inside[Compiled] / whole:.0%}"
    yield "The same, with the compiled scalar loops", f"{inside.total() / whole:.0%}"


def bytes_a_box(n=16):
    search = Search(cosines(n, 1)._model, Settings(workers=1, watch=lambda s: s.waiting > 300_000))
    tracemalloc.start()
    search.run()
    count, held = search.ledger.pool.count, tracemalloc.get_traced_memory()[0]
    search.ledger.pool = None
    freed = held - tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    yield f"A waiting box, n = {n}", f"16n + {freed / count - 16 * n:.0f} bytes"


def set_up():
    def seconds(terms):
        text = " + ".join(f"sin({k}*x + y)/{k}" for k in range(1, terms + 1))
        bounds = {"x": (0, 1), "y": (0, 1)}
        return least_seconds(lambda: rigopt.minimize(text, bounds, time_limit=0), repeats=2)

    small, large = seconds(1_000), seconds(10_000)
    yield "From text to a search, 10,000 terms", f"{large:.1f} s: {large / small:.1f}× 1,000 terms"


def checking():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "proof"
        for name in ("cosines6", "cosines10"):
            rigopt.solve(
                rigopt.load(PROBLEMS / "box" / f"{name}.toml"), workers=1, certificate=path
            )
            times = []
            for workers in (1, 2):
                start = time.perf_counter()
                report = rigopt.check(path, workers=workers, progress=False)
                times.append(time.perf_counter() - start)
                if not report.valid:
                    raise SystemExit(f"{name}: {report.reason}")
            both = f"{times[0]:.1f} s on one core, {times[1]:.1f} s on two"
            yield f"Checking {name}, {report.leaves:,} leaves", both


if __name__ == "__main__":
    parts = start_up, share_of_kernels, bytes_a_box, set_up, checking
    print_table(["What", "Measured"], [row for part in parts for row in part()])
