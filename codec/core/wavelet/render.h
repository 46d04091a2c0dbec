/* From the coefficients of a layer to the pixels of a window. */
#pragma once

#include "wavelet/filter.h"

/* What is to be decoded. Areas and windows count in the pixels of the halved picture. */
typedef struct {
    int skipped_levels;
    Area area;
    Image out; /* it has the size of the area */
} WaveletRequest;

/* A worker's scratch. It starts zeroed. */
typedef struct {
    const WaveletRequest *request;
    WaveletRows rows;
    WaveletFilterScratch *filter; /* NULL if the pixels are not filtered */
    int32_t *shifted;             /* for a thumbnail: a row of each channel */
    int32_t *half_shifted;        /* and one between its two directions */
} WaveletRenderer;

bool wavelet_is_filtered(const WaveletLayer *layer, int skipped_levels);

/* The samples that a window's pixels are made from. */
Area wavelet_samples_behind(const WaveletLayer *layer, int skipped_levels, Area window);

/* No window will be wider than `max_width`. */
Status wavelet_open_renderer(WaveletRenderer *renderer, const WaveletLayer *layer,
                             const WaveletStore *store, const WaveletRequest *request,
                             int max_width);
void wavelet_close_renderer(WaveletRenderer *renderer);

/* Fills the layer's channels in a window of the request. */
Status wavelet_render(WaveletRenderer *renderer, Area window);
