/* How splits and blocks become decisions. See "Trees" and "Blocks" in docs/spec/hybrid.md. */
#pragma once

#include "hybrid/common/site.h"

/* A bit for each split that a node may have. One that crosses the tile's edge has only one. */
unsigned hybrid_allowed_splits(const HybridTile *tile, const HybridNode *node);
HybridSplit hybrid_code_split(HybridTile *tile, HybridTree tree, const HybridNode *node,
                              HybridSplit split);

/* All of a block but its transform. To be read, it starts zeroed. A vector that is read may be one
 * that hybrid_may_copy refuses. */
void hybrid_code_prediction(const HybridSite *site, HybridBlock *block);

/* Whether a plane has any coefficient. `before` is the same of plane 1, for plane 2. */
bool hybrid_code_coded(const HybridSite *site, const HybridBlock *block, int plane, bool before,
                       bool coded);

/* A bit for each transform that a file's blocks may have. */
unsigned hybrid_allowed_transforms(const HybridHeader *header);
/* Only a block with coefficients has one. */
HybridTransform hybrid_code_transform(const HybridSite *site, const HybridBlock *block);
