"""Tells the user's code from the C and C++ runtime, whose own locks are not listed."""
from __future__ import annotations

import json
import re

import gdb

from .. import DATA_FILES
from ..modules import file_name
from ..symbols import text_from

_RUNTIME = re.compile(
    r"(ld|ld64|ld-linux.*|ld-musl.*|libc|libc\.musl.*|libm|libpthread|librt|libdl|libanl|libutil|libresolv|libnsl"
    r"|libnss_\w+|libstdc\+\+|libgcc_s|libatomic|lib[atl]san|libubsan)(-[\d.]+)?\.so"
)
_MODULES = json.loads(DATA_FILES["modules"])
_LOCK_LIBRARY = re.compile(_MODULES["lockLibrary"])
_SYSTEM_SOURCE = re.compile(_MODULES["librarySource"])
# The headers whose own guards are a part of some lock.
_LOCK_SOURCE = re.compile(r"/include/c\+\+/|/libstdc\+\+-v3/|boost/thread/|absl/synchronization/|library/std/src/")


def path_of(file: gdb.Objfile | gdb.Symtab) -> str:
    return text_from(lambda: file.filename) or ""


def is_runtime(objfile: gdb.Objfile) -> bool:
    name = file_name(path_of(objfile.owner or objfile))
    return bool(_RUNTIME.match(name) or _LOCK_LIBRARY.match(name))


def is_lock_library(symtab: gdb.Symtab) -> bool:
    return is_runtime(symtab.objfile) or bool(_LOCK_SOURCE.search(path_of(symtab)))


def is_users(symtab: gdb.Symtab) -> bool:
    if is_runtime(symtab.objfile) or _SYSTEM_SOURCE.search(path_of(symtab)):
        return False
    # In a static program only their compiler flags tell glibc's and musl's files from the user's.
    flags = text_from(lambda: symtab.producer) or ""
    return not ("-frounding-math" in flags and ("-fgnu89-inline" in flags or "-ffreestanding" in flags))
