"""Runs gdb commands whose arguments come from outside, so that they stay arguments."""
from __future__ import annotations

import os
from contextlib import suppress

import gdb

from .. import symbols

# Gives a command's output, and nothing if it fails, as a setting does that only some versions of gdb have.
attempt = symbols.run


def run(command: str) -> None:
    """Raises if the command fails."""
    with suppress(UnicodeDecodeError):  # Only its output, which nobody reads.
        gdb.execute(command, to_string=True)


def by_descriptor(path: str) -> str:
    """Another name for the file, which needs no quoting in any version of gdb."""
    return "/proc/self/fd/%d" % os.open(path.encode(), os.O_PATH)


def verbatim(path: str) -> str:
    """For a command that takes the rest of its line. A line break would start the next command."""
    return path if path.isprintable() and path == path.strip() else by_descriptor(path)


def quoted(path: str, prefix: str = "") -> str:
    """For a command that splits its line into words."""
    return '"%s%s"' % (prefix, verbatim(path).replace("\\", "\\\\").replace('"', '\\"'))
