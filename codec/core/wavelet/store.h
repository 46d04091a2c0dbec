/* The memory of a layer's tiles. Tiles are worked on in order, row by row, and the later ones take
 * over the memory of those that are done with. */
#pragma once

#include "wavelet/layer.h"

/* What is to be held of one level. */
typedef struct {
    Area tiles; /* by column and row; a coarser level has at least those of a finer one */
    int kept;   /* each shares its memory with the one that comes this many later */
} WaveletHolding;

typedef struct {
    Area area; /* the tiles that hold anything, by column and row */
    WaveletTile *tiles;
    int32_t *coefficients;
} WaveletStore;

/* There is a holding for each level, and then one for LL. */
Status wavelet_open_store(WaveletStore *store, const WaveletLayer *layer,
                          const WaveletHolding holdings[]);
void wavelet_close_store(WaveletStore *store, Context *ctx);

INLINE const WaveletTile *wavelet_stored_tile(const WaveletStore *store, int column, int row) {
    return &store->tiles[area_index(store->area, column, row)];
}
