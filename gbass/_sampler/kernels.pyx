"""The choice among the AVX-512, AVX2 and portable kernels, and memory that suits them."""

import math
import os

import numpy as np


cdef extern from "kernels_dispatch.h":
    const Kernels* fastest_kernels(int most_bits)


cdef const Kernels* choose_kernels() except NULL:
    if os.environ.get("GBASS_PORTABLE") == "1":
        return fastest_kernels(0)
    return fastest_kernels(256 if os.environ.get("GBASS_AVX512") == "0" else 512)


cdef object aligned_zeros(tuple shape):
    """Zeros that start on a cache line, so that no vector load straddles two."""
    size = math.prod(shape)
    buffer = np.zeros(size + 8)
    skip = -buffer.ctypes.data % 64 // 8
    return buffer[skip:skip + size].reshape(shape)


def kernel_name():
    """The kernels that a new chain would use: "avx512", "avx2" or "portable"."""
    return choose_kernels().name.decode()
