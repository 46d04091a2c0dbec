/* How a picture is cut into tiles, and where a payload keeps them. See "Tiles" in the spec. */
#pragma once

#include "dpcm/record.h"

typedef struct {
    int width, height; /* of the picture */
    int across, down;
    int layers; /* of each tile: its colour or grey, and then any alpha */
} DpcmTiling;

enum { DPCM_ALPHA_LAYER = 1, DPCM_MAX_LAYERS };

/* Such a picture has narrower tiles in the indexed model, and is always written in that. */
bool dpcm_is_large(const Image *shape);
DpcmTiling dpcm_tiling(const Image *shape, DpcmModel model);

INLINE int64_t dpcm_tile_count(DpcmTiling tiling) { return (int64_t)tiling.across * tiling.down; }

/* Tiles are numbered in raster order. */
DpcmWindow dpcm_tile(DpcmTiling tiling, int64_t tile);
/* The columns and rows of tiles that a window of pixels touches. */
DpcmWindow dpcm_tiles_under(DpcmTiling tiling, DpcmWindow window);

/* A view of one layer of a window. */
Image dpcm_layer(const Image *image, DpcmWindow window, int layer);
DpcmReferences dpcm_reference_layers(const DpcmReferences *references, DpcmWindow window,
                                     int layer);

/* Passes over a payload's tiles in order, and fetches no more than it takes to find them. */
typedef struct {
    const DpcmFile *file;
    DpcmTiling tiling;
    int64_t tile;
    size_t start, end; /* of that tile, in the payload */
} DpcmTileWalk;

/* Starts before the first tile. */
Status dpcm_walk_start(Context *ctx, const DpcmFile *file, DpcmTileWalk *walk);
/* Moves on to a later tile, and checks that it lies inside the payload. */
Status dpcm_walk_to(Context *ctx, DpcmTileWalk *walk, int64_t tile);
/* Fetches the tile that the walk is at, and gives the record of each layer. */
Status dpcm_walk_records(Context *ctx, const DpcmTileWalk *walk, DpcmRecord *records);
