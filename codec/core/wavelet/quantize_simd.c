#include <math.h>

#include "indices/viterbi.h"
#include "wavelet/quantize.h"

/* The cheapest of 0 and the magnitudes on either side of `size`. */
INLINE int32_t plain_magnitude(const IndexRates *rates, float size) {
    int32_t low = MAX((int32_t)size, 1);
    float error = size - (float)low;
    float down = index_nonzero_cost(rates, 0, low, error);
    float up = index_nonzero_cost(rates, 0, low + 1, error - 1);
    return index_kept_if(MIN(down, up) < index_zero_cost(rates, 0, size), low + (up < down));
}

static void plain(const IndexCosts *costs, const float *values, const IndexBins *bins, int count,
                  int32_t *indices) {
    assert(count <= INDEX_SEGMENT);
    /* Most coefficients round to zero, so the rest are listed first. */
    uint16_t large[INDEX_SEGMENT];
    int large_count = 0;
    for (int i = 0; i < count; i++) {
        large[large_count] = (uint16_t)i;
        large_count += fabsf(values[i]) > 0.5f;
    }
    memset(indices, 0, count * sizeof *indices);
    for (int n = 0; n < large_count; n++) {
        int i = large[n];
        IndexRates rates = index_rates(costs, bins[i], values[i]);
        indices[i] = index_with_sign(plain_magnitude(&rates, fabsf(values[i])), values[i] < 0);
    }
}

static void trellis(const IndexCosts *costs, const float *values, const IndexBins *bins, int count,
                    int state, int32_t *indices) {
    assert(count <= INDEX_SEGMENT && state >= 0 && state < TRELLIS_STATES);
    ViterbiStep steps[INDEX_SEGMENT];
    ViterbiTotals totals = viterbi_start(state);
    for (int i = 0; i < count; i++) {
        IndexRates rates = index_rates(costs, bins[i], values[i]);
        totals = viterbi_advance(totals, &rates, fabsf(values[i]), &steps[i]);
    }

    /* Follow the cheapest path back from its end. */
    for (int s = 0; s < TRELLIS_STATES; s++)
        if (viterbi_total(totals, s) < viterbi_total(totals, state)) state = s;
    for (int i = count - 1; i >= 0; i--)
        indices[i] = index_with_sign(viterbi_back(&steps[i], &state), values[i] < 0);
}

const WaveletQuantizeKernels TIERED(wavelet_quantize) = {plain, trellis};
