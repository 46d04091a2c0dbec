/* Chooses the block for the node in hand. */
#pragma once

#include "hybrid/encode/search.h"

/* `hint` is a block that did well here or close by, and may be NULL. */
void hybrid_scout(HybridSearch *s, const HybridBlock *hint, HybridShortlist *shortlist);
/* The same with few modes and one transform, which is enough to compare splits by. */
void hybrid_glance(HybridSearch *s, const HybridBlock *hint, HybridShortlist *shortlist);

/* Takes the first `count` of a shortlist, which may have been drawn up among other neighbours.
 * The winner moves to its front.
 * Returns the winner, which is one of the search's leaves, with its cost. The search's predictions
 * then hold its decoded samples. */
HybridLeaf *hybrid_settle(HybridSearch *s, HybridShortlist *shortlist, int count, float *cost);

/* The same for a block that is to have no coefficients. */
HybridLeaf *hybrid_settle_bare(HybridSearch *s, HybridBlock block);
