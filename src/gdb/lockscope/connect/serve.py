"""Serves src/sources/gdb/session.ts: one request for each line of stdin, one marked answer on stdout."""
from __future__ import annotations

import json
import os
import signal
from typing import BinaryIO

import gdb

from .. import AgentError, agent, connect
from . import files, remote

_OWN_OPERATIONS = {"load": files.load, "connect": connect.connect, "continue": remote.run_until_stop}


def _answer(line: str) -> str:
    request = json.loads(line)
    operation = _OWN_OPERATIONS.get(request["operation"])
    if operation is None:
        return agent.handle(line)
    try:
        return json.dumps({"result": operation(request)})
    except AgentError as error:
        return json.dumps({"error": str(error)})
    except (gdb.error, OSError, UnicodeError) as error:
        return json.dumps({"refusal": " ".join(str(error).split()).rstrip(".")})


def _send(marker: str, text: str) -> None:
    gdb.flush()
    data = memoryview(("\n%s%s\n" % (marker, text)).encode())
    while data:
        data = data[os.write(1, data):]


def serve(requests: BinaryIO, marker: str) -> None:
    """Lets go of the target and ends gdb at the end of input, which is also what a killed client looks like."""
    # Dying of a closed pipe half way through attaching would leave the target stopped.
    signal.signal(signal.SIGPIPE, signal.SIG_IGN)
    try:
        try:
            _send(marker, gdb.VERSION)
            for line in requests:
                _send(marker, _answer(line.decode()))
        finally:
            connect.release()
    except KeyboardInterrupt:
        # The client interrupts at most once, and that may have hit the release itself.
        connect.release()
    os._exit(0)  # Freeing a large program's symbols in order takes long.
