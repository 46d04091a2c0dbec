/* The DCT in floats, as two matrix products with a row of the block in each vector. */
#include "dsp/dct.h"
#include "simd/simd.h"

typedef float Row __attribute__((vector_size(32)));

/* By frequency, and then by sample. */
/* clang-format off */
static const float BASIS[8][8] = {
    {DCT_C4,  DCT_C4,  DCT_C4,  DCT_C4,  DCT_C4,  DCT_C4,  DCT_C4,  DCT_C4},
    {DCT_C1,  DCT_C3,  DCT_C5,  DCT_C7, -DCT_C7, -DCT_C5, -DCT_C3, -DCT_C1},
    {DCT_C2,  DCT_C6, -DCT_C6, -DCT_C2, -DCT_C2, -DCT_C6,  DCT_C6,  DCT_C2},
    {DCT_C3, -DCT_C7, -DCT_C1, -DCT_C5,  DCT_C5,  DCT_C1,  DCT_C7, -DCT_C3},
    {DCT_C4, -DCT_C4, -DCT_C4,  DCT_C4,  DCT_C4, -DCT_C4, -DCT_C4,  DCT_C4},
    {DCT_C5, -DCT_C1,  DCT_C7,  DCT_C3, -DCT_C3, -DCT_C7,  DCT_C1, -DCT_C5},
    {DCT_C6, -DCT_C2,  DCT_C2, -DCT_C6, -DCT_C6,  DCT_C2, -DCT_C2,  DCT_C6},
    {DCT_C7, -DCT_C5,  DCT_C3, -DCT_C1,  DCT_C1, -DCT_C3,  DCT_C5, -DCT_C7},
};
/* clang-format on */

INLINE float weight(int out, int in, bool inverse) {
    return inverse ? BASIS[in][out] : BASIS[out][in];
}

/* All of a block is read before any of it is written, so `in` may be `out`. */
INLINE void transform(const float *in, float *out, size_t count, bool inverse) {
    Row columns[8];
    for (int i = 0; i < 64; i++) columns[i / 8][i % 8] = weight(i % 8, i / 8, inverse);
    for (; count; count--, in += 64, out += 64) {
        Row rows[8];
        UNROLL for (int y = 0; y < 8; y++) {
            rows[y] = in[8 * y] * columns[0];
            UNROLL for (int x = 1; x < 8; x++) rows[y] += in[8 * y + x] * columns[x];
        }
        UNROLL for (int v = 0; v < 8; v++) {
            Row sum = weight(v, 0, inverse) * rows[0];
            UNROLL for (int y = 1; y < 8; y++) sum += weight(v, y, inverse) * rows[y];
            memcpy(out + 8 * v, &sum, sizeof sum);
        }
    }
}

static void forward(const float *in, float *out, size_t count) { transform(in, out, count, false); }
static void inverse(const float *in, float *out, size_t count) { transform(in, out, count, true); }

INLINE vi32 round_half_away(vf32 v) {
    vi32 sign = (vi32)v >> 31; /* all ones where negative */
    vi32 size = truncate_to_i32(min_f32(abs_f32(v) + 0.5f, splat_f32(INT16_MAX)));
    return (size ^ sign) - sign;
}

static void quantize(const float *coefficients, const float *table, int16_t *out, size_t count) {
    for (size_t i = 0; i < 64 * count; i += N16) {
        vf32 low = load_f32(coefficients + i) / load_f32(table + i % 64);
        vf32 high = load_f32(coefficients + i + N32) / load_f32(table + i % 64 + N32);
        store_i16(out + i, narrow_i32(round_half_away(low), round_half_away(high)));
    }
}

const DctFloatKernels TIERED(dct_float) = {forward, inverse, quantize};
