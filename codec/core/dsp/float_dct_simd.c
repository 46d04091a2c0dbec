/* The DCT in floats, as two matrix products with a row of the block in each vector. */
#include "base/simd.h"
#include "dsp/dct.h"

typedef float Row __attribute__((vector_size(32)));

/* Half the cosines of 1 to 7 sixteenths of pi. */
#define C1 0.49039264020161522f
#define C2 0.46193976625564337f
#define C3 0.41573480615127262f
#define C4 0.35355339059327379f
#define C5 0.27778511650980114f
#define C6 0.19134171618254492f
#define C7 0.09754516100806417f

/* clang-format off */
static const float BASIS[8][8] = {
    {C4,  C4,  C4,  C4,  C4,  C4,  C4,  C4},
    {C1,  C3,  C5,  C7, -C7, -C5, -C3, -C1},
    {C2,  C6, -C6, -C2, -C2, -C6,  C6,  C2},
    {C3, -C7, -C1, -C5,  C5,  C1,  C7, -C3},
    {C4, -C4, -C4,  C4,  C4, -C4, -C4,  C4},
    {C5, -C1,  C7,  C3, -C3, -C7,  C1, -C5},
    {C6, -C2,  C2, -C6, -C6,  C2, -C2,  C6},
    {C7, -C5,  C3, -C1,  C1, -C3,  C5, -C7},
};
/* clang-format on */

INLINE float weight(int out, int in, bool inverse) {
    return inverse ? BASIS[in][out] : BASIS[out][in];
}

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
    vi32 sign = (vi32)v >> 31, size = truncate_to_i32(min_f32(abs_f32(v) + 0.5f, splat_f32(32767)));
    return (size ^ sign) - sign;
}

static void quantize(const float *coefficients, const float *table, int16_t *out, size_t count) {
    for (size_t i = 0; i < 64 * count; i += N16) {
        vf32 low = load_f32(coefficients + i) / load_f32(table + i % 64);
        vf32 high = load_f32(coefficients + i + N32) / load_f32(table + i % 64 + N32);
        store_i16(out + i, narrow_i32(round_half_away(low), round_half_away(high)));
    }
}

const FloatDctKernels TIERED(float_dct) = {forward, inverse, quantize};
