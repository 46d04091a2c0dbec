#include "wavelet/transform.h"

#include "wavelet/color.h"

static bool has_coarse_levels(const WaveletLayer *layer) {
    return layer->header->levels > WAVELET_FINE_LEVELS;
}

Status wavelet_open_transform(WaveletTransform *transform, const WaveletLayer *layer,
                              const Image *image, const float analysis[3][3], int workers) {
    const WaveletTiling *tiling = &layer->tiling;
    const DwtShape shape = wavelet_shape(layer, 0);
    /* The margins of the levels add up to less than this, in pixels. */
    int reach = lifting_step_count(shape.lifting) << shape.levels;
    int reach_across = MIN(ceil_div(reach, tiling->width), tiling->across - 1);
    int reach_down = MIN(ceil_div(reach, tiling->height), tiling->down - 1);
    *transform = (WaveletTransform){.layer = layer,
                                    .image = image,
                                    .analysis = analysis,
                                    .lag = reach_down * tiling->across + reach_across};
    if (!has_coarse_levels(layer)) return STATUS_OK;

    /* From the row of tiles that is being made, back to the first that is still read. */
    int tile_rows = 1 + ceil_div(transform->lag + workers, tiling->across) + reach_down;
    int rows = MIN(MIN(tile_rows, tiling->down) * tiling->height, layer->height);
    transform->low_width = low_band_side(layer->width, WAVELET_FINE_LEVELS);
    transform->low_rows = low_band_side(rows, WAVELET_FINE_LEVELS);
    ALLOCATE(layer->ctx, transform->low_band,
             (size_t)transform->low_width * transform->low_rows * layer->channels);
    return STATUS_OK;
}

void wavelet_close_transform(WaveletTransform *transform) {
    memory_release(transform->layer->ctx, transform->low_band);
}

/* The rows kept are those of whole tiles, so the rows of one tile follow each other. */
static int32_t *low_band_at(const WaveletTransform *transform, int channel, int x, int y) {
    size_t row = (size_t)channel * transform->low_rows + y % transform->low_rows;
    return transform->low_band + row * transform->low_width + x;
}

/* A channel's bands in a tile, for levels `first` to `end - 1`, and LL if that follows. */
static DwtParts parts_of(const WaveletLayer *layer, const WaveletTile *tile, int channel, int first,
                         int end) {
    DwtParts parts = {0};
    for (int level = first; level < end; level++)
        for (int orientation = 0; orientation < DWT_DETAIL_BANDS; orientation++)
            parts.details[level - first][orientation] =
                wavelet_part_of(wavelet_band(layer, tile, channel, level, orientation));
    if (end == layer->header->levels)
        parts.low = wavelet_part_of(wavelet_band(layer, tile, channel, end, DWT_LL));
    return parts;
}

static Status allocate_rows(const WaveletLayer *layer, WaveletTransformScratch *scratch) {
    int margin = lifting_step_count(LIFTING_97) << WAVELET_FINE_LEVELS;
    for (int c = 0; c < layer->channels; c++)
        ALLOCATE(layer->ctx, scratch->rows[c], wavelet_widest_tile(layer) + 2 * margin);
    return STATUS_OK;
}

Status wavelet_transform_fine(const WaveletTransform *transform, WaveletTransformScratch *scratch,
                              const WaveletTile *tile) {
    const WaveletLayer *layer = transform->layer;
    if (!scratch->rows[0]) TRY(allocate_rows(layer, scratch));
    DwtShape shape = wavelet_shape(layer, 0);
    shape.levels = MIN(shape.levels, WAVELET_FINE_LEVELS);
    Area input = {0};
    for (int c = 0; c < layer->channels; c++) {
        DwtParts parts = parts_of(layer, tile, c, 0, shape.levels);
        if (has_coarse_levels(layer)) {
            Area low = dwt_band_area(tile->area, shape.levels, DWT_LL);
            int32_t *data = low_band_at(transform, c, low.x.start, low.y.start);
            parts.low = (DwtPart){low, data, transform->low_width};
        }
        TRY(dwt_start_analysis(layer->ctx, &scratch->channels[c], &shape, &parts, &input));
    }
    const WaveletColorKernels *kernels = KERNELS(layer->ctx, wavelet_color);
    for (int y = input.y.start; y < input.y.end; y++) {
        kernels->to_planes(layer, transform->image, input.x, y, transform->analysis, scratch->rows);
        for (int c = 0; c < layer->channels; c++)
            dwt_analyze_row(&scratch->channels[c], scratch->rows[c]);
        if (y % WAVELET_ROWS_PER_POLL == 0) TRY(context_poll(layer->ctx));
    }
    return STATUS_OK;
}

Status wavelet_make_coarse_parts(const WaveletTransform *transform,
                                 WaveletTransformScratch *scratch, int channel,
                                 const DwtParts *parts) {
    const WaveletLayer *layer = transform->layer;
    assert(has_coarse_levels(layer));
    const DwtShape shape = wavelet_shape(layer, WAVELET_FINE_LEVELS);
    DwtAnalysis *analysis = &scratch->channels[channel];
    Area input;
    TRY(dwt_start_analysis(layer->ctx, analysis, &shape, parts, &input));
    for (int y = input.y.start; y < input.y.end; y++)
        dwt_analyze_row(analysis, low_band_at(transform, channel, input.x.start, y));
    return context_poll(layer->ctx);
}

Status wavelet_transform_coarse(const WaveletTransform *transform, WaveletTransformScratch *scratch,
                                const WaveletTile *tile) {
    const WaveletLayer *layer = transform->layer;
    if (!has_coarse_levels(layer)) return STATUS_OK;
    for (int c = 0; c < layer->channels; c++) {
        DwtParts parts = parts_of(layer, tile, c, WAVELET_FINE_LEVELS, layer->header->levels);
        TRY(wavelet_make_coarse_parts(transform, scratch, c, &parts));
    }
    return STATUS_OK;
}
