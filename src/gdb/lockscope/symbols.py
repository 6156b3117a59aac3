"""Asks gdb about symbols and sections, and survives names that are not valid text."""
from __future__ import annotations

import re
from typing import Callable

import gdb


def text_from(get: Callable[[], str | None]) -> str | None:
    """gdb decodes names strictly, and hands over their bytes only in the error."""
    try:
        return get()
    except UnicodeDecodeError as error:
        return bytes(error.object).decode("utf-8", "replace")
    except gdb.error:
        return None


def run(command: str) -> str:
    """A command's output, or nothing when it fails."""
    return text_from(lambda: gdb.execute(command, to_string=True)) or ""


def address_of(symbol: str) -> int | None:
    """`symbol` is one of our own constants, never text from the target."""
    match = re.search(r" 0x[0-9a-f]+", run("info address " + symbol))
    return int(match.group(), 16) if match else None
