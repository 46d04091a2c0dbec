#include "wavelet/render.h"

#include "wavelet/color.h"
#include "wavelet/thumbnail.h"

bool wavelet_is_filtered(const WaveletLayer *layer, int skipped_levels) {
    const int *strengths = layer->header->strengths;
    /* The filter was trained at full size only. */
    if (!layer->model->has_network || skipped_levels > 0) return false;
    return strengths[0] != 0 || strengths[1] != 0;
}

static int margin_of(const WaveletLayer *layer, int skipped_levels) {
    if (skipped_levels > 0) return WAVELET_THUMBNAIL_MARGIN;
    return wavelet_is_filtered(layer, skipped_levels) ? WAVELET_FILTER_MARGIN : 0;
}

Area wavelet_samples_behind(const WaveletLayer *layer, int skipped_levels, Area window) {
    DwtShape shape = wavelet_shape(layer, skipped_levels);
    return area_grown(window, margin_of(layer, skipped_levels), shape.width, shape.height);
}

Status wavelet_open_renderer(WaveletRenderer *renderer, const WaveletLayer *layer,
                             const WaveletStore *store, const WaveletRequest *request,
                             int max_width) {
    const int skipped_levels = request->skipped_levels;
    WaveletRows *rows = &renderer->rows;
    renderer->request = request;
    rows->layer = layer;
    rows->store = store;
    rows->skipped_levels = skipped_levels;
    rows->as_colors = skipped_levels == 0;
    rows->kept = skipped_levels > 0 ? WAVELET_THUMBNAIL_ROWS : 1;
    if (wavelet_is_filtered(layer, skipped_levels)) {
        rows->kept = WAVELET_FILTER_ROWS;
        TRY(wavelet_open_filter(layer->ctx, &renderer->filter));
    }
    TRY(wavelet_open_rows(rows, max_width + 2 * margin_of(layer, skipped_levels)));
    if (skipped_levels == 0) return STATUS_OK;
    ALLOCATE(layer->ctx, renderer->shifted, layer->channels * rows->stride);
    ALLOCATE(layer->ctx, renderer->half_shifted, rows->stride + 2 * WAVELET_THUMBNAIL_MARGIN);
    return STATUS_OK;
}

void wavelet_close_renderer(WaveletRenderer *renderer) {
    Context *ctx = renderer->rows.layer->ctx;
    wavelet_close_rows(&renderer->rows);
    memory_release(ctx, renderer->filter);
    memory_release(ctx, renderer->shifted);
    memory_release(ctx, renderer->half_shifted);
}

/* Points at the colours of row `y` of a window. */
static void get_colors(WaveletRenderer *renderer, Area window, int y, int32_t *colors[3]) {
    WaveletRows *rows = &renderer->rows;
    const WaveletLayer *layer = rows->layer;
    if (rows->skipped_levels == 0) {
        wavelet_get_row(rows, y, colors);
        return;
    }
    for (int c = 0; c < layer->channels; c++) colors[c] = renderer->shifted + c * rows->stride;
    KERNELS(layer->ctx, wavelet_thumbnail)->make_row(rows, y, renderer->half_shifted, colors);
    for (int c = 0; c < layer->channels; c++) colors[c] += window.x.start - rows->area.x.start;
    KERNELS(layer->ctx, wavelet_color)->to_colors(layer, colors, area_width(window));
}

Status wavelet_render(WaveletRenderer *renderer, Area window) {
    const WaveletRequest *request = renderer->request;
    WaveletRows *rows = &renderer->rows;
    const WaveletLayer *layer = rows->layer;
    TRY(wavelet_start_rows(rows, wavelet_samples_behind(layer, request->skipped_levels, window)));

    Image out = request->out;
    out.data = image_row(&out, window.y.start - request->area.y.start) +
               (window.x.start - request->area.x.start) * out.pixel_stride;
    out.width = area_width(window);
    out.height = area_height(window);
    if (renderer->filter) {
        wavelet_filter(renderer->filter, rows, window, &out);
        return context_poll(layer->ctx);
    }
    for (int y = 0; y < out.height; y++) {
        int32_t *colors[3] = {0};
        get_colors(renderer, window, window.y.start + y, colors);
        KERNELS(layer->ctx, wavelet_color)->to_pixels(layer, colors, &out, y);
        if (y % WAVELET_ROWS_PER_POLL == 0) TRY(context_poll(layer->ctx));
    }
    return STATUS_OK;
}
