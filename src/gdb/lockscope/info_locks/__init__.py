"""gdb's command `info locks`. It goes by what the locks themselves record, and leaves inference to a dump."""
from __future__ import annotations

import gdb


class _InfoLocks(gdb.Command):
    """Show the locks that are held or waited for, their owners and waiters, and any deadlock.
Usage: info locks
Locks have names, and held ones that nobody waits for are listed, where the program has debug info."""

    def invoke(self, argument: str, from_tty: bool) -> None:
        from ..printers.values import printable
        from ..selection import selection_kept
        from .locks import read_locks
        from .text import report

        self.dont_repeat()
        if argument:
            raise gdb.GdbError("info locks takes no arguments.")
        threads = gdb.selected_inferior().threads()
        if not threads:
            raise gdb.GdbError("The program is not being run.")
        if any(thread.is_running() for thread in threads):
            raise gdb.GdbError("Some threads are running. Stop them all first, with `interrupt -a`.")
        with selection_kept():
            lines = report(read_locks())
        gdb.write(printable("\n".join(lines)) + "\n")


def install() -> None:
    _InfoLocks("info locks", gdb.COMMAND_STATUS, gdb.COMPLETE_NONE)
    # The new command would make these two ambiguous.
    for short in ("lo", "loc"):
        try:
            gdb.execute("alias -a info %s = info locals" % short, to_string=True)
        except gdb.error:
            pass  # The user has an alias of that name.
