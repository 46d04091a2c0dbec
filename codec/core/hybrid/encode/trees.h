/* Chooses the splits of a root, and writes it. */
#pragma once

#include "hybrid/encode/search.h"

Status hybrid_open_trees(HybridSearch *s);
Status hybrid_encode_tree(HybridSearch *s, HybridTree tree, const HybridNode *root,
                          HybridSampler *sampler);
