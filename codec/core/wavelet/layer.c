#include "wavelet/layer.h"

#include "base/threads.h"

enum { STRIPE_PIXELS = 1 << 19, ROW_ALIGNMENT = MAX_VECTOR_BYTES / sizeof(int32_t) };

static bool has_masking(const WaveletHeader *header) {
    for (int level = 0; level <= header->levels; level++)
        if (header->masking_gains[0][level] || header->masking_gains[1][level]) return true;
    return false;
}

Status layer_open(Layer *layer, Context *ctx, const WaveletModel *const models[2],
                  const WaveletHeader *header, const Image *picture, int index,
                  int skipped_levels) {
    int colors = picture->channels < 3 ? 1 : 3, width = picture->width, height = picture->height;
    *layer = (Layer){
        ctx,           models[index], header, width, height, index ? colors : 0, index ? 1 : colors,
        skipped_levels};
    layer->stripe_rows = round_up(ceil_div(STRIPE_PIXELS, width), 1 << MAX_LEVELS);
    layer->stripes = ceil_div(height, layer->stripe_rows);
    Plane plane = {NULL, low_band_side(width, skipped_levels),
                   low_band_side(height, skipped_levels)};
    /* An odd number of cache lines keeps the rows of a column out of each other's way. */
    plane.stride = plane.width < 8 * ROW_ALIGNMENT
                       ? plane.width
                       : round_up(plane.width, ROW_ALIGNMENT) | ROW_ALIGNMENT;
    size_t size = (size_t)plane.stride * plane.height + 3 * ROW_ALIGNMENT;
    ALLOCATE(ctx, plane.data, size * layer->channels);
    for (int c = 0; c < layer->channels; c++, plane.data += size) layer->planes[c] = plane;
    layer->cells_x = low_band_side(width, CELL_BITS);
    layer->cells_y = low_band_side(height, CELL_BITS);
    if (layer_is_lossy(layer) && has_masking(header))
        ALLOCATE_ZEROED(ctx, layer->masking, (size_t)layer->cells_x * layer->cells_y);
    return STATUS_OK;
}

void layer_close(Layer *layer) {
    release(layer->ctx, layer->planes[0].data);
    release(layer->ctx, layer->masking);
}

int layer_workers(const Layer *layer) { return worker_count(layer->ctx, layer->stripes); }

static Lifting lifting_of(const Layer *layer) {
    return layer_is_lossy(layer) ? LIFTING_97 : LIFTING_53;
}

static Status forward_job(void *shared, int channel, int worker) {
    Layer *layer = shared;
    (void)worker;
    return dwt_forward(layer->ctx, &layer->planes[channel], lifting_of(layer),
                       layer->header->levels);
}

static Status inverse_job(void *shared, int channel, int worker) {
    Layer *layer = shared;
    (void)worker;
    return dwt_inverse(layer->ctx, &layer->planes[channel], lifting_of(layer),
                       layer->header->levels - layer->skipped_levels, 0);
}

Status layer_transform(Layer *layer, bool inverse) {
    return run_jobs(layer->ctx, MIN(layer_workers(layer), layer->channels), layer->channels,
                    inverse ? inverse_job : forward_job, layer);
}

Band layer_band(const Layer *layer, int stripe, int channel, int level, Orientation orientation) {
    Band band = {.channel = channel, .level = level, .orientation = orientation};
    bool is_low = orientation == BAND_LL;
    if (channel < 0 || (!is_low && level >= layer->header->levels)) return band;
    int depth = is_low ? level : level + 1;
    int low_width = low_band_side(layer->width, depth),
        low_height = low_band_side(layer->height, depth);
    bool right = orientation == BAND_HL || orientation == BAND_HH,
         below = orientation == BAND_LH || orientation == BAND_HH;
    int width = right ? low_band_side(layer->width, level) - low_width : low_width;
    int height = below ? low_band_side(layer->height, level) - low_height : low_height;
    int rows = layer->stripe_rows >> depth;
    band.top = stripe * rows;
    if (!width || height <= band.top) return band;
    const Plane *plane = &layer->planes[channel];
    band.plane = (Plane){plane_row(plane, band.top + below * low_height) + right * low_width, width,
                         MIN(rows, height - band.top), plane->stride};
    return band;
}

bool layer_nth_band(const Layer *layer, int stripe, int index, Band *band) {
    int levels = layer->header->levels, channels = layer->channels;
    if (index < channels) {
        *band = layer_band(layer, stripe, index, levels, BAND_LL);
        return true;
    }
    index -= channels;
    int level = levels - 1 - index / (3 * channels);
    if (level < layer->skipped_levels) return false;
    *band = layer_band(layer, stripe, index / 3 % channels, level, index % 3);
    return true;
}

int32_t step_from_log(int log_step) {
    int clamped = clamp(log_step, 4 * 256, 30 * 256 - 1), fraction = clamped & 255;
    int64_t mantissa = 65536 + (fraction * (43024 + fraction * 88) >> 8); /* about 2^fraction */
    return (int32_t)(mantissa << (clamped >> 8) >> 16);
}

void layer_steps(const Layer *layer, const Band *band, int y, int32_t *steps) {
    const WaveletHeader *header = layer->header;
    int depth = band->level + (band->orientation != BAND_LL), width = band->plane.width;
    int run = 1 << MAX(CELL_BITS - depth, 0); /* coefficients to a cell, each way */
    if (y && (!layer->masking || y % run)) return;
    int base = header->step +
               32 * header->band_steps[band->channel][band->level][band->orientation == BAND_HH];
    int gain = 4 * header->masking_gains[band->channel > 0][band->level];
    int32_t by_masking[MAX_MASKING + 1];
    for (int value = 0; value <= MAX_MASKING; value++)
        by_masking[value] = step_from_log(base + gain * value);
    const uint8_t *cells =
        layer->masking
            ? layer->masking + (size_t)((band->top + y) << depth >> CELL_BITS) * layer->cells_x
            : NULL;
    for (int x = 0; x < width; x += run) {
        int32_t step = by_masking[cells ? cells[x << depth >> CELL_BITS] : 0];
        for (int i = x; i < MIN(x + run, width); i++) steps[i] = step;
    }
}
