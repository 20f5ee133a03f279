"""Reproduce the tables of Evtushenko and Ratkin's paper, and measure the order β of each bound.

    python benchmarks/paper.py [--write]

Prints Markdown. With --write, the tables also replace those in docs/halving.md.
"""

import argparse
import contextlib
import io
import re
from collections import Counter
from pathlib import Path

import numpy as np
from reporting import PROBLEMS, print_table

import rigopt
from rigopt import halving
from rigopt.compiler import Program
from rigopt.expression.printing import text
from rigopt.halving import lower_bounds
from rigopt.halving.boxes import Space
from rigopt.halving.functions import Formula
from rigopt.halving.lipschitz import certified_L, certified_M
from rigopt.interval import decimals

PAGE = Path(__file__).parent.parent / "docs" / "halving.md"
# Table 2: n → (L, the minimum).
TABLE_2 = {
    1: ("11.404", "-1.971"),
    2: ("18.692", "-1.943"),
    3: ("26.189", "-1.338"),
    4: ("37.632", "-1.722"),
}
# Table 3: n, ε, and the evaluations of the halving method.
TABLE_3 = [
    (1, "0.001", 303),
    (1, "0.0001", 689),
    (1, "0.00001", 737),
    (2, "0.1", 425),
    (2, "0.03", 981),
    (2, "0.01", 2841),
    (2, "0.003", 8633),
    (3, "1.0", 5641),
    (3, "0.5", 12537),
    (3, "0.1", 63545),
    (4, "2.0", 70545),
    (4, "1.5", 104097),
]


def problem(n):
    return rigopt.load(PROBLEMS / "halving" / f"cosines{n}.toml")


def constants(model):
    sides = Space(model.variables).whole.sides
    return certified_L(model, sides), certified_M(model, sides)


def minima():
    rows = []
    for n, (L, published) in TABLE_2.items():
        found = rigopt.solve(problem(n), eps="1e-10", workers=1)
        verdict = rigopt.verify(problem(n), value=published, eps="0.0005")
        proved = [decimals.up(c, 5) for c in constants(problem(n)._model)]
        enclosure = format(rigopt.Interval(found.lower, found.upper), ".9f")
        rows.append([n, published, enclosure, verdict.status, L, *proved])
    head = [
        "n",
        "Paper's minimum",
        "Proved minimum",
        "Verdict",
        "Paper's L",
        "Proved L",
        "Proved M",
    ]
    print_table(head, rows)


def solved(n, **options):
    result = halving.minimize(problem(n), max_evaluations=None, **options)
    assert result.status == "optimal", result
    return result


def counts():
    rows = []
    for n, eps, published in TABLE_3:
        L = TABLE_2[n][0]
        choices = [("lipschitz", L), ("lipschitz", None), ("gradient", L), ("interval", None)]
        ours = [solved(n, eps=eps, bound=bound, L=given).nfev for bound, given in choices]
        main = rigopt.solve(problem(n), eps=eps, workers=1)
        assert main.status == "optimal", main
        rows.append([n, eps, *(f"{count:,}" for count in (published, *ours, main.boxes))])
    head = ["n", "ε", "Paper", "(1.10)", "(1.10), proved L", "(1.11)", "Intervals", "Main solver"]
    print_table(head, rows)


def modifications():
    rows = []
    for switch in None, "split_all", "local_search":
        options = {switch: True} if switch else {}
        runs = [solved(3, eps="0.1", bound=b, **options) for b in ("lipschitz", "interval")]
        figures = (f"{count:,}" for run in runs for count in (run.nfev, run.longest_list))
        rows.append([f"`{switch}`" if switch else "None", *figures])
    head = ["(1.10): evaluations", "longest list", "Intervals: evaluations", "longest list"]
    print_table(["Modification", *head], rows)


def least_values(model, boxes):
    """φ on each box, from a 33 × 33 grid with its corners. Its error is of order d²/4096."""
    shares = np.stack(np.meshgrid(*[np.linspace(0, 1, 33)] * 2), axis=-1).reshape(-1, 2)
    points = boxes[:, None, :, 0] + shares * (boxes[..., 1] - boxes[..., 0])[:, None]
    program = Program([v.node for v in model.variables], [model.objective])
    return program.at(points.reshape(-1, 2))[:, 0, 1].reshape(len(boxes), -1).min(axis=1)


def order(model, g, f, shape):
    """The slope of log max(φ − g) against log ‖d‖∞, over 200 seeded boxes of each size."""
    centres = np.random.default_rng(1).uniform(-0.9, 0.9, (200, 2))
    sizes, worst = 2.0 ** -np.arange(10, 17), []
    for size in sizes:
        radius = size / 2 * np.array(shape)
        boxes = np.stack([centres - radius, centres + radius], axis=2)
        points = [tuple((x, x) for x in centre) for centre in centres.tolist()]
        bounds = [g(box, c, f.at(c)).low for box, c in zip(boxes.tolist(), points, strict=True)]
        worst.append(max(least_values(model, boxes) - bounds))
    return np.polyfit(np.log(sizes), np.log(worst), 1)[0]


def orders():
    model = problem(2)._model
    f, (L, M) = Formula(model, Counter()), constants(model)
    mean_value = rigopt.inclusion(text(model.objective), problem(2).variables, "mean_value")
    bounds = {
        "(1.10)": lower_bounds.lipschitz(L),
        "(1.11)": lower_bounds.gradient(f, L, M),
        "Intervals": lower_bounds.interval(f),
        "The mean-value form, as your own bound": lower_bounds.own(mean_value),
    }
    rows = [
        [name, *(f"{order(model, g, f, shape):.2f}" for shape in ((1, 1), (1, 0.5)))]
        for name, g in bounds.items()
    ]
    print_table(["Bound", "β on squares", "β on boxes of 2 : 1"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--write", action="store_true", help="also update docs/halving.md")
    write = parser.parse_args().write
    for table in minima, counts, modifications, orders:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            table()
        print(printed.getvalue(), end="", flush=True)
        if write:
            mark = f"<!-- {table.__name__} -->\n\n"
            old = re.compile(re.escape(mark) + r"(\|.*\n)*\n?")
            text = old.sub(mark + printed.getvalue(), PAGE.read_text(encoding="utf-8"))
            PAGE.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
