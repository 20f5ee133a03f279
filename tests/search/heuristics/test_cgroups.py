"""Memory caps, on made-up trees of control groups."""

import os

import pytest

from rigopt.search.heuristics import resources as memory
from rigopt.search.heuristics.cgroups import memory_caps

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX paths")

V1, V2 = "cgroup cgroup rw,cpu,memory", "cgroup2 cgroup2 rw,nsdelegate"
LIMIT, UNLIMITED = "memory.limit_in_bytes", 2**63 - 4096


@pytest.fixture
def process(tmp_path):
    """Makes a process's folder in /proc, and a mount whose name needs an escape."""

    def make(groups, kind, root, files):
        for name, text in files.items():
            path = tmp_path / "a mount" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{text}\n")
        (tmp_path / "cgroup").write_text(f"{groups}\n")
        (tmp_path / "mountinfo").write_text(
            "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
            f"30 22 0:26 {root} {tmp_path}/a\\040mount rw,nosuid shared:4 - {kind}\n"
        )
        return tmp_path

    return make


@pytest.mark.parametrize("capped", ["", "slurm/", "slurm/job:7/", "slurm/job:7/step/"])
@pytest.mark.parametrize(
    ("line", "kind", "name", "none"),
    [
        ("0::", V2, "memory.max", "max"),
        ("0::", V2, "memory.high", "max"),
        ("0::/other\n5:pids:/other\n4:cpu,memory:", V1, LIMIT, UNLIMITED),
    ],
)
def test_the_cap_of_any_group_above_counts(process, monkeypatch, capped, line, kind, name, none):
    files = {f"slurm/job:7/step/{name}": none, f"slurm/job:8/{name}": 10, f"other/{name}": 10}
    folder = process(f"{line}/slurm/job:7/step", kind, "/", files | {capped + name: 6000})
    monkeypatch.setattr(memory, "_PROCESS", folder)
    assert memory.half_the_memory() == 3000


@pytest.mark.parametrize(
    ("groups", "kind", "root", "files", "caps"),
    [
        ("0::/", V2, "/", {"memory.max": 5}, [5]),
        ("0::/pod/a", V2, "/pod", {"a/memory.max": 5, "pod/a/memory.max": 1}, [5]),
        ("3:memory:/docker/a", V1, "/docker/a", {LIMIT: 5}, [5]),
        ("3:memory:/", V1, "/", {"memory.stat": "rss 1\nhierarchical_memory_limit 5"}, [5]),
        ("0::/../b", V2, "/..", {"b/memory.max": 5}, [5]),
        (
            "0::/task",
            V2,
            "/../..",
            {"a/b/task/cgroup.procs": os.getpid(), "a/b/memory.max": 5, "a/memory.max": 7}
            | {"a/c/task/cgroup.procs": 0, "a/c/memory.max": 1},
            [5, 7],
        ),
        ("0::/pod2", V2, "/pod", {"memory.max": 1}, []),
        ("0::/../b", V2, "/", {"memory.max": 1, "../b/memory.max": 1}, []),
        ("3:memory:/", "cgroup cgroup rw,pids", "/", {LIMIT: 1}, []),
        ("0::/gone", V2, "/", {"memory.max": "nonsense"}, []),
        ("nonsense", V2, "/", {"memory.max": 1}, []),
    ],
)
def test_mounts_that_show_a_part_of_the_tree(process, groups, kind, root, files, caps):
    assert list(memory_caps(process(groups, kind, root, files))) == caps


def test_a_system_without_proc(tmp_path):
    assert not list(memory_caps(tmp_path / "absent"))
