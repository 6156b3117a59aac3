"""Serves src/sources/dap/bridge.ts, whose requests come through a debug adapter as `python` commands."""
from __future__ import annotations

import base64
import zlib

import gdb

from ..interruption import giving_way
from ..protocol import handle


class _Reply(gdb.Parameter):
    """Holds Lockscope's last answer to the editor."""

    set_doc = show_doc = "For Lockscope's own use."

    def __init__(self) -> None:
        super().__init__("lockscope-reply", gdb.COMMAND_OBSCURE, gdb.PARAM_STRING_NOESCAPE)


# Every gdb can show a parameter as the result of an MI command, at any length, and nothing goes to the console.
_reply = _Reply()


def answer(packed: str) -> str:
    """Takes a request and gives its answer, both packed so that no adapter's quoting can change them."""
    with giving_way():
        line = handle(zlib.decompress(base64.b64decode(packed)).decode("utf-8"))
    return "lockscope:" + base64.b64encode(zlib.compress(line.encode("utf-8"), 1)).decode("ascii")


def post(packed: str) -> None:
    _reply.value = answer(packed)
