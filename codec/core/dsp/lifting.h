/* The 9/7 and 5/3 wavelet transforms by lifting, in integers and in place.
 *
 * Each level splits the top-left band into its low half, of ceil(n / 2) samples, and its high half,
 * both ways. Edges are mirrored about their last sample, and a side of 1 is left alone. */
#pragma once

#include "base/memory.h"

typedef struct {
    int32_t *data;
    int width, height;
    ptrdiff_t stride; /* in samples */
} Plane;

typedef enum {
    /* Nearly orthonormal, and exact to a few units: shift samples up to give it fraction bits.
     * Each level doubles the low band, which must stay within 28 bits. */
    LIFTING_97,
    /* Exactly reversible. The low band keeps the range of the samples. */
    LIFTING_53,
} Lifting;

INLINE int32_t *plane_row(const Plane *plane, int y) { return plane->data + y * plane->stride; }

/* The length of a side of the low band after some levels. */
INLINE int low_band_side(int side, int levels) { return ((side - 1) >> levels) + 1; }

Status dwt_forward(Context *ctx, Plane *plane, Lifting lifting, int levels);
/* Stops short of the finest `skipped_levels`, and leaves their low band at the top left. */
Status dwt_inverse(Context *ctx, Plane *plane, Lifting lifting, int levels, int skipped_levels);

/* One lifting step adds (weight * (a + b) + bias) >> 15 to a sample, from its neighbours a and b.
 */
typedef struct {
    int32_t weight, bias;
} LiftingStep;

typedef struct {
    void (*lift)(int32_t *to, const int32_t *a, const int32_t *b, int count, LiftingStep step,
                 bool undo);
    /* Multiplies by a factor with 15 bits of fraction. */
    void (*scale)(int32_t *row, int count, int32_t factor);
    void (*split)(const int32_t *row, int count, int32_t *even, int32_t *odd);
    void (*merge)(int32_t *row, int count, const int32_t *even, const int32_t *odd);
} LiftingKernels;
DECLARE_KERNELS(LiftingKernels, lifting)
