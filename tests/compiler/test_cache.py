"""The cache gives back only what this user stored for this code, and no fault in it is fatal."""

import errno
import importlib.util
import json
import math
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest

import rigopt
from rigopt.compiler import cache, jit
from rigopt.compiler import native as language

POSIX = pytest.mark.skipif(os.name != "posix", reason="owners, modes, links and pipes")
KEY, OTHER = cache.key_of("one"), cache.key_of("another")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    assert jit.available()  # so that its probe is not stored here
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    monkeypatch.setenv("RIGOPT_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("RIGOPT_BACKEND", raising=False)
    return tmp_path / "cache"


@pytest.fixture
def entry(folder):
    cache.write(KEY, b"machine code")
    assert cache.read(KEY) == b"machine code"
    [path] = folder.iterdir()
    return path


def test_the_tests_leave_the_users_cache_alone():
    assert Path(cache.folder()).name.startswith("rigopt-cache-")


@pytest.mark.skipif(sys.platform != "linux", reason="each platform has its custom")
@pytest.mark.parametrize(
    ("chosen", "xdg", "expected"),
    [
        ("", "", "/home/ada/.cache/rigopt"),
        ("", "relative", "/home/ada/.cache/rigopt"),
        ("", "/fast", "/fast/rigopt"),
        ("~/code", "/fast", "/home/ada/code"),
        ("off", "/fast", None),
        ("0", "", None),
    ],
)
def test_one_variable_moves_it_or_turns_it_off(monkeypatch, chosen, xdg, expected):
    for name, value in {"HOME": "/home/ada", "RIGOPT_CACHE": chosen, "XDG_CACHE_HOME": xdg}.items():
        monkeypatch.setenv(name, value)
    assert cache.folder() == expected


def test_nothing_is_stored_when_it_is_off(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RIGOPT_CACHE", "off")
    cache.write(KEY, b"code")
    assert cache.read(KEY) is None and not os.listdir()


@POSIX
def test_it_is_private_whatever_the_umask(folder):
    before = os.umask(0)
    try:
        cache.write(KEY, b"code")
    finally:
        os.umask(before)
    assert [path.stat().st_mode & 0o777 for path in (folder, *folder.iterdir())] == [0o700, 0o600]


@POSIX
@pytest.mark.parametrize("mode", [0o770, 0o707, 0o1777])
def test_a_folder_that_others_can_write_is_ignored(folder, entry, mode):
    folder.chmod(mode)
    cache.write(OTHER, b"code")
    assert cache.read(KEY) is None and list(folder.iterdir()) == [entry]


@POSIX
def test_a_folder_of_another_user_is_ignored(folder, entry, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: entry.stat().st_uid + 1)
    cache.write(OTHER, b"code")
    assert cache.read(KEY) is None and list(folder.iterdir()) == [entry]


def test_on_windows_it_lies_in_the_profile_or_is_ignored(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.delenv("RIGOPT_CACHE")
    for name in "HOME", "USERPROFILE":
        monkeypatch.setenv(name, str(tmp_path / "ada"))
    for base, expected in ("ada/Local", b"code"), ("adam/Local", None), ("ada/../all", None):
        monkeypatch.setenv("LOCALAPPDATA", str(tmp_path / base))
        cache.write(KEY, b"code")
        assert cache.read(KEY) == expected
    assert [path.parent for path in tmp_path.rglob("*.code")] == [tmp_path / "ada/Local/rigopt"]


def replaced(make):
    def damage(path):
        path.rename(path.with_name("moved"))
        make(path)

    return damage


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(path.read_bytes()[:-1]),
        lambda path: path.write_bytes(path.read_bytes().replace(b"code", b"mode")),
        lambda path: path.write_bytes(path.read_bytes() + b"\0"),
        pytest.param(lambda path: path.chmod(0o620), marks=POSIX),
        lambda path: (cache.write(OTHER, b"x"), path.with_stem(OTHER).replace(path)),
        pytest.param(replaced(lambda path: path.symlink_to("moved")), marks=POSIX),
        pytest.param(replaced(lambda path: os.mkfifo(path)), marks=POSIX),
    ],
)
def test_a_damaged_entry_is_a_miss_and_is_replaced(entry, damage):
    damage(entry)
    assert cache.read(KEY) is None
    cache.write(KEY, b"again")
    assert cache.read(KEY) == b"again"


def test_things_in_the_way_are_no_error(folder, entry):
    replaced(Path.mkdir)(entry)
    cache.write(KEY, b"code")
    assert cache.read(KEY) is None and len(os.listdir(folder)) == 2
    shutil.rmtree(folder)
    folder.write_text("a file")
    cache.write(KEY, b"code")
    assert cache.read(KEY) is None and folder.read_text() == "a file"


@pytest.mark.parametrize(("step", "code"), [("open", errno.EROFS), ("replace", errno.ENOSPC)])
def test_a_read_only_or_full_disk_leaves_the_cache_as_it_was(entry, monkeypatch, step, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    with monkeypatch.context() as patch:
        patch.setattr(os, step, refuse)
        cache.write(KEY, b"other code")
    assert cache.read(KEY) == b"machine code" and list(entry.parent.iterdir()) == [entry]


def test_its_size_is_bounded_and_what_is_in_use_stays(folder, entry, monkeypatch):
    monkeypatch.setattr(cache, "SIZE_LIMIT", 50_000)
    abandoned, foreign = folder / f"{OTHER}.{'0' * 16}.draft", folder / "notes.code"
    for path in abandoned, foreign:
        path.write_bytes(bytes(10_000))
        os.utime(path, (1, 1))
    os.utime(entry, (0, 0))
    assert cache.read(KEY)
    for k in range(20):
        cache.write(cache.key_of(k), bytes(10_000))
        os.utime(entry.with_stem(cache.key_of(k)), (k + 2, k + 2))
        assert sum(p.stat().st_size for p in folder.iterdir() if p != foreign) <= 50_000
    assert cache.read(KEY) and cache.read(cache.key_of(19)) and not cache.read(cache.key_of(0))
    assert foreign.exists() and not abandoned.exists()


def test_readers_never_see_half_an_entry(folder):
    versions = [bytes([k]) * 100_000 for k in range(4)]
    whole = versions + [None] * (os.name == "nt")  # which does not open a file as it is replaced

    def work(code):
        return all(cache.write(KEY, code) or cache.read(KEY) in whole for _ in range(25))

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(work, versions))
    assert len(os.listdir(folder)) == 1


def test_sources_count_by_their_text_unless_they_changed_since_the_import(tmp_path, monkeypatch):
    paths = [tmp_path / name for name in "abc"]
    for path, text in zip(paths, "112", strict=True):
        path.write_text(text)
    assert cache.key_of_sources(paths) is None
    monkeypatch.setattr(cache, "_BEFORE_IMPORT", math.inf)
    a, b, c, missing = (cache.key_of_sources([path]) for path in [*paths, tmp_path / "d"])
    assert a == b != c and a and c and missing is None


SAMPLE = """
import math, types
import numpy as np
from typing import NamedTuple
from rigopt.compiler.native import native, floor, ceil
SCALE, DEFAULT, SIGN, Number, rounded = 2, 3, 0.0, int, floor
settings = types.SimpleNamespace(shift=5)
class Pair(NamedTuple):
    a: float
    b: float
@native
def inner(x: float, k: int = DEFAULT) -> float:
    return SCALE * x + k + math.copysign(1.0, SIGN)

# between the functions
@native
def outer(
    pair: Pair,
) -> float:
    big: Number = 1 << 62
# a comment at the margin.
    return inner(rounded(pair.a)) + settings.shift + 100 * (big * 4 > 0)
"""


@pytest.fixture
def run(folder, tmp_path, monkeypatch):
    """The value of `outer` as a new process would find it, and whether that compiled it."""
    monkeypatch.setattr(cache, "_BEFORE_IMPORT", math.inf)
    monkeypatch.setattr(jit, "_own_source", lambda: "settled")
    monkeypatch.setattr(language, "_compiler_key", language._compiler_key.__wrapped__)
    compiled, compile_, serial = [], jit._compile, iter(range(100))
    monkeypatch.setattr(jit, "_compile", lambda *a: compiled.append(a[1]) or compile_(*a))

    def run(text):
        path = tmp_path / f"sample{next(serial)}.py"
        path.write_text(text)
        spec = importlib.util.spec_from_file_location("sample", path)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "sample", module)
        spec.loader.exec_module(module)
        monkeypatch.setattr(jit, "_addresses", {})
        compiled.clear()
        return module.outer(module.Pair(1.5, 7.5)), "entry" in compiled

    return run


@pytest.mark.parametrize(
    ("old", "new", "value"),
    [
        ("100 *", "1 + 100 *", 12),
        ("x + k", "x - k", 5),
        ("= 2, 3", "= 4, 3", 13),
        ("= 2, 3", "= 2, 4", 12),
        ("0.0, int", "-0.0, int", 9),
        ("int, floor", "float, floor", 111),
        ("int, floor", "int, ceil", 13),
        ("shift=5", "shift=np.int64(6)", 12),
        ("a: float\n    b: float", "b: float\n    a: float", 23),
    ],
)
def test_a_change_to_anything_that_a_native_function_reads_is_seen(run, old, new, value):
    assert run(SAMPLE) == (11, True)
    assert run(SAMPLE.replace(old, new)) == (value, True)
    assert run("\n\n" + SAMPLE) == (11, False)


def test_another_compiler_llvm_or_processor_compiles_anew(run, monkeypatch):
    import llvmlite.binding

    triple, cpu, features = jit._processor()
    assert run(SAMPLE) == (11, True)
    for change in [
        (language, "_compiler_key", lambda: "another translator"),
        (jit, "_own_source", lambda: "other passes"),
        (llvmlite, "__version__", "0.1"),
        (llvmlite.binding, "llvm_version_info", (1, 0, 0)),
        (jit, "_processor", lambda: (triple, "generic", features)),
        (jit, "_processor", lambda: (triple, cpu, features.replace("+", "-", 1))),
    ]:
        with monkeypatch.context() as patch:
            patch.setattr(*change)
            assert run(SAMPLE) == (11, True)
    assert run(SAMPLE) == (11, False)


def test_nothing_is_stored_by_a_compiler_whose_files_changed_under_it(run, folder, monkeypatch):
    monkeypatch.setattr(jit, "_own_source", lambda: None)
    assert run(SAMPLE) == run(SAMPLE) == (11, True) and not folder.exists()


PROCESS = """
import json, math, sys
from rigopt.compiler import Program, cache, jit
from rigopt.expression.graph import make, var
from rigopt.interval.kernels import registry
cache._BEFORE_IMPORT = math.inf
from rigopt.compiler.native import native
compiled, compile_ = [], jit._compile
jit._compile = lambda *a: compiled.append(a[1]) or compile_(*a)
SHIFT = float(sys.argv[1])
@registry.kernel()
def shifted(x):
    return registry.Ends(x.lo + SHIFT, x.hi + SHIFT)
@native
def half(x: float) -> float:
    return x / 2
x = var("x")
print(json.dumps([half(Program([x], [make("shifted", x)]).at([[1.0]]).max()), compiled]))
"""


def test_processes_share_kernels_and_native_functions(folder, tmp_path):
    (script := tmp_path / "script.py").write_text(PROCESS)
    environment = os.environ | {"PYTHONPATH": str(Path(rigopt.__file__).parents[1])}

    def start(shift):
        command = [sys.executable, script, shift]
        return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE)

    def finish(process):
        return json.loads(process.communicate()[0])

    first, second = map(finish, [start("2"), start("2")])
    assert first[0] == second[0] == 1.5 and {"entry", "call"} <= {*first[1], *second[1]}
    assert finish(start("2")) == [1.5, []]
    assert finish(start("4")) == [2.5, ["rigopt.shifted"]]
