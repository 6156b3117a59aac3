"""One thread wants a mutex while it holds the GIL, and the mutex's owner wants the GIL. With an argument the mutex's
owner needs no GIL, and a third thread merely waits for its turn."""
import ctypes
import os
import sys
import threading
import time

keeps_gil, drops_gil = ctypes.PyDLL(None), ctypes.CDLL(None)
drops_gil.prctl(0x59616D61, ctypes.c_long(-1), 0, 0, 0)  # PR_SET_PTRACER
mutex = ctypes.create_string_buffer(64)
locked = threading.Event()


def say(text):
    os.write(1, text.encode() + b"\n")


def start(name, body):
    thread = threading.Thread(target=body, daemon=True)
    thread.start()
    say("tid %d %s" % (thread.native_id, name))


def take_turns():
    while True:
        time.sleep(0.001)


def own():
    drops_gil.pthread_mutex_lock(mutex)
    locked.set()
    if len(sys.argv) > 1:
        drops_gil.pause()
    take_turns()


def hold():
    go.wait()
    keeps_gil.pthread_mutex_lock(mutex)


go = threading.Event()
start("owner", own)
start("bystander", take_turns)
start("holder", hold)
locked.wait()
say("tid %d main\nready %d" % (os.getpid(), os.getpid()))
go.set()
threading.Event().wait()
