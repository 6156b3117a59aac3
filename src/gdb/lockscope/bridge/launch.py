"""Readies the gdb of the bundled debug adapter for its program."""
from __future__ import annotations

import fcntl
import os
import platform
import struct
import termios
from typing import Any

from ..connect.commands import run, verbatim
from ..connect.files import open_program

# These CPUs swap the bits that say which way an ioctl's data goes.
_SWAPPED = platform.machine().startswith(("ppc", "mips", "sparc", "alpha"))
_TIOCSPTLCK = 0x80045431 if _SWAPPED else 0x40045431
_TIOCGPTN = 0x40045430 if _SWAPPED else 0x80045430
_INPUT_FLAGS, _OUTPUT_FLAGS, _LOCAL_FLAGS = 0, 1, 3
# Backspace erases a whole character. Python's termios lacks the name.
_IUTF8 = 0o40000


def load_program(request: dict[str, Any]) -> None:
    if request.get("sysroot"):
        run("set sysroot " + verbatim(request["sysroot"]))
    open_program(request)


def open_terminal(request: dict[str, Any]) -> None:
    """On a pipe, what a program printed before it hung would stay in its buffer.

    The adapter has opened the master side, and shares it with gdb because Node has no ioctl.
    """
    master = request["descriptor"]
    fcntl.ioctl(master, _TIOCSPTLCK, struct.pack("i", 0))
    (number,) = struct.unpack("i", fcntl.ioctl(master, _TIOCGPTN, struct.pack("i", 0)))
    modes = termios.tcgetattr(master)
    if request.get("interactive"):
        modes[_INPUT_FLAGS] |= _IUTF8
    else:
        modes[_OUTPUT_FLAGS] &= ~termios.ONLCR
        modes[_LOCAL_FLAGS] &= ~termios.ECHO
    termios.tcsetattr(master, termios.TCSANOW, modes)
    # Kept open: were the adapter killed, the hang-up's SIGCONT could cancel a SIGSTOP that gdb waits for without end.
    os.set_inheritable(master, False)
    run("set inferior-tty /dev/pts/%d" % number)


def resize_terminal(request: dict[str, Any]) -> None:
    size = struct.pack("4H", request["rows"], request["columns"], 0, 0)
    fcntl.ioctl(request["descriptor"], termios.TIOCSWINSZ, size)
