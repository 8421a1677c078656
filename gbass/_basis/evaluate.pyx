"""Values of a chain's regression functions at given rows.

Rows are taken a block at a time. A basis function is evaluated at the first draw that uses it,
into a slot that it gives up after the last. Neighbouring draws share most of their functions, so
a few dozen slots serve a whole chain and stay in the cache.
"""

import numpy as np

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t, uint8_t


cdef extern from "evaluate_kernel.h" nogil:
    enum:
        BLOCK "EVALUATE_BLOCK"
        BUMP
        GAP
        SUBSET

    ctypedef struct PackedFactor:
        pass

    ctypedef struct EvaluationPlan:
        int64_t draws, degree, subset_bytes
        const PackedFactor *factors
        const uint8_t *subset
        const double *intercept
        const int64_t *start
        const int64_t *first_use_start
        const double *coefficient
        const int64_t *slot
        const int64_t *first_use
        const int64_t *first_use_slot

    bint evaluate_has_avx2()
    void evaluate_times_factor(const EvaluationPlan *, int64_t, const double *, double *)
    void evaluate_block(const EvaluationPlan *, const double *, double *, double *, bint avx2)


# Terms times rows between two checks for Ctrl-C: some hundredths of a second.
cdef int64_t WORK_PER_BATCH = 50_000_000

PACKED_FACTOR = np.dtype(
    [(name, np.float64) for name in ("knot", "slope", "base", "gain", "missing")]
    + [("variable", np.int32), ("shape", np.int32)]
)


@cython.final
cdef class Evaluator:
    """A checked, private copy of some splines, ready to evaluate. Threads may share one."""

    cdef EvaluationPlan plan  # points into `arrays`
    cdef list arrays
    cdef int64_t inputs, terms, functions
    cdef readonly int64_t slots

    def __cinit__(self, splines):
        table = splines.table
        variable = np.array(table.variable, dtype=np.int32)
        start = np.array(splines.start, dtype=np.int64)
        basis = np.array(splines.basis, dtype=np.int64)
        check_table(table)
        check_terms(splines, start, basis, len(variable))
        self.arrays = []
        self.inputs = int(variable.max(initial=-1)) + 1
        self.terms, self.functions = len(basis), len(variable)
        self.plan.draws = len(start) - 1
        self.plan.degree = variable.shape[1]
        self.plan.subset_bytes = table.subset.shape[2]
        self.plan.factors = <const PackedFactor *>self.keep(packed_factors(table), PACKED_FACTOR)
        self.plan.subset = <const uint8_t *>self.keep(table.subset, np.uint8)
        self.plan.intercept = <const double *>self.keep(splines.intercept, np.float64)
        self.plan.start = <const int64_t *>self.keep(start, np.int64)
        self.plan.coefficient = <const double *>self.keep(splines.coefficient, np.float64)
        self.assign_slots(start, basis, len(variable))

    cdef const void *keep(self, values, dtype) except? NULL:
        """The address of a copy of `values` that lives as long as this object."""
        copy = np.array(values, dtype=dtype, order="C")
        self.arrays.append(copy)
        return <const void *><size_t>copy.ctypes.data

    cdef assign_slots(self, const int64_t[::1] start, const int64_t[::1] basis, int64_t functions):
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
        self.plan.slot = <const int64_t *>self.keep(np.take(slot_of, basis), np.int64)
        self.plan.first_use = <const int64_t *>self.keep(first_use, np.int64)
        self.plan.first_use_slot = <const int64_t *>self.keep(np.take(slot_of, first_use), np.int64)
        self.plan.first_use_start = <const int64_t *>self.keep(first_use_start, np.int64)

    def fill(self, const double[:, :] scaled, double[:, :] out, bint portable=False):
        """Write draw k's value at row i of `scaled` to out[k, i]. `out` may have any strides."""
        cdef Py_ssize_t rows = scaled.shape[0], row = 0, stop
        if scaled.shape[1] < self.inputs:
            raise ValueError(f"The splines use {self.inputs} inputs, not {scaled.shape[1]}.")
        if out.shape[0] != self.plan.draws or out.shape[1] != rows:
            raise ValueError(f"out must have shape ({self.plan.draws}, {rows}).")
        cdef double[:, ::1] columns = block_buffer(self.inputs)
        cdef double[:, ::1] slots = block_buffer(self.slots)
        cdef double[:, ::1] values = block_buffer(self.plan.draws)
        cdef bint avx2 = evaluate_has_avx2() and not portable
        cdef int64_t work = BLOCK * (self.terms + self.plan.draws + self.inputs + 1)
        cdef Py_ssize_t batch = BLOCK * (1 + WORK_PER_BATCH // work)
        while row < rows:
            stop = min(row + batch, rows)
            with nogil:
                while row < stop:
                    read_block(scaled, row, self.inputs, columns)
                    evaluate_block(&self.plan, &columns[0, 0], &slots[0, 0], &values[0, 0], avx2)
                    write_block(values, row, out)
                    row += BLOCK
            PyErr_CheckSignals()

    def factor_means(self, const int64_t[:] factors, points, shares):
        """Each factor's mean over `points`. A factor is a position in the flattened table."""
        cdef Py_ssize_t i, j, block, padding = BLOCK - 1 - (len(points) + BLOCK - 1) % BLOCK
        cdef const double[::1] x = np.append(points, np.zeros(padding))
        cdef const double[::1] weight = np.append(shares, np.zeros(padding))
        cdef double[::1] means = np.zeros(factors.shape[0])
        cdef double[BLOCK] values
        cdef double total
        for j in range(factors.shape[0]):
            if not 0 <= factors[j] < self.functions * self.plan.degree:
                raise IndexError("There is no such factor.")
            total = 0
            for block in range(x.shape[0] // BLOCK):
                for i in range(BLOCK):
                    values[i] = weight[block * BLOCK + i]
                evaluate_times_factor(&self.plan, factors[j], &x[block * BLOCK], values)
                for i in range(BLOCK):
                    total += values[i]
            means[j] = total
        return np.asarray(means)


cdef packed_factors(table):
    factors = np.empty(table.variable.shape, PACKED_FACTOR)
    falls = (table.sign < 0) & ((table.shape == BUMP) | (table.shape == GAP))
    factors["variable"], factors["missing"] = table.variable, table.missing
    factors["knot"], factors["slope"] = table.knot, table.slope
    factors["shape"] = np.where(table.sign == 0, SUBSET, table.shape)
    factors["base"] = np.where(falls, 1, table.lift)
    factors["gain"] = np.where(falls, table.lift - 1, 1 - table.lift)
    return factors


cdef void read_block(
    const double[:, :] scaled, Py_ssize_t first, Py_ssize_t inputs, double[:, ::1] columns
) noexcept nogil:
    cdef Py_ssize_t i, u
    for i in range(min(<Py_ssize_t>BLOCK, scaled.shape[0] - first)):
        for u in range(inputs):
            columns[u, i] = scaled[first + i, u]


cdef void write_block(
    const double[:, ::1] values, Py_ssize_t first, double[:, :] out
) noexcept nogil:
    cdef Py_ssize_t i, draw, rows = min(<Py_ssize_t>BLOCK, out.shape[1] - first)
    if out.strides[0] < out.strides[1]:
        for i in range(rows):
            for draw in range(out.shape[0]):
                out[draw, first + i] = values[draw, i]
    else:
        for draw in range(out.shape[0]):
            for i in range(rows):
                out[draw, first + i] = values[draw, i]


cdef block_buffer(int64_t rows):
    """At least `rows` rows of zeros, each a block long, starting on a cache line."""
    flat = np.zeros((rows + 2) * BLOCK)
    skip = -flat.ctypes.data % 64 // flat.itemsize
    return flat[skip:skip + (rows + 1) * BLOCK].reshape(rows + 1, BLOCK)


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
