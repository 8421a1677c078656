/* The Cholesky factor's linear algebra. Included once for each instruction set. */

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

/* Takes from `quads` groups of columns, in the four rows from j, what the rows above explain. */
TARGET INLINE void NAME(eliminate)(const int quads, double *upper, ptrdiff_t stride, ptrdiff_t j,
                                   ptrdiff_t column) {
    Quad sums[4][3];
    for (int a = 0; a < 4; a++)
        for (int b = 0; b < quads; b++) sums[a][b] = NAME(splat)(0);
    for (const double *row = upper; row < upper + j * stride; row += stride)
        for (int a = 0; a < 4; a++)
            for (int b = 0; b < quads; b++)
                sums[a][b] = NAME(madd)(NAME(splat)(row[j + a]), NAME(load)(row + column + 4 * b),
                                        sums[a][b]);
    for (int a = 0; a < 4; a++)
        for (int b = 0; b < quads; b++) {
            double *to = upper + (j + a) * stride + column + 4 * b;
            NAME(put)(to, NAME(madd)(NAME(splat)(-1), sums[a][b], NAME(load)(to)));
        }
}

TARGET static void NAME(factorise)(double *upper, double *inverse_diagonal, const double *least,
                                   ptrdiff_t stride, ptrdiff_t size) {
    for (ptrdiff_t j = 0; j < size; j += 4) {
        ptrdiff_t column = j;
        for (; column + 8 < size; column += 12) NAME(eliminate)(3, upper, stride, j, column);
        for (; column < size; column += 4) NAME(eliminate)(1, upper, stride, j, column);
        for (ptrdiff_t i = j; i < j + 4 && i < size; i++) {
            double *row = upper + i * stride;
            for (const double *above = upper + j * stride; above < row; above += stride) {
                double share = above[i];
                for (ptrdiff_t k = i; k < size; k++) row[k] -= share * above[k];
            }
            row[i] = sqrt(row[i] > least[i] ? row[i] : least[i]);
            double inverse = inverse_diagonal[i] = 1 / row[i];
            for (ptrdiff_t k = i + 1; k < size; k++) row[k] *= inverse;
        }
    }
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
#define SUBTRACT(V) V(put)(b + k, \
    V(madd)(V(splat)(-x3), V(load)(u3 + k), V(madd)(V(splat)(-x2), V(load)(u2 + k), \
    V(madd)(V(splat)(-x1), V(load)(u1 + k), V(madd)(V(splat)(-x0), V(load)(u0 + k), \
    V(load)(b + k))))))
        ptrdiff_t k = j + 4;
        for (; k % LANES && k < width; k += 4) SUBTRACT(NAME);
        for (; k + LANES <= width; k += LANES) SUBTRACT(WIDE);
        for (; k < width; k += 4) SUBTRACT(NAME);
#undef SUBTRACT
    }
}

TARGET static void NAME(rotate)(double *top, double *bottom, double cosine, double sine,
                                ptrdiff_t count) {
    Quad c = NAME(splat)(cosine), s = NAME(splat)(sine), minus_s = NAME(splat)(-sine);
    ptrdiff_t k = 0;
    for (; k + 4 <= count; k += 4) {
        Quad above = NAME(load)(top + k), below = NAME(load)(bottom + k + 1);
        NAME(put)(top + k, NAME(madd)(c, above, NAME(times)(s, below)));
        NAME(put)(bottom + k, NAME(madd)(c, below, NAME(times)(minus_s, above)));
    }
    for (; k < count; k++) {
        double above = top[k], below = bottom[k + 1];
        top[k] = cosine * above + sine * below;
        bottom[k] = cosine * below - sine * above;
    }
}
