"""The hot loops, twice: ``plain`` with numpy and ``compiled`` with numba.

Both modules offer the same names with the same arguments; ``plain`` documents them. Kernels trust
their input and release the GIL for their heavy work. ``switch.load_kernels`` chooses.
"""
