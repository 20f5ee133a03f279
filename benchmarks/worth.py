"""What each rule is worth: the same problems again with it switched off."""

from unittest import mock

from peers import run_rigopt
from reporting import geometric_mean, print_table

from rigopt.search import loop as step
from rigopt.search.trusted import rewrite


def without(name):
    if name == "centring":
        return mock.patch.object(rewrite, "centred", lambda root, *_: root)
    return mock.patch.object(step, "RULES", [rule for rule in step.RULES if rule.name != name])


def print_worth(rules, problems, runs, setting):
    """`problems` maps names to problems, and `runs` are theirs with every rule.

    Only the solved ones are run again. A run that then does not finish counts as taking the limit.
    """
    names = [name for name, run in zip(problems, runs, strict=True) if run.solved]
    table = []
    for rule in rules:
        off, ratios = {}, {}
        for name in names:  # in turns, since a machine's speed drifts
            on = run_rigopt(problems[name], setting)
            with without(rule):
                off[name] = run = run_rigopt(problems[name], setting)
            ratios[name] = (run.seconds if run.solved else setting.seconds) / on.seconds
        worst, lost = max(ratios, key=ratios.get), [name for name in off if not off[name].solved]
        mean = geometric_mean(ratios.values())
        row = [rule, len(off) - len(lost), f"{mean:.2f}×", f"{ratios[worst]:.1f}× on {worst}"]
        table.append([*row, ", ".join(lost)])
    print_table(["Without", "Solved", "Time", "At most", "No longer solved"], table)
