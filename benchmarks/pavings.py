"""Pavings beside codac's, at the same accuracy of the volume.

    python benchmarks/pavings.py [NAME ...] [--codac PYTHON] [--check]

PYTHON is an interpreter that has codac; by default it is this one. codac paves each set down to a
fixed width, and rigopt is then asked for the relative gap that codac has reached. Times are CPU
seconds of the one call, on one worker. rigopt's include the reading of the conditions.
"""

import argparse
import json
import statistics
import subprocess
import sys
import time

# Each has expressions that are at most 0, the bounds of x, y, z and w, and codac's width.
SETS = {
    "ring": (["x**2 + y**2 - 4", "1 - x**2 - y**2"], [(-3, 3)] * 2, 0.0005),
    "waves": (["x**2*sin(x**2 + y**2) - y**2"], [(-5, 5), (-4, 4)], 0.002),
    "quartic": (["x**4 - x**2 + 4*y**2 - 0.1", "x*y - 0.05"], [(-2, 2)] * 2, 0.0002),
    "decay": (
        [
            f"{sign}*(x*exp(-y*{t}) - {value}) - 0.1"
            for t, value in [(0.2, 1.75), (1, 0.95), (2, 0.45), (4, 0.12)]
            for sign in (1, -1)
        ],
        [(0, 10)] * 2,
        0.0001,
    ),
    "ball": (["x**2 + y**2 + z**2 - 1"], [(-2, 2)] * 3, 0.015),
    "torus": (["(sqrt(x**2 + y**2) - 2)**2 + z**2 - 0.5"], [(-3, 3)] * 3, 0.04),
    "stable": (["0.1 - x", "0.1 - z", "z - x*y + 0.1*x**2"], [(-1, 3)] * 3, 0.025),
    "ball4": (["x**2 + y**2 + z**2 + w**2 - 1"], [(-2, 2)] * 4, 0.1),
}


def by_codac(name):
    import codac

    conditions, bounds, width = SETS[name]
    v = codac.VectorVar(len(bounds))
    names = {key: getattr(codac, key) for key in ("sin", "exp", "sqrt")}
    names |= {key: v[i] for i, key in enumerate("xyzw"[: len(bounds)])}
    separator = None
    for text in conditions:
        f = codac.AnalyticFunction([v], eval(text, names))
        one = codac.SepInverse(f, codac.Interval(-codac.oo, 0))
        separator = one if separator is None else separator & one
    start = time.process_time()
    paving = codac.pave(codac.IntervalVector([list(side) for side in bounds]), separator, width)
    seconds = time.process_time() - start
    inner, boundary = (paving.boxes(getattr(paving, kind)) for kind in ("inner", "bound"))
    lower, gap = (sum(box.volume() for box in boxes) for boxes in (inner, boundary))
    return seconds, lower, lower + gap, len(inner)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(SETS))
    parser.add_argument("--codac", default=sys.executable, metavar="PYTHON")
    parser.add_argument("--check", action="store_true", help="also check a certificate of each")
    parser.add_argument("--peer", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_intermixed_args()
    if given.peer:
        return print(json.dumps([by_codac(name) for name in given.names]))
    import rigopt

    command = [given.codac, __file__, "--peer", *given.names]
    peers = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    rigopt.pave("x^2 + sin(y) <= exp(x)", dict.fromkeys("xy", (-2, 2)), workers=1)
    ratios = []
    for name, (theirs, lower, upper, count) in zip(given.names, peers, strict=True):
        conditions, bounds, _ = SETS[name]
        asked = [f"{text} <= 0" for text in conditions], dict(zip("xyzw", bounds, strict=False))
        options = {"rtol": 1 - lower / upper, "eps": 0, "workers": 1}
        start = time.process_time()
        found = rigopt.pave(*asked, **options)
        ours = time.process_time() - start
        assert found.success and found.lower <= upper and lower <= found.upper
        ratios.append(theirs / ours)
        note = ""
        if given.check:
            start = time.process_time()
            rigopt.pave(*asked, check=True, **options)
            note = f"  {time.process_time() - start:.1f} s with its check"
        print(
            f"{name:8} gap {options['rtol']:.1e}  codac {theirs:6.3f} s {count:7} inner boxes  "
            f"rigopt {ours:6.3f} s {len(found.inner):7} inner boxes  {ratios[-1]:5.1f} times{note}",
            flush=True,
        )
    print(f"{statistics.geometric_mean(ratios):.1f} times codac's speed")


if __name__ == "__main__":
    main()
