"""TOML files, and what all formats share."""

import random
import re
import subprocess
import sys
import warnings

import pytest

from rigopt.errors import InputError, RigoptWarning
from rigopt.readers import reading
from rigopt.readers.limits import MAX_CHARACTERS
from rigopt.readers.problem import Problem, load
from tests.shared import PROBLEMS

from .samples import MINIBEX, NL, TOML, binary_nl

SAMPLES = {".toml": TOML, ".bch": MINIBEX, ".nl": NL}


def test_toml(loaded):
    problem = loaded(TOML, ".toml")
    assert problem.name == "sample"
    assert problem == Problem(
        "0.5*x^2 - 0.1*k",
        {"x": ("1/10", "pi"), "k": (None, 4)},
        constraints="1 <= x + k <= 3",
        integers="k",
        maximize=True,
    )


def test_every_problem_in_the_repository_loads():
    assert len([load(path) for path in PROBLEMS.glob("*/*.toml")]) > 60


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("maximize", "maximise", "unknown key 'maximise' (did you mean maximize?)"),
        ("subject_to", "constraints", "did you mean subject_to?"),
        ("# café", 'minimize = "x"', "exactly one of"),
        ("half = 0.5", 'minimize = "x"', "move minimize above [define]"),
        ("half = 0.5", "x = 1", "a variable has that name"),
        ("half = 0.5", 'half = "area"', "the definition of half: area is not defined above"),
        ('"pi"', "pi", "line 7"),
        ('"pi"', "nan", "the bounds of x: NaN"),
        ('"pi"', "true", "expected a number"),
        ('"pi"', "1e99999999999999999999", "4,000 digits"),
        ('["k"]', "[1]", "integers must be a list of texts"),
        ("<= 3", "<= 3k", "constraint 1: expected an operator, found 'k'"),
        pytest.param('"pi"', "9" * 5000, "4,000 digits", id="digits"),
        pytest.param('"pi"', "[" * 100_000, "nested too deeply", id="brackets"),
        pytest.param("half =", "a." * 100_000 + "a =", "100 parts", id="dots"),
    ],
)
def test_bad_toml_is_refused_with_its_cause(loaded, old, new, message):
    with pytest.raises(InputError, match=r"sample\.toml: .*" + re.escape(message)):
        loaded(TOML.replace(old, new), ".toml")


@pytest.mark.parametrize("suffix", SAMPLES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends_do_not_matter(loaded, suffix, encoding):
    clean = loaded(SAMPLES[suffix], suffix)
    for line_end in ("\r\n", "\r"):
        saved = SAMPLES[suffix].replace("\n", line_end).encode(encoding)
        assert loaded(saved, suffix.upper()) == clean


def test_a_pasted_no_break_space_is_a_space(loaded):
    assert loaded(TOML.replace(" ", "\u00a0"), ".toml") == loaded(TOML, ".toml")


def test_a_legacy_code_page_is_refused_outside_comments(loaded):
    with pytest.raises(InputError, match="line 12 is not UTF-8"):
        loaded(TOML.replace("^2", "²").encode("cp1252"), ".toml")


def test_files_that_cannot_be_read(tmp_path):
    (tmp_path / "folder.nl").mkdir()
    with (tmp_path / "huge.bch").open("wb") as file:
        file.truncate(MAX_CHARACTERS + 1)
    causes = {"absent.toml": "cannot read", "folder.nl": "cannot read", "huge.bch": "too large"}
    for name, message in {**causes, "model.lp": "unknown format"}.items():
        with pytest.raises(InputError, match=f"{name}: .*{message}"):
            load(tmp_path / name)


def test_text_and_files_need_no_sympy_scipy_or_mpmath(tmp_path):
    for suffix, contents in SAMPLES.items():
        (tmp_path / f"sample{suffix}").write_text(contents, encoding="utf-8")
    script = """
import pathlib, sys
from rigopt.readers.problem import Problem, load
Problem("sin(x) + sqrt(2)", {"x": (0.5, "pi")}, constraints="x < 2")
print(len([load(path) for path in pathlib.Path(sys.argv[1]).iterdir()]))
print(*{"sympy", "scipy", "mpmath"} & set(sys.modules))
"""
    run = subprocess.run([sys.executable, "-c", script, tmp_path], capture_output=True, text=True)
    assert run.stdout.split() == ["3"], run.stderr


def mutated(data, rng):
    """The bytes with a few pieces deleted, repeated, moved or replaced."""
    words = [
        b"0",
        b"-1",
        b"99999999999",
        b"1e400",
        b"oo",
        b"nan",
        b"(",
        b"]",
        b"\n",
        b"\xff",
        b"^",
        b":",
    ]
    for _ in range(rng.randint(1, 3)):
        start, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        new = rng.choice([b"", rng.choice(words), data[other : other + 6], rng.randbytes(1)])
        data = data[:start] + new + data[start + rng.choice([0, 1, 1, 4]) :]
    return data


def outcomes(read, sample, count):
    """Whether each damaged copy was read. Any error but an InputError escapes."""
    rng, seen = random.Random(5), set()
    for _ in range(count):
        try:
            with warnings.catch_warnings(action="ignore", category=RigoptWarning):
                seen.add(bool(str(read(mutated(sample, rng)))))
        except InputError:
            seen.add(False)
    return seen


@pytest.mark.parametrize(
    ("sample", "suffix"),
    [*((text.encode(), suffix) for suffix, text in SAMPLES.items()), (binary_nl(), ".nl")],
    ids=[*SAMPLES, "binary"],
)
@pytest.mark.slow
def test_a_damaged_file_is_read_or_refused(loaded, sample, suffix):
    assert outcomes(lambda data: loaded(data, suffix), sample, 1000) == {True, False}


@pytest.mark.slow
def test_damaged_text_is_read_or_refused():
    sample = (
        "Piecewise((2^-3*x², 0<x<=1 & ~Eq(y,1)), (Max(x,1.5e3)%real_root(8,3), True)) >= log(y,2)"
    )

    def read(data):
        return reading.condition(data.decode(errors="replace"), "xy")

    assert outcomes(read, sample.encode(), 3000) == {True, False}
