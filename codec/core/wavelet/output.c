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

/* A sample of a low band lies on the first pixel of its square. This moves it to the middle, and
 * takes out the 9/7 transform's gain. */
static void centre_low_band(const Layer *layer, const Plane *plane) {
    int levels = layer->skipped_levels, splits = 0;
    for (int level = 0; level < levels && layer_is_lossy(layer); level++)
        splits +=
            (low_band_side(layer->width, level) > 1) + (low_band_side(layer->height, level) > 1);
    const int64_t gain = (splits % 2 ? 46341 : 65536) >> splits / 2, far = (1 << levels) - 1,
                  near = (2 << levels) - far;
    const int shift = 16 + 2 * (levels + 1);
    for (int y = 0; y < plane->height; y++) {
        int32_t *row = plane_row(plane, y),
                *below = plane_row(plane, MIN(y + 1, plane->height - 1));
        for (int x = 0; x < plane->width; x++) {
            int right = MIN(x + 1, plane->width - 1);
            int64_t sum = near * (near * row[x] + far * row[right]) +
                          far * (near * below[x] + far * below[right]);
            row[x] = (int32_t)((sum * gain + ((int64_t)1 << (shift - 1))) >> shift);
        }
    }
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
        centre_low_band(layer, &layer->planes[c]);
    TRY(run_jobs(layer->ctx, layer_workers(layer), ceil_div(out->height, JOB_ROWS), write_rows,
                 &output));
    return output.filtered ? write_filtered(layer, out) : STATUS_OK;
}
