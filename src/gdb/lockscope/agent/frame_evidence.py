"""Adds what shows who holds a lock that records no holder, as in src/model/frame-evidence.ts."""
from __future__ import annotations

from typing import Any

from ..target import Target


def add_frame_evidence(target: Target, threads: list[dict[str, Any]], stacks: list[list[dict[str, Any]]]) -> None:
    pass
