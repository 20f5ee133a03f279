"""The CPU time to read Python functions, and how it grows with ten times the early returns.

Run `python benchmarks/reading.py`.
"""

import linecache
import time
import warnings

import rigopt

RETURNS = {
    "in a row": lambda n: "".join(f"    if v[0] < {k / n}: return v[1] + {k}\n" for k in range(n)),
    "in a loop": lambda n: (
        f"    for k in range({n}):\n        if v[0] < k / {n}: return math.sqrt(v[1] + k)\n"
    ),
    "with and": lambda n: "".join(
        f"    if v[0] < {k / n} and v[1] > 0.5: return v[1] + {k}\n" for k in range(n)
    ),
}
OTHERS = {
    "a fit to 2,000 points": "    t = np.linspace(0, 1, 2000)\n"
    "    return np.sum((v[0] * np.exp(-v[1] * t) - t) ** 2)\n",
    "a loop of 3,000 rounds": "    s = 0\n    for k in range(3000): s += (v[0] - k) * v[1]\n"
    "    return s\n",
    "300 joined branches": "    s = 0\n    for k in range(300):\n"
    "        if v[0] * 300 > k: s += math.sin(v[1] + k)\n    return s\n",
    "100,000 rounds on plain numbers": "    s = 0.0\n    for k in range(100000): s += math.sin(k)\n"
    "    return s * v[0]\n",
}


def seconds(body):
    source = f"import math, numpy as np\ndef f(v):\n{body}    return v[1]\n"
    name, namespace = f"<{hash(source)}>", {}
    linecache.cache[name] = len(source), None, source.splitlines(True), name
    exec(compile(source, name, "exec"), namespace)
    start = time.process_time()
    rigopt.Problem(namespace["f"], [(0, 1)] * 2)
    return time.process_time() - start


def main():
    warnings.simplefilter("ignore")
    for body in RETURNS.values():
        seconds(body(5))
    for name, body in RETURNS.items():
        few, many = seconds(body(80)), seconds(body(800))
        print(f"80 and 800 returns {name}: {few:.2f} s and {many:.2f} s, ratio {many / few:.1f}")
    for name, body in OTHERS.items():
        print(f"{name}: {seconds(body):.2f} s")


if __name__ == "__main__":
    main()
