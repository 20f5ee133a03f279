"""Two single-thread Dask workers against one, and how many workers a coordinator could feed.

Run `python benchmarks/cluster.py`. It takes the first of a series of ever harder problems on which
one worker needs `--seconds`. Each cluster is new, so its times include the workers' compiling.
"""

import argparse
import itertools
import logging
import time
from typing import NamedTuple
from unittest import mock

from distributed import Client, LocalCluster
from long_problems import cosines
from reporting import print_table

import rigopt
from rigopt.parallel.connection import Connection


class Measure(NamedTuple):
    result: rigopt.Result
    tasks: int
    cpu: float  # seconds of the coordinator and the scheduler, which share this process
    their_cpu: float  # of all the workers
    busy: float  # the share of the time for which a worker had a task


def measure(problem, workers, time_limit):
    rigopt.solve(problem, workers=1, time_limit=3)  # the coordinator's compiling is no task's cost
    cluster = LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        silence_logs=logging.CRITICAL,
    )
    lengths, send = [], Connection.send

    def timed(*arguments):
        sent, future = time.perf_counter(), send(*arguments)
        future.add_done_callback(lambda _: lengths.append(time.perf_counter() - sent))
        return future

    with cluster, Client(cluster) as client, mock.patch.object(Connection, "send", timed):
        theirs, start = sum(client.run(time.process_time).values()), time.process_time()
        result = rigopt.solve(problem, client=client, time_limit=time_limit)
        cpu = time.process_time() - start
        theirs = sum(client.run(time.process_time).values()) - theirs
        return Measure(result, len(lengths), cpu, theirs, sum(lengths) / result.seconds / workers)


def long_enough(variables, first_seed, seconds):
    """A problem that one worker finishes in at least that time, and that run."""
    for seed in itertools.count(first_seed):
        problem = cosines(variables, seed)
        one = measure(problem, 1, 5 * seconds)
        if one.result.success and one.result.seconds >= seconds:
            return problem, one
        variables += 1 if one.result.seconds < seconds / 4 else 0 if one.result.success else -1


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--variables", type=int, default=12, help="of the first problem tried")
    parser.add_argument("--seed", type=int, default=1, help="of the first problem tried")
    given = parser.parse_args()
    problem, one = long_enough(given.variables, given.seed, given.seconds)
    two = measure(problem, 2, None)
    print(f"`{problem.name}` on a `LocalCluster` of single-thread processes:\n")
    print_table(
        ["Workers", "Time", "Speed-up", "Boxes", "Tasks", "Busy", "Workers' CPU", "Own CPU"],
        [
            [
                workers,
                f"{run.result.seconds:.1f} s",
                f"{one.result.seconds / run.result.seconds:.2f}×",
                f"{run.result.boxes:,}",
                run.tasks,
                f"{run.busy:.0%}",
                f"{run.their_cpu:.1f} s",
                f"{run.cpu:.1f} s",
            ]
            for workers, run in enumerate((one, two), 1)
        ],
    )
    length, cost = 2 * two.busy * two.result.seconds / two.tasks, two.cpu / two.tasks
    print(
        f"A task kept a worker for {length:.2f} s on average, and cost the coordinator and the\n"
        f"scheduler together {1000 * cost:.0f} ms. As an estimate, not a measurement, one "
        f"coordinator can feed about {length / cost:.0f} threads."
    )


if __name__ == "__main__":
    main()
