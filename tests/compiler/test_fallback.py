"""Whatever is wrong with machine code, the answer is right, and the user is told once."""

import ctypes
import functools
import math
import os
import platform
import re
import sys

import llvmlite.binding as llvm
import numpy as np
import pytest

from rigopt.compiler import Program, compiled, jit, probe, symbols
from rigopt.compiler import native as language
from rigopt.compiler.native import Native, exp, known_answers, log, power
from rigopt.expression.graph import var

X = var("x")


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """A process that has compiled nothing yet, and its empty cache."""
    assert jit.available()
    monkeypatch.delenv("RIGOPT_BACKEND", raising=False)
    monkeypatch.setenv("RIGOPT_CACHE", str(tmp_path))
    monkeypatch.setattr(jit, "_own_source", lambda: str(tmp_path))
    monkeypatch.setattr(jit, "failures", [])
    monkeypatch.setattr(jit, "available", functools.cache(jit.available.__wrapped__))
    monkeypatch.setattr(compiled, "_address", functools.cache(compiled._address.__wrapped__))
    monkeypatch.setattr(language, "_sample", Native(known_answers.sample, False))
    monkeypatch.setattr(jit, "_probe", lambda: None)
    return tmp_path


def miscompile(monkeypatch, function, old, new):
    compile_ = jit._compile

    def faulty(text, name, *rest):
        assert name != function or old in text
        return compile_(text.replace(old, new) if name == function else text, name, *rest)

    monkeypatch.setattr(jit, "_compile", faulty)


def assert_falls_back(cause):
    with pytest.warns(RuntimeWarning, match=f"{cause}.*NumPy.* times slower") as caught:
        programs = [Program([X], [X + X * X]) for _ in range(2)]
    assert len(caught) == 1
    for program in programs:
        assert program.backend == "numpy"
        assert program.at(np.array([[3.0], [-2.0]])).tolist() == [[[12, 12]], [[2, 2]]]


@pytest.mark.parametrize(
    ("function", "old", "new"),
    [
        ("rigopt.add", "fadd", "fsub"),
        ("rigopt.add", "fcmp olt", "fcmp ole"),  # only a rounding
        ("rigopt.add", "[false, %entry]", "[true, %entry]"),
        ("rigopt.load", "sub i64 %ends, 1", "sub i64 %ends, 2"),
        ("rigopt.store", "<i32 0,", "<i32 1,"),
        ("driver", "mul i64 %sides, %ends", "mul i64 %sides, 1"),
    ],
)
def test_wrong_code_is_neither_used_nor_stored(fresh, monkeypatch, function, old, new):
    miscompile(monkeypatch, function, old, new)
    assert_falls_back(rf"failed its known-answer test \({function}\)")
    jit.failures.clear()  # as in the next process, with the same cache
    jit.available.cache_clear()
    assert_falls_back("failed its known-answer test")


def halved(x: float) -> float:
    return x / 2 + log(x)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("fdiv", "fmul", "failed its known-answer test"),
        (
            "@log(",
            "@log_of_no_library(",
            r"cannot be linked here \(no library has log_of_no_library",
        ),
        ("fdiv", "nonsense", "LLVM cannot compile here"),
    ],
)
def test_a_native_function_falls_back_too(fresh, monkeypatch, old, new, cause):
    miscompile(monkeypatch, "entry", old, new)
    with pytest.warns(RuntimeWarning, match=cause):
        assert Native(halved, False)(1.0) == 0.5
    assert Program([X], [X]).backend == "numpy"


def test_without_llvmlite(fresh, monkeypatch, command):
    monkeypatch.setitem(sys.modules, "llvmlite.binding", None)
    monkeypatch.setattr(jit, "_binding", jit._binding.__wrapped__)
    assert_falls_back("llvmlite cannot be loaded")
    assert re.search("back end: NumPy.*slower.*llvmlite cannot be", command("--version").out)


def test_where_memory_may_not_be_executed(fresh, monkeypatch):
    def refuse():
        raise PermissionError("cannot allocate executable memory")

    monkeypatch.setattr(llvm, "check_jit_execution", refuse)
    assert_falls_back("cannot be run here")


@pytest.mark.parametrize("is_legal", [True, False])
def test_an_illegal_instruction_ends_only_the_probe(fresh, monkeypatch, is_legal, real=jit._probe):
    monkeypatch.setattr(jit, "_probe", real)
    if is_legal:
        assert jit.available() and len(os.listdir(fresh)) == 1
        monkeypatch.setattr(probe, "crashes", lambda _: pytest.fail("it is tried again"))
        assert jit.available.__wrapped__()
    else:
        monkeypatch.setattr(
            probe, "IR", probe.IR.replace("ret void", "call void @llvm.trap()\nret void")
        )
        assert_falls_back("a trial of it crashed")
        assert not os.listdir(fresh)


def test_a_probe_that_cannot_start_proves_nothing(monkeypatch):
    monkeypatch.setattr(sys, "executable", "absent/python")
    assert not probe.crashes(b"")


def test_the_version_names_the_back_end_and_its_width(command, monkeypatch):
    monkeypatch.delenv("RIGOPT_BACKEND", raising=False)
    width = compiled.host_target().width
    assert re.search(rf"back end: LLVM [\d.]+ for \S+, {width} doubles", command("--version").out)
    monkeypatch.setenv("RIGOPT_BACKEND", "numpy")
    assert re.search("back end: NumPy.*RIGOPT_BACKEND", command("--version").out)


@pytest.mark.parametrize("system", ["unknown-linux-gnu", "apple-macosx13", "pc-windows-msvc-elf"])
def test_the_symbols_of_each_systems_object_files_are_read(system):
    assert jit.available()
    text = """
    declare double @exp(double)
    declare double @_other(double)
    define double @own(double %x) nounwind {
      %y = call double @exp(double %x)
      %z = call double @_other(double %y)
      ret double %z
    }"""
    processor = "aarch64" if platform.machine().lower() in ("arm64", "aarch64") else "x86_64"
    if processor == "aarch64" and "windows" in system:
        pytest.skip("llvmlite has no wheel for that")
    machine = llvm.Target.from_triple(f"{processor}-{system}").create_target_machine(jit=True)
    module = llvm.parse_assembly(text)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    assert symbols.undefined(machine.emit_object(module)) == {"exp", "_other"}


def test_a_function_that_pythons_library_has_is_taken_from_there(fresh, monkeypatch):
    stand_in = ctypes.CFUNCTYPE(ctypes.c_double)(lambda: 42.0)
    library = {"rigopt_stand_in": ctypes.cast(stand_in, ctypes.c_void_p).value}
    monkeypatch.setattr(symbols, "in_pythons_library", library.get)
    text = """
    declare double @rigopt_stand_in()
    define double @f() nounwind {
      %y = call double @rigopt_stand_in()
      ret double %y
    }"""
    assert ctypes.CFUNCTYPE(ctypes.c_double)(jit.load(text, "f"))() == 42


def mixed(x: float, k: int) -> float:
    return exp(x) if k == 0 else log(x) if k == 1 else power(x, 1.37)


def test_compiled_code_rounds_as_pythons_math_does():
    function, xs = Native(mixed, False), np.random.default_rng(0).uniform(0, 30, 2000).tolist()
    for k, python in enumerate([math.exp, math.log, lambda x: math.pow(x, 1.37)]):
        assert [x for x in xs if function(x, k) != python(x)] == []
