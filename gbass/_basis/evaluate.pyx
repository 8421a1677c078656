"""Values of a chain's regression functions at given rows.

Rows are taken a block at a time. A basis function is evaluated at the first draw that uses it,
into a slot that it gives up after the last. Neighbouring draws share most of their functions, so
a few dozen slots serve a whole chain and stay in the cache.
"""

import numpy as np

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t, uint32_t


cdef extern from "evaluate_kernel.h" nogil:
    enum:
        BLOCK
        NARROW
        TILE
        BUMP
        GAP
        SUBSET
        SLOPE_OF

    ctypedef struct PackedFactor:
        pass

    ctypedef struct EvaluationPlan:
        int64_t draws, subset_words
        const int64_t *start
        const int64_t *first_use_start
        const double *coefficient
        const int32_t *slot
        const int64_t *factor_start
        const int32_t *function_slot
        const PackedFactor *factors
        const uint32_t *subset

    ctypedef struct Block:
        int rows, width, has_gaps
        double *ones
        double *columns
        double *slots
        double *tile
        const double *intercept
        char *out
        Py_ssize_t draw_stride, row_stride
        double *weights
        double *sums
        double *squares

    ctypedef void (*Kernel)(const EvaluationPlan *, const Block *) noexcept nogil
    Kernel fastest_kernel()


# Terms times rows between two checks for Ctrl-C: some hundredths of a second.
cdef int64_t WORK_PER_BATCH = 50_000_000

cdef object PACKED_FACTOR = np.dtype(
    [(name, np.float64) for name in ("knot", "slope", "base", "gain", "missing")]
    + [("variable", np.int32), ("shape", np.int32)]
)


@cython.final
cdef class Evaluator:
    """A checked, private copy of some splines' terms, ready to evaluate. Threads may share one.

    Each factor is less its entry of `centres`, and each function's first may be `differentiated`.
    """

    cdef EvaluationPlan plan  # points into `arrays`
    cdef list arrays
    cdef int64_t inputs, terms
    cdef readonly int64_t slots

    def __cinit__(self, splines, centres=None, differentiated=False):
        table = splines.table
        start = np.array(splines.start, dtype=np.int64)
        basis = np.array(splines.basis, dtype=np.int64)
        check_table(table)
        check_terms(splines, start, basis, len(table))
        self.arrays = []
        self.terms = len(basis)
        self.plan.draws = len(start) - 1
        self.plan.start = <const int64_t *>self.keep(start, np.int64)
        self.plan.coefficient = <const double *>self.keep(splines.coefficient, np.float64)
        self.pack(table, self.assign_slots(start, basis, len(table)), centres, differentiated)

    cdef const void *keep(self, values, dtype) except? NULL:
        """The address of a copy of `values` that lives as long as this object."""
        copy = np.array(values, dtype=dtype, order="C")
        self.arrays.append(copy)
        return <const void *><size_t>copy.ctypes.data

    cdef assign_slots(self, const int64_t[::1] start, const int64_t[::1] basis, int64_t functions):
        """Returns the functions in use, in order of first use."""
        cdef int64_t[::1] uses_left = np.bincount(basis, minlength=functions).astype(np.int64)
        cdef int64_t[::1] slot_of = np.full(functions, -1, dtype=np.int64)
        cdef int64_t[::1] free = np.empty(functions, dtype=np.int64)
        cdef int64_t[::1] first_use = np.zeros(functions, dtype=np.int64)
        cdef int64_t[::1] first_use_start = np.zeros(start.shape[0], dtype=np.int64)
        cdef int64_t draw, term, function, free_count = 0, seen = 0
        for draw in range(self.plan.draws):
            for term in range(start[draw], start[draw + 1]):
                function = basis[term]
                if slot_of[function] >= 0:
                    continue
                if free_count:
                    free_count -= 1
                    slot_of[function] = free[free_count]
                else:
                    slot_of[function] = self.slots
                    self.slots += 1
                first_use[seen] = function
                seen += 1
            first_use_start[draw + 1] = seen
            for term in range(start[draw], start[draw + 1]):
                function = basis[term]
                uses_left[function] -= 1
                if uses_left[function] == 0:
                    free[free_count] = slot_of[function]
                    free_count += 1
        used = np.asarray(first_use)[:seen]
        self.plan.slot = <const int32_t *>self.keep(np.take(slot_of, basis), np.int32)
        self.plan.function_slot = <const int32_t *>self.keep(np.take(slot_of, used), np.int32)
        self.plan.first_use_start = <const int64_t *>self.keep(first_use_start, np.int64)
        return used

    cdef pack(self, table, functions, centres, differentiated):
        """Lay out these functions' factors in the order in which the kernel reads them."""
        rows, places = np.nonzero(table.variable[functions] >= 0)
        at = functions[rows] * table.variable.shape[1] + places
        listed = table.single_factors(at)
        sloped = np.flatnonzero((places == 0) & differentiated)
        factors = packed_factors(listed, 0 if centres is None else centres.take(at), sloped)
        starts = np.append(0, np.bincount(rows, minlength=len(functions)).cumsum())
        self.inputs = int(factors["variable"].max(initial=-1)) + 1
        self.plan.subset_words = (table.subset.shape[2] + 3) // 4
        subset = np.zeros((len(at), 4 * self.plan.subset_words), np.uint8)
        subset[:, :table.subset.shape[2]] = listed.subset[:, 0]
        self.plan.subset = <const uint32_t *>self.keep(subset.ravel().view("<u4"), np.uint32)
        self.plan.factors = <const PackedFactor *>self.keep(factors, PACKED_FACTOR)
        self.plan.factor_start = <const int64_t *>self.keep(starts, np.int64)

    def fill(self, const double[:, :] scaled, const double[::1] intercept, double[:, :] out):
        """Write draw k's value at row i of `scaled` to out[k, i]. `out` may have any strides."""
        cdef Block block
        if intercept.shape[0] != self.plan.draws:
            raise ValueError("Each draw needs an intercept.")
        if out.shape[0] != self.plan.draws or out.shape[1] != scaled.shape[0]:
            raise ValueError(f"out must have shape ({self.plan.draws}, {scaled.shape[0]}).")
        if out.shape[0] and out.shape[1]:
            block.intercept, block.out = &intercept[0], <char *>&out[0, 0]
            block.draw_stride, block.row_stride = out.strides[0], out.strides[1]
            self.run(&block, scaled, None)

    def moments(self, const double[:, :] scaled, const double[:] weights not None):
        """For each draw without its intercept, the weighted sums of values and of their squares."""
        cdef Block block
        cdef double[:, ::1] totals = np.zeros((2, self.plan.draws))
        if weights.shape[0] != scaled.shape[0]:
            raise ValueError("Each row needs a weight.")
        if self.plan.draws:
            block.out, block.sums, block.squares = NULL, &totals[0, 0], &totals[1, 0]
            self.run(&block, scaled, weights)
        return np.asarray(totals)

    cdef run(self, Block *block, const double[:, :] scaled, const double[:] weights):
        cdef Py_ssize_t rows = scaled.shape[0], row = 0, stop
        if scaled.shape[1] < self.inputs:
            raise ValueError(f"The splines use {self.inputs} inputs, not {scaled.shape[1]}.")
        cdef Py_ssize_t widest = <Py_ssize_t>BLOCK if rows > NARROW else <Py_ssize_t>NARROW
        cdef double[::1] memory = np.empty((self.inputs + self.slots + TILE + 3) * widest)
        # Everything starts on a cache line.
        block.weights = &memory[(64 - <size_t>&memory[0] % 64) // sizeof(double)]
        block.ones = block.weights + widest
        block.tile = block.ones + widest
        block.columns = block.tile + TILE * widest
        block.slots = block.columns + self.inputs * widest
        cdef Kernel kernel = fastest_kernel()
        cdef int64_t work = BLOCK * (self.terms + self.plan.draws + self.inputs + 1)
        cdef Py_ssize_t batch = BLOCK * (1 + WORK_PER_BATCH // work)
        while row < rows:
            stop = min(row + batch, rows)
            with nogil:
                while row < stop:
                    read_block(block, scaled, weights, row, self.inputs)
                    kernel(&self.plan, block)
                    row += block.rows
                    if block.out:
                        block.out += block.rows * block.row_stride
            PyErr_CheckSignals()


cdef void read_block(
    Block *block, const double[:, :] scaled, const double[:] weights, Py_ssize_t first,
    Py_ssize_t inputs,
) noexcept nogil:
    """The last row is repeated, with no weight, to fill the block."""
    cdef Py_ssize_t i, u, row
    cdef double x
    block.rows = min(<Py_ssize_t>BLOCK, scaled.shape[0] - first)
    block.width = <int>BLOCK if block.rows > NARROW else <int>NARROW
    block.has_gaps = False
    for i in range(block.width):
        row = first + min(i, block.rows - 1)
        block.ones[i] = 1
        if not block.out:
            block.weights[i] = weights[row] if i < block.rows else 0
        for u in range(inputs):
            x = scaled[row, u]
            block.columns[u * block.width + i] = x
            block.has_gaps |= x != x


cdef packed_factors(listed, centres, sloped):
    """A table of single factors as the kernel's records."""
    factors = np.empty(len(listed), PACKED_FACTOR)
    variable, sign, shape = listed.variable[:, 0], listed.sign[:, 0], listed.shape[:, 0]
    lift = np.where(sign == 0, 0, listed.lift[:, 0])
    falls = (sign < 0) & ((shape == BUMP) | (shape == GAP))
    factors["variable"], factors["knot"] = variable, listed.knot[:, 0]
    factors["slope"] = np.where(shape == GAP, 0, listed.slope[:, 0])
    factors["shape"] = np.where(sign == 0, SUBSET, shape)
    factors["base"] = np.where(falls, 1, lift) - centres
    factors["gain"] = np.where(falls, lift - 1, 1 - lift)
    factors["missing"] = listed.missing[:, 0] - centres
    factors["shape"][sloped] += SLOPE_OF
    factors["gain"][sloped] *= factors["slope"][sloped]
    factors["base"][sloped] = factors["missing"][sloped] = 0
    return factors


cdef check_table(table):
    shape = table.variable.shape
    if not (
        len(shape) == 2
        and table.subset.ndim == 3
        and shape == table.sign.shape == table.knot.shape == table.subset.shape[:2]
        and shape == table.shape.shape == table.width.shape == table.lift.shape
        and shape == table.missing.shape
    ):
        raise ValueError("The arrays of the table of basis functions differ in shape.")


cdef check_terms(splines, start, basis, functions):
    if not (
        start.ndim == basis.ndim == 1
        and len(start) > 0
        and splines.intercept.shape == (len(start) - 1,)
        and splines.coefficient.shape == basis.shape
        and start[0] == 0
        and start[len(start) - 1] == len(basis)
        and (np.diff(start) >= 0).all()
    ):
        raise ValueError("The draws do not divide the terms among them.")
    if ((basis < 0) | (basis >= functions)).any():
        raise ValueError("A term names a basis function that is not in the table.")
