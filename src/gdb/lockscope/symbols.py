"""Asks gdb about symbols and sections, and survives names that are not valid text."""
from __future__ import annotations

import re
from typing import Callable

import gdb

# As gdb 18.1 writes them, in ui_file::printchar of gdb/ui-file.c.
_RECORD = re.compile(rb'~"((?:[^"\\\n]|\\.)*)"\n')
_ESCAPE = re.compile(rb'\\([0-3][0-7]{2}|[nbtfrea"\\])')
_ESCAPED = {bytes([letter]): bytes([byte]) for letter, byte in zip(b'nbtfrea"\\', b'\n\b\t\f\r\x1b\a"\\')}


def text_from(get: Callable[[], str | None]) -> str | None:
    """gdb decodes names strictly, and hands over their bytes only in the error."""
    try:
        return get()
    except UnicodeDecodeError as error:
        return bytes(error.object).decode("utf-8", "replace")
    except gdb.error:
        return None


def _unquoted(record: re.Match[bytes]) -> bytes:
    return _ESCAPE.sub(lambda escape: _ESCAPED.get(escape[1]) or bytes([int(escape[1], 8)]), record[1])


def output(command: str) -> str:
    """A command's output. Under MI, gdb 18 captures some of it as MI's quoted records."""
    try:
        text = gdb.execute(command, to_string=True)
    except UnicodeDecodeError as error:
        text = bytes(error.object).decode("utf-8", "replace")
    if '~"' in text and gdb.execute("echo \\n", to_string=True) != "\n":
        return _RECORD.sub(_unquoted, text.encode()).decode("utf-8", "replace")
    return text


def run(command: str) -> str:
    """A command's output, or nothing when it fails."""
    try:
        return output(command)
    except gdb.error:
        return ""


def address_of(symbol: str) -> int | None:
    """`symbol` is one of our own constants, never text from the target."""
    match = re.search(r" 0x[0-9a-f]+", run("info address " + symbol))
    return int(match.group(), 16) if match else None


def debug_info_trouble(error: Exception) -> str | None:
    """A sentence on the cause, if it is bad debug info. gdb's errors have no codes."""
    words = " ".join(str(error).split()).rstrip(".")
    if re.search(r"skeleton|\bDWO|_dwo", words):
        words = "the program was built with -gsplit-dwarf, and its .dwo files are missing"
    elif not re.search(r"(?i:dwarf)|\bDW_|\bDIE\b", words):
        return None
    return "gdb cannot read some debug info: %s." % words
