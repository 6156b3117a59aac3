"""Serves src/sources/gdb/session.ts: one request for each line of stdin, one marked answer on stdout."""
from __future__ import annotations

import os
import signal
from typing import BinaryIO

import gdb

from . import release
from ..protocol import handle

# Before gdb 12, a `python` command keeps the CPU that gdb had at its start, and with it the size of a pointer.
_NEEDS_FRESH_COMMAND = gdb.VERSION.startswith(("10.", "11."))
_exchange: list[str] = []


def answer_waiting() -> None:
    _exchange.append(handle(_exchange.pop()))


def _answer(line: str) -> str:
    if not _NEEDS_FRESH_COMMAND:
        return handle(line)
    _exchange.append(line)
    gdb.execute("python __import__('sys').modules['%s'].answer_waiting()" % __name__)
    return _exchange.pop()


def _send(marker: str, text: str) -> None:
    gdb.flush()
    data = memoryview(("\n%s%s\n" % (marker, text)).encode())
    while data:
        data = data[os.write(1, data):]


def serve(requests: BinaryIO, marker: str) -> None:
    """Lets go of the target and ends gdb at the end of input, which is also what a killed client looks like."""
    # Dying of a closed pipe half way through attaching would leave the target stopped.
    signal.signal(signal.SIGPIPE, signal.SIG_IGN)
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)  # `ulimit -f` holds for a process's copy too.
    try:
        try:
            _send(marker, gdb.VERSION)
            for line in requests:
                _send(marker, _answer(line.decode()))
        finally:
            release()
    except KeyboardInterrupt:
        # The client interrupts at most once, and that may have hit the release itself.
        release()
    globals()["__loader__"].save_cache()
    os._exit(0)  # Freeing a large program's symbols in order takes long.
