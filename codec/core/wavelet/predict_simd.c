/* Weighs the taps of a pass into bins, by a linear model or by a network. */
#include "indices/vector_logarithm.h"
#include "wavelet/predictor.h"

enum {
    /* Bits of fraction. A bin counts quarters: of an octave, or of the log-odds of a sign. */
    BIN_BITS = INDEX_OCTAVE_BIN_BITS,
    LINEAR_BITS = 12,   /* of the linear weights and their sums */
    MAGNITUDE_BITS = 8, /* of an expected magnitude, since bins count from 2^-8 */
    OUTPUT_BITS = 8,    /* of the network's outputs */

    LINEAR_VECTORS = 4, /* so many share the load of a weight */
    HIDDEN_PAIRS = WAVELET_HIDDEN / 2,
};

static_assert(LINEAR_VECTORS * N32 <= WAVELET_MAX_BATCH, "rows of features have room for a batch");
static_assert(INDEX_SEGMENT % WAVELET_MAX_BATCH == 0, "and so have a segment's bins");
static_assert(sizeof(IndexBins) == sizeof(int32_t), "bins are stored as words");

INLINE vi32 limited(vi32 v, int32_t low, int32_t high) {
    return min_i32(max_i32(v, splat_i32(low)), splat_i32(high));
}

/* Stores N32 bins. `odds` are those of a positive index. */
INLINE void store_bins(IndexBins *bins, vi32 zero, vi32 tail, vi32 odds) {
    vi32 negative = odds >> 31;
    vi32 sign = min_i32(odds ^ negative, splat_i32(INDEX_SIGN_BINS - 1));
    zero = limited(zero, 0, INDEX_ZERO_BINS - 1);
    tail = limited(tail, 0, INDEX_MAX_TAIL_BIN);
    vi32 words = zero | tail << 8 | sign << 16 | (negative & 1 << 24);
    memcpy(bins, &words, sizeof words);
}

/* `bias` plus taps `first` to `end - 1`, each times its pair of weights, from a place on. */
INLINE void sum_taps(const WaveletPredictor *p, const int32_t *pairs, int first, int end, int place,
                     int32_t bias, vi32 sums[LINEAR_VECTORS]) {
    UNROLL for (int v = 0; v < LINEAR_VECTORS; v++) { sums[v] = splat_i32(bias); }
    for (int t = first; t < end; t++) {
        const int16_t *features = p->taps[t] + 2 * place;
        vi16 weights = (vi16)splat_i32(pairs[t]);
        UNROLL for (int v = 0; v < LINEAR_VECTORS; v++) {
            sums[v] += madd(load_i16(features + v * N16), weights);
        }
    }
}

static void predict_linear(const WaveletPredictor *p, int first, int count, IndexBins *bins) {
    const WaveletLinear *model = &p->model->linear[p->kind][p->group];
    int32_t pairs[WAVELET_TAPS];
    for (int t = 0; t < p->tap_count; t++)
        memcpy(&pairs[t], model->weights[p->tap_numbers[t]], sizeof *pairs);

    for (int i = 0; i < count; i += LINEAR_VECTORS * N32) {
        vi32 magnitudes[LINEAR_VECTORS], odds[LINEAR_VECTORS];
        sum_taps(p, pairs, 0, p->magnitude_tap_count, first + i, model->bias, magnitudes);
        sum_taps(p, pairs, p->magnitude_tap_count, p->tap_count, first + i, 0, odds);
        UNROLL for (int v = 0; v < LINEAR_VECTORS; v++) {
            vi32 expected = magnitudes[v] >> (LINEAR_BITS - MAGNITUDE_BITS);
            vi32 bin = index_log2(limited(expected, 1, INDEX_MAX_LOG_INPUT), BIN_BITS);
            store_bins(bins + i + v * N32, bin, bin, odds[v] >> (LINEAR_BITS - BIN_BITS));
        }
    }
}

/* The three layers, and the lists that they point to. */
typedef struct {
    NetworkLayer layers[3];
    const int16_t *taps[WAVELET_TAPS], *weights1[WAVELET_TAPS];
    const int16_t *hidden1[HIDDEN_PAIRS], *weights2[HIDDEN_PAIRS];
    const int16_t *hidden2[HIDDEN_PAIRS], *weights3[HIDDEN_PAIRS];
} Network;

/* All but the first layer's taps. The outputs take the place of the first hidden values. */
INLINE void connect_layers(Network *n, WaveletPredictor *p) {
    const WaveletNetwork *model = &p->model->network[p->kind];
    for (int i = 0; i < HIDDEN_PAIRS; i++) {
        n->hidden1[i] = p->hidden[0][i];
        n->hidden2[i] = p->hidden[1][i];
        n->weights2[i] = model->weights2[i][0];
        n->weights3[i] = model->weights3[i][0];
    }
    n->layers[0] = (NetworkLayer){.outputs = WAVELET_HIDDEN,
                                  .taps = n->taps,
                                  .weights = n->weights1,
                                  .biases = model->biases1[p->group],
                                  .rectify = true,
                                  .out = p->hidden[0][0],
                                  .out_stride = COUNT_OF(p->hidden[0][0])};

    n->layers[1] = n->layers[0];
    n->layers[1].tap_count = HIDDEN_PAIRS;
    n->layers[1].taps = n->hidden1;
    n->layers[1].weights = n->weights2;
    n->layers[1].biases = model->biases2;
    n->layers[1].out = p->hidden[1][0];

    n->layers[2] = n->layers[0];
    n->layers[2].tap_count = HIDDEN_PAIRS;
    n->layers[2].outputs = WAVELET_OUTPUTS;
    n->layers[2].taps = n->hidden2;
    n->layers[2].weights = n->weights3;
    n->layers[2].biases = model->biases3;
    n->layers[2].rectify = false;
}

/* Gives the first layer the taps that are not all zeros in the N16 places from `first`. */
INLINE void connect_taps(Network *n, const WaveletPredictor *p, int first) {
    const WaveletNetwork *model = &p->model->network[p->kind];
    int count = 0;
    for (int t = 0; t < p->tap_count; t++) {
        const int16_t *features = p->taps[t] + 2 * first;
        n->taps[count] = features;
        n->weights1[count] = model->weights1[p->tap_numbers[t]][0];
        count += nonzero_mask(load_i16(features), load_i16(features + N16)) != 0;
    }
    n->layers[0].tap_count = count;
}

INLINE vi32 first_of_pairs(vi32 pairs) { return pairs << 16 >> (16 + OUTPUT_BITS - BIN_BITS); }
INLINE vi32 second_of_pairs(vi32 pairs) { return pairs >> (16 + OUTPUT_BITS - BIN_BITS); }

INLINE void store_outputs(const WaveletPredictor *p, IndexBins *bins) {
    for (int half = 0; half < 2; half++) {
        vi32 zero_and_tail = (vi32)load_i16(p->hidden[0][0] + half * N16);
        vi32 odds = (vi32)load_i16(p->hidden[0][1] + half * N16);
        store_bins(bins + half * N32, first_of_pairs(zero_and_tail), second_of_pairs(zero_and_tail),
                   first_of_pairs(odds));
    }
}

/* Goes N16 places at a time, to skip the taps that are zero there. */
static void predict_network(WaveletPredictor *p, int first, int count, IndexBins *bins) {
    const NetworkKernels *kernels = KERNELS(p->layer->ctx, network);
    Network network;
    connect_layers(&network, p);
    const IndexBins *flat = NULL; /* the result without any taps, once it is known */
    for (int i = 0; i < count; i += N16) {
        connect_taps(&network, p, first + i);
        if (network.layers[0].tap_count == 0) {
            if (flat) {
                memcpy(bins + i, flat, N16 * sizeof *bins);
                continue;
            }
            flat = bins + i;
        }
        for (int l = 0; l < COUNT_OF(network.layers); l++) kernels->apply(&network.layers[l], N16);
        store_outputs(p, bins + i);
    }
}

static void predict(WaveletPredictor *p, int first, int count, IndexBins *bins) {
    assert(first % INDEX_SEGMENT == 0 && count <= INDEX_SEGMENT);
    if (p->model->has_network) predict_network(p, first, count, bins);
    else predict_linear(p, first, count, bins);
}

const WaveletPredictKernels TIERED(wavelet_predict) = {predict};
