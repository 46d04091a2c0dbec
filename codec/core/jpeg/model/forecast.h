/* Runs a network for the next coefficient of every lane.
 *
 * Weighted sums of rows give predictors of the coefficient, and pools of the sizes around it. Their
 * logarithms and those of the tallies pass through the layers. */
#pragma once

#include "jpeg/model/contexts.h"
#include "jpeg/model/layers.h"

enum {
    TAP_BITS = 4, /* of fraction, in predictors and pools */
    LARGEST_PREDICTOR = PLANE_LARGEST << TAP_BITS,
    LARGEST_POOL = UINT16_MAX << TAP_BITS,
};

typedef struct {
    WideRow predictors[MODEL_MAX_PREDICTORS];
    WideRow outputs[OUTPUT_GAINS + 2 * MODEL_MAX_PREDICTORS];
    WideRow inputs[MODEL_MAX_LAYERS][MODEL_MAX_WIDTH / 2]; /* of each layer, in pairs */
} Forecast;

/* Weighted sums of the rows that `taps` names, or of their sizes. */
INLINE void weigh_taps(WideRow *out, int outputs, const Contexts *c, const int16_t *taps, int count,
                       const int16_t *weights, bool sizes) {
    WideRow pairs[MODEL_MAX_TAPS / 2];
    for (int i = 0; i < count; i += 2)
        EACH_VECTOR (part) {
            vi32 pair = pair_up(load_i16_as_i32(c->rows[taps[i]] + part * N32),
                                load_i16_as_i32(c->rows[taps[i + 1]] + part * N32));
            pairs[i / 2].vectors[part] = sizes ? (vi32)abs_i16((vi16)pair) : pair;
        }
    apply_layer((Layer){pairs, count / 2, outputs, weights, NULL, MODEL_WEIGHT_BITS - TAP_BITS,
                        AS_SUMS, out});
}

/* About the logarithm of 1 + size / unit. */
INLINE vi32 compress(vi32 size, int32_t unit) {
    vi32 bits = (vi32)to_f32(size + unit);
    return (bits >> LOG_FLOAT_SHIFT) - (LOG_FLOAT_BIAS + straight_log(unit));
}

INLINE vi32 clamp_i32(vi32 v, int32_t low, int32_t high) {
    return min_i32(max_i32(v, splat_i32(low)), splat_i32(high));
}

INLINE vi32 compress_tally(const Contexts *c, int index, int part, int step) {
    vi32 tally = load_i16_as_i32(c->rows[ROW_TALLIES + index] + part * N32) & UINT16_MAX;
    return compress(tally << 2, TALLY_SIZES >> index & 1 ? step : 1);
}

/* Each predictor gives two inputs: with its sign and without. */
INLINE void make_inputs(Forecast *f, const ModelShape *shape, const WideRow *pools,
                        const Contexts *c, int step) {
    WideRow *input = f->inputs[0];
    for (int i = 0; i < shape->predictors; i++, input++)
        EACH_VECTOR (part) {
            vi32 *predictor = &f->predictors[i].vectors[part];
            *predictor = clamp_i32(*predictor, -LARGEST_PREDICTOR, LARGEST_PREDICTOR);
            vi32 size = compress(abs_i32(*predictor), step << (TAP_BITS - 1));
            vi32 sign = *predictor >> 31;
            input->vectors[part] = pair_up((size ^ sign) - sign, size);
        }
    for (int i = 0; i < shape->pools; i += 2, input++)
        EACH_VECTOR (part) {
            vi32 even = clamp_i32(pools[i].vectors[part], 0, LARGEST_POOL);
            vi32 odd = clamp_i32(pools[i + 1].vectors[part], 0, LARGEST_POOL);
            int32_t unit = step << (TAP_BITS - 2);
            input->vectors[part] = pair_up(compress(even, unit), compress(odd, unit));
        }
    for (int i = 0; i < shape->tallies; i += 2, input++)
        EACH_VECTOR (part)
            input->vectors[part] =
                pair_up(compress_tally(c, i, part, step), compress_tally(c, i + 1, part, step));
}

/* Each predictor has its say in the sign, as far as the network trusts it. */
INLINE void vote_on_sign(Forecast *f, int predictors) {
    const WideRow *gains = f->outputs + OUTPUT_GAINS + predictors;
    EACH_VECTOR (part) {
        vi32 votes = splat_i32(0);
        for (int i = 0; i < predictors; i++)
            votes +=
                madd((vi16)f->inputs[0][i].vectors[part], (vi16)(gains[i].vectors[part] & 0xFFFF));
        f->outputs[OUTPUT_NEGATIVE].vectors[part] += votes >> MODEL_VALUE_BITS;
    }
}

/* For zig-zag position `k`, whose quantiser has this step. */
static void forecast(Forecast *restrict f, const ModelNetwork *network, const Contexts *c, int k,
                     int step) {
    const ModelShape *shape = &network->shape;
    const int16_t *taps = network->taps + k * (shape->signed_taps + shape->size_taps);
    const int16_t *set = network->sets + MIN(k, shape->sets - 1) * network->set_size;
    WideRow pools[MODEL_MAX_PREDICTORS];
    weigh_taps(f->predictors, shape->predictors, c, taps, shape->signed_taps, set, false);
    set += shape->signed_taps * shape->predictors;
    weigh_taps(pools, shape->pools, c, taps + shape->signed_taps, shape->size_taps, set, true);
    set += shape->size_taps * shape->pools;
    make_inputs(f, shape, pools, c, step);

    int inputs = model_input_count(shape), last = shape->layers - 1;
    for (int i = 0; i < last; i++) {
        apply_layer((Layer){f->inputs[i], inputs / 2, shape->widths[i], network->weights[i], set,
                            MODEL_WEIGHT_BITS, AS_RECTIFIED_PAIRS, f->inputs[i + 1]});
        inputs = shape->widths[i];
        set += inputs;
    }
    apply_layer((Layer){f->inputs[last], inputs / 2, shape->widths[last], network->weights[last],
                        set, MODEL_WEIGHT_BITS, AS_SUMS, f->outputs});
    vote_on_sign(f, shape->predictors);
}
