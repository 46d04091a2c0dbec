/* A small convolutional network that takes ringing and noise out of the decoded colours. See "The
 * filter" in docs/spec/wavelet.md. */
#pragma once

#include "dsp/convolution.h"
#include "wavelet/rows.h"

/* In pixels. The network works on squares of 2x2, and each of its layers reaches one further. */
enum {
    /* The squares start on even pixels, and the first one looks at the pixel before it. */
    WAVELET_FILTER_MARGIN = 2 * WAVELET_FILTER_LAYERS + 2,
    /* A square's colours are needed again once those of the farthest square below are in. */
    WAVELET_FILTER_ROWS = 2 * WAVELET_FILTER_LAYERS + 2,
    /* A window lies within this width from an even column. */
    WAVELET_FILTER_WINDOW_WIDTH = 2 * (CONVOLUTION_MAX_PLACES - 2 * (WAVELET_FILTER_LAYERS - 1)),
};

typedef struct WaveletFilterScratch WaveletFilterScratch;

Status wavelet_open_filter(Context *ctx, WaveletFilterScratch **scratch);

/* Writes the pixels of a window to `out`, which has its size. The rows are colours, and have just
 * been started on the window and its margin. */
void wavelet_filter(WaveletFilterScratch *scratch, WaveletRows *rows, Area window,
                    const Image *out);
