/* Gives each pixel an index into a palette, with or without dithering. */
#pragma once

#include "base/context.h"
#include "palette/color.h"

typedef enum {
    DITHER_NONE,
    DITHER_FLOYD_STEINBERG,
    DITHER_JARVIS,
    DITHER_ATKINSON,
    DITHER_PATTERN
} Dither;

/* Local metrics are given on a lattice of sRGB, 15 levels apart. Patterns are 64 pixels square. */
enum { LATTICE_SIDE = 18, LATTICE_STEP = 15, PATTERN_SIDE = 64 };

typedef struct {
    const uint32_t *palette; /* as pixel_at gives them */
    int count;
    /* A pixel's coordinates are the sum over c of axes[c] times curve[sample c]; its alpha blends
     * them with those of mid grey, and times axes[3] is added. */
    const Color *axes;
    const float *curve;
    /* NULL where distances are Euclidean in those coordinates. Else for each point of the lattice
     * a 3x3 matrix that makes small steps of sRGB so, and the steps of sRGB per unit of `curve`. */
    const float *lattice, *slopes;

    float spacing; /* about that of the entries, if they were designed for the image; else 0 */

    Dither dither;
    /* The share of a pixel's error that is made up for where the activity is 0, the share that it
     * falls towards, and the activity at which it is halfway there. */
    float calm, busy, knee;
    float limit;            /* on each coordinate of that error */
    const uint8_t *pattern; /* thresholds */
} Mapping;

#define STRENGTH(m, activity)                                                                      \
    ((m)->busy + ((m)->calm - (m)->busy) * ((m)->knee * (m)->knee) /                               \
                     ((m)->knee * (m)->knee + (activity) * (activity)))

typedef struct {
    Status (*map)(Context *ctx, const Image *image, const Mapping *mapping, uint8_t *indices);
} MapKernels;

DECLARE_KERNELS(MapKernels, palette_map)
