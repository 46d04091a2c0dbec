#include "wavelet/layer.h"

#include "base/jobs.h"

enum {
    /* A stripe has at least this many, so that starting its chances afresh costs little. */
    STRIPE_PIXELS = 1 << 19,
    /* An odd number of cache lines keeps bands that are used together from competing for the same
     * few places in the cache. */
    BAND_GAP = 3 * LIFTING_VECTOR,
    /* A worker holds a tile of 12 bytes a pixel, so this adds about 1 for the whole picture. */
    TILES_PER_WORKER = 10,
};

WaveletTiling wavelet_tiling(const WaveletHeader *header, const Image *picture) {
    WaveletTiling tiling = {header->tile[0], header->tile[1]};
    if (!wavelet_header_has_tiles(header)) {
        tiling.width = picture->width;
        tiling.height = round_up(ceil_div(STRIPE_PIXELS, picture->width), WAVELET_TILE_UNIT);
    }
    tiling.across = ceil_div(picture->width, tiling.width);
    tiling.down = ceil_div(picture->height, tiling.height);
    return tiling;
}

Status wavelet_open_layer(WaveletLayer *layer, Context *ctx, const WaveletModel *model,
                          const WaveletHeader *header, const Image *picture,
                          WaveletLayerKind kind) {
    assert(kind == WAVELET_COLOR || wavelet_has_alpha(picture));
    int colors = wavelet_color_channels(picture);
    *layer = (WaveletLayer){
        .ctx = ctx,
        .model = model,
        .header = header,
        .width = picture->width,
        .height = picture->height,
        .first_channel = kind == WAVELET_COLOR ? 0 : colors,
        .channels = kind == WAVELET_COLOR ? colors : 1,
        .tiling = wavelet_tiling(header, picture),
        .cells_x = low_band_side(picture->width, WAVELET_CELL_BITS),
        .cells_y = low_band_side(picture->height, WAVELET_CELL_BITS),
    };
    if (wavelet_is_lossy(layer) && wavelet_header_has_masking(header))
        ALLOCATE_ZEROED(ctx, layer->masking, (size_t)layer->cells_x * layer->cells_y);
    return STATUS_OK;
}

void wavelet_close_layer(WaveletLayer *layer) { memory_release(layer->ctx, layer->masking); }

DwtShape wavelet_shape(const WaveletLayer *layer, int skipped_levels) {
    assert(skipped_levels >= 0 && skipped_levels <= layer->header->levels);
    return (DwtShape){.lifting = wavelet_is_lossy(layer) ? LIFTING_97 : LIFTING_53,
                      .width = low_band_side(layer->width, skipped_levels),
                      .height = low_band_side(layer->height, skipped_levels),
                      .levels = layer->header->levels - skipped_levels};
}

int wavelet_workers(const WaveletLayer *layer, int jobs) {
    /* The fast model keeps its bound on memory on any machine, unless the caller counts threads. */
    bool frugal = layer->model->quantizer == WAVELET_QUANTIZER_PLAIN && layer->ctx->threads == 0;
    if (frugal && wavelet_header_has_tiles(layer->header)) {
        int tiles = layer->tiling.across * layer->tiling.down;
        jobs = MIN(jobs, MAX(tiles / TILES_PER_WORKER, 2));
    }
    return jobs_worker_count(layer->ctx, jobs);
}

Area wavelet_tile_area(const WaveletLayer *layer, int column, int row) {
    const WaveletTiling *tiling = &layer->tiling;
    assert(area_holds(area_of_size(tiling->across, tiling->down), column, row));
    Area whole = {{column * tiling->width, (column + 1) * tiling->width},
                  {row * tiling->height, (row + 1) * tiling->height}};
    return area_overlap(whole, area_of_size(layer->width, layer->height));
}

/* The room of a band, for all channels. */
INLINE size_t band_size(const WaveletLayer *layer, Area band) {
    return layer->channels * (area_size(band) + BAND_GAP);
}

size_t wavelet_level_size(const WaveletLayer *layer, Area tile, int level) {
    if (level == layer->header->levels) return band_size(layer, dwt_band_area(tile, level, DWT_LL));
    size_t size = 0;
    for (int orientation = 0; orientation < DWT_DETAIL_BANDS; orientation++)
        size += band_size(layer, dwt_band_area(tile, level, orientation));
    return size;
}

WaveletBand wavelet_band(const WaveletLayer *layer, const WaveletTile *tile, int channel, int level,
                         DwtOrientation orientation) {
    assert(channel < layer->channels);
    assert(orientation != DWT_LL || level == layer->header->levels);
    WaveletBand band = {
        .tile = tile, .channel = channel, .level = level, .orientation = orientation};
    if (channel < 0 || dwt_halvings(level, orientation) > layer->header->levels) return band;
    Area area = dwt_band_area(tile->area, level, orientation);
    if (area_size(area) == 0) return band;

    assert(tile->levels[level]);
    int32_t *data = tile->levels[level] + channel * (area_size(area) + BAND_GAP);
    for (DwtOrientation before = 0; orientation != DWT_LL && before < orientation; before++)
        data += band_size(layer, dwt_band_area(tile->area, level, before));
    band.plane = (Plane){data, area_width(area), area_height(area), area_width(area)};
    band.left = area.x.start;
    band.top = area.y.start;
    return band;
}

int wavelet_band_count(const WaveletLayer *layer, const WaveletTile *tile) {
    int held = 0;
    for (int level = 0; level < layer->header->levels; level++) held += tile->levels[level] != NULL;
    return layer->channels * (1 + DWT_DETAIL_BANDS * held);
}

WaveletBand wavelet_nth_band(const WaveletLayer *layer, const WaveletTile *tile, int index) {
    assert(index >= 0 && index < wavelet_band_count(layer, tile));
    int levels = layer->header->levels, channels = layer->channels;
    if (index < channels) return wavelet_band(layer, tile, index, levels, DWT_LL);
    int detail = index - channels;
    DwtOrientation orientation = detail % DWT_DETAIL_BANDS;
    int channel = detail / DWT_DETAIL_BANDS % channels;
    int level = levels - 1 - detail / DWT_DETAIL_BANDS / channels;
    return wavelet_band(layer, tile, channel, level, orientation);
}

/* The band's step for each value of a cell. */
static void list_steps(const WaveletHeader *header, const WaveletBand *band,
                       int32_t steps[WAVELET_MAX_MASKING + 1]) {
    int offset = header->band_steps[band->channel][band->level][band->orientation == DWT_HH];
    int gain = header->masking_gains[band->channel > 0][band->level];
    int log_step = header->step + offset * (1 << (INDEX_LOG_STEP_BITS - WAVELET_BAND_STEP_BITS));
    int log_gain = gain * (1 << (INDEX_LOG_STEP_BITS - WAVELET_GAIN_BITS));
    for (int cell = 0; cell <= WAVELET_MAX_MASKING; cell++)
        steps[cell] = index_step_size(log_step + log_gain * cell);
}

void wavelet_update_steps(const WaveletLayer *layer, const WaveletBand *band, int y,
                          int32_t *steps) {
    int halvings = dwt_halvings(band->level, band->orientation), width = band->plane.width;
    int cell_side = 1 << MAX(WAVELET_CELL_BITS - halvings, 0); /* in coefficients */
    bool enters_new_cells = layer->masking && y % cell_side == 0;
    if (y > 0 && !enters_new_cells) return;

    int32_t by_cell[WAVELET_MAX_MASKING + 1];
    list_steps(layer->header, band, by_cell);
    /* A coefficient's place, doubled `halvings` times, is a pixel of the picture: it has a cell. */
    const uint8_t *cells = NULL;
    if (layer->masking)
        cells = wavelet_cells(layer, (band->top + y) << halvings >> WAVELET_CELL_BITS);
    for (int x = 0; x < width; x += cell_side) {
        int cell = cells ? cells[(band->left + x) << halvings >> WAVELET_CELL_BITS] : 0;
        int32_t step = by_cell[cell];
        for (int i = x; i < MIN(x + cell_side, width); i++) steps[i] = step;
    }
}
