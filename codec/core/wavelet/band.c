#include "wavelet/band.h"

Status band_coder_open(BandCoder *coder, const Layer *layer) {
    size_t width = layer->planes[0].width;
    coder->layer = layer;
    ALLOCATE(layer->ctx, coder->steps, width);
    for (int odd = 0; odd < 2; odd++)
        ALLOCATE(layer->ctx, coder->passes[odd], width / 4 + 1 + MAX_VECTOR_BYTES);
    return KERNELS(layer->ctx, wavelet_context)->open(&coder->predictor, layer);
}
