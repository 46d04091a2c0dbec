/* The 9/7 and 5/3 wavelet transforms by lifting, in integers and in place.
 *
 * Each level splits the top-left band into its low half, of ceil(n / 2) samples, and its high half,
 * both ways. Edges are mirrored about their last sample, and a side of 1 is left alone. The steps
 * are those of JPEG 2000 (ITU-T T.800, annex F), with the 9/7 weights in fixed point. */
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
    /* For dsp/lines.h only. The samples are the bits of floats, and the gains are those of T.800
     * F.3.8: 1 for a flat low band, and 2 for a high band of alternating samples. */
    LIFTING_97_FLOAT,
} Lifting;

/* After this many, every plane has a low band of one sample. */
enum { LIFTING_MAX_LEVELS = 28 };

INLINE int32_t *plane_row(const Plane *plane, int y) { return plane->data + y * plane->stride; }

/* The length of a side of the low band after some levels. */
INLINE int low_band_side(int side, int levels) { return ((side - 1) >> levels) + 1; }

Status dwt_forward(Context *ctx, Plane *plane, Lifting lifting, int levels);
/* Stops short of the finest `skipped_levels`, and leaves their low band at the top left. */
Status dwt_inverse(Context *ctx, Plane *plane, Lifting lifting, int levels, int skipped_levels);

/* Weights, which lie between -2 and 1, and factors, between 0 and 2, have this many bits of
 * fraction. Their products are rounded to the nearest whole number, with halves going up. */
enum { LIFTING_WEIGHT_BITS = 15 };

typedef struct {
    /* One lifting step: adds `weight * (a + b)` to each sample, or takes it off again. */
    void (*lift)(int32_t *to, const int32_t *a, const int32_t *b, int count, int32_t weight,
                 bool undo);
    void (*scale)(int32_t *row, int count, int32_t factor);
    /* The same on the bits of floats, in whole vectors. */
    void (*lift_floats)(int32_t *to, const int32_t *a, const int32_t *b, int count, float weight);
    void (*scale_floats)(int32_t *row, int count, float factor);
    void (*split)(const int32_t *row, int count, int32_t *even, int32_t *odd);
    void (*merge)(int32_t *row, int count, const int32_t *even, const int32_t *odd);
} LiftingKernels;
DECLARE_KERNELS(LiftingKernels, lifting)
