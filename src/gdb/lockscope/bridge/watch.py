"""The watchpoints of "Break when this lock changes"."""
from __future__ import annotations

from typing import Any

import gdb

from .. import AgentError

_watchpoints: dict[str, gdb.Breakpoint] = {}

# Every CPU with hardware watchpoints has four, or the kernel refuses the rest only when the program resumes.
_MOST = 4


def watch(request: dict[str, Any]) -> None:
    if len(_watchpoints) >= _MOST:
        raise AgentError(
            "The CPU can watch %d locks at a time. Stop watching one of the others first." % _MOST, "too-many-watches"
        )
    expression = "*(unsigned %s *) %s" % ("long long" if request["size"] == 8 else "int", request["address"])
    # An internal one is not listed, so an adapter that keeps gdb's list in step with its own leaves it alone.
    _watchpoints[request["address"]] = gdb.Breakpoint(expression, gdb.BP_WATCHPOINT, gdb.WP_WRITE, True)


def unwatch(request: dict[str, Any]) -> None:
    watchpoint = _watchpoints.pop(request["address"])
    if watchpoint.is_valid():
        watchpoint.delete()
