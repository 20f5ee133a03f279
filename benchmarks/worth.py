"""What each optional rule and local search is worth: the same problems again without it.

Run `python benchmarks/worth.py FOLDER`, with a folder as for `constrained.py` or `problems/box`.
A problem is run again only if it was solved and the part took part in that. The second run gets
five times as long and half a second; if it does not finish, it counts as taking that time.
"""

import argparse
import warnings
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from unittest import mock

from peers import Setting, run_rigopt
from reporting import PROBLEMS, geometric_mean, print_table, references

import rigopt
from rigopt.search import loop, preparation, solver
from rigopt.search.heuristics import selection
from rigopt.search.heuristics.linear.sparse.points import PointSearch
from rigopt.search.heuristics.linear.split_cuts import rounds
from rigopt.search.heuristics.local import integers, lbfgs, slp, sqp
from rigopt.search.heuristics.repair import attempts
from rigopt.search.trusted import rewrite

# Each part as its owner, its name there, and what stands in for it.
PARTS = {
    "centring": (rewrite, "centred", lambda root, *_: root),
    "dives": (solver, "dive", lambda plugins, batch, _: loop.step(plugins, batch, 0)),
    "lbfgs": (lbfgs, "descend", lambda _, starts, *__: (starts, 0)),
    "sqp": (sqp, "descend", lambda _, __, starts, *___: (starts, 0)),
    "slp": (slp._Search, "step", lambda *_: False),
    "integer dives": (integers._Search, "dived", integers._Search.completed),
    "integer steps": (integers._Search, "walked", lambda _, points, __: points),
    "exact points": (attempts, "exact_drafts", lambda *_: ()),
    "squares": (rewrite.Squares, "of", lambda self, root, _: self._rewriter.terms[root]),
    "vertices": (preparation, "with_vertices", lambda form: form),
    "identities": (preparation, "with_identities", lambda form: form),
    "cuts": (rounds, "with_cuts", lambda form, *_: form),
    "single rows": (rounds, "row_cuts", lambda *_: ([], 0)),
    "relaxed points": (PointSearch, "look", lambda *_: None),
}
RULES = {rule.name: rule for rule in selection.RULES if rule.optional}


def without(name):
    if name in PARTS:
        return mock.patch.object(*PARTS[name])
    return mock.patch.object(selection, "RULES", [r for r in selection.RULES if r.name != name])


def parts_used(problem, setting):
    """A run, which also compiles what the problem needs, and the parts that took part. One
    that hands back what it was given did not."""
    used = set()

    def spy(name, function):
        def watched(*arguments):
            if (result := function(*arguments)) is not arguments[0]:
                used.add(name)
            return result

        return watched

    places = {
        name: (rule.adviser, "multipliers") if hasattr(rule, "adviser") else (rule, "apply")
        for name, rule in RULES.items()
    } | PARTS
    with ExitStack() as stack:
        for name, (owner, attribute, *_) in reversed(places.items()):
            watched = spy(name, getattr(owner, attribute))
            stack.enter_context(mock.patch.object(owner, attribute, watched))
        return run_rigopt(problem, setting), used


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--every", type=int, default=1, help="take only every n-th problem")
    parser.add_argument("--only", nargs="+", choices=[*RULES, *PARTS], help="only these parts")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rigopt.RigoptWarning)
    run_rigopt(rigopt.load(PROBLEMS / "constrained" / "hs071.toml"), Setting(10))
    ratios, lost = ({name: {} for name in [*RULES, *PARTS]} for _ in range(2))
    for row in references(arguments.folder)[:: arguments.every]:
        paths = [arguments.folder / (row["name"] + suffix) for suffix in (".toml", ".bch", ".nl")]
        path = next(filter(Path.exists, paths))
        problem, setting = rigopt.load(path), Setting(arguments.seconds)
        if path.suffix != ".toml":
            setting = replace(setting, rtol=1e-6, equality_tol=1e-8)
        first, used = parts_used(problem, setting)
        if not first.solved:
            continue
        on = run_rigopt(problem, setting) if first.seconds < 1.5 else first
        setting = replace(setting, seconds=min(5 * on.seconds + 0.5, 2 * setting.seconds))
        for name in sorted(used.intersection(arguments.only or used)):
            with without(name):
                off = run_rigopt(problem, setting)
            seconds = off.seconds if off.solved else setting.seconds
            ratios[name][row["name"]] = (seconds + 0.01) / (on.seconds + 0.01)
            if not off.solved:
                lost[name][row["name"]] = off
    table = [
        [name, len(own), f"{geometric_mean(own.values()):.2f}×", ", ".join(lost[name])]
        for name, own in ratios.items()
        if own
    ]
    print_table(["Without", "Problems", "Time", "Not solved in time"], table)


if __name__ == "__main__":
    main()
