/* The rows that a coder keeps as it moves down a layer, and the fixed spread that they give. */
#pragma once

#include "dpcm/residuals.h"

enum { DPCM_HISTORY_BITS = 4 }; /* the fraction bits of a column's history */

/* Rows with the channels interleaved, and DPCM_MARGIN pixels of zeros on both sides. */
typedef struct {
    int32_t *current, *above; /* folded residuals */
    int32_t *history;         /* a fading mean of each column's */
    int32_t *from_above;      /* what the rows above add to each fixed spread */
} DpcmResidualRows;

/* The weights here and in dpcm_fixed_spread add up to 1 << DPCM_SPREAD_BITS. `pixel` is the
 * distance to the same channel of the next pixel. */
INLINE void dpcm_weigh_rows_above(int32_t *restrict from_above, int32_t *restrict history,
                                  const int32_t *restrict above, ptrdiff_t count, ptrdiff_t pixel) {
    for (ptrdiff_t i = 0; i < count; i++)
        history[i] += ((above[i] << DPCM_HISTORY_BITS) - history[i]) >> 2;
    for (const int32_t *end = from_above + count; from_above < end; from_above++) {
        int32_t beside =
            history[-2 * pixel] + history[-pixel] + history[pixel] + history[2 * pixel];
        int32_t columns = (16 * history[0] + 4 * beside) >> DPCM_HISTORY_BITS;
        *from_above = 6 * above[0] + 3 * (above[-pixel] + above[pixel]) + columns;
        history++;
        above++;
    }
}

INLINE void dpcm_swap_rows(int32_t **a, int32_t **b) {
    int32_t *first = *a;
    *a = *b;
    *b = first;
}

INLINE void dpcm_residuals_next_row(DpcmResidualRows *rows, int width, int channels) {
    dpcm_swap_rows(&rows->current, &rows->above);
    dpcm_weigh_rows_above(rows->from_above, rows->history, rows->above, width * channels, channels);
}

/* It leaves out the pixel's other channels, so that all three can be decoded at once. */
INLINE int dpcm_fixed_spread(const int32_t *from_above, const int32_t *at, int channels) {
    return *from_above + 4 * (3 * at[-channels] + 2 * at[-2 * channels]);
}

/* The rows that both kinds of coder keep, in one allocation. */
typedef struct {
    int32_t *samples; /* one row of the layer */
    int32_t *current,
        *above; /* values: green or grey, and the differences of red and blue from it */
    DpcmResidualRows residuals;
    int32_t *memory;
    size_t memory_size; /* in bytes */
} DpcmRows;

INLINE size_t dpcm_row_length(const Image *layer) {
    return (size_t)(layer->width + 2 * DPCM_MARGIN) * layer->channels;
}

INLINE Status dpcm_rows_open(Context *ctx, DpcmRows *rows, const Image *layer) {
    DpcmResidualRows *residuals = &rows->residuals;
    int32_t **starts[] = {&rows->samples,        &rows->current,    &rows->above,
                          &residuals->current,   &residuals->above, &residuals->history,
                          &residuals->from_above};
    size_t length = dpcm_row_length(layer);
    ALLOCATE_ZEROED(ctx, rows->memory, COUNT_OF(starts) * length);
    rows->memory_size = COUNT_OF(starts) * length * sizeof *rows->memory;
    for (int i = 0; i < COUNT_OF(starts); i++)
        *starts[i] = rows->memory + i * length + DPCM_MARGIN * layer->channels;
    return STATUS_OK;
}
