/* Predicts a block from decoded samples. See "Prediction" in docs/spec/hybrid.md. */
#pragma once

#include "hybrid/common/site.h"

typedef struct {
    /* One plane by the block's mode, variant, vector and motion. */
    void (*predict)(const HybridSite *site, int plane, const HybridBlock *block,
                    const HybridPose *pose, int16_t *out);
    /* Adds `slope`, with HYBRID_FINE_SLOPE_BITS of fraction, times `luma` less `predicted_luma`. */
    void (*follow_luma)(int16_t *chroma, const int16_t *luma, const int16_t *predicted_luma,
                        int slope, int count);
    /* Between a posed block and its place in a plane. */
    void (*take)(const int16_t *from, ptrdiff_t stride, const HybridPose *pose, int16_t *block);
    void (*put)(const int16_t *block, const HybridPose *pose, int16_t *to, ptrdiff_t stride);
} HybridPredictKernels;
DECLARE_KERNELS(HybridPredictKernels, hybrid_predict)

/* Every plane of the site's tree, with the slopes of chroma. */
void hybrid_predict(const HybridSite *site, const HybridBlock *block, HybridSamples out[2]);

INLINE int hybrid_given_slope(const HybridBlock *block, int plane) {
    return block->slopes[plane - 1] * (1 << (HYBRID_FINE_SLOPE_BITS - HYBRID_SLOPE_BITS));
}
