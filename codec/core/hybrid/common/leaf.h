/* Codes a leaf, and turns it into samples. */
#pragma once

#include "hybrid/common/site.h"

typedef struct {
    HybridBlock block;
    HybridResidual residuals[2]; /* for each plane of the tree */
} HybridLeaf;

/* Writes or reads all that follows the prediction. A stream that is written has room for it. */
void hybrid_code_residuals(const HybridSite *site, HybridLeaf *leaf);

/* Puts a leaf on the tile's canvas. `samples` has its predictions, and is used up. */
void hybrid_reconstruct(const HybridSite *site, const HybridLeaf *leaf, HybridSamples samples[2]);
