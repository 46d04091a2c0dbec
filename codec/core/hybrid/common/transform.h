/* The transforms, as products of matrices. See "Residuals" in docs/spec/hybrid.md. */
#pragma once

#include "hybrid/common/picture.h"

/* The part of a posed block that a separable transform takes in, and the bases that it uses. */
typedef struct {
    const int16_t *across, *down; /* of HybridPicture.bases */
    int width, height;
    int columns, rows; /* of the input that are not all zeros; multiples of 4 */
    int shift;         /* between the two ways, where values have 16 bits */
} HybridSeparable;

/* As HybridSamples. */
typedef struct {
    _Alignas(MAX_VECTOR_BYTES) int32_t at[HYBRID_MAX_AREA + MAX_VECTOR_BYTES / sizeof(int32_t)];
} HybridSums;

typedef struct {
    /* `in` has rows of `columns`. */
    void (*separable)(const HybridSeparable *transform, const int16_t *in, int32_t *sums);
    /* The inverse alone, for inputs of up to 26 bits with their sign. It is several times slower.
     * Its results are shifted down by HYBRID_BASIS_BITS, and it may work in place. */
    void (*wide)(const HybridSeparable *transform, const int32_t *in, int32_t *out);
    /* Adds each sum, rounded and shifted down, to its sample. */
    void (*add)(const int32_t *sums, int shift, int count, int16_t *samples);
} HybridTransformKernels;
DECLARE_KERNELS(HybridTransformKernels, hybrid_transform)

INLINE HybridSeparable hybrid_separable(const HybridPicture *picture, HybridWay way,
                                        const HybridPose *pose, HybridTransform transform) {
    const int sines = transform <= HYBRID_SINES ? transform : HYBRID_COSINES;
    const int width = 1 << pose->width_bits, height = 1 << pose->height_bits;
    return (HybridSeparable){
        .across = picture->bases[way][sines & 1] + hybrid_basis_start(pose->width_bits),
        .down = picture->bases[way][sines >> 1] + hybrid_basis_start(pose->height_bits),
        .width = width,
        .height = height,
        .columns = width,
        .rows = height,
        .shift = HYBRID_BASIS_BITS};
}

/* The coefficients that a secondary transform works on: the first in the scan of the block's top
 * left corner, of up to 8 by 8. */
typedef struct {
    int shape, turn; /* the classes that choose its matrices */
    int count;
    const uint8_t *places; /* each is 8 times the row, plus the column */
} HybridCorner;

enum { HYBRID_CORNER_BITS = 3, HYBRID_CORNER_SIDE = 1 << HYBRID_CORNER_BITS };

HybridCorner hybrid_corner(const HybridPose *pose);

/* A coefficient's step over its block's. */
INLINE uint32_t hybrid_gain(const HybridPicture *picture, int plane, const HybridPose *pose, int x,
                            int y) {
    return picture->gains[plane][y << (HYBRID_ROOT_BITS - pose->height_bits)]
                         [x << (HYBRID_ROOT_BITS - pose->width_bits)];
}

/* Where a coefficient of the corner lies in its block. */
INLINE int hybrid_corner_at(const HybridCorner *corner, int i, int width_bits) {
    const int place = corner->places[i];
    return (place >> HYBRID_CORNER_BITS << width_bits) + (place & (HYBRID_CORNER_SIDE - 1));
}
