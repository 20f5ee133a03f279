"""The process that computes. It reads lines of JSON, and writes one line for each.

An empty line cancels the request before it. The process ends when its input does.
"""

from __future__ import annotations

import json
import os
import queue
import signal
import sys
import threading
import warnings
from typing import Any, BinaryIO

from .. import cancelling
from ..answering import answer
from .limits import Limits

OUT_OF_MEMORY = "this needs more memory than the lab gives to one request"


def main(seconds: float, memory: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore")
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=[_own_input(), requests], daemon=True).start()
    limits = Limits(memory)
    while True:
        line = requests.get()
        # The server keeps the time. This limit is for a worker whose server has been killed.
        limits.allow(2 * seconds)
        sys.stdout.buffer.write(_answer(line).encode() + b"\n")
        sys.stdout.buffer.flush()


def _own_input() -> BinaryIO:
    """The standard input, taken out of sight. On Windows, a library that looks at it as it loads
    would have to wait for the read that is always under way."""
    lines = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return lines


def _listen(lines: BinaryIO, requests: queue.SimpleQueue[bytes]) -> None:
    for line in lines:
        if line.strip():
            cancelling.requested.clear()
            requests.put(line)
        else:
            cancelling.requested.set()
    os._exit(0)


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
