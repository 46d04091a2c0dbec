#include "hybrid/common/predict.h"

void hybrid_predict(const HybridSite *site, const HybridBlock *block, HybridSamples out[2]) {
    const HybridCanvas *canvas = &site->tile->canvas;
    const HybridPredictKernels *kernels = KERNELS(canvas->picture->ctx, hybrid_predict);
    const HybridNode *node = &site->node;
    const HybridPose pose = hybrid_pose(node, block->mode);
    for (int i = 0; i < hybrid_planes_of(site->tree); i++)
        kernels->predict(site, site->tree + i, block, &pose, out[i].at);
    if (block->slope_kind == HYBRID_NO_SLOPE) return;

    HybridSamples luma, predicted;
    kernels->take(hybrid_sample(canvas, 0, node->x, node->y), canvas->stride, &pose, luma.at);
    kernels->predict(site, 0, block, &pose, predicted.at);
    for (int plane = 1; plane < 3; plane++) {
        int slope = block->slope_kind == HYBRID_EDGE_SLOPE ? hybrid_edge_slope(site, plane)
                                                           : hybrid_given_slope(block, plane);
        kernels->follow_luma(out[plane - 1].at, luma.at, predicted.at, slope,
                             1 << hybrid_area_bits(node));
    }
}
