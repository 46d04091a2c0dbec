#include "hybrid/encode/trial.h"

#include <math.h>

#include "hybrid/common/predict.h"
#include "hybrid/common/syntax.h"
#include "hybrid/encode/measure.h"

void hybrid_visit(HybridSearch *s, const HybridNode *node) {
    hybrid_survey(&s->site, &s->tile, s->tree, node);
    s->is_posed[0] = s->is_posed[1] = s->has_values = false;
    for (int i = 0; s->tree == HYBRID_CHROMA && i < 2; i++)
        s->edge_slopes[i] = hybrid_edge_slope(&s->site, 1 + i);
}

static void pose_samples(HybridSearch *s, const HybridPredictKernels *kernels) {
    const HybridNode *node = &s->site.node;
    const HybridCanvas *canvas = &s->tile.canvas;
    const bool way = s->pose.transposed;
    if (s->is_posed[way]) return;
    s->is_posed[way] = true;
    for (int i = 0; i < hybrid_planes_of(s->tree); i++)
        kernels->take(hybrid_sample(&s->source, s->tree + i, node->x, node->y), s->source.stride,
                      &s->pose, s->wanted[way][i].at);
    if (s->tree == HYBRID_CHROMA)
        kernels->take(hybrid_sample(canvas, 0, node->x, node->y), canvas->stride, &s->pose,
                      s->luma[way].at);
}

const int16_t *hybrid_upright_luma(HybridSearch *s) {
    assert(s->tree == HYBRID_LUMA);
    s->has_values = false;
    s->pose = hybrid_pose(&s->site.node, HYBRID_MOVED);
    pose_samples(s, KERNELS(s->tile.picture->ctx, hybrid_predict));
    return s->wanted[false][0].at;
}

/* As hybrid_predict does, with what the node keeps. */
static void follow_luma(HybridSearch *s, HybridBlock *block, bool fit_slopes) {
    const Context *ctx = s->tile.picture->ctx;
    const HybridPredictKernels *kernels = KERNELS(ctx, hybrid_predict);
    const int count = 1 << hybrid_area_bits(&s->site.node);
    const int16_t *luma = s->luma[s->pose.transposed].at;
    HybridSamples predicted;
    kernels->predict(&s->site, 0, block, &s->pose, predicted.at);
    for (int i = 0; i < 2; i++) {
        const bool given = block->slope_kind == HYBRID_GIVEN_SLOPE;
        if (given && fit_slopes) {
            float slope = KERNELS(ctx, hybrid_measure)
                              ->slope(s->wanted[s->pose.transposed][i].at, s->predicted[i].at, luma,
                                      predicted.at, count);
            block->slopes[i] = (int8_t)rintf(
                clampf(slope * (1 << HYBRID_SLOPE_BITS), -HYBRID_MAX_SLOPE, HYBRID_MAX_SLOPE));
        }
        const int slope = given ? hybrid_given_slope(block, 1 + i) : s->edge_slopes[i];
        kernels->follow_luma(s->predicted[i].at, luma, predicted.at, slope, count);
    }
}

float hybrid_try_prediction(HybridSearch *s, HybridBlock *block, bool fit_slopes) {
    const HybridPredictKernels *kernels = KERNELS(s->tile.picture->ctx, hybrid_predict);
    s->pose = hybrid_pose(&s->site.node, block->mode);
    pose_samples(s, kernels);
    for (int i = 0; i < hybrid_planes_of(s->tree); i++)
        kernels->predict(&s->site, s->tree + i, block, &s->pose, s->predicted[i].at);
    if (block->slope_kind != HYBRID_NO_SLOPE) follow_luma(s, block, fit_slopes);
    hybrid_code_prediction(&s->site, block);
    s->in_hand = *block;
    s->has_values = false;
    return hybrid_take_cost(s);
}

float hybrid_take_up(HybridSearch *s, HybridBlock *block) {
    if (s->has_values && memcmp(block, &s->in_hand, sizeof *block) == 0) {
        hybrid_code_prediction(&s->site, block);
        return hybrid_take_cost(s);
    }
    const float cost = hybrid_try_prediction(s, block, false);
    if (hybrid_try_transform(s, block->transform) == INFINITY) {
        block->transform = HYBRID_COSINES; /* other neighbours have left too much */
        hybrid_try_transform(s, HYBRID_COSINES);
    }
    return cost;
}

float hybrid_try_transform(HybridSearch *s, HybridTransform transform) {
    const HybridMeasureKernels *kernels = KERNELS(s->tile.picture->ctx, hybrid_measure);
    const bool is_secondary = hybrid_is_secondary(transform);
    float cost = 0;
    for (int i = 0; i < hybrid_planes_of(s->tree); i++) {
        cost += kernels->analyze(s, i, is_secondary ? HYBRID_COSINES : transform);
        if (is_secondary)
            cost += kernels->turn(s, transform - HYBRID_SECONDARY, true, s->values[i].at);
    }
    s->in_hand.transform = transform;
    s->has_values = cost < INFINITY;
    return cost;
}

static float coded_cost(HybridSearch *s, const HybridBlock *block, int plane, bool before,
                        bool coded) {
    hybrid_code_coded(&s->site, block, plane, before, coded);
    return hybrid_take_cost(s);
}

float hybrid_try_levels(HybridSearch *s, HybridLeaf *leaf) {
    const HybridBlock *block = &leaf->block;
    hybrid_code_transform(&s->site, block);
    const float transform_cost = hybrid_take_cost(s);
    float cost = 0;
    for (int i = 0; i < hybrid_planes_of(s->tree); i++) {
        const int plane = s->tree + i;
        const bool before = i == 1 && leaf->residuals[0].count > 0;
        HybridScan scan;
        hybrid_start_scan(&scan, &s->site, &s->pose, plane, block,
                          i == 1 ? &leaf->residuals[0] : NULL);
        const float if_coded =
            coded_cost(s, block, plane, before, true) + (before ? 0 : transform_cost);
        const float if_not = coded_cost(s, block, plane, before, false);
        cost += KERNELS(s->tile.picture->ctx, hybrid_quantize)
                    ->quantize(s, &scan, s->values[i].at, if_coded, if_not, &leaf->residuals[i]);
    }
    return cost;
}

void hybrid_sample_block(HybridSearch *s, HybridBlock block, HybridSampler *sampler) {
    hybrid_try_prediction(s, &block, false);
    hybrid_try_transform(s, HYBRID_COSINES);
    const HybridCorner corner = hybrid_corner(&s->pose);
    for (int i = 0; i < hybrid_planes_of(s->tree); i++) {
        HybridSecondarySample sample = {.shape = corner.shape,
                                        .turn = corner.turn,
                                        .transform = block.transform,
                                        .plane = s->tree + i};
        for (int j = 0; j < corner.count; j++)
            sample.values[j] = s->values[i].at[hybrid_corner_at(&corner, j, s->pose.width_bits)];
        buffer_append(sampler->ctx, &sampler->secondaries, &sample, sizeof sample);
    }
}
