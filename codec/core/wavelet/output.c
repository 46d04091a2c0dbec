#include "wavelet/output.h"

#include "base/threads.h"
#include "wavelet/color.h"
#include "wavelet/filter.h"

enum { JOB_ROWS = 64 };

typedef struct {
    const Layer *layer;
    const Image *out;
    bool filtered;
} Output;

/* Catmull-Rom weights, in 256ths, for 1/4, 3/8 and 7/16 of the way from the second sample on. */
static const int64_t CUBIC[MAX_SKIPPED_LEVELS][4] = {
    {-18, 222, 58, -6}, {-19, 186, 100, -11}, {-18, 166, 122, -14}};

INLINE int64_t between(const int64_t *weights, int32_t a, int32_t b, int32_t c, int32_t d) {
    return (weights[0] * a + weights[1] * b + weights[2] * c + weights[3] * d + 128) >> 8;
}

/* A sample of a low band lies on the first pixel of its square. This moves it to the middle, and
 * takes out the 9/7 transform's gain. */
static Status centre_low_band(const Layer *layer, const Plane *plane) {
    int splits = 0, right = plane->width - 1, bottom = plane->height - 1;
    for (int level = 0; level < layer->skipped_levels && layer_is_lossy(layer); level++)
        splits +=
            (low_band_side(layer->width, level) > 1) + (low_band_side(layer->height, level) > 1);
    const int64_t gain = (splits % 2 ? 46341 : 65536) >> splits / 2,
                  *weights = CUBIC[layer->skipped_levels - 1];
    int32_t *above;
    ALLOCATE(layer->ctx, above, plane->width);
    memcpy(above, plane->data, plane->width * sizeof *above);
    for (int y = 0; y <= bottom; y++) {
        int32_t *row = plane_row(plane, y), *next = plane_row(plane, MIN(y + 1, bottom)),
                *after = plane_row(plane, MIN(y + 2, bottom));
        for (int x = 0; x <= right; x++) {
            int32_t moved = (int32_t)between(weights, above[x], row[x], next[x], after[x]);
            above[x] = row[x];
            row[x] = moved;
        }
        for (int32_t x = 0, left = row[0]; x <= right; x++) {
            int64_t moved =
                between(weights, left, row[x], row[MIN(x + 1, right)], row[MIN(x + 2, right)]);
            left = row[x];
            row[x] = (int32_t)((moved * gain + 32768) >> 16);
        }
    }
    release(layer->ctx, above);
    return STATUS_OK;
}

static Status write_rows(void *shared, int job, int worker) {
    const Output *output = shared;
    const Layer *layer = output->layer;
    const WaveletColorKernels *kernels = KERNELS(layer->ctx, wavelet_color);
    (void)worker;
    for (int y = job * JOB_ROWS; y < MIN((job + 1) * JOB_ROWS, output->out->height); y++) {
        int32_t *colors[3] = {0};
        for (int c = 0; c < layer->channels; c++) colors[c] = plane_row(&layer->planes[c], y);
        kernels->to_colors(layer, y);
        if (!output->filtered)
            kernels->to_pixels(layer, colors, output->out->width, output->out, 0, y);
    }
    return STATUS_OK;
}

Status write_layer(const Layer *layer, const Image *out) {
    const int *strengths = layer->header->strengths;
    Output output = {layer, out,
                     layer->model->has_network && !layer->skipped_levels &&
                         (strengths[0] || strengths[1])};
    for (int c = 0; layer->skipped_levels && c < layer->channels; c++)
        TRY(centre_low_band(layer, &layer->planes[c]));
    TRY(run_jobs(layer->ctx, layer_workers(layer), ceil_div(out->height, JOB_ROWS), write_rows,
                 &output));
    return output.filtered ? write_filtered(layer, out) : STATUS_OK;
}
