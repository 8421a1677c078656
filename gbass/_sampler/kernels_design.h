/* The design's columns and their products. Included once for each instruction set. */

/* Training rows lie in [0, 1], so a power needs no straight continuation here. */
TARGET INLINE double NAME(shape)(const int shape, double u) {
    double height = u > 0 ? u : 0, inside = 1 - u * u, along = u > 1 ? 1 : u < -1 ? -1 : u;
    switch (shape) {
    case HINGE: return height;
    case SQUARE: return height * height;
    case CUBE: return height * height * height;
    case LINE: return u;
    case BUMP: return inside > 0 ? inside * inside * (inside * inside) : 0;
    case STEP: return (1 + along) * (1 + along) * (1 + along) * (8 + along * (3 * along - 9)) / 16;
    default: return 0;
    }
}

TARGET INLINE void NAME(curve)(const int shape, double *out, const double *in,
                               const double *restrict x, const Factor *factor, double gain,
                               ptrdiff_t rows) {
    double knot = factor->knot, slope = factor->slope, missing = gain * factor->missing;
    double base = gain * factor->base, rise = gain * factor->rise;
    for (ptrdiff_t i = 0; i < rows; i++) {
        double value = base + rise * NAME(shape)(shape, (x[i] - knot) * slope);
        out[i] = in[i] * (x[i] == x[i] ? value : missing);
    }
}

TARGET INLINE void NAME(scaled_factor)(double *out, const double *in, const double *x,
                                       const Factor *factor, double gain, ptrdiff_t rows) {
    if (factor->sign == 0) {
        for (ptrdiff_t i = 0; i < rows; i++)
            out[i] = in[i] * (factor->subset[(int)x[i] >> 3] >> ((int)x[i] & 7) & 1);
        return;
    }
#define CURVE(shape) case shape: NAME(curve)(shape, out, in, x, factor, gain, rows); break;
    switch (factor->shape) {
        CURVE(HINGE) CURVE(SQUARE) CURVE(CUBE) CURVE(LINE) CURVE(BUMP) CURVE(STEP) CURVE(GAP)
    }
#undef CURVE
}

TARGET static void NAME(factor)(double *out, const double *in, const double *x,
                                const Factor *factor, ptrdiff_t rows) {
    NAME(scaled_factor)(out, in, x, factor, 1, rows);
}

TARGET static ptrdiff_t NAME(column)(const Blocks *design, ptrdiff_t slot, const Factor *factors,
                                     ptrdiff_t degree) {
    ptrdiff_t positive = 0, length = design->length;
    for (ptrdiff_t block = 0; block < design->blocks; block++) {
        int64_t overlaps = 1, count = 0;
        for (const Factor *factor = factors; factor < factors + degree; factor++) {
            const double *box = design->boxes + 2 * (factor->variable * design->blocks + block);
            overlaps &= (box[1] >= factor->low) & (box[0] <= factor->high);
        }
        if (overlaps) {
            double *out = design->values + (block * design->capacity + slot) * length;
            const double *product = design->ones + block * length;
            for (const Factor *factor = factors; factor < factors + degree; factor++) {
                ptrdiff_t first = (factor->variable * design->blocks + block) * length;
                NAME(scaled_factor)(out, product, design->inputs + first, factor, factor->gain,
                                    length);
                product = out;
            }
            for (ptrdiff_t i = 0; i < length; i++) count += out[i] > 0;
        }
        design->alive[block * design->capacity + slot] = count > 0;
        positive += count;
    }
    return positive;
}

/* Adds the products of four columns with `width` weighted ones to out[rights[b], lefts[a]]. With
 * `width` a constant, the sums stay in registers. */
TARGET INLINE void NAME(tile)(const int width, double *out, ptrdiff_t stride,
                              const double *const *columns, const ptrdiff_t *lefts,
                              const double *weighted, const ptrdiff_t *rights, ptrdiff_t length,
                              const double *const *coming) {
    Wide sums[TILE_WIDTH][4], right[TILE_WIDTH];
    for (int b = 0; b < width; b++)
        for (int a = 0; a < 4; a++) sums[b][a] = WIDE(splat)(0);
    for (ptrdiff_t i = 0; i < length; i += LANES) {
        for (int a = 0; a < TILE_WIDTH / 3; a++) NAME(prefetch)(coming[a] + i);
        for (int b = 0; b < width; b++) right[b] = WIDE(load)(weighted + b * length + i);
        for (int a = 0; a < 4; a++) {
            Wide left = WIDE(load)(columns[a] + i);
            HOLD(left);
            for (int b = 0; b < width; b++) sums[b][a] = WIDE(madd)(left, right[b], sums[b][a]);
        }
    }
    for (int b = 0; b < width; b++) {
        double parts[4], *row = out + rights[b] * stride;
        NAME(put)(parts, WIDE(totals)(sums[b][0], sums[b][1], sums[b][2], sums[b][3]));
        for (int a = 0; a < 4; a++) row[lefts[a]] += parts[a];
    }
}

TARGET static void NAME(products)(double *out, const Blocks *design, const double *weights,
                                  const ptrdiff_t *slots, ptrdiff_t first, ptrdiff_t stop,
                                  ptrdiff_t panel, ptrdiff_t count, double *scratch,
                                  ptrdiff_t *found) {
    ptrdiff_t length = design->length, stride = design->capacity, rights[PANEL];
    const double *zeros = scratch + PANEL * length;
    memset(out, 0, (count - panel) * stride * sizeof(double));
    for (ptrdiff_t block = 0; block < design->blocks; block++, weights += length) {
        const uint8_t *alive = design->alive + block * stride;
        const double *values = design->values + block * stride * length;
        ptrdiff_t wide = 0, tall = 0, skipped = 0;
        for (ptrdiff_t r = panel; r < count; r++) {
            if (!alive[slots[r]]) continue;
            const double *restrict from = values + slots[r] * length;
            double *restrict to = scratch + wide * length;
            for (ptrdiff_t i = 0; i < length; i++) to[i] = from[i] * weights[i];
            rights[wide++] = r - panel;
        }
        if (wide == 0) continue;
        for (ptrdiff_t l = first; l < stop; l++) {
            found[tall] = l;
            tall += alive[slots[l]];
        }
        for (int k = 0; k < 8; k++) found[tall + k] = first;
        for (ptrdiff_t j = 0; j < tall; j += 4) {
            const double *columns[8];
            for (int a = 0; a < 8; a++)
                columns[a] = j + a < tall ? values + slots[found[j + a]] * length : zeros;
            while (skipped < wide && panel + rights[skipped] < found[j]) skipped++;
            /* Each tile fetches some of the next four columns from memory meanwhile. */
            for (ptrdiff_t b = skipped; b < wide; b += TILE_WIDTH) {
#define TILE(width) NAME(tile)(width, out, stride, columns, found + j, scratch + b * length, \
                               rights + b, length, columns + 4 + ((b - skipped) / 3 & 3))
                if (wide - b >= TILE_WIDTH) TILE(TILE_WIDTH);
#if TILE_WIDTH == 6
                else if (wide - b == 5) TILE(5);
                else if (wide - b == 4) TILE(4);
                else if (wide - b == 3) TILE(3);
#endif
                else if (wide - b == 2) TILE(2);
                else TILE(1);
#undef TILE
            }
        }
    }
}

TARGET static void NAME(combine)(double *restrict out, const Blocks *design,
                                 const ptrdiff_t *slots, const double *coefficients,
                                 ptrdiff_t count) {
    ptrdiff_t length = design->length;
    for (ptrdiff_t block = 0; block < design->blocks; block++, out += length) {
        const uint8_t *alive = design->alive + block * design->capacity;
        const double *values = design->values + block * design->capacity * length;
        memset(out, 0, length * sizeof(double));
        /* Four columns at a time, because storing the sum costs more than adding to it. */
        for (ptrdiff_t j = 0; j < count;) {
            const double *b[4];
            double a[4];
            int held = 0;
            for (; held < 4 && j < count; j++) {
                b[held] = values + slots[j] * length, a[held] = coefficients[j];
                held += alive[slots[j]];
            }
            for (; held < 4; held++) b[held] = design->ones, a[held] = 0;
            for (ptrdiff_t i = 0; i < length; i++)
                out[i] += (a[0] * b[0][i] + a[1] * b[1][i]) + (a[2] * b[2][i] + a[3] * b[3][i]);
        }
    }
}
