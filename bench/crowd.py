"""The benchmark's large program: 32 threads of a debug CPython wait for a queue or a lock. `g` is as in crowd.c."""
import ctypes
import os
import queue
import select
import threading
import time

PR_SET_PTRACER = 0x59616D61

jobs: "queue.Queue[None]" = queue.Queue()
held = threading.Lock()
held.acquire()
for number in range(31):
    threading.Thread(target=held.acquire if number % 4 == 0 else jobs.get, daemon=True).start()
ctypes.CDLL(None).prctl(PR_SET_PTRACER, ctypes.c_long(-1), 0, 0, 0)
print("ready", os.getpid(), flush=True)

last, longest = time.monotonic(), 0.0
while True:
    asked = select.select([0], [], [], 0.002)[0]
    now = time.monotonic()
    last, longest = now, max(longest, now - last)
    if asked:
        if not os.read(0, 1):
            break
        print("%.1f" % (longest * 1000), flush=True)
        longest = 0.0
