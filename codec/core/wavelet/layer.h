/* A layer is the colour channels of a picture, or its alpha, as planes of subbands. See "Layers,
 * bands and tiles" in docs/spec/wavelet.md. */
#pragma once

#include "base/image.h"
#include "dsp/lines.h"
#include "wavelet/header.h"

enum {
    WAVELET_MAX_SKIPPED_LEVELS = 3,
    WAVELET_SAMPLE_BITS = 18, /* lossy layers scale samples of any depth to this */
    WAVELET_CELL_BITS = 5,    /* the masking map has a cell for each square of 32 pixels */
    WAVELET_MAX_MASKING = 15,
    WAVELET_ROWS_PER_POLL = 64,
};

typedef enum { WAVELET_COLOR, WAVELET_ALPHA } WaveletLayerKind;

/* Tiles are coded apart, so that threads can share them and a region needs only a few. A stripe is
 * a tile as wide as the picture. */
typedef struct {
    int width, height; /* in pixels; the picture's edge may cut the last ones short */
    int across, down;
} WaveletTiling;

typedef struct {
    Context *ctx;
    const WaveletModel *model;
    const WaveletHeader *header;
    int width, height;
    int first_channel, channels; /* of the picture */
    WaveletTiling tiling;
    uint8_t *masking; /* the map; NULL if all gains are 0 */
    int cells_x, cells_y;
} WaveletLayer;

typedef struct {
    Area area; /* in pixels */
    /* The bands of each level, and then LL. A decoder leaves out the fine levels that it does not
     * need, as NULL. */
    int32_t *levels[WAVELET_MAX_LEVELS + 1];
} WaveletTile;

/* One tile's part of a subband. */
typedef struct {
    Plane plane;
    int left, top; /* where that lies in the whole band */
    const WaveletTile *tile;
    int channel, level;
    DwtOrientation orientation;
} WaveletBand;

INLINE int wavelet_color_channels(const Image *picture) { return picture->channels < 3 ? 1 : 3; }
INLINE bool wavelet_has_alpha(const Image *picture) { return picture->channels % 2 == 0; }
INLINE bool wavelet_is_lossy(const WaveletLayer *layer) {
    return wavelet_model_is_lossy(layer->model);
}

/* Row `y` of the masking map. */
INLINE uint8_t *wavelet_cells(const WaveletLayer *layer, int y) {
    return layer->masking + (size_t)y * layer->cells_x;
}

INLINE Area wavelet_cells_of(const WaveletTile *tile) {
    return area_divided(tile->area, 1 << WAVELET_CELL_BITS, 1 << WAVELET_CELL_BITS);
}

WaveletTiling wavelet_tiling(const WaveletHeader *header, const Image *picture);

/* The picture's tiles can be counted in an int. */
Status wavelet_open_layer(WaveletLayer *layer, Context *ctx, const WaveletModel *model,
                          const WaveletHeader *header, const Image *picture, WaveletLayerKind kind);
void wavelet_close_layer(WaveletLayer *layer);

/* The transform of a plane, without its finest `skipped_levels`. */
DwtShape wavelet_shape(const WaveletLayer *layer, int skipped_levels);

/* How many workers are worth starting for this many jobs, of about a tile each. */
int wavelet_workers(const WaveletLayer *layer, int jobs);

/* The pixels of a tile. */
Area wavelet_tile_area(const WaveletLayer *layer, int column, int row);
/* The width of the widest tile. */
INLINE int wavelet_widest_tile(const WaveletLayer *layer) {
    return MIN(layer->tiling.width, layer->width);
}

/* How many coefficients an entry of a tile's `levels` needs room for. */
size_t wavelet_level_size(const WaveletLayer *layer, Area tile, int level);

/* A band that does not exist, such as one of channel -1, has no rows. */
WaveletBand wavelet_band(const WaveletLayer *layer, const WaveletTile *tile, int channel, int level,
                         DwtOrientation orientation);

/* The bands that a tile holds, in the order of its stream. */
int wavelet_band_count(const WaveletLayer *layer, const WaveletTile *tile);
WaveletBand wavelet_nth_band(const WaveletLayer *layer, const WaveletTile *tile, int index);

/* Brings `steps`, which holds those of the row before, to the steps of row `y` of a band. */
void wavelet_update_steps(const WaveletLayer *layer, const WaveletBand *band, int y,
                          int32_t *steps);
