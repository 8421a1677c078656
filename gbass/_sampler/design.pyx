"""Functions' values at the training rows, and their products: the basis, and candidates for it.

Each column keeps its slot for life, so accepting a candidate copies nothing.
"""

import numpy as np

cimport cython

from .kernels cimport HINGE, PANEL, SPARE_COLUMNS, Factor, Recipe, aligned_zeros, round_up


cdef enum:
    FREE
    FRESH
    MULTIPLIED

# Values, beyond which a design would not stay in the caches, and is made afresh at each use.
MOST_STORED = 1_000_000
# Other factors than plain hinges are slower to make than to fetch, so only memory limits those.
cdef double MORE_IF_NOT_PLAIN = 40
# Rows times products, below which waking other threads costs more than it saves.
cdef double WORK_TO_SHARE = 1e7
cdef double PRODUCTS_PER_COLUMN = 6  # that cost as much as making or fetching it
# Threads share out segments of rows. Their count follows from the rows alone, and so do the sums.
cdef Py_ssize_t MOST_SEGMENTS = 32, ROWS_PER_SEGMENT = 2048


cdef Design new_design(const Kernels* kernels, object inputs, object prior, object pool):
    cdef Design self = Design.__new__(Design)
    values, length, depth = inputs.values, inputs.block, prior.max_degree
    self.kernels = kernels
    self.pool = pool
    self.rows, columns = values.shape
    self.segments = min(max(self.rows // ROWS_PER_SEGMENT, 1), MOST_SEGMENTS)
    self.threads = 1 if pool is None else min(1 + pool.helpers, self.segments)
    self.padded = round_up(self.rows, length)
    blocks = self.padded // length
    by_input = aligned_zeros((columns, self.padded))
    by_input[:, :self.rows] = values.T
    by_input[:, self.rows:] = values[self.rows - 1, :, None]
    by_block = by_input.reshape(columns, blocks, length)
    boxes = np.stack([by_block.min(axis=2), by_block.max(axis=2)], axis=2)
    self.inputs = by_input
    plain = all(kind.shape == HINGE and not kind.lifted for kind in prior.kinds)
    plain = plain and not (inputs.level_counts.any() or np.isnan(boxes).any())
    self.most_stored = MOST_STORED * (1 if plain else MORE_IF_NOT_PLAIN)
    # A block with a gap overlaps every factor. So does an input's first block, to tell of any gap.
    boxes[np.isnan(boxes).any(axis=(1, 2)), 0] = np.nan
    self.boxes = np.where(np.isnan(boxes), [-np.inf, np.inf], boxes)
    self.response, self.ones, self.precision = aligned_zeros((3, self.padded))
    self.ones[:self.rows] = 1
    self.precision[:self.rows] = 1
    self.scratch = aligned_zeros((self.threads, (PANEL + SPARE_COLUMNS) * length))
    self.values = np.zeros((blocks, 0, length))
    self.alive = np.zeros((blocks, 0), np.uint8)
    self.recipes = np.zeros((0, sizeof(Recipe)), np.uint8)
    self.others = np.zeros((0, depth * sizeof(Factor)), np.uint8)
    self.status, self.gram = np.zeros(0, np.uint8), np.zeros((0, 0))
    self.blocks = Blocks(
        NULL, NULL, NULL, NULL, &self.response[0], &self.inputs[0, 0], &self.boxes[0, 0, 0],
        self.rows, blocks, length, depth, 0,
    )
    self.reserve(24)
    self.alive[:, <int>RESPONSE] = True
    kernels.column(&self.blocks, INTERCEPT, NULL, 0, 0, &self.scratch[0, 0])
    self.status[<int>RESPONSE] = self.status[<int>INTERCEPT] = FRESH
    return self


@cython.final
cdef class Design:
    cdef int reserve(self, Py_ssize_t capacity) except -1:
        blocks, held = self.blocks.blocks, self.blocks.capacity
        values = None
        if <double>self.padded * capacity <= self.most_stored:
            values = aligned_zeros((blocks, capacity, self.blocks.length))
            values[:, :held] = self.values
        gram = aligned_zeros((capacity, capacity))
        gram[:held, :held] = self.gram
        self.values, self.gram = values, gram
        self.alive = np.pad(self.alive, [(0, 0), (0, capacity - held)])
        self.recipes = np.pad(self.recipes, [(0, capacity - held), (0, 0)])
        self.others = np.pad(self.others, [(0, capacity - held), (0, 0)])
        self.status = np.pad(self.status, (0, capacity - held))
        self.order = np.zeros(capacity, np.intp)
        self.products = aligned_zeros((self.segments, PANEL, capacity))
        self.found = np.zeros((self.threads, capacity + 16), np.intp)
        self.blocks.values = NULL if values is None else &self.values[0, 0, 0]
        self.blocks.recipes = <Recipe*>&self.recipes[0, 0]
        self.blocks.others = <Factor*>&self.others[0, 0]
        self.blocks.alive, self.blocks.capacity = &self.alive[0, 0], capacity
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
        if not self.kernels.column(
            &self.blocks, slot, function.factors, function.degree, min_rows, &self.scratch[0, 0]
        ):
            return NO_SLOT
        self.status[slot] = FRESH
        return slot

    cdef void release(self, Py_ssize_t slot) noexcept nogil:
        if slot != NO_SLOT:
            self.status[slot] = FREE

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
        cdef Py_ssize_t slot, passes, segment, r, k, total = 0
        cdef double* sums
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
            self.combined = NULL
            self.make_pass(self.count * (self.count - self.panel + PRODUCTS_PER_COLUMN))
            for r in range(self.panel, self.count):
                sums = &self.products[0, r - self.panel, 0]
                for segment in range(1, self.segments):
                    for k in range(r + 1):
                        sums[k] += self.products[segment, r - self.panel, k]
                for k in range(r + 1):
                    self.gram[self.order[r], self.order[k]] = sums[k]
                    self.gram[self.order[k], self.order[r]] = sums[k]
        return 0

    cdef int combine(
        self, double* out, const ptrdiff_t* slots, const double* coefficients, Py_ssize_t count
    ) except -1 nogil:
        """The sum of these columns, each times its coefficient."""
        self.combined, self.slots, self.coefficients, self.count = out, slots, coefficients, count
        return self.make_pass(count * PRODUCTS_PER_COLUMN)

    cdef int make_pass(self, double work) except -1 nogil:
        cdef Py_ssize_t segment
        if self.threads > 1 and work * self.rows >= WORK_TO_SHARE:
            with gil:
                self.waiting = iter(range(self.segments))
                self.pool.share(self.take_segments, self.threads)
        else:
            for segment in range(self.segments):
                self.pass_segment(segment, 0)
        return 0

    def take_segments(self, Py_ssize_t thread):
        cdef Py_ssize_t segment
        for segment in self.waiting:
            with nogil:
                self.pass_segment(segment, thread)

    cdef void pass_segment(self, Py_ssize_t segment, Py_ssize_t thread) noexcept nogil:
        cdef Py_ssize_t first = self.blocks.blocks * segment // self.segments
        cdef Py_ssize_t stop = self.blocks.blocks * (segment + 1) // self.segments
        if self.combined != NULL:
            self.kernels.combine(
                self.combined, &self.blocks, self.slots, self.coefficients, self.count, first, stop,
                &self.scratch[thread, 0],
            )
        else:
            self.kernels.products(
                &self.products[segment, 0, 0], &self.blocks, &self.precision[0], &self.order[0],
                self.panel, self.count, first, stop, &self.scratch[thread, 0],
                &self.found[thread, 0],
            )

    cdef object columns(self, const ptrdiff_t[::1] slots):
        """Their values, as an array of (slots, rows)."""
        cdef double[:, ::1] values = np.empty((len(slots), self.padded))
        cdef double one = 1
        cdef Py_ssize_t j
        for j in range(len(slots)):
            self.combine(&values[j, 0], &slots[j], &one, 1)
        return np.asarray(values)[:, :self.rows]
