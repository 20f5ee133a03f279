"""The memory caps of Linux's control groups, as containers, systemd and SLURM set them.

A process is bound by the cap of its own group and by that of every group above it.
"""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

# By the type of the file system. Past memory.high a process is not killed, but all but stopped.
_CAPS = {"cgroup2": ("memory.max", "memory.high"), "cgroup": ("memory.limit_in_bytes",)}
# Version 1 also tells the least cap of all the groups above, even of those out of sight.
_INHERITED = re.compile(r"^hierarchical_memory_limit (\d+)$", re.MULTILINE)
_MOUNT = re.compile(r"^(?:\S+ ){3}(\S+) (\S+) .* - (cgroup2?) \S* (\S+)$", re.MULTILINE)
_GROUP = re.compile(r"^\d+:([^:\n]*):(/.*)$", re.MULTILINE)


def memory_caps(process: Path) -> Iterator[int]:
    """In bytes, for the process that has this folder in /proc. What cannot be read is no cap."""
    groups = {}
    for controllers, group in _GROUP.findall(_text(process / "cgroup")):
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(group)
    for root, point, kind, options in _MOUNT.findall(_text(process / "mountinfo")):
        if kind not in groups or (kind == "cgroup" and "memory" not in options.split(",")):
            continue
        top = Path(_unescaped(point))
        for own in _located(groups[kind], PurePosixPath(_unescaped(root)), top):
            yield from map(int, _INHERITED.findall(_text(top / own / "memory.stat")))
            for folder in (own, *own.parents):
                texts = (_text(top / folder / name).strip() for name in _CAPS[kind])
                yield from (int(text) for text in texts if text.isdecimal())


def _located(group: PurePosixPath, root: PurePosixPath, top: Path) -> list[PurePosixPath]:
    """The group's folder within a mount at `top`, which shows the groups from `root` down.

    Both are given from the root of the process's namespace. A mount from above that has `..` for
    each name that is hidden, so the folder is the one at the right depth that lists this process.
    """
    hidden = root.parts.count("..") - group.parts.count("..")
    if hidden > 0 and root.name == "..":
        names = [glob.escape(name) for name in group.parts[1:] if name != ".."]
        lists = glob.glob("/".join([*["*"] * hidden, *names, "cgroup.procs"]), root_dir=top)
        pid = str(os.getpid())
        return [PurePosixPath(name).parent for name in lists if pid in _text(top / name).split()]
    return [group.relative_to(root)] if not hidden and group.is_relative_to(root) else []


def _unescaped(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), field)


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
