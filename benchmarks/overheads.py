"""What surrounds the kernels: start-up, bookkeeping, memory, set-up and checking.

Run `python benchmarks/overheads.py`, alone on the machine. Name its functions to run only those.
"""

import itertools
import os
import resource
import statistics
import subprocess
import sys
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

SQUARE = {"x": (0, 1), "y": (0, 1)}


def long_sum(numbers):
    return " + ".join(f"sin({k}*x + y)/{k}" for k in numbers)


def least_seconds(action, repeats=5):
    def once():
        start = time.perf_counter()
        action()
        return time.perf_counter() - start

    return min(once() for _ in range(repeats))


def start_up():
    """Elapsed and CPU time, which differ because NumPy starts threads. As in an installed package,
    Python's bytecode is cached."""
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}

    def process(*words, **variables):
        start, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
        command = [sys.executable, *words]
        subprocess.run(command, check=True, capture_output=True, env=environment | variables)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        busy = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
        return time.perf_counter() - start, busy

    for name in ("halving/cosines2", "box/eggholder3", "constrained/hs071"):
        solve = "-m", "rigopt", "solve", PROBLEMS / f"{name}.toml"
        turns = [(*process(*solve), *process("-c", "import numpy")) for _ in range(7)]
        ours, our_cpu, numpy, its_cpu = map(statistics.median, zip(*turns, strict=True))
        uncached, _ = process(*solve, RIGOPT_CACHE="off")
        yield (
            f"`rigopt solve` on {Path(name).name}, whole process",
            f"{ours:.2f} s: {ours / numpy:.1f}× importing NumPy, or {our_cpu / its_cpu:.1f}× in "
            f"CPU time; {uncached:.1f} s with no cache",
        )
    problem = rigopt.load(PROBLEMS / "halving" / "cosines2.toml")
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
    """Each text has numbers of its own, so that it finds no nodes left by an earlier one."""
    numbers = itertools.count(1)

    def seconds(terms, repeats):
        def once():
            text = long_sum(itertools.islice(numbers, terms))
            start = time.perf_counter()
            Search(rigopt.Problem(text, SQUARE)._model, Settings(workers=1))
            return time.perf_counter() - start

        return statistics.median(once() for _ in range(repeats))

    seconds(10, 1)
    last = seconds(1_000, 9)
    for terms, repeats in (10_000, 3), (100_000, 1):
        now = seconds(terms, repeats)
        measured = f"{now:.1f} s: {now / last:.1f}× a tenth of them"
        yield f"From text to a search, {terms:,} terms", measured
        last = now


def overrun():
    text = long_sum(range(1, 30_001))
    late = []
    for limit in (0.5, 1, 2, 4, 8):
        start = time.perf_counter()
        rigopt.minimize(text, SQUARE, time_limit=limit, workers=1)
        late.append(time.perf_counter() - start - limit)
    yield "Overrun of limits from 0.5 to 8 s, 30,000 terms", f"{max(late):.2f} s at most"


if __name__ == "__main__":
    parts = start_up, share_of_kernels, bytes_a_box, set_up, overrun
    parts = [part for part in parts if part.__name__ in sys.argv[1:]] or parts
    print_table(["What", "Measured"], [row for part in parts for row in part()])
