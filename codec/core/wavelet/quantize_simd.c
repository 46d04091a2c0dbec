#include <math.h>

#include "wavelet/quantize.h"
#include "wavelet/trellis.h"

/* The costs of the bits of one coefficient's magnitudes, by quantiser. */
typedef struct {
    const float (*zero)[2];
    const float (*tail)[WAVELET_COSTED_PLACES];
    int raw_bits;
    float sign_and_raw;
} Rates;

INLINE Rates rates_of(const WaveletCosts *costs, WaveletBins bins, float value) {
    int raw_bits = wavelet_raw_bits(bins);
    float sign = costs->sign[bins.sign][(value < 0) != bins.likely_negative];
    return (Rates){.zero = costs->zero[bins.zero],
                   .tail = costs->tail[wavelet_folded_tail(bins)],
                   .raw_bits = raw_bits,
                   .sign_and_raw = sign + costs->rate_weight * (float)raw_bits};
}

INLINE float zero_cost(const Rates *rates, int quantizer, float error) {
    return error * error + rates->zero[quantizer][0];
}

INLINE float nonzero_cost(const Rates *rates, int quantizer, int32_t magnitude, float error) {
    int place = MIN((magnitude - 1) >> rates->raw_bits, WAVELET_COSTED_PLACES - 1);
    float rate = rates->zero[quantizer][1] + rates->sign_and_raw + rates->tail[quantizer][place];
    return error * error + rate;
}

/* `value` if `keep`, and else 0. These choices cannot be guessed, so they take no branch. */
INLINE int32_t kept_if(bool keep, int32_t value) { return value & -(int32_t)keep; }

/* The cheapest of 0 and the magnitudes on either side of `size`. */
INLINE int32_t plain_magnitude(const Rates *rates, float size) {
    int32_t low = MAX((int32_t)size, 1);
    float error = size - (float)low;
    float down = nonzero_cost(rates, 0, low, error);
    float up = nonzero_cost(rates, 0, low + 1, error - 1);
    return kept_if(MIN(down, up) < zero_cost(rates, 0, size), low + (up < down));
}

static void plain(const WaveletCosts *costs, const float *values, const WaveletBins *bins,
                  int count, int32_t *indices) {
    assert(count <= WAVELET_SEGMENT);
    /* Most coefficients round to zero, so the rest are listed first. */
    uint16_t large[WAVELET_SEGMENT];
    int large_count = 0;
    for (int i = 0; i < count; i++) {
        large[large_count] = (uint16_t)i;
        large_count += fabsf(values[i]) > 0.5f;
    }
    memset(indices, 0, count * sizeof *indices);
    for (int n = 0; n < large_count; n++) {
        int i = large[n];
        Rates rates = rates_of(costs, bins[i], values[i]);
        indices[i] = wavelet_with_sign(plain_magnitude(&rates, fabsf(values[i])), values[i] < 0);
    }
}

/* A path depends only on the parity of each index. So each coefficient has four candidates: for
 * either quantiser, its best even magnitude and its best odd one. */
typedef int32_t Candidates[2][2];

INLINE float trellis_cost(const Rates *rates, int quantizer, int32_t magnitude, float size) {
    float error = size - (float)(2 * magnitude - quantizer);
    return nonzero_cost(rates, quantizer, magnitude, error);
}

INLINE void find_candidates(const Rates *rates, int quantizer, float size, int32_t magnitudes[2],
                            float costs[2]) {
    float zero = zero_cost(rates, quantizer, size);
    /* The usual case: 0 and 1 are nearer than 2 and 3, which stand for at least 3 steps. */
    if (size < 1.5f) {
        costs[0] = zero;
        costs[1] = trellis_cost(rates, quantizer, 1, size);
        magnitudes[0] = 0;
        magnitudes[1] = 1;
        return;
    }
    int32_t low = MAX((int32_t)((size + (float)quantizer) / 2), 1);
    int32_t even = (low + 1) & ~1, odd = low | 1; /* `low` and `low + 1`, in some order */
    float even_cost = trellis_cost(rates, quantizer, even, size);
    costs[0] = MIN(zero, even_cost);
    costs[1] = trellis_cost(rates, quantizer, odd, size);
    magnitudes[0] = kept_if(even_cost < zero, even);
    magnitudes[1] = odd;
}

/* A number for each of four states. Quantiser 0 leads to the states below 4, and quantiser 1 to
 * the others. */
typedef float Quad __attribute__((vector_size(16)));
typedef int32_t QuadMask __attribute__((vector_size(16)));

/* The state before each state, by the parity of the index between them. */
static const uint8_t PREVIOUS[WAVELET_STATES][2] = {{0, 4}, {2, 6}, {4, 0}, {6, 2},
                                                    {3, 7}, {1, 5}, {7, 3}, {5, 1}};

/* The totals of the cheaper way into each of four states, and in `took_odd` which that is. `before`
 * has the totals of PREVIOUS[][0]; those of PREVIOUS[][1] are the same with their halves swapped.
 */
INLINE Quad survivors(Quad before, const float costs[2], QuadMask *took_odd) {
    Quad by_even = before + costs[0];
    Quad by_odd = (Quad){before[2], before[3], before[0], before[1]} + costs[1];
    *took_odd = by_odd < by_even;
    return (Quad)((*took_odd & (QuadMask)by_odd) | (~*took_odd & (QuadMask)by_even));
}

/* Viterbi's algorithm. */
static void trellis(const WaveletCosts *costs, const float *values, const WaveletBins *bins,
                    int count, int state, int32_t *indices) {
    assert(count <= WAVELET_SEGMENT && state >= 0 && state < WAVELET_STATES);
    Candidates candidates[WAVELET_SEGMENT];
    QuadMask took_odd[WAVELET_SEGMENT][2];
    float totals[WAVELET_STATES];
    for (int s = 0; s < WAVELET_STATES; s++) totals[s] = s == state ? 0 : INFINITY;

    Quad low = {totals[0], totals[1], totals[2], totals[3]};
    Quad high = {totals[4], totals[5], totals[6], totals[7]};
    for (int i = 0; i < count; i++) {
        Rates rates = rates_of(costs, bins[i], values[i]);
        float size = fabsf(values[i]), cost[2][2];
        UNROLL for (int q = 0; q < 2; q++) {
            find_candidates(&rates, q, size, candidates[i][q], cost[q]);
        }
        Quad before_low = {low[0], low[2], high[0], high[2]};
        Quad before_high = {low[3], low[1], high[3], high[1]};
        low = survivors(before_low, cost[0], &took_odd[i][0]);
        high = survivors(before_high, cost[1], &took_odd[i][1]);
    }
    memcpy(totals, &low, sizeof low);
    memcpy(totals + 4, &high, sizeof high);

    /* Follow the cheapest path back from its end. */
    for (int s = 0; s < WAVELET_STATES; s++)
        if (totals[s] < totals[state]) state = s;
    for (int i = count - 1; i >= 0; i--) {
        int quantizer = state / 4;
        int parity = took_odd[i][quantizer][state % 4] & 1;
        indices[i] = wavelet_with_sign(candidates[i][quantizer][parity], values[i] < 0);
        state = PREVIOUS[state][parity];
    }
}

const WaveletQuantizeKernels TIERED(wavelet_quantize) = {plain, trellis};
