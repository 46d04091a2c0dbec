#include "hybrid/common/transform.h"
#include "simd/simd.h"

enum { GROUP = HYBRID_CELL /* rows are worked on together */ };

INLINE vi16 splat_pair_at(const int16_t *pair) {
    int32_t both;
    memcpy(&both, pair, sizeof both);
    return (vi16)splat_i32(both);
}

/* For each of a group of rows: the sum over `pairs` of a pair of `scalars` times a vector of pairs.
 * The lanes past the end of a short row work on whatever follows it. */
INLINE void multiply(const int16_t *scalars, int row_step, int pair_step, const int16_t *vectors,
                     int vector_step, int pairs, vi32 sums[GROUP]) {
    for (int pair = 0; pair < pairs; pair++, scalars += pair_step, vectors += vector_step) {
        const vi16 vector = load_i16(vectors);
        UNROLL for (int i = 0; i < GROUP; i++) sums[i] +=
            madd(splat_pair_at(scalars + i * row_step), vector);
    }
}

static void separable(const HybridSeparable *t, const int16_t *in, int32_t *out) {
    assert(t->columns % GROUP == 0 && t->rows % GROUP == 0);
    const int width = t->width, height = t->height, columns = t->columns, rows = t->rows;
    const int shift = t->shift, stride = MAX(width, N32);
    _Alignas(VECTOR_BYTES) int16_t between[HYBRID_MAX_AREA]; /* two rows at a time, in pairs */

    for (int y = 0; y < rows; y += GROUP) {
        for (int x = 0; x < width; x += N32) {
            const vi32 half = splat_i32(1 << (shift - 1));
            vi32 sums[GROUP] = {half, half, half, half};
            multiply(in + y * columns, columns, 2, t->across + 2 * x, 2 * width, columns / 2, sums);
            UNROLL for (int i = 0; i < GROUP; i += 2) {
                vu32 pairs = ((vu32)(sums[i] >> shift) & UINT16_MAX) | (vu32)(sums[i + 1] >> shift)
                                                                           << 16;
                store_i16(between + (y + i) * stride + 2 * x, (vi16)pairs);
            }
        }
    }
    for (int y = 0; y < height; y += GROUP) {
        for (int x = 0; x < width; x += N32) {
            vi32 sums[GROUP] = {0};
            multiply(t->down + 2 * y, 2, 2 * height, between + 2 * x, 2 * stride, rows / 2, sums);
            /* From the top down, so that each row overwrites the excess of the one before. */
            UNROLL for (int i = 0; i < GROUP; i++) store_i32(out + (y + i) * width + x, sums[i]);
        }
    }
}

/* Plain loops, which the compiler turns into vector code for each tier. */
static void multiply_wide(const int16_t *basis, int length, const int32_t *in, int count,
                          int in_step, int32_t *out, int out_step) {
    int64_t sums[HYBRID_ROOT];
    for (int i = 0; i < length; i++) sums[i] = 1 << (HYBRID_BASIS_BITS - 1);
    for (int k = 0; k < count; k++) {
        const int64_t value = in[k * in_step];
        const int16_t *wave = basis + k / 2 * 2 * length + k % 2;
        for (int i = 0; value && i < length; i++) sums[i] += value * wave[2 * i];
    }
    for (int i = 0; i < length; i++) out[i * out_step] = (int32_t)(sums[i] >> HYBRID_BASIS_BITS);
}

static void wide(const HybridSeparable *t, const int32_t *in, int32_t *out) {
    int32_t between[HYBRID_MAX_AREA];
    for (int y = 0; y < t->rows; y++)
        multiply_wide(t->across, t->width, in + y * t->columns, t->columns, 1,
                      between + y * t->width, 1);
    for (int x = 0; x < t->width; x++)
        multiply_wide(t->down, t->height, between + x, t->rows, t->width, out + x, t->width);
}

static void add(const int32_t *sums, int shift, int count, int16_t *samples) {
    assert(shift > 0);
    const int32_t half = 1 << (shift - 1);
    for (int i = 0; i < count; i += N16) {
        vi32 low = load_i16_as_i32(samples + i) + ((load_i32(sums + i) + half) >> shift);
        vi32 high =
            load_i16_as_i32(samples + i + N32) + ((load_i32(sums + i + N32) + half) >> shift);
        store_i16(samples + i,
                  clamp_i16(narrow_i32(low, high), HYBRID_LEAST_SAMPLE, HYBRID_LARGEST_SAMPLE));
    }
}

const HybridTransformKernels TIERED(hybrid_transform) = {separable, wide, add};
