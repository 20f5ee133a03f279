"""Surrogates, likelihoods and time steps on one worker: rigopt beside MAiNGO, if that is installed.

Run `python benchmarks/models.py [NAME...]`, alone on the machine. rigopt's time includes reading
the Python function and writing a certificate, whose check is timed apart. MAiNGO is given the same
expression, and so does not use its envelopes for covariance functions. Its time is its own solve.
All times are CPU seconds.
"""

import argparse
import importlib.util
import multiprocessing
import operator
import tempfile
import time

import numpy as np
from peers import BINARY, translate
from reporting import print_table

import rigopt


def network(inputs, widths, activation):
    rng, sizes = np.random.default_rng(0), zip([inputs, *widths], widths, strict=False)
    layers = [(rng.normal(size=(m, n)) * 1.5 / n**0.5, rng.normal(size=m) / 3) for n, m in sizes]
    last = rng.normal(size=widths[-1]) / 7

    def output(x):
        for weights, bias in layers:
            x = activation(weights @ x + bias)
        return last @ x

    return output, [(-1, 1)] * inputs, 1e-3, 0


def gaussian_process():
    sites = np.random.default_rng(0).uniform(-3, 3, (60, 2))
    seen = 3 * np.sin(2 * sites[:, 0]) * np.cos(sites[:, 1]) + sites[:, 0] * sites[:, 1] / 3

    def kernel(x):
        r = np.sqrt(5 * ((sites - x) ** 2).sum(1))
        return (1 + r + r * r / 3) * np.exp(-r)

    gram = np.array([kernel(x) for x in sites]) + 1e-6 * np.eye(60)
    weights, root = np.linalg.solve(gram, seen), np.linalg.inv(np.linalg.cholesky(gram))

    def confidence_bound(x):
        return kernel(x) @ weights - 4 * np.sqrt(1 - np.sum((root @ kernel(x)) ** 2))

    return confidence_bound, [(-3, 3)] * 2, 1e-3, 0


def mixture():
    rng = np.random.default_rng(0)
    seen = np.r_[rng.normal(-1, 0.7, 40), rng.normal(2, 1, 60)]

    def pdf(mean, spread):
        return np.exp(-0.5 * ((seen - mean) / spread) ** 2) / (spread * np.sqrt(2 * np.pi))

    def surprise(v):
        return -np.log(v[0] * pdf(v[1], v[3]) + (1 - v[0]) * pdf(v[2], v[4])).sum()

    return surprise, [(0.05, 0.95), (-4, 0.5), (0.5, 5), (0.3, 3), (0.3, 3)], 1e-3, 0


def runge_kutta():
    def run(k, h=0.025):
        def slope(y):
            return np.array([-(k[0] + k[2]) * y[0] ** 2, k[0] * y[0] ** 2 - k[1] * y[1]])

        y, states = np.array([1.0, 0.0]), []
        for _ in range(40):
            a = slope(y)
            b = slope(y + h / 2 * a)
            c = slope(y + h / 2 * b)
            y = y + h / 6 * (a + 2 * b + 2 * c + slope(y + h * c))
            states.append(y)
        return np.array(states[3::4])

    seen = run([12, 8, 2]) + np.random.default_rng(0).normal(0, 0.01, (10, 2))
    return lambda k: ((run(k) - seen) ** 2).sum(), [(0, 20)] * 3, 1e-9, 1e-2


def robust_fit():
    t, rng = np.linspace(0, 4, 100), np.random.default_rng(0)
    seen = 2.5 * np.exp(-1.3 * t) + 0.5 + 0.1 * rng.standard_cauchy(t.size)

    def loss(v):
        return np.log(1 + 100 * (v[0] * np.exp(-v[1] * t) + v[2] - seen) ** 2).sum()

    return loss, [(0, 10), (0, 5), (-5, 5)], 1e-4, 0


def logistic(points, parameters):
    rng = np.random.default_rng(0)
    data = np.c_[np.ones(points), rng.normal(size=(points, parameters - 1))]
    seen = 1.0 * (rng.random(points) < 1 / (1 + np.exp(-data @ np.linspace(-1, 1, parameters))))

    def surprise(b):
        return np.sum(np.log(1 + np.exp(data @ b)) - seen * (data @ b))

    return surprise, [(-10, 10)] * parameters, 1e-4, 0


MODELS = {
    "logistic_200x6": lambda: logistic(200, 6),
    "logistic_1000x20": lambda: logistic(1000, 20),
    "tanh_3x20x20": lambda: network(3, [20, 20], np.tanh),
    "relu_4x30x30": lambda: network(4, [30, 30], lambda u: np.maximum(u, 0)),
    "tanh_5x50x50x50": lambda: network(5, [50, 50, 50], np.tanh),
    "gaussian_process": gaussian_process,
    "mixture": mixture,
    "runge_kutta": runge_kutta,
    "robust_fit": robust_fit,
}


def run_rigopt(name, seconds):
    f, bounds, eps, rtol = MODELS[name]()
    options = {"eps": eps, "rtol": rtol, "workers": 1, "time_limit": seconds, "progress": False}
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        found = rigopt.minimize(f, bounds, certificate=f"{folder}/proof", **options)
        solved = time.process_time()
        if found.status != "optimal":
            return [f"gap {found.upper - found.lower:.2g}", found.boxes, "–"]
        assert rigopt.check(found.certificate, workers=1)
    return [f"{solved - start:.1f}", found.boxes, f"{time.process_time() - solved:.1f}"]


def _maingo(name, seconds):
    import maingopy

    f, bounds, eps, rtol = MODELS[name]()
    model = rigopt.Problem(f, bounds)._model
    operations = BINARY | {
        "neg": operator.neg,
        "pow": lambda u, k: maingopy.pow(u, int(k) if k.is_integer() else k),
        # It stops with an error where a relaxation leaves a domain, unless it is told the edge.
        "sqrt": lambda u: maingopy.sqrt(maingopy.max(u, 1e-300)),
        "log": lambda u: maingopy.log(maingopy.max(u, 1e-300)),
    }

    def apply(op, *args):
        return (operations.get(op) or getattr(maingopy, op))(*args)

    class Model(maingopy.MAiNGOmodel):
        def get_variables(self):
            sides = (maingopy.Bounds(*side) for side in bounds)
            return [maingopy.OptimizationVariable(side, maingopy.VT_CONTINUOUS) for side in sides]

        def evaluate(self, values):
            result, nodes = maingopy.EvaluationContainer(), [v.node for v in model.variables]
            (result.objective,) = translate(
                [model.objective], zip(nodes, values, strict=True), apply
            )
            return result

    solver = maingopy.MAiNGO(stated := Model())
    settings = {"epsilonA": eps, "epsilonR": max(rtol, 1e-9), "maxTime": seconds}
    for key, value in (settings | {"loggingDestination": 0, "writeResultFile": 0}).items():
        solver.set_option(key, value)
    is_solved = solver.solve() == maingopy.GLOBALLY_OPTIMAL
    del stated  # which had to outlive the solve
    return (
        f"{solver.get_cpu_solution_time():.1f}"
        if is_solved
        else f"gap {solver.get_final_abs_gap():.2g}"
    )


def run_maingo(name, seconds):
    """In a process that cannot take this one down with it."""
    if not importlib.util.find_spec("maingopy"):
        return "not installed"
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(_maingo, (name, seconds)).get(2 * seconds + 30)
        except (multiprocessing.TimeoutError, RuntimeError):
            return "failed"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of {', '.join(MODELS)}")
    parser.add_argument("--seconds", type=float, default=30)
    given = parser.parse_args()
    rows = (
        [name, *run_rigopt(name, given.seconds), run_maingo(name, given.seconds)]
        for name in given.names or MODELS
    )
    print_table(["Model", "rigopt, s", "Boxes", "Check, s", "MAiNGO, s"], rows)


if __name__ == "__main__":
    main()
