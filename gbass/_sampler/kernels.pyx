"""The choice between the AVX2 and the portable kernels, and memory that suits them."""

import math
import os

import numpy as np


cdef extern from "kernels_dispatch.h":
    const Kernels portable_kernels
    const Kernels* fastest_kernels()


cdef const Kernels* choose_kernels() except NULL:
    if os.environ.get("GBASS_PORTABLE") == "1":
        return &portable_kernels
    return fastest_kernels()


cdef object aligned_zeros(tuple shape):
    """Zeros that start on a cache line, so that no vector load straddles two."""
    size = math.prod(shape)
    buffer = np.zeros(size + 8)
    skip = -buffer.ctypes.data % 64 // 8
    return buffer[skip:skip + size].reshape(shape)


def kernel_name():
    """The kernels that a new chain would use: "avx2" or "portable"."""
    return choose_kernels().name.decode()
