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
import tomllib
from dataclasses import dataclass
from pathlib import Path

import rigopt
from rigopt.compiler.precise import constant
from rigopt.expression.graph import ordered

BINARY = {"add": operator.add, "sub": operator.sub, "mul": operator.mul, "div": operator.truediv}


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
    has_point: bool = False

    @property
    def solved(self):
        return self.status == "solved"

    def __str__(self):
        return f"{self.seconds:.3f}" if self.solved else "n/a" if self.status == "n/a" else "–"


def run_rigopt(problem, setting):
    result = rigopt.solve(
        problem,
        eps=setting.eps,
        rtol=setting.rtol,
        equality_tol=setting.equality_tol,
        time_limit=setting.seconds,
        workers=1,
        progress=False,
    )
    solved = result.status in ("optimal", "infeasible") and result.seconds <= setting.seconds
    status = "solved" if solved else "time_limit" if result.success else result.status
    found = result.lower, result.upper, result.boxes, result.x is not None
    return Run(status, result.seconds, *found)


def translate(roots, variables, apply):
    """The roots in a peer's terms. Each constant part becomes its nearest double."""
    values = dict(variables)
    for node in ordered(roots):
        if not node.varies:
            values[node] = sum(constant(node)) / 2
        elif node.op != "var":
            args = [values[arg] for arg in node.args]
            power = [float(node.value)] if node.op in ("pown", "powr") else []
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
            return BINARY[op](*args)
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
            objective, *rows = translate(roots, variables, apply)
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
    status = "solved" if solved else scip.getStatus()
    return Run(status, scip.getSolvingTime(), *ends, has_point=scip.getNSols() > 0)


def minibex(path):
    """A box problem in Ibex's language, as it is written: IbexOpt is sensitive to the wording."""
    problem = tomllib.loads(path.read_text(), parse_float=str)
    objective = problem["minimize"].replace("**", "^")
    for name, text in reversed(problem.get("define", {}).items()):
        objective = re.sub(rf"\b{name}\b", f"({text})", objective)
    lines = [f"{name} in [{low}, {high}];" for name, (low, high) in problem["variables"].items()]
    return "\n".join(["variables", *lines, f"minimize {objective};", ""]).encode()


def run_ibex(source, setting):
    """As a whole process. On a box problem, the better of its KKT contractor on and off."""
    own = source.suffix == ".bch"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "problem.bch"
        path.write_bytes(source.read_bytes() if own else minibex(source))
        runs = [_ibex(path, setting, extra) for extra in ([[]] if own else [["--kkt"], []])]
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
    seconds, has_point = time.perf_counter() - start, "best feasible point" in done.stdout
    if not re.search("optimization successful|infeasible problem", done.stdout):
        return Run("time_limit" if "time limit" in done.stdout else "failed", has_point=has_point)
    ends = re.search(r"f\* in\s*\[(.*),(.*)\]", done.stdout)
    lower, upper = map(float, ends.groups() if ends else ("inf", "inf"))
    return Run("solved", seconds, lower, upper, has_point=has_point)


@functools.cache
def present(suffix):
    """The names of the peers that can be run here on such files. Ibex reads no `.nl` file."""
    try:
        import pyscipopt  # noqa: F401
    except ImportError:
        scip = []
    else:
        scip = ["SCIP"]
    return (["IbexOpt"] if shutil.which("ibexopt") and suffix != ".nl" else []) + scip


def run_peer(name, path, problem, setting):
    """A peer reads the file itself if it is in that peer's own format."""
    if name == "IbexOpt":
        return run_ibex(path, setting)
    return run_scip(problem, setting, path if path.suffix == ".nl" else None)
