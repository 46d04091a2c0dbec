/* Replaces the pixels, or the samples, of a layer that uses few of them by their places in a list.
 */
#pragma once

#include "dpcm/layer.h"

enum { MAX_COLOURS = 256 };

typedef struct {
    Image entries; /* one row */
    Image indices;
} Palette;

/* Allocates both images for a layer of this shape. */
Status palette_open(Context *ctx, const Image *layer, Kind kind, int count, Palette *palette);
void palette_close(Context *ctx, Palette *palette);

/* These leave a zeroed palette as it is if the layer does not suit one. */
Status palette_of_colours(Context *ctx, const Image *layer, Palette *palette);
Status palette_of_levels(Context *ctx, const Image *layer, Palette *palette);

Status palette_expand(Context *ctx, const Palette *palette, const Image *layer);
