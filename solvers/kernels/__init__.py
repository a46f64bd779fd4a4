"""The inner loops, in the part of Python that numba compiles.

These files never run as Python. `native` turns them into machine code ahead of time, and a function
marked `@compiled` is a way in. Loops are spelled out, since numba is slow to compile, and to run,
numpy's expressions on whole arrays. An index is neither checked nor ever negative.
"""
