"""Memory and the limits of a process on Windows, which has neither `sysconf` nor `resource`.

A limit there belongs to a *job*, which is a group of processes. A failure raises `OSError`.
"""

from __future__ import annotations

import ctypes
import functools
from ctypes import byref, c_int64, c_size_t, c_uint32, c_uint64, c_void_p, sizeof
from typing import Any

_THIS_PROCESS = c_void_p(-1)
_EXTENDED_LIMITS = 9
_PROCESS_TIME, _PROCESS_MEMORY, _JOB_MEMORY, _NO_CRASH_DIALOG = 0x2, 0x100, 0x200, 0x400
_TICKS = 10_000_000  # in a second


class _MemoryStatus(ctypes.Structure):  # MEMORYSTATUSEX
    _fields_ = (
        ("length", c_uint32),
        ("load", c_uint32),
        ("physical", c_uint64),
        ("others", c_uint64 * 6),
    )


class _MemoryCounters(ctypes.Structure):  # PROCESS_MEMORY_COUNTERS
    _fields_ = (
        ("length", c_uint32),
        ("faults", c_uint32),
        ("peak", c_size_t),
        ("others", c_size_t * 7),
    )


class _Limits(ctypes.Structure):  # JOBOBJECT_EXTENDED_LIMIT_INFORMATION
    _fields_ = (
        ("process_time", c_int64),
        ("job_time", c_int64),
        ("flags", c_uint32),
        ("scheduling", c_size_t * 5),
        ("transfers", c_uint64 * 6),
        ("process_memory", c_size_t),
        ("job_memory", c_size_t),
        ("peaks", c_size_t * 2),
    )


@functools.cache
def _kernel32() -> Any:
    if not (library := getattr(ctypes, "WinDLL", None)):
        raise OSError("this is not Windows")
    kernel32 = library("kernel32")  # our own, so that nobody else sees the type below
    kernel32.CreateJobObjectW.restype = c_void_p
    return kernel32


def _call(name: str, *args: object) -> int:
    if not (result := getattr(_kernel32(), name)(*args)):
        raise OSError(f"{name} failed")
    return result


def physical_memory() -> int:
    status = _MemoryStatus(sizeof(_MemoryStatus))
    _call("GlobalMemoryStatusEx", byref(status))
    return status.physical


def peak_memory() -> int:
    """The most bytes that this process has had resident."""
    counters = _MemoryCounters()
    _call("K32GetProcessMemoryInfo", _THIS_PROCESS, byref(counters), sizeof(counters))
    return counters.peak


def memory_caps() -> list[int]:
    """Those of the job that this process is in, as in a container or under a scheduler."""
    limits = _Limits()
    _call("QueryInformationJobObject", None, _EXTENDED_LIMITS, byref(limits), sizeof(limits), None)
    caps = {_PROCESS_MEMORY: limits.process_memory, _JOB_MEMORY: limits.job_memory}
    return [cap for flag, cap in caps.items() if limits.flags & flag]


@functools.cache
def _own_job() -> c_void_p:
    job = c_void_p(_call("CreateJobObjectW", None, None))
    _call("AssignProcessToJobObject", job, _THIS_PROCESS)
    return job


def limit(memory: int, seconds: int) -> None:
    """Hold this process to that many bytes, and to that much processor time since its start."""
    flags = _PROCESS_TIME | _PROCESS_MEMORY | _NO_CRASH_DIALOG
    limits = _Limits(process_time=seconds * _TICKS, flags=flags, process_memory=memory)
    _call("SetInformationJobObject", _own_job(), _EXTENDED_LIMITS, byref(limits), sizeof(limits))
