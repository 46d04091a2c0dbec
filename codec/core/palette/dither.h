/* The ways of dithering, each in the *_simd.c file of its name. */
#pragma once

#include "palette/finder.h"

/* One row, by a pattern of thresholds. */
void TIERED(palette_pattern_row)(PaletteFinder *finder, const Image *image, int y,
                                 uint8_t *indices);

/* The whole image, by any kind of error diffusion. */
Status TIERED(palette_diffuse)(Context *ctx, PaletteFinder *finder, const Image *image,
                               uint8_t *indices);

/* The whole image, by Floyd-Steinberg on many rows at once. It needs palette_takes_words. */
Status TIERED(palette_wavefront)(Context *ctx, PaletteFinder *finder, const Image *image,
                                 uint8_t *indices);

/* The share of a pixel's error that diffusion makes up for. For a float or a vector of them. */
#define PALETTE_STRENGTH(mapping, activity)                                                        \
    ((mapping)->busy_strength + ((mapping)->smooth_strength - (mapping)->busy_strength) *          \
                                    PALETTE_SQUARE((mapping)->knee) /                              \
                                    (PALETTE_SQUARE((mapping)->knee) + PALETTE_SQUARE(activity)))
#define PALETTE_SQUARE(value) ((value) * (value))
