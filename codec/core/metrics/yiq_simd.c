/* The integer YIQ difference of Kotsarenko and Ramos (2010). */
#include "base/simd.h"
#include "metrics/difference.h"

/* The rows of the matrix sum to 1, 0 and 0, so Y - G, I and Q depend on R - G and B - G alone.
 * With 30 bits of fraction these weights floor as the exact ones do, for all 2^24 colours. */
static const int32_t WEIGHTS[3][2] = {
    {320936395, 122924358}, {642436010, -346887176}, {227954815, 335401646}};

INLINE vi32 weigh(vi16 pairs, const int32_t weights[2]) {
    vi32 high = madd(pairs, splat_pair(weights[0] >> 15, weights[1] >> 15));
    vi32 low = madd(pairs, splat_pair(weights[0] & 0x7FFF, weights[1] & 0x7FFF));
    return (high + (low >> 15)) >> 15;
}

/* I and Q are left without their offset of 128, which cancels. */
INLINE void load_yiq(const uint8_t *from, vi16 yiq[3]) {
    vi16 rgb[3];
    load_rgb(from, rgb);
    vi16 red = rgb[0] - rgb[1], blue = rgb[2] - rgb[1];
    vi16 low = zip_low16(red, blue), high = zip_high16(red, blue);
    UNROLL for (int c = 0; c < 3; c++) {
        vi16 v = pack_i32(weigh(low, WEIGHTS[c]), weigh(high, WEIGHTS[c]));
        yiq[c] = c ? clamp_i16(v, -128, 127) : v + rgb[1];
    }
}

INLINE void fixed_vector(const uint8_t *a, const uint8_t *b, int32_t *out) {
    vi16 first[3], second[3], yi[2], yq[2];
    load_yiq(a, first);
    load_yiq(b, second);
    interleave_i16(first[0] - second[0], first[1] - second[1], yi);
    interleave_i16(first[0] - second[0], first[2] - second[2], yq);
    /* Y's weight of 129 is split, as 129 * 255 does not fit 16 bits. */
    UNROLL for (int i = 0; i < 2; i++) store_i32(
        out + i * N32,
        (madd(yi[i], yi[i] * splat_pair(128, 76)) + madd(yq[i], yq[i] * splat_pair(1, 50))) >> 8);
}

static void fixed(const uint8_t *a, const uint8_t *b, size_t count, int32_t *out) {
    size_t i = 0;
    for (; i + N16 <= count; i += N16) fixed_vector(a + 3 * i, b + 3 * i, out + i);
    uint8_t last_a[3 * N16] = {0}, last_b[3 * N16] = {0};
    int32_t last_out[N16];
    memcpy(last_a, a + 3 * i, 3 * (count - i));
    memcpy(last_b, b + 3 * i, 3 * (count - i));
    fixed_vector(last_a, last_b, last_out);
    memcpy(out + i, last_out, (count - i) * sizeof *out);
}

const YiqKernels TIERED(yiq_difference) = {fixed};
