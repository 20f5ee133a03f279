"""Reading reference tables, and writing what was measured."""

import csv
import math
from pathlib import Path

PROBLEMS = Path(__file__).parent / "problems"


def references(folder):
    with (folder / "reference.tsv").open(newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def print_table(head, rows):
    for row in [head, ["---"] * len(head), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)


def geometric_mean(numbers):
    logs = [math.log(number) for number in numbers]
    return math.exp(sum(logs) / len(logs))


def plot_solved(runs, limit, title, path):
    """`runs` maps each solver to its runs. Draws how many each has solved against time."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlim=(1e-3, limit), title=title)
    styles = [("#0072b2", "-"), ("#d55e00", "--"), ("#009e73", ":"), ("#555555", "-.")]
    for (name, own), (colour, line) in zip(runs.items(), styles, strict=False):
        times = sorted(max(run.seconds, 1e-3) for run in own if run.solved)
        counts = [*range(len(times) + 1), len(times)]
        label = f"{name}: {len(times)} of {len(own)}"
        axes.step([1e-3, *times, limit], counts, where="post", color=colour, ls=line, label=label)
    axes.set(xlabel="seconds allowed for each problem", ylabel="problems solved", ylim=(0, None))
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left")
    figure.savefig(path, dpi=110)
