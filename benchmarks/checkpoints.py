"""What checkpoints and certificates cost a run.

Run `python benchmarks/checkpoints.py`. Each run follows one that compiles.
"""

import argparse
import tempfile
import time
from pathlib import Path
from unittest import mock

from long_problems import cosines
from reporting import print_table

import rigopt
from rigopt.checkpoint import file as checkpoint

PROBLEMS = Path(__file__).parent / "problems" / "box"
FINISHING = ("cosines10", "mixed_rastrigin5", "lennard_jones5", "rana7", "hartmann6", "boxqp20")


def saving(path, label, seconds, **options):
    """A run that is far from its end, so that its pool only grows. It resumes what is at `path`.

    A kill costs most just before a save ends: the time since the one before it took its state.
    """
    write, saves, steps, earlier = checkpoint.write, [], [], 0.0
    if path.exists():
        with checkpoint.reading(path) as stored:
            earlier = stored.seconds

    def timed(path, taken):
        cpu = time.thread_time()
        write(path, taken)
        saves.append((taken.seconds - earlier, time.perf_counter(), time.thread_time() - cpu))

    start, cpu = time.perf_counter(), time.process_time()
    with mock.patch.object(checkpoint, "write", timed):
        rigopt.solve(
            cosines(16, 1),
            time_limit=seconds,
            checkpoint=path,
            callback=lambda _: steps.append(time.process_time()),
            **options,
        )
    held, ends, costs = zip(*saves, strict=True)
    ends, cpu = [end - start for end in ends], steps[-1] - cpu + costs[-1]
    losses = [(end - safe, end) for safe, end in zip((0, *held), ends, strict=False)]

    def worst(before):
        allowed = ((loss, min(max((before + end) / 3, 10), 600)) for loss, end in losses)
        return "{:.1f} s of {:.1f} s".format(*max(allowed, key=lambda pair: pair[0] / pair[1]))

    return [
        label,
        f"{ends[-1]:.0f} s",
        f"{path.stat().st_size / 1e6:.0f} MB",
        len(saves),
        f"{sum(costs[:-1]) / cpu:.1%}",
        f"{sum(costs) / cpu:.1%}",
        worst(earlier),
    ]


def savings(folder, seconds):
    rigopt.solve(cosines(16, 1), workers=1, time_limit=1)
    yield saving(folder / "plain", "one thread", seconds, workers=1)
    yield saving(folder / "plain", "the same, resumed", seconds, workers=1)
    yield saving(folder / "proved", "certificate", seconds, workers=1, certificate=folder / "proof")
    yield saving(folder / "threads", "two threads", seconds, workers=2)


def recording(folder, name, repeats):
    """CPU seconds, the best of several runs. The certificate's include writing the file."""
    problem, proof, saved = rigopt.load(PROBLEMS / f"{name}.toml"), folder / "proof", folder / name

    def cost(**options):
        saved.unlink(missing_ok=True)
        start = time.process_time()
        result = rigopt.solve(problem, workers=1, time_limit=60, **options)
        assert result.status == "optimal", f"{name}: {result.message}"
        return time.process_time() - start

    cost(certificate=proof)
    ways = [{}, {"certificate": proof}, {"checkpoint": saved}]
    runs = [[cost(**way) for way in ways] for _ in range(repeats)]
    plain, certified, checkpointed = map(min, zip(*runs, strict=True))
    count = rigopt.check(proof, progress=False).leaves
    return [
        name,
        f"{plain:.2f} s",
        f"{checkpointed / plain - 1:+.0%}",
        f"{certified / plain - 1:+.0%}",
        f"{count:,}",
        f"{proof.stat().st_size / count:.1f}",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=FINISHING, help="names in problems/box")
    parser.add_argument("--seconds", type=float, default=60, help="of each run that is saved")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--folder", help="on the disk to measure")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=given.folder) as name:
        folder = Path(name)
        print("Saving's share of the CPU time, and the worst loss beside that allowed:\n")
        head = ["Run", "Time", "Checkpoint", "Saves", "On the way", "With the last", "Worst loss"]
        print_table(head, list(savings(folder, given.seconds)))
        print("The CPU time that a checkpoint or a certificate adds to a run that finishes:\n")
        head = ["Problem", "Plain", "Checkpoint", "Certificate", "Leaves", "Bytes a leaf"]
        print_table(head, [recording(folder, name, given.repeats) for name in given.problems])


if __name__ == "__main__":
    main()
