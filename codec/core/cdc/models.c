/* The build turns each models/NAME.bin into NAME.inc, a list of its bytes, as C23's #embed would.
 */
#include "cdc/models.h"

static _Alignas(MAX_VECTOR_BYTES) const uint8_t LOSSLESS[] = {
#include "wavelet-lossless.inc"
};

static _Alignas(MAX_VECTOR_BYTES) const uint8_t PLAIN_LINEAR[] = {
#include "wavelet-plain-linear.inc"
};

static _Alignas(MAX_VECTOR_BYTES) const uint8_t TRELLIS_LINEAR[] = {
#include "wavelet-trellis-linear.inc"
};

static _Alignas(MAX_VECTOR_BYTES) const uint8_t TRELLIS_NETWORK[] = {
#include "wavelet-trellis-network.inc"
};

const WaveletModel *cdc_wavelet_model(int id) {
    static const struct {
        const void *bytes;
        size_t size;
    } models[CDC_WAVELET_MODELS] = {
        [CDC_WAVELET_LOSSLESS] = {LOSSLESS, sizeof LOSSLESS},
        [CDC_WAVELET_PLAIN_LINEAR] = {PLAIN_LINEAR, sizeof PLAIN_LINEAR},
        [CDC_WAVELET_TRELLIS_LINEAR] = {TRELLIS_LINEAR, sizeof TRELLIS_LINEAR},
        [CDC_WAVELET_TRELLIS_NETWORK] = {TRELLIS_NETWORK, sizeof TRELLIS_NETWORK},
    };
    assert(id >= 0 && id < CDC_WAVELET_MODELS);
    assert(wavelet_model_size(models[id].bytes) == models[id].size);
    return models[id].bytes;
}
