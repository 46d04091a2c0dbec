/* The two ways to keep one value apart under an error bound. See "Nodata" in the spec. */
#pragma once

#include "dpcm/palette.h"

typedef struct {
    bool present;
    int others; /* the distance of the nearest other sample, or INT_MAX */
} DpcmNearness;

DpcmNearness dpcm_nearness(const Image *layer, int value);

/* Gives the value to every sample that is within the bound of it. */
void dpcm_snap(const Image *layer, DpcmNodata nodata);

/* A lattice is a palette of levels, of which one is within the bound of any sample. The value is a
 * level too, and stands for itself alone. This sets the entries. */
Status dpcm_lattice_open(Context *ctx, const Image *layer, DpcmNodata nodata, DpcmPalette *palette);
/* Sets the indices too. */
Status dpcm_lattice_round(Context *ctx, const Image *layer, DpcmNodata nodata,
                          DpcmPalette *palette);
