"""Functions' values at the training rows, and their products: the basis, and candidates for it.

Each column keeps its slot for life, so accepting a candidate copies nothing.
"""

import numpy as np

cimport cython

from .kernels cimport PANEL, aligned_zeros, round_up


cdef enum:
    FREE
    FRESH
    MULTIPLIED

# Rows times products, below which waking other threads costs more than it saves.
cdef double WORK_TO_SHARE = 2e7


cdef Design new_design(const Kernels* kernels, object inputs, Py_ssize_t length, object pool):
    cdef Design self = Design.__new__(Design)
    self.kernels = kernels
    self.pool = pool
    self.threads = 1 if pool is None else 1 + pool.helpers
    self.rows, columns = inputs.shape
    self.padded = round_up(self.rows, length)
    blocks = self.padded // length
    by_input = aligned_zeros((columns, self.padded))
    by_input[:, :self.rows] = inputs.T
    by_input[:, self.rows:] = inputs[self.rows - 1, :, None]
    by_block = by_input.reshape(columns, blocks, length)
    boxes = np.stack([by_block.min(axis=2), by_block.max(axis=2)], axis=2)
    self.inputs = by_input
    # A block with a gap overlaps every factor.
    self.boxes = np.where(np.isnan(boxes), [-np.inf, np.inf], boxes)
    self.ones = aligned_zeros((self.padded,))
    self.ones[:self.rows] = 1
    self.precision = aligned_zeros((self.padded,))
    self.precision[:self.rows] = 1
    self.scratch = aligned_zeros((self.threads, (PANEL + 1) * length))
    self.values = np.repeat(np.reshape(self.ones, (blocks, 1, length)), 2, axis=1)
    self.alive = np.ones((blocks, 2), np.uint8)
    self.status = np.full(2, FRESH, np.uint8)
    self.gram = np.zeros((2, 2))
    self.blocks = Blocks(
        NULL, NULL, &self.inputs[0, 0], &self.boxes[0, 0, 0], &self.ones[0], blocks, length, 2
    )
    self.reserve(24)
    return self


@cython.final
cdef class Design:
    cdef int reserve(self, Py_ssize_t capacity) except -1:
        blocks, held = self.blocks.blocks, self.blocks.capacity
        values = aligned_zeros((blocks, capacity, self.blocks.length))
        gram = aligned_zeros((capacity, capacity))
        values[:, :held], gram[:held, :held] = self.values, self.gram
        self.values, self.gram = values, gram
        self.alive = np.pad(self.alive, [(0, 0), (0, capacity - held)])
        self.status = np.pad(self.status, (0, capacity - held))
        self.order = np.zeros(capacity, np.intp)
        self.products = aligned_zeros((self.threads, PANEL, capacity))
        self.found = np.zeros((self.threads, capacity + 16), np.intp)
        self.blocks.values, self.blocks.alive = &self.values[0, 0, 0], &self.alive[0, 0]
        self.blocks.capacity = capacity
        return 0

    cdef Py_ssize_t add(self, const Function* function, Py_ssize_t min_rows) except -2 nogil:
        """The slot of a new column, or NO_SLOT if it is positive on too few rows."""
        cdef Py_ssize_t slot = 0
        while slot < self.blocks.capacity and self.status[slot] != FREE:
            slot += 1
        if slot == self.blocks.capacity:
            with gil:
                # An odd number of cache lines, so that the rows of a matrix don't share a set.
                self.reserve(round_up(slot * 5 // 4, 16) + 8)
        if self.kernels.column(&self.blocks, slot, function.factors, function.degree) < min_rows:
            return NO_SLOT
        self.status[slot] = FRESH
        return slot

    cdef void release(self, Py_ssize_t slot) noexcept nogil:
        if slot != NO_SLOT:
            self.status[slot] = FREE

    cdef double* response(self, Py_ssize_t block) noexcept nogil:
        return &self.values[block, <int>RESPONSE, 0]

    cdef void forget_response(self) noexcept nogil:
        """Call this after changing the response."""
        self.status[<int>RESPONSE] = FRESH

    cdef void forget_products(self) noexcept nogil:
        """Call this after changing the precisions."""
        cdef Py_ssize_t slot
        for slot in range(self.blocks.capacity):
            if self.status[slot] == MULTIPLIED:
                self.status[slot] = FRESH

    cdef int multiply(self) except -1 nogil:
        """Bring `gram` up to date with the fresh columns."""
        cdef Py_ssize_t slot, passes, part, parts, r, k, total = 0
        cdef double product
        for slot in range(self.blocks.capacity):
            if self.status[slot] == MULTIPLIED:
                self.order[total] = slot
                total += 1
        self.count = total
        for slot in range(self.blocks.capacity):
            if self.status[slot] == FRESH:
                self.status[slot] = MULTIPLIED
                self.order[total] = slot
                total += 1
        for passes in range((total - self.count + PANEL - 1) // PANEL, 0, -1):
            self.panel = self.count
            self.count += (total - self.count) // passes
            parts = self.threads
            if <double>self.rows * self.count * (self.count - self.panel + 3) < WORK_TO_SHARE:
                parts = 1
            if parts == 1:
                self.multiply_part(0, 1)
            else:
                with gil:
                    self.pool.share(self.multiply_shared, parts)
            for part in range(parts):
                for r in range(self.panel, self.count):
                    for k in range(
                        self.count * part // parts, min(self.count * (part + 1) // parts, r + 1)
                    ):
                        product = self.products[part, r - self.panel, k]
                        self.gram[self.order[r], self.order[k]] = product
                        self.gram[self.order[k], self.order[r]] = product
        return 0

    def multiply_shared(self, Py_ssize_t part):
        with nogil:
            self.multiply_part(part, self.threads)

    cdef void multiply_part(self, Py_ssize_t part, Py_ssize_t parts) noexcept nogil:
        """Threads share out the columns and not the rows, so that no sum depends on their count."""
        self.kernels.products(
            &self.products[part, 0, 0], &self.blocks, &self.precision[0], &self.order[0],
            self.count * part // parts, self.count * (part + 1) // parts, self.panel, self.count,
            &self.scratch[part, 0], &self.found[part, 0],
        )
