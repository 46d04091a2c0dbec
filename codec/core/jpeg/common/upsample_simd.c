/* The rounding alternates between neighbours, as libjpeg's does, so that it has no bias. */
#include "jpeg/common/upsample.h"
#include "simd/simd.h"

/* Down the picture: three parts of the nearer row to one of the other, and so times four. */
INLINE vu16 blend(const int16_t *near, const int16_t *far) {
    vu16 closest = (vu16)load_i16(near);
    return far ? closest * 3 + (vu16)load_i16(far) : closest;
}

INLINE void widen(const int16_t *near, const int16_t *far, int count, int16_t *out) {
    /* Each direction multiplies by four. The biases lie on either side of half of that gain. */
    const uint16_t shift = far ? 4 : 2;
    const uint16_t left_bias = far ? 8 : 1;
    const uint16_t right_bias = far ? 7 : 2;
    for (int x = 0; x < count; x += N16) {
        vu16 centre = blend(near + x, far ? far + x : NULL) * 3;
        vu16 left = centre + blend(near + x - 1, far ? far + x - 1 : NULL) + left_bias;
        vu16 right = centre + blend(near + x + 1, far ? far + x + 1 : NULL) + right_bias;
        vi16 both[2];
        interleave_i16((vi16)(left >> shift), (vi16)(right >> shift), both);
        store_i16(out + 2 * x, both[0]);
        store_i16(out + 2 * x + N16, both[1]);
    }
}

static void wide(const int16_t *near, const int16_t *far, int count, int16_t *out) {
    if (far) widen(near, far, count, out);
    else widen(near, NULL, count, out);
}

static void tall(const int16_t *near, const int16_t *far, bool lower, int count, int16_t *out) {
    assert(far);
    const uint16_t bias = lower ? 2 : 1;
    for (int x = 0; x < count; x += N16)
        store_i16(out + x, (vi16)((blend(near + x, far + x) + bias) >> 2));
}

const JpegUpsampleKernels TIERED(jpeg_upsample) = {wide, tall};
