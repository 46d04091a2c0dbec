#include "wavelet/training.h"

#include "indices/trellis.h"

/* Every nth index would favour some columns, so they are drawn at random. The linear congruential
 * generator is that of Numerical Recipes; its low bits repeat too soon to use. */
static bool draw(WaveletSampler *sampler) {
    const uint32_t multiplier = 1664525, increment = 1013904223, weak_bits = 12;
    sampler->random = sampler->random * multiplier + increment;
    return (sampler->random >> weak_bits) % sampler->interval == 0;
}

Status wavelet_keep_samples(WaveletSampler *sampler, const WaveletPredictor *predictor, int first,
                            int count, const IndexBins *bins, const int32_t *indices, int state) {
    assert(sampler->interval > 0);
    for (int i = 0; i < count; i++) {
        if (draw(sampler)) {
            WaveletSample sample = {.index = indices[i],
                                    .bins = bins[i],
                                    .kind = (uint8_t)predictor->kind,
                                    .group = (uint8_t)predictor->group,
                                    .quantizer = (uint8_t)trellis_quantizer_of(state)};
            for (int t = 0; t < predictor->tap_count; t++) {
                const int16_t *pair = predictor->taps[t] + 2 * (first + i);
                memcpy(sample.taps[predictor->tap_numbers[t]], pair, 2 * sizeof *pair);
            }
            TRY(buffer_append(predictor->layer->ctx, sampler->samples, &sample, sizeof sample));
        }
        if (wavelet_model_has_trellis(predictor->model))
            state = trellis_next_state(state, indices[i]);
    }
    return STATUS_OK;
}
