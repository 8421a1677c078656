"""Tails, quantiles and scores of equal mixtures of tabulated errors.

Draw k of a row's mixture is location[k] + z / precision[k], where z has the table's shape k, or
its only shape. Arrays are rows by draws, and one with a single row serves every row. `side` is 1
for the lower tail and -1 for the upper. No row's result depends on another row, in any bit.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, asinh, copysign, cosh, exp, fabs, log, sinh, sqrt
from libc.stdint cimport int64_t


cdef extern from "mixtures_kernel.h" nogil:
    const int64_t BITS_OF_ONE
    enum:
        TERMS

    ctypedef struct Table:
        double per_unit
        int shift
        int64_t half, shapes
        const double *cubics
        const double *ends
        const int64_t *lower_cells

    ctypedef struct Passes

    ctypedef struct Mixture:
        const Passes *passes
        Table table
        int64_t draws
        const double *location
        const double *precision

    ctypedef struct Near:
        double centre, per_reach
        float terms[TERMS]

    ctypedef struct NearSums:
        double mass, slope
        bint reached

    ctypedef struct BodySums:
        double count, mass, slope, bend

    ctypedef struct GapSums:
        double a, p, aa, ap, pp

    ctypedef struct Passes:
        BodySums (*body)(const Mixture *, double) noexcept nogil
        GapSums (*gaps)(const Mixture *, double, const double *) noexcept nogil
        NearSums (*nearby)(const Mixture *, double, const Near *) noexcept nogil

    const Passes *fastest_passes()
    int64_t bits_of(double)
    double float_of(int64_t)


cdef int64_t BITS_OF_LARGEST = 0x7E00000000000000  # about 1e299, which leaves room for a scale
cdef int MOST_STEPS = 200
cdef double GAPS_REACHED = 3  # standard deviations, short of which a `NearTail` isn't tried
cdef int DEEPEST_SPLIT = 24
cdef double SCORE_TOLERANCE = 1e-5  # of each panel, before its correction
cdef double FARTHEST_PANEL = 512


cdef struct Place:
    const double *cubic  # NULL past the cells
    int64_t cell
    double offset


cdef struct Tail:
    double mass
    double slope  # its two derivatives, towards the other tail
    double bend


cdef struct Point:
    double t, value, slope


cdef struct Score:  # the CRPS's integrand over t, which runs out into one tail as width · sinh t
    const Mixture *mixture
    double centre, width, tolerance
    int side


@cython.final
cdef class Mixtures:
    """A row of `location` and of `precision` for each mixture."""

    cdef const Passes *passes
    cdef Table table
    cdef object owner  # of the arrays that `table` points into
    cdef const double[:, ::1] location, precision

    def __cinit__(self, table, const double[:, ::1] location, const double[:, ::1] precision):
        self.table, self.owner = read_table(table, location.shape[1]), table
        self.location, self.precision, self.passes = location, precision, fastest_passes()
        self.check(precision.shape[0], precision.shape[1], location.shape[1])

    cdef check(self, Py_ssize_t rows, Py_ssize_t columns, Py_ssize_t wanted):
        if rows not in (1, self.location.shape[0]) or columns != wanted:
            raise ValueError("The arrays of the mixtures differ in shape.")

    cdef Mixture row(self, Py_ssize_t i) noexcept nogil:
        cdef Mixture mixture
        mixture.table, mixture.draws = self.table, self.location.shape[1]
        mixture.passes = self.passes
        mixture.location = &self.location[i, 0]
        mixture.precision = &self.precision[i % self.precision.shape[0], 0]
        return mixture

    def tails(self, const double[::1] y, int side):
        """The probability on one side of each row's y."""
        cdef double[::1] result = np.empty(self.location.shape[0])
        cdef Mixture mixture
        cdef Py_ssize_t i
        self.check(y.shape[0], 1, 1)
        with nogil:
            for i in range(result.shape[0]):
                mixture = self.row(i)
                result[i] = mixed_tail(&mixture, y[i % y.shape[0]], side).mass
        return np.asarray(result)

    def quantiles(
        self, double mass, int side, const double[::1] standard, double tolerance, near_tail=None
    ):
        """The y with `mass` on one side of it. `standard` is from `standard_quantiles`.

        The last step of the search is at most `tolerance` of the mass, and leaves about its cube.
        A `NearTail` takes the first step in the rows whose draws it reaches, and adds its error.
        """
        cdef Near first
        first.per_reach = INFINITY
        if near_tail is not None:
            first.centre, first.per_reach = near_tail.centre, 1 / near_tail.reach
            first.terms = near_tail.terms
        cdef double[::1] result = np.empty(self.location.shape[0])
        cdef Mixture mixture
        cdef Py_ssize_t i
        self.check(1, standard.shape[0], self.location.shape[1])
        with nogil:
            for i in range(result.shape[0]):
                mixture = self.row(i)
                result[i] = mixed_quantile(&mixture, mass, side, &standard[0], tolerance, &first)
        return np.asarray(result)

    def scores(self, const double[::1] y, const double[::1] centre, const double[::1] width):
        """The CRPS at each row's y, given about where its mass lies and how widely."""
        cdef double[::1] result = np.empty(self.location.shape[0])
        cdef Mixture mixture
        cdef Py_ssize_t i
        if not y.shape[0] == centre.shape[0] == width.shape[0] == result.shape[0]:
            raise ValueError("The arrays of the mixtures differ in shape.")
        with nogil:
            for i in range(result.shape[0]):
                mixture = self.row(i)
                result[i] = ranked_score(&mixture, y[i], centre[i], width[i])
        return np.asarray(result)


def standard_tails(table, const double[:, :] z, int side):
    """The probability on one side of each z, which is draws by rows."""
    cdef Table cells = read_table(table, z.shape[0])
    cdef double[:, ::1] result = np.empty((z.shape[0], z.shape[1]))
    cdef Py_ssize_t k, i
    with nogil:
        for k in range(z.shape[0]):
            for i in range(z.shape[1]):
                result[k, i] = tail_at(&cells, k, z[k, i] * cells.per_unit, side).mass
    return np.asarray(result)


def standard_quantiles(table, double mass, int side):
    """For each shape, the z with `mass` on one side of it, by bisecting the bits of a float."""
    cdef double[::1] result = np.empty(len(table.ends))
    cdef Table cells = read_table(table, result.shape[0])
    cdef int64_t low, high, middle
    cdef Py_ssize_t k
    for k in range(result.shape[0]):
        low, high = -BITS_OF_LARGEST, BITS_OF_LARGEST
        while low + 1 < high:
            middle = (low >> 1) + (high >> 1) + (low & high & 1)
            if tail_at(&cells, k, side * signed_float(middle) * cells.per_unit, side).mass < mass:
                low = middle
            else:
                high = middle
        result[k] = side * signed_float(high)
    return np.asarray(result)


cdef Table read_table(table, Py_ssize_t draws) except *:
    cdef const double[:, :, ::1] cubics = table.cubics, ends = table.ends
    cdef const int64_t[::1] lower_cells = table.lower_cells
    if cubics.shape[1] not in (1, draws):
        raise ValueError(f"The table has {cubics.shape[1]} shapes for {draws} draws.")
    return Table(
        per_unit=1 / table.unit,
        shift=52 - table.bits,
        half=cubics.shape[0] // 2,
        shapes=cubics.shape[1],
        cubics=&cubics[0, 0, 0],
        ends=&ends[0, 0, 0],
        lower_cells=&lower_cells[0],
    )


cdef inline double signed_float(int64_t bits) noexcept nogil:
    return -float_of(-bits) if bits < 0 else float_of(bits)


cdef inline Place place_of(const Table *table, int64_t draw, double z) noexcept nogil:
    cdef double x = 1 + fabs(z)
    cdef int64_t ring = (bits_of(x) - BITS_OF_ONE) >> table.shift
    if not 0 <= ring < table.half:
        return Place(NULL, 0, 0)
    cdef int64_t cell = table.half + (~ring if z < 0 else ring)
    return Place(
        table.cubics + 4 * (cell * table.shapes + (draw if table.shapes > 1 else 0)),
        cell,
        copysign(x - float_of(BITS_OF_ONE + (ring << table.shift)), z),
    )


cdef inline bint in_body(Place place) noexcept nogil:
    return place.cubic != NULL and place.cubic[0] > 0


cdef inline Tail tail_at(const Table *table, int64_t draw, double z, int side) noexcept nogil:
    """One draw's tail. z and the derivatives are in the table's units."""
    cdef Place place = place_of(table, draw, z)
    cdef int64_t shape = draw if table.shapes > 1 else 0
    cdef const double *c = place.cubic
    cdef double d = place.offset, value, slope, bend, small
    cdef int end  # the side whose tail is the small one
    if c != NULL:
        value = c[0] + d * (c[1] + d * (c[2] + d * c[3]))
        slope = c[1] + d * (2 * c[2] + 3 * d * c[3])
        bend = 2 * c[2] + 6 * d * c[3]
        if in_body(place):
            return Tail(value if side > 0 else 1 - value, slope, side * bend)
        end = 1 if place.cell < table.lower_cells[shape] else -1
    else:
        end = 1 if z < 0 else -1
        c = table.ends + 4 * shape + (1 - end)
        d = float_of(BITS_OF_ONE + (table.half << table.shift)) - 1  # where the cells end
        value = c[0] - c[1] * log(fabs(z) / d)
        slope, bend = -c[1] / z, c[1] / (z * z)
    small = exp(value)
    return Tail(
        small if side == end else 1 - small,
        end * small * slope,
        end * side * small * (bend + slope * slope),
    )


cdef Tail mixed_tail(const Mixture *mixture, double y, int side) noexcept nogil:
    cdef Table table = mixture.table
    cdef BodySums body = mixture.passes.body(mixture, y)
    cdef double mass = body.mass if side > 0 else body.count - body.mass
    cdef double slope = body.slope, bend = side * body.bend, rate, z
    cdef Tail one
    cdef int64_t k, left = mixture.draws - <int64_t>body.count
    for k in range(mixture.draws):
        if not left:
            break
        rate = mixture.precision[k] * table.per_unit
        z = (y - mixture.location[k]) * rate
        if not in_body(place_of(&table, k, z)):
            one = tail_at(&table, k, z, side)
            mass += one.mass
            slope += one.slope * rate
            bend += one.bend * rate * rate
            left -= 1
    return Tail(mass / mixture.draws, slope / mixture.draws, bend / mixture.draws)


cdef inline double own_quantile(
    const Mixture *mixture, const double *standard, Py_ssize_t k
) noexcept nogil:
    return mixture.location[k] + standard[k] / mixture.precision[k]


cdef double mixed_quantile(
    const Mixture *mixture, double mass, int side, const double *standard, double tolerance,
    const Near *first,
) noexcept nogil:
    """Halley's method on the log of the tail. It works on u = side · y, in which the tail rises."""
    cdef double origin = own_quantile(mixture, standard, 0), per_unit = mixture.table.per_unit
    cdef GapSums gaps = mixture.passes.gaps(mixture, origin, standard)
    cdef Tail tail = tail_at(&mixture.table, 0, standard[0] * per_unit, side)
    # The start makes the mean gap 0, and then allows for the gaps' variance.
    cdef double shift = gaps.a / gaps.p, spread = mixture.draws / gaps.p
    cdef double variance = max(gaps.aa - shift * (2 * gaps.ap - shift * gaps.pp), 0) / mixture.draws
    cdef double reach = mass / (tail.slope * per_unit)  # over which a draw's tail changes much
    cdef bint quick = GAPS_REACHED * sqrt(variance) * first.per_reach < 1
    cdef double curl = tail.bend / tail.slope * per_unit
    variance /= 1 + sqrt(1 + variance / (4 * reach * reach))
    cdef double u = side * (origin + shift) - curl * variance * spread
    cdef double low = -INFINITY, high = INFINITY, last_step = INFINITY, miss, hazard, step
    cdef NearSums sums
    cdef int steps
    for steps in range(MOST_STEPS):
        if steps == 1 or not (steps or low < u < high):
            narrow(mixture, standard, side, &low, &high)
        if not low < u < high:
            u, last_step = low / 2 + high / 2, INFINITY
            if not low < u < high:
                break
        if quick:
            sums = mixture.passes.nearby(mixture, side * u, first)
        if quick and sums.reached:
            tail.mass = mass * sums.mass / mixture.draws
            tail.slope = side * mass * sums.slope / mixture.draws
            tail.bend = tail.slope * curl / spread
        else:
            tail = mixed_tail(mixture, side * u, side)
        quick = False
        miss, hazard = log(tail.mass / mass), tail.slope / tail.mass
        if miss == 0:
            break
        low, high = (u, high) if miss < 0 else (low, u)
        step = -miss / hazard
        step /= min(max(1 + step * (tail.bend / tail.slope - hazard) / 2, 0.5), 2)
        if fabs(miss) < tolerance and fabs(step) < tolerance * reach * spread:
            return side * min(max(u + step, low), high)
        # A step that does not shrink gives way to bisection.
        u = u + step if fabs(step) < 0.75 * last_step else INFINITY
        last_step = fabs(step)
    return side * u


cdef void narrow(
    const Mixture *mixture, const double *standard, int side, double *low, double *high
) noexcept nogil:
    """A mixture's quantile lies among its draws' own."""
    cdef double least = INFINITY, most = -INFINITY, u
    cdef int64_t k
    for k in range(mixture.draws):
        u = side * own_quantile(mixture, standard, k)
        least, most = min(least, u), max(most, u)
    low[0], high[0] = max(low[0], least), min(high[0], most)


cdef double ranked_score(
    const Mixture *mixture, double y, double centre, double width
) noexcept nogil:
    """The integral of the squared lower tail below y, and of the squared upper tail above it."""
    cdef double tolerance = SCORE_TOLERANCE * (width + fabs(y - centre))
    cdef Score score = Score(mixture, centre, width, tolerance, 1)
    cdef double total = 0
    cdef Point near, far
    cdef int side
    for side in range(-1, 2, 2):
        score.side = side
        near = integrand(&score, -side * asinh((y - centre) / width))
        while near.t < 1 or (near.t < FARTHEST_PANEL and near.value > tolerance / 1000):
            far = integrand(&score, near.t + max(fabs(near.t) / 2, 1))
            total += panel(&score, near, far, 0)
            near = far
    return total


cdef Point integrand(const Score *score, double t) noexcept nogil:
    cdef double distance = score.width * sinh(t), stretch = score.width * cosh(t)
    cdef Tail tail = mixed_tail(score.mixture, score.centre - score.side * distance, score.side)
    cdef double slope = tail.mass * (tail.mass * distance - 2 * tail.slope * stretch * stretch)
    return Point(t, tail.mass * tail.mass * stretch, slope)


cdef double panel(const Score *score, Point near, Point far, int depth) noexcept nogil:
    """Simpson's rule corrected by the slopes at the ends, on halves until the two agree."""
    cdef double length = far.t - near.t
    cdef Point mid = integrand(score, near.t + length / 2)
    cdef double simpson = (near.value + 4 * mid.value + far.value) / 6
    cdef double correction = (
        (near.value - 2 * mid.value + far.value) / 15 + length * (near.slope - far.slope) / 60
    )
    # Where the errors are far narrower than f's spread, the tail falls in steps between the points.
    cdef double unseen = (
        far.value - near.value - length * (near.slope + 4 * mid.slope + far.slope) / 6
    )
    if depth < DEEPEST_SPLIT and length * (fabs(correction) + fabs(unseen) / 8) > score.tolerance:
        return panel(score, near, mid, depth + 1) + panel(score, mid, far, depth + 1)
    return length * (simpson + correction)
