"""The hot loops, twice: ``plain`` with numpy and ``compiled`` with numba.

Both meet ``protocol.Kernels``, and ``plain`` documents each function. Kernels trust their
input and release the GIL for their heavy work. ``switch.load_kernels`` chooses.
"""
