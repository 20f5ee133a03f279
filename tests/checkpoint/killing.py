"""Kill runs at seeded moments until one finishes: `python -m tests.checkpoint.killing SEED`.

Each run is a process forked from this one, which has compiled everything. It takes small steps on
two threads, saves after nearly every one, and writes its proof log in small pieces.
"""

import json
import os
import random
import signal
import sys
import time
import traceback

import rigopt
from rigopt.certificate import log
from rigopt.checkpoint import schedule
from rigopt.search import solver
from rigopt.search.heuristics import pacing
from tests.checkpoint.samples import COSINES


def run(problem, pipe):
    def callback(now):
        os.write(pipe, b"%r %r\n" % (now.lower, now.upper))

    options = {"checkpoint": "saved", "certificate": "proof", "workers": 2}
    return rigopt.solve(problem, callback=callback, **options).success


def main(seed):
    rng, problem = random.Random(seed), rigopt.load(COSINES)
    rigopt.solve(problem, certificate="warm", workers=1)
    pacing._LARGEST_BATCH, log._BLOCK = 12, 256
    schedule._SHORTEST, schedule._LEAST_LOSS = 0.0, 0.0
    take = solver.Search.take
    solver.Search.take = lambda search: time.sleep(0.004) or take(search)
    while True:
        reader, writer = os.pipe()
        if not (child := os.fork()):
            try:
                os._exit(0 if run(problem, writer) else 1)
            finally:
                traceback.print_exc()
                os._exit(2)
        os.close(writer)
        with open(reader) as lines:
            seen = [line for _, line in zip(range(rng.randrange(1, 12)), lines, strict=False)]
            time.sleep(rng.uniform(0, 0.01))
            os.kill(child, signal.SIGKILL)
            code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        print(json.dumps({"code": code, "bounds": [list(map(float, s.split())) for s in seen]}))
        sys.stdout.flush()
        if code != -signal.SIGKILL or not seen:
            return


if __name__ == "__main__":
    main(int(sys.argv[1]))
