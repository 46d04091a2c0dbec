/* Viterbi's algorithm on the trellis of indices/trellis.h, a coefficient at a time. */
#pragma once

#include <math.h>

#include "indices/costs.h"
#include "indices/trellis.h"

/* A path depends only on the parity of each index. So each coefficient has four candidates: for
 * either quantiser, its best even magnitude and its best odd one. */
typedef int32_t ViterbiCandidates[2][2];

INLINE float viterbi_cost(const IndexRates *rates, int quantizer, int32_t magnitude, float size) {
    float error = size - (float)(2 * magnitude - quantizer);
    return index_nonzero_cost(rates, quantizer, magnitude, error);
}

INLINE void viterbi_candidates(const IndexRates *rates, int quantizer, float size,
                               int32_t magnitudes[2], float costs[2]) {
    float zero = index_zero_cost(rates, quantizer, size);
    /* The usual case: 0 and 1 are nearer than 2 and 3, which stand for at least 3 steps. */
    if (size < 1.5f) {
        costs[0] = zero;
        costs[1] = viterbi_cost(rates, quantizer, 1, size);
        magnitudes[0] = 0;
        magnitudes[1] = 1;
        return;
    }
    int32_t low = MAX((int32_t)((size + (float)quantizer) / 2), 1);
    int32_t even = (low + 1) & ~1, odd = low | 1; /* `low` and `low + 1`, in some order */
    float even_cost = viterbi_cost(rates, quantizer, even, size);
    costs[0] = MIN(zero, even_cost);
    costs[1] = viterbi_cost(rates, quantizer, odd, size);
    magnitudes[0] = index_kept_if(even_cost < zero, even);
    magnitudes[1] = odd;
}

/* A number for each of four states. Quantiser 0 leads to the states below 4, and quantiser 1 to
 * the others. */
typedef float ViterbiQuad __attribute__((vector_size(16)));
typedef int32_t ViterbiMask __attribute__((vector_size(16)));

/* The state before each state, by the parity of the index between them. */
__attribute__((unused)) static const uint8_t VITERBI_PREVIOUS[TRELLIS_STATES][2] = {
    {0, 4}, {2, 6}, {4, 0}, {6, 2}, {3, 7}, {1, 5}, {7, 3}, {5, 1}};

/* The totals of the cheaper way into each of four states, and in `took_odd` which that is. `before`
 * has the totals of VITERBI_PREVIOUS[][0]; those of VITERBI_PREVIOUS[][1] are the same with their
 * halves swapped.
 */
INLINE ViterbiQuad viterbi_survivors(ViterbiQuad before, const float costs[2],
                                     ViterbiMask *took_odd) {
    ViterbiQuad by_even = before + costs[0];
    ViterbiQuad by_odd = (ViterbiQuad){before[2], before[3], before[0], before[1]} + costs[1];
    *took_odd = by_odd < by_even;
    return (ViterbiQuad)((*took_odd & (ViterbiMask)by_odd) | (~*took_odd & (ViterbiMask)by_even));
}

/* The cost of the cheapest path into each state. */
typedef struct {
    ViterbiQuad low, high;
} ViterbiTotals;

/* What it takes to follow a path back over one coefficient. */
typedef struct {
    ViterbiCandidates candidates;
    ViterbiMask took_odd[2];
} ViterbiStep;

INLINE ViterbiTotals viterbi_start(int state) {
    float totals[TRELLIS_STATES];
    for (int s = 0; s < TRELLIS_STATES; s++) totals[s] = s == state ? 0 : INFINITY;
    return (ViterbiTotals){{totals[0], totals[1], totals[2], totals[3]},
                           {totals[4], totals[5], totals[6], totals[7]}};
}

INLINE float viterbi_total(ViterbiTotals totals, int state) {
    return state < 4 ? totals.low[state] : totals.high[state - 4];
}

/* `size` is the coefficient's magnitude, in steps. */
INLINE ViterbiTotals viterbi_advance(ViterbiTotals totals, const IndexRates *rates, float size,
                                     ViterbiStep *step) {
    float costs[2][2];
    UNROLL for (int q = 0; q < 2; q++) {
        viterbi_candidates(rates, q, size, step->candidates[q], costs[q]);
    }
    ViterbiQuad before_low = {totals.low[0], totals.low[2], totals.high[0], totals.high[2]};
    ViterbiQuad before_high = {totals.low[3], totals.low[1], totals.high[3], totals.high[1]};
    return (ViterbiTotals){viterbi_survivors(before_low, costs[0], &step->took_odd[0]),
                           viterbi_survivors(before_high, costs[1], &step->took_odd[1])};
}

/* The magnitude by which the cheapest path came into `*state`, which becomes the state before. */
INLINE int32_t viterbi_back(const ViterbiStep *step, int *state) {
    int quantizer = *state / 4;
    int parity = step->took_odd[quantizer][*state % 4] & 1;
    *state = VITERBI_PREVIOUS[*state][parity];
    return step->candidates[quantizer][parity];
}
