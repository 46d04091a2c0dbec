/* Finds the motions that a node of luma might have. */
#pragma once

#include "hybrid/encode/search.h"

enum { HYBRID_MAX_MOTIONS = 8 };

/* The best few for the node in hand, by their error and their cost. They are among the likely ones
 * and the `hint`, which may be NULL, unless it is to `search`. */
int hybrid_find_motions(HybridSearch *s, const HybridMotion *hint, bool search,
                        HybridMotion motions[HYBRID_MAX_MOTIONS]);
