"""The process that computes. It reads lines of JSON, and writes one line for each.

An empty line cancels the request before it. The process ends when its input does.
"""

from __future__ import annotations

import json
import os
import queue
import sys
import threading
import time
import warnings
from typing import Any

from .. import cancelling
from ..answering import answer

OUT_OF_MEMORY = "this needs more memory than the lab gives to one request"


def main(seconds: float, memory: int) -> None:
    warnings.simplefilter("ignore")
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=[requests], daemon=True).start()
    _limit("RLIMIT_CORE", 0)
    _limit("RLIMIT_AS", memory)
    while True:
        line = requests.get()
        # The server keeps the time. This limit is for a worker whose server has been killed.
        _limit("RLIMIT_CPU", int(time.process_time() + 2 * seconds) + 2)
        sys.stdout.buffer.write(_answer(line).encode() + b"\n")
        sys.stdout.buffer.flush()


def _listen(requests: queue.SimpleQueue[bytes]) -> None:
    for line in sys.stdin.buffer:
        if line.strip():
            cancelling.requested.clear()
            requests.put(line)
        else:
            cancelling.requested.set()
    os._exit(0)


def _limit(name: str, amount: int) -> None:
    """Lower a limit of the process, on the systems that have it."""
    try:
        import resource

        kind = getattr(resource, name)
        resource.setrlimit(kind, (amount, resource.getrlimit(kind)[1]))
    except (ImportError, ValueError, OSError):
        pass


def _answer(line: bytes) -> str:
    found: dict[str, Any]
    try:
        return json.dumps(answer(json.loads(line)), allow_nan=False, separators=(",", ":"))
    except cancelling.Cancelled:
        found = {"error": "cancelled"}
    except MemoryError:
        found = {"error": OUT_OF_MEMORY}
    except Exception as error:  # the lab must outlive any one request
        found = {"error": f"the lab could not answer this ({type(error).__name__}: {error})"[:300]}
    return json.dumps(found)


if __name__ == "__main__":
    main(float(sys.argv[1]), int(sys.argv[2]))
