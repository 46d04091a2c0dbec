/* Tries blocks on one node. */
#pragma once

#include "hybrid/encode/search.h"

/* Makes a node the one in hand. */
void hybrid_visit(HybridSearch *s, const HybridNode *node);

/* The samples that are wanted of a node of luma. */
const int16_t *hybrid_upright_luma(HybridSearch *s);

/* Makes a block the one in hand, and returns the cost of saying how it is predicted. With
 * `fit_slopes`, any that it gives are chosen first. */
float hybrid_try_prediction(HybridSearch *s, HybridBlock *block, bool fit_slopes);

/* Fills in the values of the block in hand, and returns an estimate of their cost. */
float hybrid_try_transform(HybridSearch *s, HybridTransform transform);

/* Both of these for a block whose slopes and transform are chosen, unless it is in hand already.
 * Returns what the first does. */
float hybrid_take_up(HybridSearch *s, HybridBlock *block);

/* Quantises the block in hand, which is the leaf's, and returns the cost of all but its prediction.
 */
float hybrid_try_levels(HybridSearch *s, HybridLeaf *leaf);

/* Hands the sampler a block's cosine values. */
void hybrid_sample_block(HybridSearch *s, HybridBlock block, HybridSampler *sampler);
