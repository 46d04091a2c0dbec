#include "wavelet/band.h"

Status wavelet_open_band_coder(WaveletBandCoder *coder, const WaveletLayer *layer) {
    /* With no levels, LL is as wide as the tile. A pass is half of a band of half that. */
    int width = wavelet_widest_tile(layer);
    coder->layer = layer;
    ALLOCATE_ZEROED(layer->ctx, coder->steps, width);
    memory_allow_overrun(coder->steps);
    for (int odd = 0; odd < 2; odd++)
        ALLOCATE(layer->ctx, coder->passes[odd], low_band_side(width, 2));
    return wavelet_open_predictor(&coder->predictor, layer);
}

void wavelet_close_band_coder(WaveletBandCoder *coder) {
    Context *ctx = coder->layer->ctx;
    memory_release(ctx, coder->steps);
    for (int odd = 0; odd < 2; odd++) memory_release(ctx, coder->passes[odd]);
    memory_release(ctx, coder->predictor.rows);
}
