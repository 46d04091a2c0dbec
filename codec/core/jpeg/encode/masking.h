/* How much an error shows in each block, from the contrast and the colour around it. */
#pragma once

#include "jpeg/common/frame.h"

/* A block has a weight for each band of frequencies. */
enum { JPEG_BAND_DC, JPEG_BAND_LOW, JPEG_BAND_HIGH, JPEG_MASKING_BANDS };

enum {
    /* Logarithms of a variance plus its floor. */
    JPEG_FEATURE_FINE,     /* of the block's high frequencies */
    JPEG_FEATURE_COARSE,   /* of its low ones */
    JPEG_FEATURE_AROUND,   /* of all of them, averaged with the neighbours' */
    JPEG_FEATURE_NEAR,     /* of the picture at a quarter of its size */
    JPEG_FEATURE_WIDE,     /* and at an eighth */
    JPEG_FEATURE_DARKNESS, /* the logarithm of luminance plus its floor */
    /* The rest have no floor. */
    JPEG_FEATURE_LUMA, /* luminance for its own blocks, and its NEAR for the others */
    JPEG_FEATURE_CB,
    JPEG_FEATURE_CR,
    JPEG_MASKING_FEATURES,
    JPEG_MASKING_FLOORS = JPEG_FEATURE_DARKNESS + 1,
};

/* By component. The logarithm of a band's weight is the sum of the features times their gains. */
typedef struct {
    float floors[3][JPEG_MASKING_FLOORS];
    float gains[3][JPEG_MASKING_BANDS][JPEG_MASKING_FEATURES];
} JpegMasking;

/* One entry for each block of a component that holds samples. */
typedef struct {
    /* The mean, and the variance in frequencies 1 to 5 and above. */
    float *mean, *coarse, *fine;
    /* In octaves from those of a block with the typical features. */
    float *weights[JPEG_MASKING_BANDS];
    /* The mean over blocks, with flat ones counting for little. */
    float typical[JPEG_MASKING_FEATURES];
} JpegBlockMaps;

INLINE size_t jpeg_component_blocks(const JpegComponent *c) {
    return (size_t)c->blocks_x * c->blocks_y;
}

INLINE Status jpeg_block_maps_allocate(Context *ctx, const JpegComponent *c, JpegBlockMaps *maps) {
    size_t size = jpeg_component_blocks(c);
    ALLOCATE(ctx, maps->mean, (3 + JPEG_MASKING_BANDS) * size);
    maps->coarse = maps->mean + size;
    maps->fine = maps->coarse + size;
    for (int band = 0; band < JPEG_MASKING_BANDS; band++)
        maps->weights[band] = maps->fine + (band + 1) * size;
    return STATUS_OK;
}

typedef struct {
    /* Fills in the weights and the typical features. Without a recipe, all are zero. */
    Status (*weigh_blocks)(Context *ctx, const JpegFrame *frame, const JpegMasking *recipe,
                           JpegBlockMaps maps[3]);
} JpegMaskingKernels;
DECLARE_KERNELS(JpegMaskingKernels, jpeg_masking)
