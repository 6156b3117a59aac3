"""Lets long work give way to a step. gdb does one thing at a time, and would otherwise keep the user waiting."""
from __future__ import annotations

import os
import stat
import time
from contextlib import contextmanager
from functools import partial
from typing import Any, Iterator

from . import AgentError

_INTERVAL = 0.005
_RESUMING = (b"-exec-", b"-target-detach", b"-gdb-exit")

_peek: Any = None
_next_look = 0.0


@contextmanager
def giving_way() -> Iterator[None]:
    """Adapters written for Node give gdb a socket as its input, and a socket can be read ahead without taking."""
    import socket  # Slow to import, and the command line has no use for it.

    global _peek
    if not stat.S_ISSOCK(os.fstat(0).st_mode):
        yield
        return
    with socket.socket(fileno=os.dup(0)) as commands:
        _peek = partial(commands.recv, 1 << 16, socket.MSG_PEEK | socket.MSG_DONTWAIT)
        try:
            yield
        finally:
            _peek = None


def give_way() -> None:
    """Raises if a command that resumes the program is waiting for gdb. Cheap enough to call in any loop."""
    global _next_look
    if _peek is None or time.monotonic() < _next_look:
        return
    _next_look = time.monotonic() + _INTERVAL
    try:
        waiting = _peek()
    except OSError:
        return
    if any(command in waiting for command in _RESUMING):
        raise AgentError("The program went on before the capture had finished.", "resumed")
