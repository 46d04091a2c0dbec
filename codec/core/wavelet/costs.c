#include <math.h>

#include "wavelet/quantize.h"

static float cost_of(const WaveletModel *model, int decision, bool bit, float rate_weight) {
    int of_zero = model->priors[decision];
    int chance = bit ? (1 << WAVELET_PRIOR_BITS) - of_zero : of_zero;
    return rate_weight * (WAVELET_PRIOR_BITS - log2f((float)chance));
}

static void cost_both_bits(float costs[2], const WaveletModel *model, int decision,
                           float rate_weight) {
    for (int bit = 0; bit < 2; bit++) costs[bit] = cost_of(model, decision, bit, rate_weight);
}

static void cost_unary_codes(float costs[WAVELET_COSTED_PLACES], const WaveletModel *model,
                             int first_decision, float rate_weight) {
    float ones = 0;
    for (int place = 0; place < WAVELET_COSTED_PLACES; place++) {
        int decision = first_decision + wavelet_tail_place(place);
        costs[place] = ones + cost_of(model, decision, 0, rate_weight);
        ones += cost_of(model, decision, 1, rate_weight);
    }
}

void wavelet_init_costs(WaveletCosts *costs, const WaveletModel *model, float rate_weight) {
    costs->rate_weight = rate_weight;
    for (int quantizer = 0; quantizer < 2; quantizer++) {
        for (uint8_t bin = 0; bin < WAVELET_ZERO_BINS; bin++) {
            int decision = wavelet_zero_chance((WaveletBins){.zero = bin}, quantizer);
            cost_both_bits(costs->zero[bin][quantizer], model, decision, rate_weight);
        }
        for (uint8_t bin = 0; bin < WAVELET_TAIL_BINS; bin++) {
            int decision = wavelet_tail_chance((WaveletBins){.tail = bin}, quantizer);
            cost_unary_codes(costs->tail[bin][quantizer], model, decision, rate_weight);
        }
    }
    /* The sign of a 1 stands for all: it counts where the choice is between that and 0. */
    for (uint8_t bin = 0; bin < WAVELET_SIGN_BINS; bin++) {
        int decision = wavelet_sign_chance((WaveletBins){.sign = bin}, false);
        cost_both_bits(costs->sign[bin], model, decision, rate_weight);
    }
}
