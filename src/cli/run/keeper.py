"""The parent of the program under `lockscope run`. It does what Node cannot.

It starts the program with exact bytes, signals and limits, and adopts every process of the job that loses its parent.
The other end of its line is keeper-line.ts. It runs in Python 3.6 or later, gdb's included.
"""
import ctypes
import errno
import json
import os
import resource
import signal
import threading
from contextlib import suppress
from typing import Any, BinaryIO, Dict, Iterable, List, NoReturn

PR_SET_CHILD_SUBREAPER = 36

# The fields of `Command` and `Order` in keeper-line.ts. Their text has one character for each byte.
Message = Dict[str, Any]


def report(line: BinaryIO, **news: object) -> None:
    with suppress(OSError):
        os.write(line.fileno(), json.dumps(news).encode() + b"\n")


def ignore_only(numbers: Iterable[int]) -> None:
    for number in range(1, signal.NSIG):
        with suppress(OSError, ValueError):
            signal.signal(number, signal.SIG_IGN if number in numbers else signal.SIG_DFL)


def close_all_but(kept: List[int]) -> None:
    for descriptor in map(int, os.listdir("/proc/self/fd")):
        if descriptor not in kept:
            with suppress(OSError):
                os.close(descriptor)


def take_as_standard(descriptors: List[int]) -> None:
    for standard, descriptor in enumerate(descriptors):
        os.dup2(descriptor, standard)


def adopt_orphans() -> None:
    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, ctypes.c_ulong(1), 0, 0, 0)


def become(line: BinaryIO, command: Message, ignored: List[int]) -> NoReturn:
    words = [word.encode("latin1") for word in command["words"]]
    environment = {name.encode("latin1"): value.encode("latin1") for name, value in command["environment"]}
    ignore_only(ignored)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
    try:
        os.execvpe(words[0], words, environment)
    except OSError as error:
        if error.errno == errno.ENOEXEC:  # A script with no #! line, which execvp gives to the shell.
            os.execve("/bin/sh", [b"sh", b"-c", b'exec "$0" "$@"', *words], environment)
        report(line, pid=os.getpid(), errno=error.errno)
    os._exit(127)


def start_program(line: BinaryIO, order: Message) -> int:
    closed_by_exec, held_until_exec = os.pipe()
    pid = os.fork()
    if pid == 0:
        take_as_standard(order["stdio"])
        close_all_but([0, 1, 2, line.fileno(), held_until_exec, *order["descriptors"]])
        if "openFiles" in order:
            hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
            resource.setrlimit(resource.RLIMIT_NOFILE, (min(order["openFiles"], hard), hard))
        become(line, order["command"], order["ignoredSignals"])
    os.close(held_until_exec)
    os.read(closed_by_exec, 1)
    return pid


def start_reaping(line: BinaryIO) -> threading.Thread:
    """The thread ends once this process has no descendant left."""

    def reap() -> None:
        with suppress(ChildProcessError):
            while True:
                pid, status = os.wait()
                how = {"signal": os.WTERMSIG(status)} if os.WIFSIGNALED(status) else {"status": os.WEXITSTATUS(status)}
                report(line, pid=pid, **how)

    thread = threading.Thread(target=reap)
    thread.start()
    return thread


def kill_children() -> None:
    for pid in filter(str.isdigit, os.listdir("/proc")):
        with suppress(OSError, IndexError), open(f"/proc/{pid}/stat", "rb") as stat:
            if int(stat.read().rpartition(b")")[2].split()[1]) == os.getpid():
                os.kill(int(pid), signal.SIGKILL)


def stand_in_for_gdb(line: BinaryIO, stdio: List[int]) -> NoReturn:
    take_as_standard(stdio)
    close_all_but([0, 1, 2, line.fileno()])
    command = open(0, "rb", buffering=0, closefd=False).readline()
    if not command:
        os._exit(0)
    os.setsid()
    become(line, json.loads(command), [])


def descend_below_stand_ins(line: BinaryIO, order: Message, closed_at_end: int) -> List[int]:
    """Returns in a descendant of the stand-ins, with their ids. The top process keeps the chain whole as they end."""
    adopt_orphans()
    if os.fork():
        close_all_but([0, 1, 2, line.fileno(), closed_at_end])
        start_reaping(line)
        os.read(closed_at_end, 1)
        os._exit(0)
    pids = []
    for stdio in order["standIns"]:
        pids.append(os.getpid())
        if os.fork():
            stand_in_for_gdb(line, stdio)
    return pids


def keep(line: BinaryIO) -> NoReturn:
    order = json.loads(line.readline())
    os.set_inheritable(line.fileno(), False)
    ignore_only(set(range(signal.NSIG)) - {signal.SIGCHLD})
    closed_at_end, held_until_end = os.pipe()
    stand_ins = descend_below_stand_ins(line, order, closed_at_end) if order["standIns"] else []
    adopt_orphans()
    report(line, program=start_program(line, order), keeper=os.getpid(), standIns=stand_ins)
    close_all_but([0, 1, 2, line.fileno(), held_until_end])
    reaping = start_reaping(line)
    released = False
    with suppress(OSError):
        released = bool(line.readline())
    # Unless it was released, the job ends with Lockscope, even when that is killed.
    for _ in range(200):
        if released or not reaping.is_alive():
            break
        kill_children()
        reaping.join(0.01)
    os._exit(0)
