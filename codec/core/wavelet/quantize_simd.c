#include <math.h>

#include "base/simd.h"
#include "wavelet/quantize.h"

/* The costs of one coefficient's magnitudes. */
typedef struct {
    const float (*zero)[2];
    const float (*tail)[COSTED_MAGNITUDES];
    int raw_bits;
    float sign_and_raw;
} Rates;

INLINE Rates rates_of(const Costs *costs, Bins bins, float value) {
    int raw_bits = raw_bit_count(bins);
    return (Rates){costs->zero[bins.zero], costs->tail[bins.tail - 4 * raw_bits], raw_bits,
                   costs->sign[bins.sign][(value < 0) != bins.likely_negative] +
                       costs->price * (float)raw_bits};
}

/* `magnitude` is not zero. */
INLINE float rate(const Rates *rates, int quantizer, int32_t magnitude) {
    return rates->zero[quantizer][1] + rates->sign_and_raw +
           rates->tail[quantizer][MIN((magnitude - 1) >> rates->raw_bits, COSTED_MAGNITUDES - 1)];
}

INLINE float squared(float value) { return value * value; }

static void plain(const Costs *costs, const float *values, const Bins *bins, int count,
                  int32_t *indices) {
    /* Most coefficients round to zero, so the rest are listed first. */
    uint16_t large[SEGMENT];
    int large_count = 0;
    for (int i = 0; i < count; i++) {
        large[large_count] = (uint16_t)i;
        large_count += fabsf(values[i]) > 0.5f;
    }
    memset(indices, 0, count * sizeof *indices);
    for (int n = 0; n < large_count; n++) {
        int i = large[n];
        float size = fabsf(values[i]);
        Rates rates = rates_of(costs, bins[i], values[i]);
        int32_t low = MAX((int32_t)size, 1), sign = -(values[i] < 0);
        float down = squared(size - (float)low) + rate(&rates, 0, low),
              up = squared(size - (float)low - 1) + rate(&rates, 0, low + 1);
        int32_t magnitude =
            (low + (up < down)) & -(MIN(down, up) < squared(size) + rates.zero[0][0]);
        indices[i] = (magnitude ^ sign) - sign;
    }
}

/* For each quantiser and parity, the best magnitude and its cost. */
typedef struct {
    int32_t magnitudes[2][2];
} Choices;

INLINE void choose(const Costs *costs, float value, Bins bins, Choices *choices, float cost[2][2]) {
    float size = fabsf(value);
    Rates rates = rates_of(costs, bins, value);
    UNROLL for (int q = 0; q < 2; q++) {
        int32_t *magnitudes = choices->magnitudes[q];
        float zero = squared(size) + rates.zero[q][0];
        if (size < 1.5f) {
            cost[q][0] = zero;
            cost[q][1] = squared(size - (float)(2 - q)) + rate(&rates, q, 1);
            magnitudes[0] = 0;
            magnitudes[1] = 1;
            continue;
        }
        int32_t low = MAX((int32_t)((size + (float)q) / 2), 1), even = (low + 1) & ~1,
                odd = low | 1;
        float even_cost = squared(size - (float)(2 * even - q)) + rate(&rates, q, even);
        cost[q][0] = MIN(zero, even_cost);
        cost[q][1] = squared(size - (float)(2 * odd - q)) + rate(&rates, q, odd);
        magnitudes[0] = even & -(even_cost < zero);
        magnitudes[1] = odd;
    }
}

typedef float Quad __attribute__((vector_size(16)));
typedef int32_t QuadMask __attribute__((vector_size(16)));

/* The state before each state, by the parity of the index between them. Quantiser 0 leads to the
 * states below 4, and quantiser 1 to the others. */
static const uint8_t PREVIOUS[8][2] = {{0, 4}, {2, 6}, {4, 0}, {6, 2},
                                       {3, 7}, {1, 5}, {7, 3}, {5, 1}};

INLINE Quad survivors(Quad from, const float cost[2], QuadMask *odd) {
    Quad by_even = from + cost[0], by_odd = (Quad){from[2], from[3], from[0], from[1]} + cost[1];
    *odd = by_odd < by_even;
    return (Quad)((*odd & (QuadMask)by_odd) | (~*odd & (QuadMask)by_even));
}

static void trellis(const Costs *costs, const float *values, const Bins *bins, int count, int state,
                    int32_t *indices) {
    Choices choices[SEGMENT];
    QuadMask odd[SEGMENT][2];
    float totals[8];
    for (int s = 0; s < 8; s++) totals[s] = s == state ? 0 : INFINITY;
    Quad low = {totals[0], totals[1], totals[2], totals[3]},
         high = {totals[4], totals[5], totals[6], totals[7]};
    for (int i = 0; i < count; i++) {
        float cost[2][2];
        choose(costs, values[i], bins[i], &choices[i], cost);
        Quad even_states = {low[0], low[2], high[0], high[2]},
             odd_states = {low[3], low[1], high[3], high[1]};
        low = survivors(even_states, cost[0], &odd[i][0]);
        high = survivors(odd_states, cost[1], &odd[i][1]);
    }
    memcpy(totals, &low, sizeof low);
    memcpy(totals + 4, &high, sizeof high);
    for (int s = 0; s < 8; s++)
        if (totals[s] < totals[state]) state = s;
    for (int i = count - 1; i >= 0; i--) {
        int parity = odd[i][state / 4][state % 4] & 1;
        int32_t magnitude = choices[i].magnitudes[state / 4][parity], sign = -(values[i] < 0);
        indices[i] = (magnitude ^ sign) - sign;
        state = PREVIOUS[state][parity];
    }
}

const QuantizeKernels TIERED(wavelet_quantize) = {plain, trellis};
