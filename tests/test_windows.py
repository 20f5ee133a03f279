"""Our calls of Windows: their layouts anywhere, and their answers there."""

import ctypes
import os
import subprocess
import sys

import pytest

from rigopt import windows
from rigopt.search.heuristics import resources

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="calls Windows")
under_wine = os.name == "nt" and hasattr(ctypes.CDLL("ntdll"), "wine_get_version")


def test_the_structures_are_laid_out_as_on_64_bit_windows():
    limits = windows._Limits
    sizes = [*map(ctypes.sizeof, (windows._MemoryStatus, windows._MemoryCounters, limits))]
    assert sizes == [64, 72, 144]
    assert (limits.flags.offset, limits.process_memory.offset) == (16, 112)


@pytest.mark.parametrize(("caps", "half"), [([], 3 << 20), ([4 << 20], 2 << 20)])
def test_a_search_gets_half_of_what_windows_reports(monkeypatch, caps, half):
    monkeypatch.setattr(windows, "physical_memory", lambda: 6 << 20)
    monkeypatch.setattr(windows, "memory_caps", lambda: caps)
    assert resources.half_the_memory() == half


@on_windows
def test_the_memory_is_measured():
    assert 1 << 20 < windows.peak_memory() < windows.physical_memory() < 1 << 50
    assert resources.half_the_memory() <= windows.physical_memory() // 2


def limited(memory, seconds, then):
    script = f"from rigopt import windows; windows.limit({memory}, {seconds})\n{then}"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-c", script]
    return subprocess.run(command, env=environment, capture_output=True, timeout=300)


@on_windows
def test_limits_can_be_set_more_than_once():
    assert limited(1 << 30, 100, "windows.limit(1 << 30, 200)").returncode == 0


@on_windows
@pytest.mark.skipif(under_wine, reason="Wine takes a job's limits, and ignores them")
def test_the_limits_hold():
    ran = limited(1 << 28, 100, "print(windows.memory_caps()); bytearray(1 << 29)")
    assert b"[268435456]" in ran.stdout and b"MemoryError" in ran.stderr
    assert limited(1 << 30, 1, "while True: pass").returncode != 0
