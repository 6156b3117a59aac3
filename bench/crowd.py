"""A program with much debug info: 32 threads of a debug CPython wait for a queue or a lock."""
import queue
import threading

jobs: "queue.Queue[None]" = queue.Queue()
held = threading.Lock()
held.acquire()
for number in range(31):
    threading.Thread(target=held.acquire if number % 4 == 0 else jobs.get, daemon=True).start()
print("ready", flush=True)
input()
