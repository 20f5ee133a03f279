"""The public interface. It may grow, but nothing listed here may go or change."""

import inspect
import subprocess
import sys
import tomllib

import pytest

import rigopt
from rigopt.cli.flags import COMMANDS, FLAGS, flags_of
from tests.api.samples import LINE
from tests.shared import ROOT

pytestmark = pytest.mark.usefixtures("own_folder")

PROBLEM = "constraints=() integers=() args=()"
GAP = "eps=1e-06 rtol=0.0"
OPTIONS = (
    "equality_tol=0.0 x0=None time_limit=None memory_limit=None workers=None callback=None "
    "progress=None certificate=None"
)
LIMITS = OPTIONS.removeprefix("equality_tol=0.0 x0=None ")
# The positional arguments in order, then the keyword-only ones.
SIGNATURES = {
    "minimize": f"objective bounds * {PROBLEM} {GAP} {OPTIONS}",
    "maximize": f"objective bounds * {PROBLEM} {GAP} {OPTIONS}",
    "solve": f"problem * {GAP} {OPTIONS}",
    "pareto": f"objectives bounds * {PROBLEM} maximize=False eps=0.01 {OPTIONS}",
    "verify": "objective bounds=None point=None * value=None maximize=False "
    f"{PROBLEM} {GAP} {OPTIONS}",
    "prove": f"inequality bounds=None * {PROBLEM} {OPTIONS}",
    "enclose": f"expression bounds=None * {PROBLEM} {GAP} {OPTIONS}",
    "roots": f"equations bounds=None * {PROBLEM} eps=None {LIMITS}",
    "pave": f"conditions bounds=None * for_all=None rtol=0.01 {LIMITS}",
    "check": "path problem=None * workers=None progress=None",
    "Problem": f"objective bounds * {PROBLEM} maximize=False name=None",
    "load": "path *",
    "inclusion": "expression variables form='natural' *",
}
OTHER_NAMES = "Interval Result RigoptError InputError RigoptWarning"

OUTPUT_FLAGS = "--workers --progress --no-progress --json"
SEARCH_FLAGS = f"--equality-tol --x0 --time-limit --memory-limit --certificate {OUTPUT_FLAGS}"
MINIMIZE_FLAGS = f"--subject-to --integer --eps --rtol {SEARCH_FLAGS}"
COMMAND_FLAGS = {
    "minimize": MINIMIZE_FLAGS,
    "maximize": MINIMIZE_FLAGS,
    "enclose": MINIMIZE_FLAGS,
    "verify": f"--at --value --maximize {MINIMIZE_FLAGS}",
    "solve": f"--eps --rtol {SEARCH_FLAGS}",
    "prove": f"--subject-to --integer {SEARCH_FLAGS}",
    "check": f"--problem {OUTPUT_FLAGS}",
}

ANSWER = "status message boxes seconds relaxed equality_tol assumptions certificate"
RESULT = f"{ANSWER} lower upper x x_box feasibility_tol"
RESULT_ONLY = "point gap fun success nit nfev maximize evaluations"
REFERENCE = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")


def test_names():
    assert sorted(rigopt.__all__) == sorted([*SIGNATURES, *OTHER_NAMES.split()])
    assert all(callable(getattr(rigopt, name)) and name in dir(rigopt) for name in rigopt.__all__)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert rigopt.__version__ == project["version"]


@pytest.mark.parametrize("name", SIGNATURES)
def test_signatures(name):
    positional, keywords = [], set()
    for p in inspect.signature(getattr(rigopt, name)).parameters.values():
        written = p.name if p.default is p.empty else f"{p.name}={p.default!r}"
        keywords.add(written) if p.kind == p.KEYWORD_ONLY else positional.append(written)
    before, after = (part.split() for part in SIGNATURES[name].split("*"))
    assert positional == before and keywords >= set(after)


def test_flags():
    assert COMMANDS.keys() >= COMMAND_FLAGS.keys()
    for name, flags in COMMAND_FLAGS.items():
        assert flags_of(name).keys() >= set(flags.split())


def test_the_reference_has_every_option_and_flag():
    names = [*inspect.signature(rigopt.solve).parameters, *(flag.name for flag in FLAGS)]
    assert [name for name in names if f"`{name}" not in REFERENCE] == []


def test_json_keys_and_fields():
    for answer, keys, fields in [
        (rigopt.minimize("x", LINE, certificate="proof"), RESULT, f"{RESULT} {RESULT_ONLY}"),
        (rigopt.verify("x", LINE, [0]), f"{RESULT} claimed better", f"better {RESULT_ONLY}"),
        (rigopt.prove("x < 0", LINE), f"{ANSWER} counterexample x_box undefined near", "near"),
        (rigopt.enclose("x", LINE), f"{ANSWER} lower upper minimum maximum", "interval minimum"),
        (
            rigopt.check("proof"),
            "status reason statement minimum maximum relaxed leaves methods seconds"
            " complete kind verdict equality_tol problem",
            "valid status reason statement bounds relaxed leaves methods seconds",
        ),
    ]:
        assert answer.to_dict().keys() >= set(keys.split())
        assert all(hasattr(answer, field) for field in fields.split())


def test_import_is_light_and_no_submodule_hides_a_function():
    script = (
        "import sys, rigopt\n"
        "assert not {'numpy', 'sympy', 'flint', 'llvmlite', 'rich'} & sys.modules.keys()\n"
        "from rigopt.inclusion import inclusion\n"
        "assert rigopt.inclusion is inclusion\n"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
