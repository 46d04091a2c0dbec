#include <math.h>

#include "hybrid/encode/measure.h"
#include "simd/simd.h"

enum {
    /* Estimates are summed in these parts of a squared step. None is above 2^7, and a block has
       2^12. */
    ESTIMATE_UNIT = 1 << 10,
    TURN_BITS = 5, /* of fraction, of values on their way into a secondary transform */
};

typedef struct {
    vf32 base, slope;
} Line;

INLINE Line line_of(const HybridSearch *s) {
    const float *bits = s->recipe->estimate;
    return (Line){splat_f32(s->rate_weight * bits[0]), splat_f32(s->rate_weight * bits[1])};
}

/* A float's exponent and mantissa are a logarithm, on straight lines between the powers of two. */
INLINE vi32 estimate(Line line, vf32 values) {
    const vf32 one = splat_f32(1), size = abs_f32(values);
    const vf32 logarithm = to_f32((vi32)(size + one) - (vi32)one) * 0x1p-23f;
    return truncate_to_i32(min_f32(size * size, line.base + line.slope * logarithm) *
                           ESTIMATE_UNIT);
}

INLINE float total_of(vi32 estimates) {
    int32_t sum = 0;
    for (int i = 0; i < N32; i++) sum += estimates[i];
    return (float)sum / ESTIMATE_UNIT;
}

static float analyze(HybridSearch *s, int index, HybridTransform transform) {
    const HybridPicture *picture = s->tile.picture;
    const HybridPose *pose = &s->pose;
    const int count = 1 << (pose->width_bits + pose->height_bits), plane = s->tree + index;
    const int16_t *wanted = s->wanted[pose->transposed][index].at,
                  *predicted = s->predicted[index].at;
    float *values = s->values[index].at;
    const Line line = line_of(s);
    vi32 estimates = {0};

    if (transform == HYBRID_IDENTITY) {
        const float scale =
            (1 << INDEX_STEP_BITS) / (float)hybrid_plain_step(picture, plane, s->site.step);
        for (int i = 0; i < count; i += N32) {
            vf32 value =
                to_f32(load_i16_as_i32(wanted + i) - load_i16_as_i32(predicted + i)) * scale;
            store_f32(values + i, value);
            estimates += estimate(line, value);
        }
        return total_of(estimates);
    }

    HybridSamples missed;
    for (int i = 0; i < count; i += N16)
        store_i16(missed.at + i, load_i16(wanted + i) - load_i16(predicted + i));
    /* A row's coefficients are up to the root of its length times its samples. */
    const int growth = (pose->width_bits + 1) / 2;
    HybridSeparable separable = hybrid_separable(picture, HYBRID_FORWARD, pose, transform);
    separable.shift += growth;
    HybridSums sums;
    KERNELS(picture->ctx, hybrid_transform)->separable(&separable, missed.at, sums.at);

    const float scale =
        (float)(1 << (growth + INDEX_STEP_BITS)) / (1 << HYBRID_BASIS_BITS) / (float)s->site.step;
    const float *scales =
        s->scales->at[plane] + hybrid_scales_start(pose->width_bits, pose->height_bits);
    for (int i = 0; i < count; i += N32) {
        vf32 value = to_f32(load_i32(sums.at + i)) * scale * load_f32(scales + i);
        store_f32(values + i, value);
        estimates += estimate(line, value);
    }
    return total_of(estimates);
}

static float turn(const HybridSearch *s, int which, bool apply, float *values) {
    enum { VECTORS = HYBRID_SECONDARY_LENGTH / N32 };
    const HybridCorner corner = hybrid_corner(&s->pose);
    const HybridSecondary *matrix =
        &s->tile.picture->model->secondaries[corner.shape][corner.turn][which];
    const int width_bits = s->pose.width_bits;
    float before[HYBRID_SECONDARY_LENGTH] = {0}, after[HYBRID_SECONDARY_LENGTH];
    for (int i = 0; i < corner.count; i++)
        before[i] = values[hybrid_corner_at(&corner, i, width_bits)];

    const Line line = line_of(s);
    int32_t rounded[HYBRID_SECONDARY_LENGTH];
    vi32 change = {0};
    vf32 largest = {0};
    UNROLL for (int v = 0; v < VECTORS; v++) {
        const vf32 value = load_f32(before + v * N32);
        change -= estimate(line, value);
        largest = max_f32(largest, abs_f32(value));
        store_i32(rounded + v * N32, round_to_i32(value * (1 << TURN_BITS)));
    }
    if (total_of(largest >= (float)(INT16_MAX >> TURN_BITS)) != 0) return INFINITY;

    vi32 sums[VECTORS] = {0};
    for (int i = 0; i < corner.count; i += 2) {
        const vi16 pair = splat_pair(rounded[i], rounded[i + 1]);
        UNROLL for (int v = 0; v < VECTORS; v++) sums[v] +=
            madd(pair, load_i16((*matrix)[i / 2][v * N32]));
    }
    UNROLL for (int v = 0; v < VECTORS; v++) {
        const vf32 value = to_f32(sums[v]) * (1.0f / (1 << (TURN_BITS + HYBRID_BASIS_BITS)));
        change += estimate(line, value);
        store_f32(after + v * N32, value);
    }
    for (int i = 0; apply && i < corner.count; i++)
        values[hybrid_corner_at(&corner, i, width_bits)] = after[i];
    return total_of(change);
}

/* A plain loop, which the compiler turns into vector code for each tier. */
static float slope(const int16_t *a, const int16_t *b, const int16_t *luma,
                   const int16_t *predicted_luma, int count) {
    int32_t xs = 0, ys = 0;
    int64_t squares = 0, products = 0;
    for (int i = 0; i < count; i++) {
        const int32_t x = luma[i] - predicted_luma[i], y = a[i] - b[i];
        xs += x;
        ys += y;
        squares += x * x;
        products += x * y;
    }
    return (float)(count * products - (int64_t)xs * ys) /
           (float)(count * squares - (int64_t)xs * xs + 1);
}

const HybridMeasureKernels TIERED(hybrid_measure) = {analyze, turn, slope};
