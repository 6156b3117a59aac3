"""Answers the requests of src/sources/protocol.ts."""
from __future__ import annotations

import json
from importlib import import_module

import gdb

from .. import AgentError
from ..selection import selection_kept

# Each operation is the function of its name in this module, imported on first use.
_MODULES = {"threads": "agent.threads", "read": "memory", "discover": "discovery", "locate": "agent.locate"}


def handle(line: str) -> str:
    """Takes a request as JSON and returns the answer as one line of ASCII JSON."""
    request = json.loads(line)
    name = request["operation"]
    try:
        with selection_kept():
            answer = {"result": getattr(import_module("lockscope." + _MODULES[name]), name)(request)}
    except (AgentError, gdb.error) as error:
        answer = {"error": str(error)}
    except Exception as error:
        answer = {"error": "Lockscope's agent failed in %s: %r" % (name, error)}
    return json.dumps(answer, separators=(",", ":"))
