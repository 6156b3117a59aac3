"""Puts gdb's selected thread and frame back after the agent has visited others."""
from __future__ import annotations

from contextlib import contextmanager
from typing import Iterator

import gdb


def _selected_frame() -> gdb.Frame | None:
    try:
        return gdb.selected_frame()
    except gdb.error:
        return None


def _level_of(frame: gdb.Frame | None) -> int:
    level = 0
    while frame is not None and frame.newer() is not None:
        frame, level = frame.newer(), level + 1
    return level


def tid_of(thread: gdb.InferiorThread) -> int:
    pid, lwp, tid = thread.ptid
    return lwp or tid or pid


def frame_at(level: int) -> gdb.Frame:
    """That frame of the selected thread, or its outermost one."""
    frame = gdb.newest_frame()
    for _ in range(level):
        frame = frame.older() or frame
    return frame


def select_numbered(number: int, level: int) -> None:
    """Most adapters know a thread only by gdb's number for it."""
    for thread in gdb.selected_inferior().threads():
        if thread.global_num == number:
            thread.switch()
            frame_at(level).select()


@contextmanager
def selection_kept() -> Iterator[None]:
    thread = gdb.selected_thread()
    level = _level_of(_selected_frame())
    try:
        yield
    finally:
        if thread is not None and thread.is_valid():
            try:
                thread.switch()
                frame_at(level).select()
            except gdb.error:
                pass  # A running thread has no frames.
