"""usage: python3 workers.py idle|load. Threads that wait on a queue, or contend for it, a lock and the GIL."""
import hashlib
import os
import queue
import sys
import threading

items = queue.Queue(4)
lock = threading.Lock()


def consume():
    while True:
        item = items.get()
        with lock:
            hashlib.sha256(item).digest()


def produce():
    while True:
        items.put(os.urandom(4096) * sum(range(5)))


roles = [consume] * 4 + [lambda: threading.Event().wait(86400)] + [produce] * (3 if sys.argv[1] == "load" else 0)
for role in roles:
    threading.Thread(target=role, daemon=True).start()
print("ready", os.getpid(), flush=True)
sys.stdin.read()
