"""A user's first day, on any machine. What it writes is left for `test_exchange` on the others."""

import hashlib
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from rigopt.compiler import Program
from tests.interval.samples import ARITIES, INF, INPUTS, MAX, TINY, nodes
from tests.shared import PROBLEMS, ROOT
from tests.test_docs import BLOCK, run_console

pytestmark = pytest.mark.slow

README = (ROOT / "README.md").read_text(encoding="utf-8")
CAMEL = "(4 - 2.1*x^2 + x^4/3)*x^2 + x*y + (4*y^2 - 4)*y^2", "x=-3:3", "y=-2:2"
BY_ARB = {"gamma", "digamma", "polygamma", "lambertw", "besselj"}


def process(*words):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-m", "rigopt", *map(str, words)]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def blocks(language):
    return [block[2] for block in BLOCK.finditer(README) if block[1] == language]


def test_the_first_command(outbox):
    """The lines for sh and for PowerShell end in the same command."""
    [words] = {blocks(shell)[0].rpartition("rigopt ")[2] for shell in ("sh", "powershell")}
    ran = process(*shlex.split(words), "--certificate", outbox / "first.cert")
    assert (ran.returncode, ran.stderr) == (0, "") and "-3.51390" in ran.stdout


def test_the_rest_of_the_readme(outbox, command):
    for block in blocks("python"):
        exec(block, {})
    for block in blocks("console"):
        run_console(block, command)
    shutil.copy("circle.cert", outbox)


def resumed(command, *flags):
    saved = "--checkpoint", "camel.ckpt", "--certificate", "camel.cert"
    ran = command("minimize", *CAMEL, *saved, "--json", *flags)
    assert (ran.code, ran.err) == (0, "")
    found = json.loads(ran.out)
    assert float(found["lower"]) <= -1.03162845348987 and float(found["upper"]) >= -1.03162845348988
    return found


def test_a_resume(outbox, command):
    rough = resumed(command, "--eps", 0.01)
    for name in "camel.ckpt", "camel.ckpt.proof":
        shutil.copy(name, outbox)
    fine = resumed(command, "--eps", 1e-9)
    assert fine["boxes"] > rough["boxes"] and float(fine["lower"]) > -1.031628455
    assert resumed(command, "--eps", 1e-9)["boxes"] == fine["boxes"]
    assert [path.name for path in Path().glob(".*")] == []  # neither a draft nor a lock
    shutil.copy("camel.cert", outbox)


def test_a_batch(outbox, command):
    os.mkdir("thèses 主张")
    for name, claim in {
        "true": "x^4 - 3*x^2 + x > -3.6",
        "false": "x^4 - 3*x^2 + x > -3.5",
    }.items():
        text = f'# ≥\r\nprove = "{claim}"\r\n[variables]\r\nx = [-3, 3]\r\n'
        Path("thèses 主张", f"{name}.toml").write_bytes(text.encode("utf-16"))
    pattern = os.path.join("thèses 主张", "*.toml")
    ran = command("prove", pattern, "--certificates", outbox, "--workers", 1)
    assert ran.code == 1 and re.search("2 files: 1 proved, 1 refuted, 0 undecided, in", ran.out)


@pytest.mark.parametrize("name", ["constrained/hs071", "box/eggholder2", "edges/entropy"])
def test_other_methods(outbox, command, name):
    certificate = outbox / f"{Path(name).name}.cert"
    assert command("solve", PROBLEMS / f"{name}.toml", "--certificate", certificate).code == 0


def portable_boxes(count):
    """Made by exact operations alone, so that every machine has the same ones."""
    rng, shape = np.random.default_rng(0), (count, len(INPUTS), 2)
    kinds = [
        rng.choice([0, 0.5, 1, 2, 3, TINY, MAX, INF], shape),
        np.ldexp(rng.random(shape), rng.integers(-3, 6, shape, np.int32)),
        np.ldexp(rng.random(shape), rng.integers(-960, 1024, shape, np.int32)),
    ]
    boxes = np.choose(rng.integers(4, size=shape) % 3, kinds) * rng.choice([-1, 1], shape)
    boxes[::2, :, 1] = boxes[::2, :, 0]
    return np.sort(boxes)


@pytest.mark.parametrize("op", [op for op in ARITIES if op not in BY_ARB])
def test_the_bits(outbox, op):
    boxes = portable_boxes(400)
    compiled, plain = (Program(INPUTS, nodes(op), end)(boxes) for end in ("llvm", "numpy"))
    assert compiled.tobytes() == plain.tobytes()
    (outbox / f"{op}.bits").write_text(hashlib.sha256(compiled.tobytes()).hexdigest())
