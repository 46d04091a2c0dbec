/* The spread of a fine fit: a weighted sum of features, whose weights follow the gradient of a
 * Laplace distribution's likelihood. See "The spread of kind 4" in the spec. */
#pragma once

#include "dpcm/rows.h"

enum {
    LAYER_FEATURES = 24,
    REFERENCE_FEATURES = 4, /* after those; the caller sets them */
    SPREAD_FEATURES = LAYER_FEATURES + REFERENCE_FEATURES,
    OWN_RESIDUAL_FEATURES = 10,       /* the first ones, whose mean is the spread at the start */
    FEATURE_BITS = DPCM_HISTORY_BITS, /* the fraction bits of a feature */
    SPREAD_WEIGHT_BITS = 20,
    MAX_SPREAD_WEIGHT = 4 << SPREAD_WEIGHT_BITS,
    /* These keep one outlier, or a spread near 0, from throwing the weights. */
    MAX_WEIGHT_CHANGE = 1 << (SPREAD_WEIGHT_BITS - 6),
    MAX_RELATIVE_MISS = 4,
    LEAST_SPREAD = 1 << (DPCM_SPREAD_BITS - 2),
    /* The rate of learning is the ratio of these powers of two. */
    GRADIENT_BITS = 28,
    CHANGE_SHIFT = 16,
};

typedef struct {
    int32_t weights[SPREAD_FEATURES];
    int32_t features[SPREAD_FEATURES]; /* of the sample in hand; grey leaves some of them 0 */
} LearntSpread;

INLINE void learnt_spread_init(LearntSpread *model) {
    for (int j = 0; j < OWN_RESIDUAL_FEATURES; j++)
        model->weights[j] = (1 << SPREAD_WEIGHT_BITS) / OWN_RESIDUAL_FEATURES;
}

INLINE int feature_count(bool referenced) { return referenced ? SPREAD_FEATURES : LAYER_FEATURES; }

/* `i` is the sample's place in the rows. `edges` measures the gradients around it, and `departure`
 * how far its prediction is from the mean of W and N. No neighbour is over DPCM_MARGIN away. */
INLINE int learnt_spread(LearntSpread *model, const DpcmResidualRows *rows, int i, int channels,
                         int channel, int edges, int departure, bool referenced) {
    enum { WHOLE = 1 << FEATURE_BITS, HALF = WHOLE / 2 };
    const int32_t *at = rows->current + i, *above = rows->above + i, *history = rows->history + i;
    const int east = channels, west = -channels;
    int32_t *feature = model->features;
    *feature++ = WHOLE * at[west];
    *feature++ = WHOLE * at[2 * west];
    *feature++ = HALF * (at[3 * west] + at[4 * west]);
    *feature++ = WHOLE * above[0];
    *feature++ = WHOLE * above[west];
    *feature++ = WHOLE * above[east];
    *feature++ = history[0];
    *feature++ = (history[west] + history[east]) >> 1;
    *feature++ = (history[2 * west] + history[2 * east]) >> 1;
    *feature++ =
        (history[3 * west] + history[3 * east] + history[4 * west] + history[4 * east]) >> 2;
    *feature++ = HALF * (above[2 * west] + above[2 * east]);
    *feature++ = HALF;
    *feature++ = 2 * edges;
    *feature++ = departure;
    UNROLL for (int c = 0; c < channels; c++) {
        int other = c - channel;
        if (other == 0) continue;
        bool coded_already = other < 0;
        *feature++ = HALF * (coded_already ? at[other] : above[other + east]);
        *feature++ = HALF * at[other + west];
        *feature++ = HALF * above[other];
        *feature++ = history[other] >> 1;
        *feature++ = (history[other + west] + history[other + east]) >> 2;
    }
    int64_t sum = 0;
    for (int j = 0; j < feature_count(referenced); j++)
        sum += (int64_t)model->weights[j] * model->features[j];
    int64_t spread = sum >> (SPREAD_WEIGHT_BITS + FEATURE_BITS - DPCM_SPREAD_BITS);
    return MIN(MAX(spread, 0), DPCM_MAX_SPREAD);
}

INLINE void learnt_spread_update(LearntSpread *model, int spread, int folded, bool referenced) {
    int64_t scale = spread + LEAST_SPREAD;
    int64_t miss = MIN((folded << DPCM_SPREAD_BITS) - spread, MAX_RELATIVE_MISS * scale);
    int32_t gradient = miss * (1 << GRADIENT_BITS) / (scale * scale);
    for (int j = 0; j < feature_count(referenced); j++) {
        int64_t product = (int64_t)gradient * model->features[j];
        int32_t change = (product + (1 << (CHANGE_SHIFT - 1))) >> CHANGE_SHIFT;
        change = clamp(change, -MAX_WEIGHT_CHANGE, MAX_WEIGHT_CHANGE);
        model->weights[j] = clamp(model->weights[j] + change, 0, MAX_SPREAD_WEIGHT);
    }
}
