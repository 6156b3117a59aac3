"""Lets another Python thread cut a long operation short, so that a step never waits for it."""
from __future__ import annotations

from . import AgentError

# Set from any thread. Whoever sets it clears it again before the next request.
requested = False


def check() -> None:
    if requested:
        raise AgentError("The capture was cancelled.")
