"""Makes gdb treat qemu-i386's stub as Linux. Without `orig_eax` in a description, gdb looks for no libraries."""
from __future__ import annotations

import gdb

from .commands import attempt, quoted, run

_FEATURE = "org.gnu.gdb.i386.linux"
_ORIG_EAX = '<feature name="%s"><reg name="orig_eax" bitsize="32" type="int"/></feature>' % _FEATURE


def mend_i386_description() -> None:
    """Call it after connecting. It leaves every other target alone."""
    if gdb.selected_inferior().architecture().name() != "i386":
        return
    description = attempt("maint print xml-tdesc")
    if "org.gnu.gdb.i386.core" not in description or _FEATURE in description:
        return
    run("set remote fetch-register-packet off")  # The added register is then unavailable, and no error.
    import tempfile  # Slow to import, and rarely needed.

    with tempfile.TemporaryFile("w") as file:
        file.write(description.replace("</target>", _ORIG_EAX + "</target>"))
        file.flush()
        run("set tdesc filename /proc/self/fd/%d" % file.fileno())
    program = gdb.selected_inferior().progspace.filename
    if program:
        run("file " + quoted(program))  # Only now can gdb place it and its libraries.
