"""The part of Lockscope that runs inside gdb. It only reads."""
from __future__ import annotations

# The text of each JSON file in src/abi and src/model, by its name without the ending. The bundle fills it in.
DATA_FILES: dict[str, str] = {}


class AgentError(Exception):
    """A failure to tell the user about, in one sentence."""
