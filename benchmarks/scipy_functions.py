"""SciPy's global-optimization test functions, read unchanged and solved on one worker.

Run `python benchmarks/scipy_functions.py FOLDER`, where FOLDER holds `go_benchmark_functions`.
"""

import argparse
import contextlib
import importlib
import sys
import types
import warnings
from collections import Counter

import rigopt

NOISY = {"Stochastic", "XinSheYang01"}


def problems(folder):
    """The package takes `safe_import` from a parent of its own."""
    parent, common = types.ModuleType("theirs"), types.ModuleType("theirs.common")
    parent.__path__, common.safe_import = [folder], contextlib.nullcontext
    sys.modules.update({"theirs": parent, "theirs.common": common})
    package = importlib.import_module("theirs.go_benchmark_functions")
    base = importlib.import_module("theirs.go_benchmark_functions.go_benchmark").Benchmark
    for name, kind in sorted(vars(package).items()):
        if isinstance(kind, type) and issubclass(kind, base) and name not in (*NOISY, "Benchmark"):
            yield name, kind()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("names", nargs="*", help="only these functions")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--check", action="store_true", help="check each proof")
    given, fates = parser.parse_args(), Counter()
    warnings.simplefilter("ignore")
    for name, problem in problems(given.folder):
        if given.names and name not in given.names:
            continue
        options = {"rtol": 1e-6, "workers": 1, "time_limit": given.seconds, "check": given.check}
        try:
            r = rigopt.minimize(problem.fun, list(problem.bounds), **options)
            fate, note = r.status, f"[{r.lower:.9g}, {r.upper:.9g}], published {problem.fglob:.9g}"
            if r.seconds > 2:
                note += f", {r.seconds:.1f} s"
            plain = (
                r.success
                and r.seconds <= 2
                and abs(r.upper - problem.fglob) < 1e-3 * (1 + abs(r.upper))
            )
        except rigopt.RigoptError as error:
            fate, note, plain = "refused", str(error), False
        fates[fate] += 1
        if not plain:
            print(f"{name}: {fate} {note}", flush=True)
    print(", ".join(f"{count} {fate}" for fate, count in fates.most_common()))


if __name__ == "__main__":
    main()
