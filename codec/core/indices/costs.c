#include "indices/costs.h"

static float cost_of(const uint16_t *priors, int decision, bool bit, float rate_weight) {
    return rate_weight * index_bits(priors[decision], bit);
}

static void cost_both_bits(float costs[2], const uint16_t *priors, int decision,
                           float rate_weight) {
    for (int bit = 0; bit < 2; bit++) costs[bit] = cost_of(priors, decision, bit, rate_weight);
}

static void cost_unary_codes(float costs[INDEX_COSTED_PLACES], const uint16_t *priors,
                             int first_decision, float rate_weight) {
    float ones = 0;
    for (int place = 0; place < INDEX_COSTED_PLACES; place++) {
        int decision = first_decision + index_tail_place(place);
        costs[place] = ones + cost_of(priors, decision, 0, rate_weight);
        ones += cost_of(priors, decision, 1, rate_weight);
    }
}

void index_init_costs(IndexCosts *costs, const uint16_t *priors, float rate_weight) {
    costs->rate_weight = rate_weight;
    for (int quantizer = 0; quantizer < 2; quantizer++) {
        for (uint8_t bin = 0; bin < INDEX_ZERO_BINS; bin++) {
            int decision = index_zero_chance((IndexBins){.zero = bin}, quantizer);
            cost_both_bits(costs->zero[bin][quantizer], priors, decision, rate_weight);
        }
        for (uint8_t bin = 0; bin < INDEX_TAIL_BINS; bin++) {
            int decision = index_tail_chance((IndexBins){.tail = bin}, quantizer);
            cost_unary_codes(costs->tail[bin][quantizer], priors, decision, rate_weight);
        }
    }
    /* The sign of a 1 stands for all: it counts where the choice is between that and 0. */
    for (uint8_t bin = 0; bin < INDEX_SIGN_BINS; bin++) {
        int decision = index_sign_chance((IndexBins){.sign = bin}, false);
        cost_both_bits(costs->sign[bin], priors, decision, rate_weight);
    }
}
