/* Finds earlier places of a tile that a block might be a copy of, by hashes of luma. */
#pragma once

#include "hybrid/encode/search.h"

enum { HYBRID_MAX_MATCHES = 4 };

Status hybrid_open_matcher(HybridSearch *s);
void hybrid_close_matcher(HybridSearch *s);

/* Forgets the last tile. */
void hybrid_start_matcher(HybridSearch *s);
/* Learns the places that a root's blocks may copy, and that no earlier root's could. */
void hybrid_match_root(HybridSearch *s, const HybridNode *root);

/* The best few for the node in hand, by their error and the cost of their vectors. */
int hybrid_find_matches(HybridSearch *s, HybridVector vectors[HYBRID_MAX_MATCHES]);
