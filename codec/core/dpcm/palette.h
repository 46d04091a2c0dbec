/* Replaces the pixels, or the samples, of a layer that uses few of them by places in a list. */
#pragma once

#include "dpcm/record.h"

typedef struct {
    DpcmKind kind; /* levels or colours */
    int count;
    Image entries; /* one row */
    Image indices;
    DpcmReferences references; /* of the indices */
} DpcmPalette;

/* Allocates both images for a layer of this shape. */
Status dpcm_palette_open(Context *ctx, const Image *layer, DpcmKind kind, int count,
                         DpcmPalette *palette);
/* Leaves the palette empty. */
void dpcm_palette_close(Context *ctx, DpcmPalette *palette);

/* The layer's palette, or an empty one, with a count of 0, if it does not suit one. */
Status dpcm_palette_find(Context *ctx, const Image *layer, DpcmPalette *palette);
/* Sets the indices of levels. `numbers` has the place plus one of each sample's level. Returns
 * false on meeting a sample that has 0. */
bool dpcm_palette_index_levels(const DpcmPalette *palette, const Image *layer,
                               const uint32_t *numbers);
/* Turns the references of a layer into those of its indices. Only levels can have any. */
Status dpcm_palette_index_references(Context *ctx, DpcmPalette *palette,
                                     const DpcmReferences *references);
/* The layer may have fewer rows than the indices. */
Status dpcm_palette_expand(Context *ctx, const DpcmPalette *palette, const Image *layer);
