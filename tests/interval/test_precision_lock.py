"""The search and the checker take turns at Arb's one precision, though they share no code."""

import subprocess
import sys
import threading

import pytest
from flint import ctx

from rigopt.checker.kernel.intervals import ARB
from rigopt.interval.precise.balls import working
from tests.shared import ROOT


def test_the_search_waits_while_the_checker_has_set_the_precision():
    before, inside, done = ctx.prec, threading.Event(), threading.Event()
    searching = threading.Thread(target=working, args=(777, lambda: (inside.set(), done.wait(5))))
    with ARB, ctx.workprec(333):
        searching.start()
        intruded, seen = inside.wait(0.1), ctx.prec
    done.set()
    searching.join()
    assert (intruded, seen, ctx.prec) == (False, 333, before) and inside.is_set()


@pytest.mark.parametrize("order", [1, -1])
def test_a_copy_of_the_checker_finds_the_same_lock_whichever_comes_first(order):
    imports = [
        "from checker.kernel.intervals import ARB",
        "from rigopt.interval.precise.balls import _lock",
    ]
    path = f"import sys; sys.path.append({str(ROOT / 'rigopt')!r})"
    program = "\n".join([path, *imports[::order], "assert ARB is _lock"])
    subprocess.run([sys.executable, "-c", program], check=True, cwd=ROOT)
