/* Chooses a palette for weighted points. */
#pragma once

#include "base/context.h"
#include "palette/color.h"

typedef struct {
    PaletteColor *at; /* finite */
    float *weights;   /* finite and positive */
    int count;
    int dimensions; /* 3 if every point is opaque, else 4 */
} PalettePoints;

/* A method may overshoot the largest palette on its way. */
enum { PALETTE_MAX_CENTERS = 2 * PALETTE_MAX_COLORS };

typedef struct {
    PaletteColor colors[PALETTE_MAX_CENTERS];
    float weights[PALETTE_MAX_CENTERS]; /* set only by the methods that cut the points apart */
    int count;                          /* the number wanted going in; it may come back lower */
} PaletteCenters;

/* Runs the method that `quantize` knows by `name`. It may reorder and change the points. */
Status palette_design_centers(Context *ctx, const char *name, PalettePoints *points,
                              PaletteCenters *centers);

/* Moves the centres to where dithering serves the points best. `noise`, from 0 to 1, is how much
 * the grain that mixing adds counts against a wrong mean colour. */
Status palette_fit_to_dithering(Context *ctx, const PalettePoints *points, PaletteCenters *centers,
                                float noise, int rounds);

/* The weighted mean of the squared distances to the nearest centre. */
Status palette_mean_error(Context *ctx, const PalettePoints *points, const PaletteCenters *centers,
                          double *error);
