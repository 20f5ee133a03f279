"""Answer random questions with certificates, and have the checker alone confirm each one.

None may be rejected.

python benchmarks/random_certificates.py 0 20000
"""

import argparse
import sys
import tempfile
import time
import warnings
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from rigopt import checker
from tests.certificate.questions import answer, question
from tests.certificate.test_contacts import contact


def fate(seed, path, methods):
    """What became of a question, and why if that is a fault."""
    try:
        if answer(contact(seed) if seed % 50 == 49 else question(seed), path).certificate is None:
            return "undecided", None
        report = checker.check(path, workers=1)
    except Exception as error:
        return "crashed", repr(error)
    methods.update(report.methods)
    return ("accepted", None) if report.valid else ("rejected", report.reason)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("end", type=int, help="the seed after the last")
    parser.add_argument("--slow", type=float, help="name the seeds that take more CPU seconds")
    given = parser.parse_args()
    warnings.simplefilter("error")
    warnings.filterwarnings("ignore", ".* next to nothing of the box")
    fates, methods = Counter(), Counter()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(given.first, given.end):
            start = time.process_time()
            word, fault = fate(seed, Path(folder) / "proof", methods)
            fates[word] += 1
            if fault:
                print(f"seed {seed} {word}: {fault}", flush=True)
            if given.slow and (spent := time.process_time() - start) > given.slow:
                print(f"seed {seed} took {spent:.1f} s", flush=True)
    counts = ", ".join(f"{fates[w]} {w}" for w in ("accepted", "rejected", "crashed", "undecided"))
    mean = 1000 * time.process_time() / max(fates.total(), 1)
    print(f"{fates.total()} questions: {counts}; {mean:.0f} ms of CPU each")
    print("certificates by method:", dict(sorted(methods.items())))
    return bool(fates["rejected"] or fates["crashed"])


if __name__ == "__main__":
    sys.exit(main())
