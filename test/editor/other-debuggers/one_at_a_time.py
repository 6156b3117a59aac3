"""Keeps gdb's own adapter from hanging on VS Code's requests, which no test here is about.

gdb takes all waiting requests as one batch. If one of them runs the program, the rest wait until it stops, and so does
Pause. VS Code asks for the threads right after the launch, and on a busy machine that lands in the launch's batch.
"""
from collections import deque

import gdb

_waiting = deque()
_post_event = gdb.post_event


def _take_one():
    if _waiting:
        request = _waiting.popleft()
        if _waiting:
            _post_event(_take_one)
        request()


def _post(request):
    _waiting.append(request)
    _post_event(_take_one)


gdb.post_event = _post
