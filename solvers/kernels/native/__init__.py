"""From the kernels' source to machine code, and from there into this process.

numba's own cache would cost every process half a second, and is void after any upgrade. So numba
only writes an object file, which depends on neither its version nor Python's. A wheel holds that
file, and llvmlite loads it.
"""
