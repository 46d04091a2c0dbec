/* A convolutional network that takes ringing and noise out of the deblocked planes. See "The
 * filter" in docs/spec/hybrid.md. */
#pragma once

#include "dsp/convolution.h"
#include "hybrid/common/canvas.h"

/* In samples. The network works on squares of 2x2, and each of its layers reaches one further. */
enum {
    /* The squares start on even samples, and the first one looks at the sample before it. */
    HYBRID_FILTER_MARGIN = 2 * HYBRID_FILTER_LAYERS + 2,
    HYBRID_FILTER_WINDOW_WIDTH = 2 * (CONVOLUTION_MAX_PLACES - 2 * (HYBRID_FILTER_LAYERS - 1)),
};

typedef struct HybridFilterScratch HybridFilterScratch;

/* A thin window costs as much as one that is far larger, and must fit the limits as that. */
Status hybrid_check_filter_work(Context *ctx, Area window);

Status hybrid_open_filter(Context *ctx, HybridFilterScratch **scratch);

/* The window lies within HYBRID_FILTER_WINDOW_WIDTH from an even column. */
void hybrid_start_filter(HybridFilterScratch *scratch, const HybridCanvas *canvas,
                         const HybridFiltering *filtering, Area window);
/* Points `rows` at the window's filtered row `y`. Rows are asked for from the top down. */
void hybrid_filter_row(HybridFilterScratch *scratch, int y, const int16_t *rows[3]);

/* The first layer's inputs for `count` squares from a column of a row, for tools/hybrid too. Each
 * row of pairs is CONVOLUTION_ROW_LENGTH from the last. */
void hybrid_filter_inputs(const HybridCanvas *canvas, int column, int row, int count, int16_t *out);
