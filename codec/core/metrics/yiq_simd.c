/* The integer YIQ difference of Kotsarenko and Ramos (2010). */
#include "metrics/difference.h"
#include "simd/simd.h"

/* The rows of the matrix sum to 1, 0 and 0, so Y - G, I and Q depend on R - G and B - G alone.
 * With 30 bits of fraction these weights floor as the exact ones do, for all 2^24 colours. */
static const int32_t MATRIX[3][2] = {
    {320936395, 122924358},
    {642436010, -346887176},
    {227954815, 335401646},
};

/* `madd` multiplies 16 bits, so a weight is applied in two halves. */
enum { HALF_BITS = 15, LOW_HALF = (1 << HALF_BITS) - 1 };

/* The weights of the squared differences, in 256ths. */
enum { Y_WEIGHT = 129, I_WEIGHT = 76, Q_WEIGHT = 50, WEIGHT_BITS = 8 };

INLINE vi32 apply_row(vi16 pairs, const int32_t row[2]) {
    vi32 high = madd(pairs, splat_pair(row[0] >> HALF_BITS, row[1] >> HALF_BITS));
    vi32 low = madd(pairs, splat_pair(row[0] & LOW_HALF, row[1] & LOW_HALF));
    return (high + (low >> HALF_BITS)) >> HALF_BITS;
}

/* I and Q are left without their offset of 128, which cancels. */
INLINE void load_yiq(const uint8_t *from, vi16 yiq[3]) {
    vi16 rgb[3];
    load_rgb(from, rgb);
    vi16 red = rgb[0] - rgb[1];
    vi16 blue = rgb[2] - rgb[1];
    vi16 low_pairs = zip_low16(red, blue);
    vi16 high_pairs = zip_high16(red, blue);
    UNROLL for (int c = 0; c < 3; c++) {
        vi16 value = pack_i32(apply_row(low_pairs, MATRIX[c]), apply_row(high_pairs, MATRIX[c]));
        yiq[c] = c == 0 ? value + rgb[1] : clamp_i16(value, INT8_MIN, INT8_MAX);
    }
}

/* For N16 pixels. */
INLINE void fixed_vector(const uint8_t *a, const uint8_t *b, int32_t *out) {
    vi16 first[3], second[3];
    load_yiq(a, first);
    load_yiq(b, second);
    vi16 y_and_i[2], y_and_q[2];
    interleave_i16(first[0] - second[0], first[1] - second[1], y_and_i);
    interleave_i16(first[0] - second[0], first[2] - second[2], y_and_q);
    UNROLL for (int half = 0; half < 2; half++) {
        /* Y's weight is split between the two, as 129 * 255 does not fit 16 bits. */
        vi32 with_i = madd(y_and_i[half], y_and_i[half] * splat_pair(Y_WEIGHT - 1, I_WEIGHT));
        vi32 with_q = madd(y_and_q[half], y_and_q[half] * splat_pair(1, Q_WEIGHT));
        store_i32(out + half * N32, (with_i + with_q) >> WEIGHT_BITS);
    }
}

static void fixed(const uint8_t *a, const uint8_t *b, size_t count, int32_t *out) {
    size_t i = 0;
    for (; i + N16 <= count; i += N16) fixed_vector(a + 3 * i, b + 3 * i, out + i);
    /* The rest is less than a vector, and goes through copies. */
    size_t rest = count - i;
    uint8_t last_a[3 * N16] = {0}, last_b[3 * N16] = {0};
    int32_t last_out[N16];
    memcpy(last_a, a + 3 * i, 3 * rest);
    memcpy(last_b, b + 3 * i, 3 * rest);
    fixed_vector(last_a, last_b, last_out);
    memcpy(out + i, last_out, rest * sizeof *out);
}

const MetricsYiqKernels TIERED(metrics_yiq) = {fixed};
