/* The rows of a reference around the one that is being coded, in the forms that the models take.
 * See "References" in the spec. */
#pragma once

#include "dpcm/rows.h"

enum { ROW_ABOVE, THIS_ROW, ROW_BELOW, REFERENCE_ROWS };

/* Every row has DPCM_MARGIN pixels of zeros on both sides, and those outside the layer are zeros.
 */
typedef struct {
    Image layer;
    int32_t *samples[2]; /* of this row and the one below */
    int32_t *values[2];
    int16_t *down[REFERENCE_ROWS], *across[REFERENCE_ROWS]; /* as a fit keeps its own */
    int32_t *wide_memory;
    int16_t *narrow_memory;
} ReferenceRows;

INLINE Status reference_rows_open(Context *ctx, ReferenceRows *rows, const Image *layer) {
    size_t length = dpcm_row_length(layer), margin = DPCM_MARGIN * layer->channels;
    rows->layer = *layer;
    ALLOCATE_ZEROED(ctx, rows->wide_memory, 4 * length);
    for (int i = 0; i < 2; i++) {
        rows->samples[i] = rows->wide_memory + 2 * i * length + margin;
        rows->values[i] = rows->samples[i] + length;
    }
    ALLOCATE_ZEROED(ctx, rows->narrow_memory, 2 * REFERENCE_ROWS * length);
    for (int i = 0; i < REFERENCE_ROWS; i++) {
        rows->down[i] = rows->narrow_memory + 2 * i * length + margin;
        rows->across[i] = rows->down[i] + length;
    }
    return STATUS_OK;
}

INLINE void reference_rows_close(Context *ctx, ReferenceRows *rows) {
    memory_release(ctx, rows->wide_memory);
    memory_release(ctx, rows->narrow_memory);
}

INLINE void rotate_rows(int16_t *rows[REFERENCE_ROWS]) {
    int16_t *oldest = rows[ROW_ABOVE];
    rows[ROW_ABOVE] = rows[THIS_ROW];
    rows[THIS_ROW] = rows[ROW_BELOW];
    rows[ROW_BELOW] = oldest;
}

INLINE void values_of_samples(int32_t *restrict values, const int32_t *restrict samples, int width,
                              int channels) {
    if (channels == 1) memcpy(values, samples, width * sizeof *values);
    for (ptrdiff_t i = 0; channels == 3 && i < 3 * width; i += 3) {
        values[i] = samples[i + 1];
        values[i + 1] = samples[i] - samples[i + 1];
        values[i + 2] = samples[i + 2] - samples[i + 1];
    }
}

INLINE void subtract_rows(int16_t *restrict differences, const int32_t *a, const int32_t *b,
                          ptrdiff_t count) {
    for (ptrdiff_t i = 0; i < count; i++)
        differences[i] = clamp(a[i] - b[i], -INT16_MAX, INT16_MAX);
}

/* Moves down, so that row `y` of the layer is the one below. */
INLINE void reference_rows_take(ReferenceRows *rows, int y) {
    const int channels = rows->layer.channels, count = rows->layer.width * channels;
    dpcm_swap_rows(rows->samples, rows->samples + 1);
    dpcm_swap_rows(rows->values, rows->values + 1);
    rotate_rows(rows->down);
    rotate_rows(rows->across);
    int16_t *down = rows->down[ROW_BELOW], *across = rows->across[ROW_BELOW];
    if (y == rows->layer.height) {
        memset(down, 0, count * sizeof *down);
        memset(across, 0, count * sizeof *across);
        return;
    }
    int32_t *values = rows->values[1];
    dpcm_load_row(&rows->layer, y, rows->samples[1]);
    values_of_samples(values, rows->samples[1], rows->layer.width, channels);
    /* With the stand-ins of a coded layer: W for N in the first row, and N for W in each. */
    subtract_rows(down, values, y ? rows->values[0] : values - channels, count);
    subtract_rows(across, values, values - channels, count);
    memcpy(across, down, channels * sizeof *across);
}

/* Comes before each row. */
INLINE void reference_rows_move_to(ReferenceRows *rows, int y) {
    for (int below = y ? y + 1 : 0; below <= y + 1; below++) reference_rows_take(rows, below);
}
