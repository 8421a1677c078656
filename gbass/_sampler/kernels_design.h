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

/* Sets `out` to a recipe's hinges times `scale`, or adds that to it. */
TARGET INLINE void NAME(some_hinges)(const int count, const int adding, double *restrict out,
                                     const Blocks *design, ptrdiff_t block, const Recipe *recipe,
                                     double scale) {
    const double *x[FUSED_HINGES];
    const Recipe own = *recipe;
    ptrdiff_t length = design->length & -8;
    for (int j = 0; j < count; j++)
        x[j] = design->inputs + (own.variables[j] * design->blocks + block) * length;
#if defined(__GNUC__)
#pragma GCC unroll 2
#endif
    for (ptrdiff_t i = 0; i < length; i++) {
        double value = scale;
        for (int j = 0; j < count; j++) {
            double height = own.signs[j] * x[j][i] + own.offsets[j];
            value *= height + fabs(height);
        }
        out[i] = adding ? out[i] + value : value;
    }
}

TARGET INLINE void NAME(hinges)(const int adding, double *out, const Blocks *design,
                                ptrdiff_t block, const Recipe *recipe, double scale) {
#define HINGES(n) case n: NAME(some_hinges)(n, adding, out, design, block, recipe, scale); break;
    switch (recipe->hinges) { HINGES(0) HINGES(1) HINGES(2) HINGES(3) }
#undef HINGES
}

TARGET static void NAME(make)(double *out, const Blocks *design, ptrdiff_t block, ptrdiff_t slot) {
    const Recipe *recipe = design->recipes + slot;
    const Factor *factor = design->others + slot * design->depth;
    NAME(hinges)(0, out, design, block, recipe, recipe->scale);
    for (int j = 0; j < recipe->others; j++, factor++) {
        ptrdiff_t first = (factor->variable * design->blocks + block) * design->length;
        NAME(scaled_factor)(out, out, design->inputs + first, factor, factor->gain, design->length);
    }
}

/* A block of a column: where it is stored, or else made in `room`. */
TARGET INLINE const double *NAME(fetch)(const Blocks *design, ptrdiff_t block, ptrdiff_t slot,
                                        double *room) {
    if (slot == 0) return design->response + block * design->length;
    if (design->values) return design->values + (block * design->capacity + slot) * design->length;
    NAME(make)(room, design, block, slot);
    return room;
}

/* What is worth fetching early: a stored column, or else one of its inputs in the next block. */
TARGET INLINE const double *NAME(coming)(const Blocks *design, ptrdiff_t block, ptrdiff_t slot) {
    if (design->values) return design->values + (block * design->capacity + slot) * design->length;
    ptrdiff_t first = design->recipes[slot].variables[0] * design->blocks;
    return design->inputs + (first + block + (block + 1 < design->blocks)) * design->length;
}

TARGET INLINE void NAME(write_recipe)(const Blocks *design, ptrdiff_t slot, const Factor *factors,
                                      ptrdiff_t degree) {
    Recipe recipe = {0, 0, 1};
    for (const Factor *factor = factors; factor < factors + degree; factor++) {
        int has_gaps = isinf(design->boxes[2 * factor->variable * design->blocks]);
        int plain = factor->sign && factor->shape == HINGE && !factor->base && !has_gaps;
        if (plain && recipe.hinges < FUSED_HINGES) {
            recipe.scale *= factor->gain * factor->rise * fabs(factor->slope) / 2;
            recipe.signs[recipe.hinges] = factor->sign;
            recipe.offsets[recipe.hinges] = -factor->sign * factor->knot;
            recipe.variables[recipe.hinges++] = factor->variable;
        } else {
            design->others[slot * design->depth + recipe.others++] = *factor;
        }
    }
    design->recipes[slot] = recipe;
}

TARGET INLINE int NAME(overlaps)(const Factor *factor, const double *box) {
    if (factor->sign) return (box[1] >= factor->low) & (box[0] <= factor->high);
    for (int level = (int)box[0]; level <= (int)box[1]; level++)
        if (factor->subset[level >> 3] >> (level & 7) & 1) return 1;
    return 0;
}

TARGET static int NAME(column)(const Blocks *design, ptrdiff_t slot, const Factor *factors,
                               ptrdiff_t degree, ptrdiff_t min_rows, double *scratch) {
    ptrdiff_t positive = 0, length = design->length;
    NAME(write_recipe)(design, slot, factors, degree);
    for (ptrdiff_t block = 0; block < design->blocks; block++) {
        ptrdiff_t at = block * design->capacity + slot, rows = design->rows - block * length;
        int64_t alive = 1, count = 0;
        for (const Factor *factor = factors; factor < factors + degree; factor++) {
            const double *box = design->boxes + 2 * (factor->variable * design->blocks + block);
            alive &= NAME(overlaps)(factor, box);
        }
        if ((design->values || positive < min_rows) && alive) {
            double *out = design->values ? design->values + at * length : scratch;
            NAME(make)(out, design, block, slot);
            for (ptrdiff_t i = 0; i < (rows < length ? rows : length); i++) count += out[i] > 0;
            alive = count > 0;
        }
        design->alive[at] = (uint8_t)alive;
        positive += count;
    }
    return positive >= min_rows;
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
                                  const ptrdiff_t *slots, ptrdiff_t panel, ptrdiff_t count,
                                  ptrdiff_t first, ptrdiff_t stop, double *scratch,
                                  ptrdiff_t *found) {
    ptrdiff_t length = design->length, stride = design->capacity, rights[PANEL];
    double *zeros = scratch + PANEL * length, *room = zeros + length;
    memset(out, 0, (count - panel) * stride * sizeof(double));
    for (ptrdiff_t block = first; block < stop; block++) {
        const uint8_t *alive = design->alive + block * stride;
        const double *restrict weight = weights + block * length;
        ptrdiff_t wide = 0, tall = 0, skipped = 0;
        for (ptrdiff_t r = panel; r < count; r++) {
            rights[wide] = r - panel;
            wide += alive[slots[r]];
        }
        if (wide == 0) continue;
        for (ptrdiff_t b = 0; b < wide; b++) {
            ptrdiff_t slot = slots[panel + rights[b]];
            const double *restrict from = NAME(fetch)(design, block, slot, room);
            double *restrict to = scratch + b * length;
            for (ptrdiff_t i = 0; i < length; i++) to[i] = from[i] * weight[i];
        }
        for (ptrdiff_t l = 0; l < count; l++) {
            found[tall] = l;
            tall += alive[slots[l]];
        }
        for (int k = 0; k < 8; k++) found[tall + k] = 0;
        for (ptrdiff_t j = 0; j < tall; j += 4) {
            const double *columns[8];
            for (int a = 0; a < 4; a++) {
                ptrdiff_t slot = slots[found[j + a]], later = slots[found[j + a + 4]];
                double *own = room + a * length;
                columns[a] = j + a < tall ? NAME(fetch)(design, block, slot, own) : zeros;
                columns[a + 4] = NAME(coming)(design, block, later);
            }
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

TARGET static void NAME(combine)(double *out, const Blocks *design, const ptrdiff_t *slots,
                                 const double *coefficients, ptrdiff_t count, ptrdiff_t first,
                                 ptrdiff_t stop, double *scratch) {
    ptrdiff_t length = design->length;
    double *zeros = scratch + PANEL * length, *room = zeros + length;
    for (ptrdiff_t block = first; block < stop; block++) {
        const uint8_t *alive = design->alive + block * design->capacity;
        double *sum = out + block * length;
        memset(sum, 0, length * sizeof(double));
        /* Four columns at a time, because storing the sum costs more than adding to it. */
        for (ptrdiff_t j = 0; j < count;) {
            const double *b[4];
            double a[4];
            int held = 0;
            for (; held < 4 && j < count; j++) {
                const Recipe *recipe = design->recipes + slots[j];
                if (design->values) {
                    b[held] = NAME(fetch)(design, block, slots[j], NULL), a[held] = coefficients[j];
                    held += alive[slots[j]];
                } else if (alive[slots[j]] && recipe->others) {
                    b[held] = NAME(fetch)(design, block, slots[j], room + held * length);
                    a[held++] = coefficients[j];
                } else if (alive[slots[j]]) {
                    NAME(hinges)(1, sum, design, block, recipe, coefficients[j] * recipe->scale);
                }
            }
            if (held == 0) break;
            for (; held < 4; held++) b[held] = zeros, a[held] = 0;
            for (ptrdiff_t i = 0; i < length; i++)
                sum[i] += (a[0] * b[0][i] + a[1] * b[1][i]) + (a[2] * b[2][i] + a[3] * b[3][i]);
        }
    }
}
