/* How much an error shows in each block, from the contrast and the colour around it. */
#pragma once

#include "jpeg/frame.h"

enum { BAND_DC, BAND_LOW, BAND_HIGH, MASKING_BANDS };

enum {
    /* Logarithms of a variance plus its floor. */
    FEATURE_FINE,     /* of the block's high frequencies */
    FEATURE_COARSE,   /* of its low ones */
    FEATURE_AROUND,   /* of all of them, averaged with the neighbours' */
    FEATURE_NEAR,     /* of the picture at a quarter of its size */
    FEATURE_WIDE,     /* and at an eighth */
    FEATURE_DARKNESS, /* the logarithm of luminance plus its floor */
    FEATURE_LUMA,     /* luminance for its own blocks, and its FEATURE_NEAR for the others */
    FEATURE_CB,
    FEATURE_CR,
    MASKING_FEATURES,
    MASKING_FLOORS = FEATURE_DARKNESS + 1,
};

/* By component. The logarithm of a band's weight is the sum of the features times their gains. */
typedef struct {
    float floors[3][MASKING_FLOORS];
    float gains[3][MASKING_BANDS][MASKING_FEATURES];
} JpegMasking;

/* One entry for each block of a component that holds samples. */
typedef struct {
    float *mean, *coarse, *fine;   /* the mean, and the variance in frequencies 1 to 5 and above */
    float *weights[MASKING_BANDS]; /* in octaves from those of a block with the typical features */
    float typical[MASKING_FEATURES]; /* the mean over blocks, with flat ones counting for little */
} BlockMaps;

INLINE size_t component_blocks(const JpegComponent *c) { return (size_t)c->blocks_x * c->blocks_y; }

INLINE Status block_maps_allocate(Context *ctx, const JpegComponent *c, BlockMaps *maps) {
    size_t size = component_blocks(c);
    ALLOCATE(ctx, maps->mean, (3 + MASKING_BANDS) * size);
    maps->coarse = maps->mean + size;
    maps->fine = maps->coarse + size;
    for (int band = 0; band < MASKING_BANDS; band++)
        maps->weights[band] = maps->fine + (band + 1) * size;
    return STATUS_OK;
}

typedef struct {
    /* Fills in the weights and the typical features. Without a recipe, all are zero. */
    Status (*weigh_blocks)(Context *ctx, const JpegFrame *frame, const JpegMasking *recipe,
                           BlockMaps maps[3]);
} MaskingKernels;
DECLARE_KERNELS(MaskingKernels, jpeg_masking)
