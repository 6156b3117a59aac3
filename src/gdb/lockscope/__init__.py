"""The part of Lockscope that runs inside gdb. It only reads."""
from __future__ import annotations

# The text of each JSON file in src/abi and src/model, by its name without the ending. The bundle fills it in.
DATA_FILES: dict[str, str] = {}


class AgentError(Exception):
    """A failure to tell the user about, in one sentence. Code goes by `code`, since the wording may change."""

    def __init__(self, message: str, code: str) -> None:
        super().__init__(message)
        self.code = code


def warning(code: str, message: str, **fields: object) -> dict[str, object]:
    """A Warning of src/model/warning.ts."""
    return {"code": code, "message": message, **({"fields": fields} if fields else {})}
