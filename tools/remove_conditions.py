"""Remove the checker's conditions one at a time, and report each that no test misses.

    python tools/remove_conditions.py [--all] [PART_OF_A_PATH ...]

A condition is any of these, wherever it stands in `rigopt/checker`:

- a conjunct of a `require`, also where it is first given a name;
- a `raise Rejected` or a `return Report(False, ...)`, or a disjunct of the `if` that leads to one;
- a disjunct of an `if` that returns False, in a function that a `require` of its file asks;
- a statement that calls `demand`, `define` or a function named `prove_...`.

The tests are the tables in `tests/checker/forgeries/tables`. Each condition gets the first of these
verdicts that applies to it, and the exit status is 1 if any is the last:

    sound      Without it, a certificate of a false claim is accepted.
    format     Without it, a malformed certificate is not refused in the same words.
    limit      It only keeps something under a constant named MAX_... or MOST_..., to bound work.
    redundant  A table says why no certificate can tell that it is missing.
    SURVIVES

The checker is compiled once, with a switch around each condition. A first pass notes which
conditions fail on which certificates, since only those certificates can miss them. It is also
an error if no single removal lets a forgery through, as that one is rejected by accident.
"""

import argparse
import ast
import re
import signal
import sys
import tempfile
from collections import Counter, defaultdict
from importlib.machinery import PathFinder, SourceFileLoader
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
CHECKER = ROOT / "rigopt" / "checker"
OBLIGATION = re.compile(r"demand|define|_?prove_\w+")
LIMIT = re.compile(r"\b_?(MAX|MOST)_")
PATIENCE = 5  # CPU seconds for one check: without a condition, it may never end


class Condition(NamedTuple):
    path: str
    line: int
    name: str  # its function and its text, which stay the same when lines and files move
    is_limit: bool


def called(node):
    """The name of the function, if the node is a call."""
    function = node.func if isinstance(node, ast.Call) else None
    return getattr(function, "id", None) or getattr(function, "attr", "")


def assigned(node):
    """The name on the left, if the node is an assignment."""
    return getattr(node.targets[0], "id", None) if isinstance(node, ast.Assign) else None


def rejects(statement):
    match statement:
        case ast.Return(value=ast.Call(args=[ast.Constant(value=False), *_]) as report):
            return called(report) == "Report"
    return isinstance(statement, ast.Raise) and called(statement.exc) == "Rejected"


def returns_false(statement):
    return isinstance(statement, ast.Return) and getattr(statement.value, "value", None) is False


def asked(tree):
    """The names of the functions whose answers a `require` tests."""
    tested = [node.args[0] for node in ast.walk(tree) if called(node) == "require"]
    names = {node.id for node in tested if isinstance(node, ast.Name)}
    tested += [node.value for node in ast.walk(tree) if assigned(node) in names]
    return {called(node) for root in tested for node in ast.walk(root)}


class Switches(ast.NodeTransformer):
    """Puts a switch around each condition of a file, and appends it to `conditions`."""

    def __init__(self, path, conditions):
        self.path, self.conditions = str(path.relative_to(ROOT)), conditions
        self.function, self.followed = ast.FunctionDef("", body=[]), set()

    def visit_Module(self, node):
        self.asked = asked(node)
        return self.generic_visit(node)

    def visit_FunctionDef(self, node):
        outer, self.function = self.function, node
        self.generic_visit(node)
        self.function = outer
        return node

    def visit_If(self, node):
        if self.function.name == "require":
            return node
        last = node.body[-1]
        if rejects(last) or (returns_false(last) and self.function.name in self.asked):
            node.test = self.split(node.test, False)
            node.orelse = [self.visit(statement) for statement in node.orelse]
            return node
        return self.generic_visit(node)

    def visit_Raise(self, node):
        return self.optional(node) if rejects(node) else node

    visit_Return = visit_Raise

    def visit_Expr(self, node):
        if called(node.value) == "require":
            node.value.args[0] = self.split(node.value.args[0], True)
        return self.optional(node) if OBLIGATION.fullmatch(called(node.value)) else node

    def number(self, node, is_limit=False):
        name = f"{self.function.name}: {ast.unparse(node)}"
        self.conditions.append(Condition(self.path, node.lineno, name, is_limit))
        return len(self.conditions) - 1

    def optional(self, statement):
        test = ast.parse(f"_switch.runs({self.number(statement)})", mode="eval").body
        instead = []
        if called(getattr(statement, "value", None)) == "demand":
            call = statement.value
            assume = ast.parse("_switch.assume", mode="eval").body
            instead = [ast.Expr(ast.Call(assume, [call.func.value, *call.args], call.keywords))]
        return ast.If(test, [statement], instead)

    def switch(self, node, wanted):
        under = (ast.Lt, ast.LtE) if wanted else (ast.Gt, ast.GtE)
        is_limit = isinstance(node, ast.Compare) and isinstance(node.ops[0], under)
        k = self.number(node, is_limit and bool(LIMIT.search(ast.unparse(node.comparators[0]))))
        text = f"{wanted} if _switch.off == {k} else _switch.note({k}, {wanted}, 0)"
        switched = ast.parse(text, mode="eval").body
        switched.orelse.args[2] = node
        return switched

    def split(self, node, wanted):
        """The node with its switches. The proof goes on only if its truth is `wanted`."""
        return self.parts(node, wanted) or self.switch(node, wanted)

    def parts(self, node, wanted):
        """The same, or None if the node is a single condition."""
        match node:
            case ast.BoolOp() if isinstance(node.op, ast.And) == wanted:
                node.values = [self.split(value, wanted) for value in node.values]
            case ast.BoolOp():  # alternatives, of which some may have parts
                found = [not isinstance(v, ast.Name) and self.parts(v, wanted) for v in node.values]
                node.values = [new or old for new, old in zip(found, node.values, strict=True)]
                return node if any(found) else None
            case ast.BinOp(op=ast.BitAnd()) if wanted:
                node.left, node.right = self.split(node.left, True), self.split(node.right, True)
            case ast.UnaryOp(op=ast.Not()) if inner := self.parts(node.operand, not wanted):
                node.operand = inner
            case ast.Compare(ops=[_, _, *_]) if wanted:
                links = zip(
                    [node.left, *node.comparators], node.ops, node.comparators, strict=False
                )
                each = [ast.copy_location(ast.Compare(a, [op], [b]), node) for a, op, b in links]
                return self.parts(ast.BoolOp(ast.And(), each), True)
            case ast.Call(args=[ast.GeneratorExp() as loop]) if (
                called(node) == ("all" if wanted else "any")
            ) and (inner := self.parts(loop.elt, wanted)):
                loop.elt = inner
            case ast.Call(args=[truth]) if called(node) == "every" and (
                inner := self.parts(truth, wanted)
            ):
                node.args = [inner]
            case ast.Name() if self.follow(node.id, wanted):
                pass
            case _:
                return None
        return node

    def follow(self, name, wanted):
        """Switch the parts of what is assigned to the name, if it has any."""
        if (self.function, name) in self.followed:
            return True
        assignments = [node for node in ast.walk(self.function) if assigned(node) == name]
        self.followed.add((self.function, name))
        if len(assignments) > 1 and all(
            isinstance(node.value, ast.BoolOp | ast.Compare) for node in assignments
        ):
            for node in assignments:
                node.value = self.split(node.value, wanted)
        elif len(assignments) == 1 and (inner := self.parts(assignments[0].value, wanted)):
            assignments[0].value = inner
        else:
            self.followed.remove((self.function, name))
        return (self.function, name) in self.followed


class Switchboard:
    """Imports the checker with its switches. Condition number `off` is taken to hold."""

    def __init__(self):
        self.off, self.failed, self.conditions, self.code = None, set(), [], {}
        self.caches = set()
        for path in sorted(CHECKER.rglob("*.py")):
            tree = Switches(path, self.conditions).visit(ast.parse(path.read_text("utf-8")))
            self.code[str(path)] = compile(ast.fix_missing_locations(tree), path, "exec")

    def remove(self, k):
        """What was remembered without another condition must not be used again."""
        self.off = k
        for cache in self.caches:
            cache.cache_clear()

    def runs(self, k):
        self.failed.add(k)
        return k != self.off

    def assume(self, facts, *args, **options):
        """Take a fact for granted, where `demand` would make it a premise."""
        count = len(facts.premises)
        facts.demand(*args, **options)
        del facts.premises[count:]

    def note(self, k, wanted, truth):
        if hasattr(truth, "shape") or bool(truth) != wanted:  # a batch may fail in any lane
            self.failed.add(k)
        return truth

    def find_spec(self, name, path=None, target=None):
        spec = PathFinder.find_spec(name, path) if name.startswith("rigopt.checker") else None
        if spec:
            spec.loader = SourceFileLoader(name, spec.origin)
            spec.loader.exec_module = self.exec_module
        return spec

    def exec_module(self, module):
        module._switch = self
        exec(self.code[module.__file__], vars(module))
        # A cache with no limit holds constants.
        caches = (f for f in vars(module).values() if hasattr(f, "cache_info"))
        self.caches.update(f for f in caches if f.cache_info().maxsize)


class Endless(BaseException):
    pass


def reasons(certificate, path):
    """Why each path of the checker rejects the certificate, with None where one accepts it."""

    def interrupt(*_):
        raise Endless

    signal.signal(signal.SIGVTALRM, interrupt)
    signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE)
    try:
        return [None if report else report.reason for report in certificate.reports(path)]
    except (Exception, Endless) as error:
        return [type(error).__name__]
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def judge(board, tables, chosen, path):
    """The verdict on each chosen condition, with its evidence; and the faults of the tables."""
    false, malformed, faults = defaultdict(list), defaultdict(list), []
    for name, certificate in tables.FALSE.items():
        board.failed = set()
        if None in reasons(certificate, path):
            faults.append(f"A false claim is accepted: {name}")
        for k in sorted(board.failed):
            board.remove(k)
            if None in reasons(certificate, path):
                false[k].append(name)
        if not any(name in names for names in false.values()):
            faults.append(f"No single condition stops this forgery: {name}")
        board.remove(None)
    for words, certificate in tables.MALFORMED:
        board.failed = set()
        if not all(words in (found := reason or "") for reason in reasons(certificate, path)):
            faults.append(f"A malformed file is not refused with {words!r}, but {found!r}")
            continue
        for k in board.failed:
            malformed[k].append((words, certificate))

    def verdict(k):
        board.remove(k)
        condition = board.conditions[k]
        if false[k]:
            return "sound", false[k][0]
        for words, certificate in malformed[k]:
            if not all(words in (reason or "") for reason in reasons(certificate, path)):
                return "format", words
        if condition.is_limit:
            return "limit", ""
        if condition.name in tables.REDUNDANT:
            return "redundant", tables.REDUNDANT[condition.name]
        return "SURVIVES", ""

    verdicts = {k: verdict(k) for k in chosen}
    needed = {
        condition.name
        for k, condition in enumerate(board.conditions)
        if k not in verdicts or verdicts[k][0] == "redundant"
    }
    faults += [
        f"Called redundant, but gone or tested: {n}" for n in tables.REDUNDANT.keys() - needed
    ]
    return verdicts, faults


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("paths", nargs="*", help="only files whose paths hold one of these")
    parser.add_argument("--all", action="store_true", help="list every condition and its evidence")
    options, board = parser.parse_args(), Switchboard()
    sys.meta_path.insert(0, board)
    sys.path.insert(0, str(ROOT))
    from tests.checker.forgeries import tables

    chosen = [
        k
        for k, condition in enumerate(board.conditions)
        if any(part in condition.path for part in options.paths or [""])
    ]
    with tempfile.TemporaryDirectory() as folder:
        verdicts, faults = judge(board, tables, chosen, Path(folder, "forged.cert"))
    for k, (verdict, evidence) in verdicts.items():
        if options.all or verdict == "SURVIVES":
            path, line, name, _ = board.conditions[k]
            print(f"{verdict:9} {path}:{line} {name}" + f"  [{evidence}]" * bool(evidence))
    counts = Counter(verdict for verdict, _ in verdicts.values())
    summary = ", ".join(f"{count} {verdict}" for verdict, count in counts.most_common())
    print(*faults, f"{len(verdicts)} conditions: {summary}", sep="\n")
    return 1 if faults or counts["SURVIVES"] or not verdicts else 0


if __name__ == "__main__":
    sys.exit(main())
