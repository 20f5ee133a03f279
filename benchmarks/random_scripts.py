"""Seeded random SMT-LIB scripts against Z3, with every certificate checked.

python benchmarks/random_scripts.py [FIRST_SEED LAST_SEED]
"""

import sys
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from tests.api.smt.scripts import objection, random_assertions


def main():
    first, last = map(int, sys.argv[1:] or (0, 999))
    counts = Counter()
    for seed in range(first, last + 1):
        answer, fault = objection(random_assertions(seed), check=True, time_limit=1)
        counts["wrong" if fault else answer] += 1
        if fault or answer not in ("sat", "unsat"):
            print(seed, answer, fault or "", flush=True)
    print(dict(counts))
    return 1 if counts["wrong"] else 0


if __name__ == "__main__":
    sys.exit(main())
