"""The choice of kernels for this processor, and memory that suits them."""

import math

import numpy as np


cdef extern from "kernels_dispatch.h":
    const Kernels* fastest_kernels()


cdef const Kernels* choose_kernels() except NULL:
    return fastest_kernels()


cdef object aligned_zeros(tuple shape):
    """Zeros that start on a cache line, so that no vector load straddles two."""
    size = math.prod(shape)
    buffer = np.zeros(size + 8)
    skip = -buffer.ctypes.data % 64 // 8
    return buffer[skip:skip + size].reshape(shape)


def kernel_name():
    """What a new chain or prediction would use: "avx512", "avx2", "neon" or "portable"."""
    return choose_kernels().name.decode()
