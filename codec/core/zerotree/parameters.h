/* What the header of an EZW or SPIHT file says about its stream. docs/spec/zerotree.md has the
 * layout, under "Parameters". */
#pragma once

#include "dsp/filter_bank.h"

enum {
    ZEROTREE_MAX_LEVELS = 10,
    ZEROTREE_MAX_CHANNELS = 4,
    ZEROTREE_MAX_BANDS = 1 + 3 * ZEROTREE_MAX_LEVELS, /* of one channel */
    ZEROTREE_MAX_PLANES = 31,                         /* the bits of an int32_t's magnitude */
    ZEROTREE_AXIS_BITS = 7,                           /* the fraction bits of a colour axis */
    ZEROTREE_STEP_BITS = 3,                           /* the fraction bits of a step */
};

typedef enum { ZEROTREE_EZW, ZEROTREE_SPIHT } ZerotreeMethod;
typedef enum { ZEROTREE_FILTER_97, ZEROTREE_FILTER_53, ZEROTREE_FILTER_BANK } ZerotreeFilter;

typedef struct {
    ZerotreeMethod method;
    ZerotreeFilter filter;
    bool raw; /* each decision is one plain bit */
    bool lossless;
    int width, height, channels, levels;
    int fraction_bits; /* of the samples that the wavelet works on */
    uint16_t means[ZEROTREE_MAX_CHANNELS];
    int8_t axes[3][3]; /* the colour of each of the first three channels */
    /* For each band from the coarsest: its step as a small float, or in a lossless file by how many
     * bit planes it is raised. */
    uint8_t scales[ZEROTREE_MAX_CHANNELS][ZEROTREE_MAX_BANDS];
    FilterBank bank;
} ZerotreeParameters;

/* The step of a lossy band, with ZEROTREE_STEP_BITS fraction bits. Its scale has that many bits of
 * mantissa, below the exponent. */
INLINE int64_t zerotree_step(int scale) {
    int one = 1 << ZEROTREE_STEP_BITS;
    return (int64_t)(one + scale % one) << (scale / one);
}

INLINE int zerotree_bands_per_channel(const ZerotreeParameters *parameters) {
    return 1 + 3 * parameters->levels;
}

/* For the filters other than ZEROTREE_FILTER_BANK. */
INLINE Lifting zerotree_lifting(const ZerotreeParameters *parameters) {
    return parameters->filter == ZEROTREE_FILTER_97 ? LIFTING_97 : LIFTING_53;
}

/* Fails unless every field is in the range that the rest of the coder relies on. */
Status zerotree_parse(Context *ctx, ZerotreeMethod method, int width, int height, int channels,
                      const uint8_t *data, size_t size, ZerotreeParameters *parameters);
