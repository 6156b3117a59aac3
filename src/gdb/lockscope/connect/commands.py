"""Runs gdb commands whose arguments come from outside, so that they stay arguments."""
from __future__ import annotations

import os

from .. import symbols

# Gives a command's output, and nothing if it fails, as a setting does that only some versions of gdb have.
attempt = symbols.run
# The same, but it raises.
run = symbols.output
# A Python that was built for an old glibc, as conda's was, lacks the name. Plain opening needs the right to read.
_O_PATH = getattr(os, "O_PATH", os.O_RDONLY)


def by_descriptor(path: str) -> str:
    """Another name for the file, which needs no quoting in any version of gdb."""
    return "/proc/self/fd/%d" % os.open(path.encode(), _O_PATH)


def verbatim(path: str) -> str:
    """For a command that takes the rest of its line. A line break would start the next command."""
    return path if path.isprintable() and path == path.strip() else by_descriptor(path)


def quoted(path: str, prefix: str = "") -> str:
    """For a command that splits its line into words."""
    return '"%s%s"' % (prefix, verbatim(path).replace("\\", "\\\\").replace('"', '\\"'))
