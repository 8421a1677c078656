/* Basis columns and linear algebra. Included once for each instruction set. */

/* Four doubles: a register under AVX2, and elsewhere whatever the compiler makes of them. */
#define Quad NAME(Quad)
#if USE_AVX2
typedef __m256d Quad;
TARGET INLINE Quad NAME(load)(const double *from) { return _mm256_loadu_pd(from); }
TARGET INLINE void NAME(put)(double *to, Quad x) { _mm256_storeu_pd(to, x); }
TARGET INLINE Quad NAME(splat)(double x) { return _mm256_set1_pd(x); }
TARGET INLINE Quad NAME(madd)(Quad x, Quad y, Quad z) { return _mm256_fmadd_pd(x, y, z); }
TARGET INLINE uint64_t NAME(positive)(Quad x) {
    return (uint64_t)_mm256_movemask_pd(_mm256_cmp_pd(x, _mm256_setzero_pd(), _CMP_GT_OQ));
}
TARGET INLINE int NAME(count_bits)(uint64_t bits) { return __builtin_popcountll(bits); }
TARGET INLINE void NAME(prefetch)(const double *at) { __builtin_prefetch(at, 0, 2); }
#else
typedef struct { double at[4]; } Quad;
INLINE Quad NAME(load)(const double *x) { Quad q = {{x[0], x[1], x[2], x[3]}}; return q; }
INLINE void NAME(put)(double *to, Quad x) { for (int k = 0; k < 4; k++) to[k] = x.at[k]; }
INLINE Quad NAME(splat)(double x) { Quad q = {{x, x, x, x}}; return q; }
INLINE Quad NAME(madd)(Quad x, Quad y, Quad z) {
    for (int k = 0; k < 4; k++) z.at[k] += x.at[k] * y.at[k];
    return z;
}
INLINE uint64_t NAME(positive)(Quad x) {
    return (x.at[0] > 0) | (x.at[1] > 0) << 1 | (x.at[2] > 0) << 2 | (x.at[3] > 0) << 3;
}
INLINE int NAME(count_bits)(uint64_t bits) {
    int count = 0;
    for (; bits; bits &= bits - 1) count++;
    return count;
}
INLINE void NAME(prefetch)(const double *at) { (void)at; }
#endif

TARGET INLINE double NAME(total)(Quad x) {
    double parts[4];
    NAME(put)(parts, x);
    return (parts[0] + parts[2]) + (parts[1] + parts[3]);
}

TARGET static void NAME(hinge)(double *out, const double *in, const double *restrict x,
                               double slope, double knot, ptrdiff_t rows) {
    for (ptrdiff_t i = 0; i < rows; i++) {
        double height = (x[i] - knot) * slope;
        out[i] = in[i] * (height > 0 ? height : 0);
    }
}

TARGET static ptrdiff_t NAME(mark)(uint64_t *mask, const double *values, ptrdiff_t words) {
    ptrdiff_t count = 0;
    for (ptrdiff_t word = 0; word < words; word++) {
        uint64_t bits = 0;
        for (int i = 0; i < 64; i += 4)
            bits |= NAME(positive)(NAME(load)(values + 64 * word + i)) << i;
        mask[word] = bits;
        count += NAME(count_bits)(bits);
    }
    return count;
}

TARGET static void NAME(store)(double *column, ptrdiff_t stride, uint64_t *column_mask,
                               const double *values, ptrdiff_t value_stride,
                               const uint64_t *mask, ptrdiff_t words) {
    for (ptrdiff_t word = 0; word < words; word++) {
        for (uint64_t bits = mask[word] | column_mask[word]; bits; bits &= bits - 1) {
            ptrdiff_t i = 64 * word + lowest_bit(bits);
            column[i * stride] = values[i * value_stride];
        }
        column_mask[word] = mask[word];
    }
}

/* Adds those of 64 rows that are marked, each times weight * value, to `quads` running sums. With
 * `quads` a constant, the sums stay in registers. */
TARGET INLINE double NAME(add_rows)(const int quads, double *out, const double *design,
                                    ptrdiff_t stride, const double *values,
                                    ptrdiff_t value_stride, uint64_t mask, const double *weights) {
    Quad sums[12];
    double square = 0;
    for (int k = 0; k < quads; k++) sums[k] = NAME(load)(out + 4 * k);
    for (; mask; mask &= mask - 1) {
        ptrdiff_t i = lowest_bit(mask);
        double value = values[i * value_stride], weighted = weights[i] * value;
        const double *row = design + i * stride;
        Quad factor = NAME(splat)(weighted);
        square += weighted * value;
        for (int k = 0; k < quads; k++)
            sums[k] = NAME(madd)(factor, NAME(load)(row + 4 * k), sums[k]);
    }
    for (int k = 0; k < quads; k++) NAME(put)(out + 4 * k, sums[k]);
    return square;
}

TARGET INLINE double NAME(add_wide_rows)(double *out, const double *design, ptrdiff_t stride,
                                         ptrdiff_t width, const double *values,
                                         ptrdiff_t value_stride, uint64_t mask,
                                         const double *weights) {
    double square = 0;
    for (ptrdiff_t left = width / 4; left > 0;) {
        /* Twelve sums fill the registers; a little more than that goes in two even passes. */
        ptrdiff_t quads = left <= 12 ? left : left < 24 ? (left + 3) / 4 * 2 : 12;
#define ADD_ROWS(count) case count: square = NAME(add_rows)( \
            count, out, design, stride, values, value_stride, mask, weights); break;
        switch (quads) {
            ADD_ROWS(1) ADD_ROWS(2) ADD_ROWS(3) ADD_ROWS(4) ADD_ROWS(5) ADD_ROWS(6)
            ADD_ROWS(7) ADD_ROWS(8) ADD_ROWS(9) ADD_ROWS(10) ADD_ROWS(11) ADD_ROWS(12)
        }
#undef ADD_ROWS
        out += 4 * quads, design += 4 * quads, left -= quads;
    }
    return square;
}

TARGET static double NAME(cross)(double *out, const double *design, ptrdiff_t stride,
                                 ptrdiff_t width, const double *values, const uint64_t *mask,
                                 const double *weights, ptrdiff_t words) {
    memset(out, 0, width * sizeof(double));
    double square = 0;
    for (ptrdiff_t word = 0, i = 0; word < words; word++, i += 64)
        square += NAME(add_wide_rows)(out, design + i * stride, stride, width, values + i, 1,
                                      mask[word], weights + i);
    return square;
}

TARGET static void NAME(gram)(double *out, const double *design, ptrdiff_t stride,
                              ptrdiff_t columns, const uint64_t *masks, const double *weights,
                              ptrdiff_t words) {
    memset(out, 0, columns * stride * sizeof(double));
    /* 64 rows at a time, so that they stay in the first-level cache for every column. */
    for (ptrdiff_t word = 0; word < words; word++) {
        const double *block = design + 64 * word * stride;
        for (ptrdiff_t j = 0; j < columns; j++) {
            /* Meanwhile, fetch the next 64 rows from memory, a little for each column. */
            if (word + 1 < words)
                for (int k = 0; k < 64; k += 8) NAME(prefetch)(block + 64 * (stride + j) + k);
            NAME(add_wide_rows)(out + j * stride, block, stride, j / 4 * 4 + 4, block + j, stride,
                                masks[j * words + word], weights + 64 * word);
        }
    }
}

TARGET static void NAME(multiply)(double *out, const double *design, ptrdiff_t stride,
                                  ptrdiff_t width, const double *coefficients, ptrdiff_t rows) {
    for (ptrdiff_t i = 0; i < rows; i += 4) {
        Quad sums[4];
        for (int k = 0; k < 4; k++) sums[k] = NAME(splat)(0);
        for (ptrdiff_t j = 0; j < width; j += 4)
            for (int k = 0; k < 4; k++)
                sums[k] = NAME(madd)(NAME(load)(coefficients + j),
                                     NAME(load)(design + (i + k) * stride + j), sums[k]);
        for (int k = 0; k < 4; k++) out[i + k] = NAME(total)(sums[k]);
    }
}

TARGET static double NAME(dot)(const double *x, const double *y, ptrdiff_t count) {
    Quad even = NAME(splat)(0), odd = even;
    ptrdiff_t i = 0;
    for (; i + 8 <= count; i += 8) {
        even = NAME(madd)(NAME(load)(x + i), NAME(load)(y + i), even);
        odd = NAME(madd)(NAME(load)(x + i + 4), NAME(load)(y + i + 4), odd);
    }
    double rest = 0;
    for (; i < count; i++) rest += x[i] * y[i];
    return NAME(total)(NAME(madd)(NAME(splat)(1), even, odd)) + rest;
}

TARGET static void NAME(solve)(double *b, const double *upper, const double *inverse_diagonal,
                               ptrdiff_t stride, ptrdiff_t first, ptrdiff_t width) {
    for (ptrdiff_t j = first / 4 * 4; j < width; j += 4) {
        const double *u0 = upper + j * stride, *u1 = u0 + stride, *u2 = u1 + stride;
        const double *u3 = u2 + stride, *inverse = inverse_diagonal + j;
        double x0 = b[j] * inverse[0];
        double x1 = (b[j + 1] - x0 * u0[j + 1]) * inverse[1];
        double x2 = (b[j + 2] - x0 * u0[j + 2] - x1 * u1[j + 2]) * inverse[2];
        double x3 = (b[j + 3] - x0 * u0[j + 3] - x1 * u1[j + 3] - x2 * u2[j + 3]) * inverse[3];
        b[j] = x0, b[j + 1] = x1, b[j + 2] = x2, b[j + 3] = x3;
        for (ptrdiff_t k = j + 4; k < width; k += 4) {
            Quad rest = NAME(madd)(NAME(splat)(-x0), NAME(load)(u0 + k), NAME(load)(b + k));
            rest = NAME(madd)(NAME(splat)(-x1), NAME(load)(u1 + k), rest);
            rest = NAME(madd)(NAME(splat)(-x2), NAME(load)(u2 + k), rest);
            NAME(put)(b + k, NAME(madd)(NAME(splat)(-x3), NAME(load)(u3 + k), rest));
        }
    }
}

TARGET static void NAME(rotate)(double *restrict top, double *restrict bottom, double cosine,
                                double sine, ptrdiff_t count) {
    for (ptrdiff_t k = 0; k < count; k++) {
        double above = top[k], below = bottom[k];
        top[k] = cosine * above + sine * below;
        bottom[k] = cosine * below - sine * above;
    }
}

#undef Quad
