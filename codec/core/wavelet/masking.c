#include "wavelet/masking.h"

#include <math.h>

#include "wavelet/stream.h"

/* Activity is measured on squares of half a cell each way. Averaging its reciprocal lets the calm
 * part of a cell count for most, since that is where errors show. */
enum { PATCH_BITS = CELL_BITS - 1 };

static void add_energy(const Band *band, float weight, float *patches, int columns) {
    int bits = PATCH_BITS - band->level - 1, width = band->plane.width;
    for (int y = 0; y < band->plane.height; y++) {
        const int32_t *row = plane_row(&band->plane, y);
        float *out = patches + (size_t)((band->top + y) >> bits) * columns;
        for (int x = 0; x < width; x += 1 << bits) {
            int64_t sum = 0;
            for (int i = x; i < MIN(x + (1 << bits), width); i++) sum += (int64_t)row[i] * row[i];
            out[x >> bits] += weight * (float)sum;
        }
    }
}

static float calmness(const float *patches, int columns, int rows, int x, int y, float smoothing) {
    float sum = 0;
    for (int dy = -1; dy <= 1; dy++)
        for (int dx = -1; dx <= 1; dx++)
            sum += patches[(size_t)clamp(y + dy, 0, rows - 1) * columns +
                           clamp(x + dx, 0, columns - 1)] *
                   (dx ? smoothing : 1) * (dy ? smoothing : 1);
    return 1 / (1 + sum / ((1 + 2 * smoothing) * (1 + 2 * smoothing)));
}

Status choose_masking(const Layer *layer, const MaskingRecipe *recipe) {
    int columns = low_band_side(layer->width, PATCH_BITS),
        rows = low_band_side(layer->height, PATCH_BITS);
    const float per_pixel = ldexpf(1, -2 * (PATCH_BITS + SAMPLE_BITS - 8));
    float *patches;
    ALLOCATE_ZEROED(layer->ctx, patches, (size_t)columns * rows);
    for (int stripe = 0; stripe < layer->stripes; stripe++) {
        for (int i = 0; i < 3 * MASKING_LEVELS; i++) {
            Band band = layer_band(layer, stripe, 0, i / 3, i % 3);
            add_energy(&band, recipe->weights[i / 3] * per_pixel, patches, columns);
        }
    }
    for (int y = 0; y < layer->cells_y; y++) {
        for (int x = 0; x < layer->cells_x; x++) {
            float calm = 0;
            for (int i = 0; i < 4; i++)
                calm += calmness(patches, columns, rows, 2 * x + i % 2, 2 * y + i / 2,
                                 recipe->smoothing) /
                        4;
            float value = MIN(-recipe->slope * log2f(calm), MAX_MASKING);
            int predicted = predict_masking(layer, x, y);
            layer->masking[(size_t)y * layer->cells_x + x] =
                (uint8_t)(fabsf(value - (float)predicted) < recipe->stickiness
                              ? predicted
                              : (int)(value + 0.5f));
        }
    }
    release(layer->ctx, patches);
    return STATUS_OK;
}
