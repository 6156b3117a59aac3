"""Answers the requests of src/sources/protocol.ts, whichever way they come. That file has each one's fields."""
from __future__ import annotations

import errno
import json
from importlib import import_module
from typing import Any, Callable, NamedTuple

import gdb

from . import AgentError
from .selection import select_numbered, selection_kept
from .symbols import debug_info_trouble


class Operation(NamedTuple):
    # Holds a function of the operation's name, from the request to the result. It is imported on first use.
    module: str
    # It visits threads and frames, so the user's selection must be put back.
    visits: bool = False


OPERATIONS = {
    "threads": Operation("agent.threads", visits=True),
    "read": Operation("memory"),
    "discover": Operation("discovery", visits=True),
    "locate": Operation("agent.locate", visits=True),
    "load": Operation("connect.files"),
    "connect": Operation("connect"),
    "copy_process": Operation("copying"),
    "copy_sufficed": Operation("copying"),
    "run_until_stop": Operation("connect.remote"),
    "load_program": Operation("bridge.launch"),
    "open_terminal": Operation("bridge.launch"),
    "resize_terminal": Operation("bridge.launch"),
    "watch": Operation("bridge.watch"),
    "unwatch": Operation("bridge.watch"),
}


def function_for(name: str) -> Callable[[dict[str, Any]], Any]:
    return getattr(import_module("lockscope." + OPERATIONS[name].module), name)


def _perform(request: dict[str, Any]) -> Any:
    name = request["operation"]
    if not OPERATIONS[name].visits:
        return function_for(name)(request)
    with selection_kept():
        if "threadNumber" in request:
            select_numbered(request["threadNumber"], request.pop("frameLevel", 0))
        return function_for(name)(request)


def _refusal(error: Exception) -> dict[str, str]:
    trouble = isinstance(error, gdb.error) and debug_info_trouble(error)
    if trouble:
        return {"code": "debug-info-unreadable", "message": trouble}
    refusal = {"code": "gdb-refused", "message": " ".join(str(error).split()).rstrip(".")}
    if isinstance(error, OSError) and error.errno and error.errno in errno.errorcode:
        refusal.update(errno=errno.errorcode[error.errno], message=error.strerror or refusal["message"])
    return refusal


def handle(line: str) -> str:
    """Takes a request as JSON and returns the reply as one line of ASCII JSON."""
    request = json.loads(line)
    try:
        reply = {"result": _perform(request)}
    except AgentError as error:
        reply = {"error": {"code": error.code, "message": str(error)}}
    except (gdb.error, OSError, UnicodeError) as error:
        reply = {"error": _refusal(error)}
    except Exception as error:
        message = "Lockscope's agent failed in %s: %r" % (request["operation"], error)
        reply = {"error": {"code": "agent-bug", "message": message}}
    return json.dumps(reply, separators=(",", ":"))
