"""`rigopt lab`."""

from __future__ import annotations

import re
import threading
import webbrowser
from contextlib import suppress
from typing import Any

from ..errors import InputError
from ..lab.serving.server import DEFAULT_PORT, Server
from ..lab.state import State
from .terminal import say


def serve(given: dict[str, Any]) -> None:
    """Print the address, and serve until Ctrl-C."""
    port = given.get("port", str(DEFAULT_PORT))
    if not (re.fullmatch("[0-9]{1,5}", port) and int(port) < 1 << 16):
        raise InputError(f"--port must be a whole number from 0 to 65535, not {port!r}")
    state = {}
    if given.get("subject"):
        state = {"f": given["subject"], "bounds": " ".join(given["bounds"])}
        if not given["bounds"]:
            raise InputError('give the bounds too, as in: rigopt lab "x*sin(3*x)" x=-2:3')
        _ = State.read(state).problem  # a mistake is reported here, as by any other command
    with Server(int(port)) as server, suppress(KeyboardInterrupt):
        address = server.address(state)
        say(f"{address}\nThe lab is at this address, for this computer only. Ctrl-C stops it.")
        if not given.get("no_browser"):
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        server.serve_forever()
