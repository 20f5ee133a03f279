"""The same problem given to rigopt, to SCIP, and to `ibexopt` where one is on the PATH."""

import functools
import math
import multiprocessing
import operator
import re
import shutil
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import rigopt
from rigopt.engine.precise import constant
from rigopt.expression.graph import ordered

BINARY = {"add": "+", "sub": "-", "mul": "*", "div": "/"}
OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


@dataclass(frozen=True)
class Setting:
    seconds: float
    eps: float = 1e-6
    rtol: float = 0.0
    equality_tol: float = 0.0


@dataclass(frozen=True)
class Run:
    status: str  # "solved" if decided within the limit, "n/a" if the problem cannot be stated
    seconds: float = math.inf
    lower: float = -math.inf
    upper: float = math.inf
    boxes: int = 0

    @property
    def solved(self):
        return self.status == "solved"

    def __str__(self):
        return f"{self.seconds:.3f}" if self.solved else "n/a" if self.status == "n/a" else "–"


def run_rigopt(problem, setting, workers=1):
    result = rigopt.solve(
        problem,
        eps=setting.eps,
        rtol=setting.rtol,
        equality_tol=setting.equality_tol,
        time_limit=setting.seconds,
        workers=workers,
        progress=False,
    )
    solved = result.status in ("optimal", "infeasible") and result.seconds <= setting.seconds
    status = "solved" if solved else "time_limit" if result.success else result.status
    return Run(status, result.seconds, result.lower, result.upper, result.boxes)


def _translate(roots, variables, number, apply):
    """The roots in a peer's terms. Each constant part becomes its nearest double."""
    values = dict(variables)
    for node in ordered(roots):
        if not node.varies:
            values[node] = number(sum(constant(node)) / 2)
        elif node.op != "var":
            args = [values[arg] for arg in node.args]
            power = [number(float(node.value))] if node.op in ("pown", "powr") else []
            values[node] = apply("pow" if power else node.op, *args, *power)
    return [values[root] for root in roots]


def _ends(variable):
    low, high = variable.low, variable.high
    return constant(low)[0] if low else -math.inf, constant(high)[1] if high else math.inf


def run_scip(problem, setting, source=None):
    """SCIP's own solving time, in a process that cannot take this one down with it."""
    with multiprocessing.get_context("fork").Pool(1) as pool:
        job = pool.apply_async(_scip, (problem, setting, source))
        try:
            return job.get(2 * setting.seconds + 10)
        except multiprocessing.TimeoutError:
            return Run("failed")


def _scip(problem, setting, source):
    import pyscipopt

    def apply(op, *args):
        if op in BINARY:
            return OPERATORS[BINARY[op]](*args)
        if op == "pow" and isinstance(args[0], float):
            return pyscipopt.exp(args[1] * math.log(args[0]))
        if op == "pow" and isinstance(args[1], float):
            return pyscipopt.scip.buildGenExprObj(args[0]) ** args[1]
        if op in ("exp", "log", "sqrt", "sin", "cos"):
            return getattr(pyscipopt, op)(*args)
        return {"neg": operator.neg, "abs": abs}[op](*args)

    model, scip = problem._model, pyscipopt.Model()
    scip.hideOutput()
    if source:
        scip.readProblem(str(source))
    else:
        variables = {}
        for variable in model.variables:
            low, high = (None if math.isinf(end) else end for end in _ends(variable))
            variables[variable.node] = scip.addVar(lb=low, ub=high, vtype="CI"[variable.integer])
        roots = [model.objective, *(constraint.expression for constraint in model.constraints)]
        try:
            objective, *rows = _translate(roots, variables, float, apply)
        except KeyError:
            return Run("n/a")
        value = scip.addVar(lb=None)
        scip.addCons(objective >= value if model.maximize else objective <= value)
        scip.setObjective(value, "maximize" if model.maximize else "minimize")
        for row, constraint in zip(rows, model.constraints, strict=True):
            scip.addCons(row == 0 if constraint.relation == "==" else row <= 0)
    limits = {"time": setting.seconds, "absgap": setting.eps, "gap": setting.rtol}
    scip.setParams({f"limits/{name}": limit for name, limit in limits.items()})
    try:
        scip.optimize()
    except Exception:  # PySCIPOpt raises nothing more specific
        return Run("failed")
    solved = scip.getStatus() in ("optimal", "gaplimit", "infeasible")
    ends = sorted([scip.getDualbound(), scip.getPrimalbound()])
    return Run("solved" if solved else scip.getStatus(), scip.getSolvingTime(), *ends)


def minibex(model):
    """The model in Ibex's language. Raises KeyError for an operation that it lacks."""

    def number(x):
        return {math.inf: "+oo", -math.inf: "-oo"}.get(x, f"({x:.17g})")

    def apply(op, *args):
        if op in BINARY or op == "pow":
            return f"({args[0]}{BINARY.get(op, '^')}{args[1]})"
        names = {"neg": "-", "log": "ln"} | {
            name: name for name in ("exp", "sqrt", "sin", "cos", "tan", "atan", "abs", "min", "max")
        }
        return f"({names[op]}({', '.join(args)}))"

    names = {variable.node: f"x{k}" for k, variable in enumerate(model.variables)}
    roots = [model.minimand, *(constraint.expression for constraint in model.constraints)]
    objective, *rows = _translate(roots, names, number, apply)
    lines = ["variables"]
    lines += [f"{names[v.node]} in [{', '.join(map(number, _ends(v)))}];" for v in model.variables]
    lines += [f"minimize {objective};"]
    signs = ["=" if constraint.relation == "==" else "<=" for constraint in model.constraints]
    rules = [f"{row} {sign} 0;" for row, sign in zip(rows, signs, strict=True)]
    rules += [f"integer({names[v.node]});" for v in model.variables if v.integer]
    return "\n".join([*lines, *(["constraints", *rules, "end"] if rules else []), ""])


def run_ibex(problem, setting, source=None):
    """As a whole process. Without constraints, the better of its KKT contractor on and off."""
    try:
        text = source.read_bytes() if source else minibex(problem._model).encode()
    except KeyError:
        return Run("n/a")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "problem.bch"
        path.write_bytes(text)
        choices = [[]] if problem._model.constraints else [["--kkt"], []]
        runs = [_ibex(path, setting, extra) for extra in choices]
    return min(runs, key=lambda run: (not run.solved, run.seconds))


def _ibex(path, setting, extra):
    options = {"-a": setting.eps, "-r": setting.rtol, "-t": setting.seconds}
    options["--eps-h"] = setting.equality_tol or 1e-8
    command = ["ibexopt", *(str(word) for pair in options.items() for word in pair), *extra, path]
    start = time.perf_counter()
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=setting.seconds + 5)
    except subprocess.TimeoutExpired:
        return Run("time_limit")
    seconds = time.perf_counter() - start
    if not re.search("optimization successful|infeasible problem", done.stdout):
        return Run("time_limit" if "time limit" in done.stdout else "failed")
    ends = re.search(r"f\* in\s*\[(.*),(.*)\]", done.stdout)
    return Run("solved", seconds, *map(float, ends.groups() if ends else ("inf", "inf")))


@functools.cache
def present():
    """The names of the peers that can be run here."""
    try:
        import pyscipopt  # noqa: F401
    except ImportError:
        scip = []
    else:
        scip = ["SCIP"]
    return (["IbexOpt"] if shutil.which("ibexopt") else []) + scip


def run_peer(name, path, problem, setting):
    """A peer reads the file itself if it is in that peer's own format."""
    if name == "IbexOpt":
        return run_ibex(problem, setting, path if path.suffix == ".bch" else None)
    return run_scip(problem, setting, path if path.suffix == ".nl" else None)
