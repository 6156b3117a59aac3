"""Turns paths into arguments of gdb commands, so that they stay arguments."""
from __future__ import annotations

import os

import gdb


def by_descriptor(path: str) -> str:
    """Another name for the file, which needs no quoting in any version of gdb."""
    return "/proc/self/fd/%d" % os.open(path.encode(), os.O_PATH)


def verbatim(path: str) -> str:
    """For a command that takes the rest of its line. A line break would start the next command."""
    return path if path.isprintable() and path == path.strip() else by_descriptor(path)


def quoted(path: str, prefix: str = "") -> str:
    """For a command that splits its line into words."""
    return '"%s%s"' % (prefix, verbatim(path).replace("\\", "\\\\").replace('"', '\\"'))


def run(command: str) -> str:
    return gdb.execute(command, to_string=True) or ""
