"""How much memory and how many cores a search may use if the user does not say."""

from __future__ import annotations

import os
import time
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from ... import windows
from .cgroups import memory_caps

_PROCESS = Path("/proc/self")
# Where a container sees its own cap even if /proc tells nothing, in version 2 and in version 1.
_CONTAINER_CAPS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_MAPPED = 400 << 20  # about the address space that Python, NumPy, LLVM and a few threads take


@lru_cache(maxsize=1)
def _recent_caps(process: Path, files: tuple[str, ...], second: int) -> tuple[int, ...]:
    """Found once a second, as that takes a good part of a short search."""
    sizes = list(memory_caps(process))
    for path in files:
        with suppress(ValueError, OSError):
            sizes.append(int(Path(path).read_bytes()))
    return tuple(sizes)


def half_the_memory() -> int:
    """Half the machine's memory, or of a lower cap: a process that passes one may be killed."""
    sizes = list(_recent_caps(_PROCESS, tuple(_CONTAINER_CAPS), int(time.monotonic())))
    with suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(OSError):
        sizes.append(windows.physical_memory())
        sizes += windows.memory_caps()
    with suppress(ImportError):
        import resource

        for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
            cap = resource.getrlimit(kind)[0]
            sizes.append(max(cap - _MAPPED, cap // 4))
    return min((size for size in sizes if size > 0), default=8 << 30) // 2


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
