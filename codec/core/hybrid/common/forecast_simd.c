/* An index waits for the one before it, so the network takes one place at a time, with its outputs
 * in the lanes. Those of dsp/network.h have places there. */
#include <stdlib.h>

#include "hybrid/common/forecast.h"
#include "hybrid/common/scan.h"
#include "hybrid/common/transform.h"
#include "indices/trellis.h"
#include "simd/simd.h"

enum {
    /* Bits of fraction. */
    ONE_BITS = 8, /* of inputs and outputs */
    LOG_BITS = 7, /* of the logarithms among the inputs */
    RECENT_BITS = 8,
    AGREEMENT_BITS = 3, /* beyond those of a tap */

    ONE = 1 << ONE_BITS,
    PLANE_2_INPUTS = 12, /* the last, which are 0 in other planes */
    MAX_VECTORS = HYBRID_FIRST_WIDTH / N32,
};

enum { OUTPUT_ZERO, OUTPUT_TAIL, OUTPUT_SIGN, OUTPUT_END };

/* A running mean moves 2^-this of the way: the quick one, and the slow one. */
static const int RECENT_SHIFTS[2] = {3, 5}, AGREEMENT_SHIFTS[2] = {2, 5};

/* From a place to those that its inputs come from. */
static const HybridVector OWN_TAPS[] = {{-1, 0}, {0, -1},  {-1, -1}, {1, -1}, {-2, 0},
                                        {0, -2}, {-2, -1}, {-1, -2}, {-2, 1}, {1, -2},
                                        {2, -2}, {-2, -2}, {-3, 0},  {0, -3}};
static const HybridVector PLANE_1_TAPS[] = {{0, 0}, {-1, 0}, {0, -1}, {1, 0}, {0, 1}};

/* `count` is a multiple of 4. */
INLINE void apply_layer(const int16_t *inputs, int count, const int16_t *weights,
                        const int32_t *biases, int outputs, vi32 *sums) {
    UNROLL for (int v = 0; v < outputs / N32; v++) sums[v] = load_i32(biases + v * N32);
    for (int i = 0; i < count; i += 4, weights += 4 * outputs) {
        int32_t pairs[2];
        memcpy(pairs, inputs + i, sizeof pairs);
        UNROLL for (int v = 0; v < outputs / N32; v++) {
            sums[v] += madd((vi16)splat_i32(pairs[0]), load_i16(weights + v * N16)) +
                       madd((vi16)splat_i32(pairs[1]), load_i16(weights + 2 * outputs + v * N16));
        }
    }
}

INLINE void rectify(const vi32 *sums, int count, int16_t *out) {
    UNROLL for (int v = 0; v < count / N32; v += 2) {
        const vi32 low = sums[v] >> NETWORK_WEIGHT_BITS, high = sums[v + 1] >> NETWORK_WEIGHT_BITS;
        store_i16(out + v * N32, max_i16(narrow_i32(low, high), splat_i16(0)));
    }
}

/* Of one more than a number with `bits` of fraction. */
INLINE int16_t logarithm(int value, int bits) {
    return (int16_t)(index_log(value + (1 << bits), LOG_BITS) - (bits << LOG_BITS));
}

INLINE int16_t signed_logarithm(int value) {
    return (int16_t)index_with_sign(logarithm(abs(value), 0), value < 0);
}

INLINE HybridTap tap_of(int32_t value) {
    const int16_t size = logarithm(hybrid_magnitude(value), 0);
    return (HybridTap){(int16_t)index_with_sign(size, value < 0), size};
}

INLINE int stride_of(const HybridForecaster *f) {
    return (1 << f->pose.width_bits) + 2 * HYBRID_TAP_REACH;
}

INLINE int place_of(const HybridForecaster *f, int x, int y) {
    return (y + HYBRID_TAP_REACH) * stride_of(f) + x + HYBRID_TAP_REACH;
}

static void gather_block_inputs(HybridForecaster *f, const HybridSite *site,
                                const HybridBlock *block, const HybridResidual *before) {
    const int means[] = {site->neighbors, site->roughness[f->plane], site->luma_activity,
                         before ? hybrid_activity(before, hybrid_area_bits(&site->node)) : 0};
    int16_t *in = f->inputs;
    for (int transform = HYBRID_COSINES + 1; transform < HYBRID_TRANSFORMS; transform++)
        *in++ = ONE * (block->transform == transform);
    *in++ = ONE * (block->mode == HYBRID_PLANAR);
    *in++ = ONE * (block->mode == HYBRID_MEAN);
    *in++ = ONE * (block->mode == HYBRID_COPY);
    *in++ = ONE * (block->variant == HYBRID_BLENDED);
    *in++ = ONE * (block->slope_kind == HYBRID_EDGE_SLOPE);
    *in++ = ONE * (block->slope_kind == HYBRID_GIVEN_SLOPE);
    *in++ = ONE * (f->plane == 2);
    *in++ = ONE * f->pose.transposed;
    *in++ = ONE / 16 * f->pose.turn;
    *in++ = ONE / 8 * MIN(abs(f->pose.turn), 8);
    *in++ = ONE / 2 * f->pose.width_bits;
    *in++ = ONE / 2 * f->pose.height_bits;
    *in++ = ONE / 32 * site->masking;
    for (int i = 0; i < COUNT_OF(means); i++) *in++ = logarithm(means[i], 2) / 2;
    assert(in == f->inputs + HYBRID_BLOCK_INPUTS);
}

static void start(const HybridSite *site, const HybridBlock *block, int plane,
                  const HybridResidual *before) {
    HybridForecaster *f = site->tile->forecaster;
    f->picture = site->tile->picture;
    f->plane = plane;
    f->pose = hybrid_pose(&site->node, block->mode);
    f->progress = (HybridProgress){0};
    memset(f->columns, 0, sizeof *f->columns << f->pose.width_bits);
    memset(f->rows, 0, sizeof *f->rows << f->pose.height_bits);
    const int places = ((1 << f->pose.height_bits) + 2 * HYBRID_TAP_REACH) * stride_of(f);
    for (int i = 0; i <= (plane == 2); i++) memset(f->taps[i], 0, places * sizeof(HybridTap));
    for (int i = 0; before && i < before->count; i++) {
        const HybridLevel level = before->levels[i];
        f->taps[1][place_of(f, level.x, level.y)] = tap_of(level.value);
    }
    memset(f->inputs, 0, sizeof f->inputs);
    gather_block_inputs(f, site, block, before);

    const HybridNetwork *network = &f->picture->model->networks[site->tree];
    vi32 sums[MAX_VECTORS];
    apply_layer(f->inputs, HYBRID_BLOCK_INPUTS, network->first, network->first_biases,
                HYBRID_FIRST_WIDTH, sums);
    memcpy(f->biases, sums, sizeof sums);
}

INLINE int16_t *gather_taps(int16_t *in, const HybridTap *middle, int stride,
                            const HybridVector *ways, int count) {
    UNROLL for (int i = 0; i < count; i++) {
        memcpy(in + 2 * i, &middle[ways[i].y * stride + ways[i].x], sizeof *middle);
    }
    return in + 2 * count;
}

/* A pattern that is a column times a row has the sign of these three multiplied. */
INLINE int16_t pattern_of(HybridTap left, HybridTap above, HybridTap corner) {
    const bool negative = (left.with_sign ^ above.with_sign ^ corner.with_sign) < 0;
    return (int16_t)index_with_sign(MIN(MIN(left.size, above.size), corner.size), negative);
}

/* Returns how many there are, but for zeros at their end. */
INLINE int gather_place_inputs(HybridForecaster *f, int x, int y, int state) {
    const HybridTap *own = &f->taps[0][place_of(f, x, y)], *other = &f->taps[1][place_of(f, x, y)];
    const HybridProgress *p = &f->progress;
    const int stride = stride_of(f);
    int16_t *in =
        gather_taps(f->inputs + HYBRID_BLOCK_INPUTS, own, stride, OWN_TAPS, COUNT_OF(OWN_TAPS));
    *in++ = signed_logarithm(f->columns[x].with_sign);
    *in++ = logarithm(f->columns[x].size, 0);
    *in++ = signed_logarithm(f->rows[y].with_sign);
    *in++ = logarithm(f->rows[y].size, 0);
    *in++ = pattern_of(own[-1], own[-stride], own[-stride - 1]);
    UNROLL for (int i = 0; i < 2; i++) *in++ = logarithm(p->recent[i], RECENT_BITS - 2);
    *in++ = logarithm(p->zeros, 0);
    *in++ = logarithm(p->count, 0);
    *in++ = logarithm(x, 0);
    *in++ = logarithm(y, 0);
    *in++ = logarithm(MIN(x, (1 << f->pose.height_bits) - 1 - y), 0); /* the diagonal's rest */
    *in++ = (int16_t)(2 * ONE * x >> f->pose.width_bits);
    *in++ = (int16_t)(2 * ONE * y >> f->pose.height_bits);
    *in++ = logarithm(hybrid_gain(f->picture, f->plane, &f->pose, x, y), HYBRID_GAIN_BITS);
    *in++ = ONE * (x == 0);
    *in++ = ONE * (y == 0);
    *in++ = ONE * (p->diagonals > x + y);
    *in++ = ONE * trellis_quantizer_of(state);
    *in++ = ONE * (state == 0);
    if (f->plane != 2) return HYBRID_PLACE_INPUTS - PLANE_2_INPUTS;

    in = gather_taps(in, other, stride, PLANE_1_TAPS, COUNT_OF(PLANE_1_TAPS));
    UNROLL for (int i = 0; i < 2; i++) {
        *in++ = (int16_t)(other->with_sign * f->agreements[i] >> (LOG_BITS + AGREEMENT_BITS));
    }
    assert(in == f->inputs + HYBRID_NETWORK_INPUTS);
    return HYBRID_PLACE_INPUTS;
}

static HybridForecast forecast(HybridForecaster *f, int x, int y, int state) {
    const HybridNetwork *network = &f->picture->model->networks[f->plane > 0];
    const int count = gather_place_inputs(f, x, y, state);
    vi32 sums[MAX_VECTORS];
    int16_t hidden[HYBRID_FIRST_WIDTH];
    apply_layer(f->inputs + HYBRID_BLOCK_INPUTS, count,
                network->first + HYBRID_BLOCK_INPUTS * HYBRID_FIRST_WIDTH, f->biases,
                HYBRID_FIRST_WIDTH, sums);
    rectify(sums, HYBRID_FIRST_WIDTH, hidden);
    apply_layer(hidden, HYBRID_FIRST_WIDTH, network->second, network->second_biases,
                HYBRID_SECOND_WIDTH, sums);
    rectify(sums, HYBRID_SECOND_WIDTH, hidden);

    int bins[HYBRID_NETWORK_OUTPUTS];
    UNROLL for (int o = 0; o < HYBRID_NETWORK_OUTPUTS; o++) {
        int32_t sum = network->last_biases[o];
        for (int i = 0; i < HYBRID_SECOND_WIDTH; i++) sum += hidden[i] * network->last[o][i];
        bins[o] = sum >> (NETWORK_WEIGHT_BITS + ONE_BITS - INDEX_OCTAVE_BIN_BITS);
    }
    const int sign = bins[OUTPUT_SIGN];
    return (HybridForecast){{.zero = clamp(bins[OUTPUT_ZERO], 0, INDEX_ZERO_BINS - 1),
                             .tail = clamp(bins[OUTPUT_TAIL], 0, INDEX_MAX_TAIL_BIN),
                             .sign = MIN(sign < 0 ? ~sign : sign, INDEX_SIGN_BINS - 1),
                             .likely_negative = sign < 0},
                            .end_bin = clamp(bins[OUTPUT_END], 0, HYBRID_END_BINS - 1)};
}

static void learn(HybridForecaster *f, int x, int y, int32_t value) {
    HybridProgress *p = &f->progress;
    const int size = hybrid_magnitude(value), place = place_of(f, x, y);
    UNROLL for (int i = 0; i < 2; i++) {
        p->recent[i] += ((size << RECENT_BITS) - p->recent[i]) >> RECENT_SHIFTS[i];
    }
    p->zeros++;
    if (value == 0) return;

    p->zeros = 0;
    p->count++;
    p->diagonals = x + y + 1;
    f->taps[0][place] = tap_of(value);
    f->columns[x].with_sign += index_with_sign(size, value < 0);
    f->columns[x].size += size;
    f->rows[y].with_sign += index_with_sign(size, value < 0);
    f->rows[y].size += size;
    for (int i = 0; f->plane == 2 && i < 2; i++) {
        const int other = clamp(f->taps[1][place].with_sign, -ONE, ONE) * (1 << AGREEMENT_BITS);
        f->agreements[i] +=
            (index_with_sign(other, value < 0) - f->agreements[i]) >> AGREEMENT_SHIFTS[i];
    }
}

const HybridForecastKernels TIERED(hybrid_forecast) = {start, forecast, learn};
