"""Lets long work give way to a step. gdb does one thing at a time, and would otherwise keep the user waiting."""
from __future__ import annotations

import os
import socket
import time
from contextlib import contextmanager
from typing import Iterator

from . import AgentError

_INTERVAL = 0.005
_RESUMING = (b"-exec-", b"-target-detach", b"-gdb-exit")

_commands: socket.socket | None = None
_next_look = 0.0


@contextmanager
def giving_way() -> Iterator[None]:
    """Adapters written for Node give gdb a socket as its input, and a socket can be read ahead without taking."""
    global _commands
    descriptor = os.dup(0)
    try:
        _commands = socket.socket(fileno=descriptor)
    except OSError:
        os.close(descriptor)
    try:
        yield
    finally:
        if _commands:
            _commands.close()
        _commands = None


def give_way() -> None:
    """Raises if a command that resumes the program is waiting for gdb. Cheap enough to call in any loop."""
    global _next_look
    if _commands is None or time.monotonic() < _next_look:
        return
    _next_look = time.monotonic() + _INTERVAL
    try:
        waiting = _commands.recv(1 << 16, socket.MSG_PEEK | socket.MSG_DONTWAIT)
    except OSError:
        return
    if any(command in waiting for command in _RESUMING):
        raise AgentError("The program went on before the capture had finished.")
