/* The trained models, by the id that a file names. They are part of the format: tools/ refits them,
 * but one that has been released never changes. */
#pragma once

#include "hybrid/common/model.h"
#include "wavelet/model.h"

enum {
    CDC_WAVELET_LOSSLESS,
    CDC_WAVELET_PLAIN_LINEAR,
    CDC_WAVELET_TRELLIS_LINEAR,
    CDC_WAVELET_TRELLIS_NETWORK,
    CDC_WAVELET_MODELS
};

const WaveletModel *cdc_wavelet_model(int id);
const HybridModel *cdc_hybrid_model(void);
