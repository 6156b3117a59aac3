"""Serves src/capture/gdb/session.ts: one request for each line of stdin, one marked answer on stdout."""
from __future__ import annotations

import json
import os
from typing import Any, BinaryIO

import gdb

from . import AgentError, agent, connect


def _answer(line: str) -> str:
    request = json.loads(line)
    if request["operation"] != "connect":
        return agent.handle(line)
    try:
        return json.dumps({"result": connect.connect(request)})
    except (AgentError, gdb.error) as error:
        return json.dumps({"error": str(error)})


def serve(requests: BinaryIO, marker: str) -> None:
    """Returns at the end of input, which is also what a killed client looks like, with the target released."""

    def send(text: str) -> None:
        gdb.flush()
        data = memoryview(("\n%s%s\n" % (marker, text)).encode("ascii"))
        while data:
            data = data[os.write(1, data):]

    hello: dict[str, Any] = {"pid": os.getpid(), "version": gdb.VERSION}
    try:
        send(json.dumps(hello))
        for line in requests:
            send(_answer(line.decode("utf-8")))
    finally:
        connect.release()
