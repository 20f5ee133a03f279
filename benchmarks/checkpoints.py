"""What checkpoints and certificates cost a run.

Run `python benchmarks/checkpoints.py`. All runs are on one thread, after a run that compiles.
"""

import argparse
import tempfile
import time
from pathlib import Path
from unittest import mock

from long_problems import cosines
from reporting import print_table

import rigopt
from rigopt.api.saving import SavedSearch
from rigopt.checker.container import Container
from rigopt.checker.problem import read_form
from rigopt.checker.tree import records

PROBLEMS = Path(__file__).parent / "problems" / "box"
FINISHING = ("cosines10", "mixed_rastrigin5", "lennard_jones5", "rana7", "hartmann6", "boxqp20")


def saving(folder, seconds, certify):
    """A run that is far from its end, so that its pool only grows."""
    problem, path, costs = cosines(16, 1), folder / f"saving-{certify}", []
    save = SavedSearch.save

    def timed(search):
        start = time.perf_counter()
        save(search)
        costs.append(time.perf_counter() - start)

    def run():
        proof = folder / "proof" if certify else None
        return rigopt.solve(
            problem, workers=1, time_limit=seconds, checkpoint=path, certificate=proof
        )

    with mock.patch.object(SavedSearch, "save", timed):
        result = run()
    return [
        "yes" if certify else "no",
        f"{result.seconds:.0f} s",
        f"{path.stat().st_size / 1e6:.0f} MB",
        len(costs),
        f"{sum(costs[:-1]) / result.seconds:.1%}",
        f"{sum(costs) / result.seconds:.1%}",
    ]


def leaves(path):
    with path.open("rb") as file:
        container = Container(file)
        header = container.header()
        form = read_form(header["parts"][0]["form"], len(header["problem"]["variables"]))
        return sum(kept is None for *_, kept in records(form, container.section()))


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
    count = leaves(proof)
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
        print("The share of a run that goes to saving it, on a pool that keeps growing:\n")
        head = ["Certificate", "Run", "Checkpoint", "Saves", "Share on the way", "With the last"]
        print_table(head, [saving(folder, given.seconds, certify) for certify in (False, True)])
        print("The CPU time that a checkpoint or a certificate adds to a run that finishes:\n")
        head = ["Problem", "Plain", "Checkpoint", "Certificate", "Leaves", "Bytes a leaf"]
        print_table(head, [recording(folder, name, given.repeats) for name in given.problems])


if __name__ == "__main__":
    main()
