"""Reads threads, their stacks, and the lock that an expression leads to."""
