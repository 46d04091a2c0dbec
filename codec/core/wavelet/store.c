#include "wavelet/store.h"

/* Gives the tiles their places in `memory`, unless that is NULL, and returns how much they take. */
static size_t place_level(WaveletStore *store, const WaveletLayer *layer, int level,
                          WaveletHolding holding, int32_t *memory) {
    const Area held = holding.tiles;
    const bool shared = (size_t)holding.kept < area_size(held);
    const size_t largest = wavelet_level_size(layer, wavelet_tile_area(layer, 0, 0), level);
    size_t used = 0;
    for (int row = held.y.start; row < held.y.end; row++) {
        for (int column = held.x.start; column < held.x.end; column++) {
            WaveletTile *tile = &store->tiles[area_index(store->area, column, row)];
            size_t start = shared ? area_index(held, column, row) % holding.kept * largest : used;
            if (memory) tile->levels[level] = memory + start;
            used = MAX(used, start + wavelet_level_size(layer, tile->area, level));
        }
    }
    return used;
}

Status wavelet_open_store(WaveletStore *store, const WaveletLayer *layer,
                          const WaveletHolding holdings[]) {
    const int levels = layer->header->levels;
    const Area area = store->area = holdings[levels].tiles;
    ALLOCATE(layer->ctx, store->tiles, area_size(area));
    WaveletTile *tile = store->tiles;
    for (int row = area.y.start; row < area.y.end; row++)
        for (int column = area.x.start; column < area.x.end; column++)
            *tile++ = (WaveletTile){.area = wavelet_tile_area(layer, column, row)};

    size_t total = 0;
    for (int level = 0; level <= levels; level++)
        total += place_level(store, layer, level, holdings[level], NULL);
    ALLOCATE(layer->ctx, store->coefficients, total);
    int32_t *next = store->coefficients;
    for (int level = 0; level <= levels; level++)
        next += place_level(store, layer, level, holdings[level], next);
    return STATUS_OK;
}

void wavelet_close_store(WaveletStore *store, Context *ctx) {
    memory_release(ctx, store->tiles);
    memory_release(ctx, store->coefficients);
}
