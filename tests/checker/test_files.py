"""The checker as a program: independence, damaged files, mutations and workers."""

import ast
import hashlib
import random
import re
import shutil
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import partial
from pathlib import Path

import mpmath as mp
import pytest

from rigopt import checker
from rigopt.certificate.completion import subdividing
from rigopt.certificate.writing import write_sections
from rigopt.checker import check, container
from rigopt.checker.kernel.terms import Term
from rigopt.checker.running import workers
from rigopt.errors import InputError

from .building import LEAF, cut, enclosure, grid, model, propagated, sections, shrink, witness
from .building import check as check_both_ways
from .oracle import real, value

FOLDER = Path(checker.__file__).parent
PROBLEM = model("sin(3*x) + x*y + 2", {"x": (-2, 2), "y": (0, 1)}, constraints=["x^2 + y <= 3"])
TREE = shrink(1, [(0, 0, -1.75)], cut(0, cut(1, LEAF, propagated(), at=0.3), grid(2, 2)))


@pytest.fixture(autouse=True)
def _workers_start_at_once(monkeypatch):
    monkeypatch.setattr(workers, "PATIENCE", 0)


@pytest.fixture
def path(tmp_path):
    """A valid certificate. The minimum is 0.4206..., near (−0.637, 1)."""
    path = tmp_path / "proof.cert"
    assert enclosure(path, PROBLEM, 0.41, witness("0.43", "-0.64", 1), TREE).valid
    return path


@pytest.mark.slow
def test_it_imports_only_the_standard_library_flint_and_for_the_fast_pass_numpy():
    files = [file.relative_to(FOLDER) for file in FOLDER.rglob("*.py")]
    assert len(files) > 10
    for file in files:
        is_fast = {"fast", "lanes.py"} & set(file.parts) or file.match("calculus/__init__.py")
        tree = ast.parse((FOLDER / file).read_text(encoding="utf-8"))
        guards = [
            n for n in ast.walk(tree) if isinstance(n, ast.If) and "Lanes" in ast.dump(n.test)
        ]
        on_lanes = {id(n) for guard in guards for n in guard.body}
        for node in ast.walk(tree):
            allowed = {"flint", "numpy"} if is_fast or id(node) in on_lanes else {"flint"}
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            if isinstance(node, ast.ImportFrom):
                assert node.level <= len(file.parts), file
                names = [] if node.level else [node.module]
            assert {name.split(".")[0] for name in names} <= sys.stdlib_module_names | allowed


def test_the_reading_guide_lists_every_folder():
    listed = re.findall(r"^(\S+)/\n    \w", checker.__doc__, re.MULTILINE)
    assert {FOLDER / name for name in listed} == {file.parent for file in FOLDER.rglob("*.py")}


def test_it_runs_alone_when_copied_out(path, tmp_path):
    shutil.copytree(FOLDER, tmp_path / "audit")
    for name in ("rigopt", "numpy", "mpmath"):
        (tmp_path / f"{name}.py").write_text("raise ImportError")
    run = partial(subprocess.run, cwd=tmp_path, capture_output=True, text=True)
    done = run([sys.executable, "-m", "audit", path, "--workers", "2"])
    assert (done.returncode, done.stdout) == (0, f"{check(path)}\n")
    path.write_bytes(path.read_bytes()[:-1])
    done = run([sys.executable, "audit", path])
    assert (done.returncode, done.stdout[:31], done.stderr) == (
        1,
        "Rejected: the file is truncated",
        "",
    )
    assert run([sys.executable, "audit", "absent"]).returncode == 2


def raise_the_claim(header, trees):
    header["claim"]["minimum"]["lower"] = "425/1000"


def raise_both_lower_bounds(header, trees):
    header["claim"]["minimum"]["lower"] = header["parts"][0]["lower"] = "425/1000"


def change_a_constant(header, trees, tables=("problem",)):
    for table in tables:
        nodes = (header | header["parts"][0])[table]["nodes"]
        nodes[nodes.index(["const", "2"])] = ["const", "19/10"]


@pytest.mark.parametrize(
    ("forge", "reason"),
    [
        (raise_the_claim, "stronger than the lower bound of its tree"),
        (raise_both_lower_bounds, "the lower bound fails"),
        (lambda h, t: h["claim"]["minimum"].update(upper="42/100"), "within the upper bound"),
        (lambda h, t: h["claim"]["minimum"].update(upper="0"), "above the upper bound"),
        (lambda h, t: h["claim"]["minimum"].update(witness=None), "needs a witness"),
        (lambda h, t: h["claim"]["minimum"]["witness"].update(point=["0", "1"]), "at the witness"),
        (lambda h, t: h["claim"]["minimum"]["witness"].update(point=["-2", "1"]), "violates"),
        (change_a_constant, "the form's objective is not the problem's"),
        (partial(change_a_constant, tables=("problem", "form")), "the lower bound fails"),
        (lambda h, t: t.append(t.pop()[:-2]), "a subtree is missing"),
        (lambda h, t: t.clear(), "a section is missing"),
        (lambda h, t: t.append(LEAF), "goes on after its last tree"),
        (lambda h, t: h["parts"].clear(), "no tree proves"),
        (lambda h, t: t.insert(0, bytes(10**7)), "without end"),
        (lambda h, t: t.insert(0, b"\x03\x00\x00" * 10**6), "without end"),
        (lambda h, t: h.update(padding=" " * 2**25), "the header expands"),
        (lambda h, t: h["problem"].update(equality_tol="1e999999999"), "not a rational"),
        (lambda h, t: h["problem"].update(equality_tol="9" * 10**6), "digits"),
        (lambda h, t: h["problem"]["nodes"].insert(0, ["neg", None, 0]), "follow its arguments"),
        (lambda h, t: h["problem"]["nodes"].append(["eval", None, 0]), "not a known operation"),
        (lambda h, t: h.pop("claim"), "malformed"),
    ],
)
def test_forgeries_are_rejected_with_the_reason(path, monkeypatch, forge, reason):
    monkeypatch.setattr("rigopt.checker.replay.tree.MAX_DEPTH", 1000)
    header, trees = sections(path)
    forge(header, trees)
    write_sections(path, header, [[tree] for tree in trees])
    report = check_both_ways(path)
    assert not report and reason in report.reason
    assert not report.statement and not report.bounds


def test_every_truncation_and_flipped_byte_is_rejected(path):
    data = path.read_bytes()
    for k in range(len(data)):
        for damaged in (data[:k], data[:k] + bytes([data[k] ^ 4]) + data[k + 1 :]):
            path.write_bytes(damaged)
            assert not check(path).valid
    for body, reason in [
        (data[:-40], "truncated"),
        (data[:-32].replace(b" 3\n", b" 9\n", 1), "version"),
        (container.SIGNATURE + b"not zlib", "damaged"),
    ]:
        path.write_bytes(body + hashlib.sha256(body).digest())
        assert reason in check(path).reason


def mutate(rng, data):
    """Change one entry somewhere in the JSON."""
    places = []
    containers = [data]
    for holder in containers:
        for key in holder if isinstance(holder, dict) else range(len(holder)):
            places.append((holder, key))
            containers += [holder[key]] if isinstance(holder[key], dict | list) else []
    holder, key = rng.choice(places)
    alike = [h[k] for h, k in places if type(h[k]) is type(holder[key])]
    odd = [None, -1, 1.5, True, [], {}, "", "inf", "-inf", "low", "cos", "==", "1/2", "-3"]
    holder[key] = rng.choice(odd if isinstance(holder[key], dict | list) else alike + odd)


def assert_true(report, point):
    """Sample the accepted statement: no feasible point is below it, and its witness is one."""
    problem, (lower, upper) = report.problem, report.bounds["minimum"]
    sides = [
        [value(end, []) if end else 3 * sign for end, sign in ((v.low, -1), (v.high, 1))]
        for v in problem.variables
    ]

    def objective(p):
        tests = [Term({"<=": "le", "<": "lt", "==": "eq"}[r], g, 0) for g, r in problem.constraints]
        whole = all(x == int(x) for x, v in zip(p, problem.variables, strict=True) if v.integer)
        return value(problem.objective, p) if whole and all(value(t, p) for t in tests) else None

    for p in ((x, y) for x in mp.linspace(*sides[0], 31) for y in mp.linspace(*sides[1], 3)):
        assert (f := objective(p)) is None or f >= real(lower)
    if upper != float("inf"):
        p = [
            s[x == "high"] if x in ("low", "high") else real(Fraction(x))
            for x, s in zip(point, sides, strict=True)
        ]
        assert objective(p) <= real(upper)


@pytest.mark.slow
def test_a_mutant_that_is_accepted_states_something_true(path, monkeypatch):
    monkeypatch.setattr(subdividing, "EFFORT", 500)
    original, accepted = path.read_bytes(), 0
    for seed in range(400):
        path.write_bytes(original)
        rng, (header, (tree,)) = random.Random(seed), sections(path)
        if seed % 4:
            mutate(rng, header)
        else:
            k = rng.randrange(len(tree))
            tree = tree[:k] + bytes([rng.randrange(8)] * rng.randrange(3)) + tree[k + 1 :]
            if seed % 8:
                raise_both_lower_bounds(header, [])
        write_sections(path, header, [[tree]])
        report = check_both_ways(path)
        if report.valid:
            accepted += 1
            assert seed % 8 != 4
            assert_true(report, header["claim"]["minimum"]["witness"]["point"])
        else:
            assert report.reason
    assert 10 < accepted < 200


@pytest.mark.parametrize("centre", ["0.1", "0.3", "0.6"])
@pytest.mark.slow
def test_a_false_leaf_is_found_in_whichever_share_it_lies(path, centre):
    problem = model(f"(x - {centre})^2", {"x": (0, 1)})
    assert (
        enclosure(path, problem, 1e-12, tree=grid(8, 1), completed=False).reason
        == check(path, workers=3).reason
        != ""
    )


@pytest.mark.slow
def test_workers_serve_threads_and_report_progress(path):
    enclosure(path, PROBLEM, 0.41, tree=grid(8, 2))
    seen = []
    with ThreadPoolExecutor(2) as pool:
        other = pool.submit(check, path, workers=2)
        report = pool.submit(check, path, workers=2, progress=lambda *a: seen.append(a)).result()
    assert report.valid and report == other.result()
    assert seen == sorted(seen) and seen[-1] == (1, 256)


def test_the_share_of_a_worker_that_cannot_start_is_still_checked(path, monkeypatch):
    enclosure(path, model("(x - 0.3)^2", {"x": (0, 1)}), 1e-12, tree=grid(8, 1))
    monkeypatch.setattr(sys, "executable", str(path.parent / "absent"))
    assert "could not be proved" in check(path, workers=2).reason


def test_an_unguarded_script_may_use_workers(path, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        f"from rigopt.checker import check\nprint(check({str(path)!r}, workers=2).valid)"
    )
    assert subprocess.run([sys.executable, script], capture_output=True).stdout.split() == [b"True"]


@pytest.mark.slow
def test_memory_does_not_grow_with_the_leaves(path):
    peaks = []
    for depth in (13, 17):
        enclosure(path, model("x", {"x": (0, 1)}), 0, tree=grid(depth, 1))
        tracemalloc.start()
        assert check(path, workers=1).leaves == 2**depth
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


def test_a_failed_write_leaves_the_old_file(path):
    def failing():
        yield LEAF
        raise KeyboardInterrupt

    before = path.read_bytes()
    with pytest.raises(KeyboardInterrupt):
        write_sections(path, {}, [failing()])
    assert list(path.parent.iterdir()) == [path] and path.read_bytes() == before
    for target in (path.parent / "absent" / "proof", path.parent):
        with pytest.raises(InputError, match="cannot write the certificate"):
            write_sections(target, {}, [])
