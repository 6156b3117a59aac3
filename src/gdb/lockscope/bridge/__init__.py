"""Serves src/sources/dap/bridge.ts, whose requests come through a debug adapter as `python` commands."""
from __future__ import annotations

import base64
import json
import zlib
from importlib import import_module
from typing import Any

import gdb

from .. import AgentError, agent
from ..interruption import giving_way
from ..selection import frame_at, selection_kept

# What an editor needs besides the agent's operations: each is the function of its name in this module.
_MODULES = {
    "connect": "connect",
    "load_program": "bridge.launch",
    "open_terminal": "bridge.launch",
    "watch": "bridge.watch",
    "unwatch": "bridge.watch",
}


class _Reply(gdb.Parameter):
    """Holds Lockscope's last answer to the editor."""

    set_doc = show_doc = "For Lockscope's own use."

    def __init__(self) -> None:
        super().__init__("lockscope-reply", gdb.COMMAND_OBSCURE, gdb.PARAM_STRING_NOESCAPE)


# Every gdb can show a parameter as the result of an MI command, at any length, and nothing goes to the console.
_reply = _Reply()


def _in_thread(number: int, request: dict[str, Any]) -> str:
    """Most adapters know a thread only by gdb's number for it."""
    with selection_kept():
        for thread in gdb.selected_inferior().threads():
            if thread.global_num == number:
                thread.switch()
                frame_at(request.pop("frameLevel", 0)).select()
        return agent.handle(json.dumps(request))


def _handle(line: str) -> str:
    request = json.loads(line)
    name = request["operation"]
    try:
        if name in _MODULES:
            return json.dumps({"result": getattr(import_module("lockscope." + _MODULES[name]), name)(request)})
        if "threadNumber" in request:
            return _in_thread(request["threadNumber"], request)
        with giving_way():
            return agent.handle(line)
    except AgentError as error:
        return json.dumps({"error": str(error)})
    except Exception as error:
        return json.dumps({"refusal": " ".join(str(error).split()).rstrip(".")})


def answer(packed: str) -> str:
    """Takes a request and gives its answer, both packed so that no adapter's quoting can change them."""
    line = _handle(zlib.decompress(base64.b64decode(packed)).decode("utf-8"))
    return "lockscope:" + base64.b64encode(zlib.compress(line.encode("utf-8"), 1)).decode("ascii")


def post(packed: str) -> None:
    _reply.value = answer(packed)
