"""Finds the guards in each thread's frames, and judges by the code around each whether it is alive."""
