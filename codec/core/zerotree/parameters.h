/* What the header of an EZW or SPIHT file says about its stream. docs/zerotree.md has the layout.
 */
#pragma once

#include "dsp/filter_bank.h"

enum {
    ZEROTREE_MAX_LEVELS = 10,
    ZEROTREE_MAX_CHANNELS = 4,
    BANDS_PER_CHANNEL = 1 + 3 * ZEROTREE_MAX_LEVELS,
    MAX_PLANES = 31,
    AXIS_BITS = 7,
};

typedef enum { ZEROTREE_EZW, ZEROTREE_SPIHT } ZerotreeMethod;
typedef enum { FILTER_97, FILTER_53, FILTER_BANK } ZerotreeFilter;

typedef struct {
    ZerotreeMethod method;
    ZerotreeFilter filter;
    bool raw, lossless;
    int width, height, channels, levels;
    int fraction_bits; /* of the samples that the wavelet works on */
    uint16_t means[ZEROTREE_MAX_CHANNELS];
    int8_t axes[3][3]; /* the colour of each of the first three channels */
    /* For each band from the coarsest: its step as a small float, or in a lossless file by how many
     * bit planes it is raised. */
    uint8_t scales[ZEROTREE_MAX_CHANNELS][BANDS_PER_CHANNEL];
    FilterBank bank;
} ZerotreeParameters;

/* A step in eighths: three bits of mantissa below five of exponent. */
INLINE int64_t step_eighths(int scale) { return (int64_t)(8 + scale % 8) << scale / 8; }

INLINE Lifting lifting_of(const ZerotreeParameters *parameters) {
    return parameters->filter == FILTER_97 ? LIFTING_97 : LIFTING_53;
}

Status zerotree_parse(Context *ctx, ZerotreeMethod method, int width, int height, int channels,
                      const uint8_t *data, size_t size, ZerotreeParameters *parameters);
