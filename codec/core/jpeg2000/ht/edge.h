/* The lower samples of a row of quads, which predict the next row. */
#pragma once

#include "jpeg2000/ht/codes.h"

/* For each magnitude m, 2m - 1 or 0. Quad q is at HT_EDGE_MARGIN + q, between zeros. */
enum { HT_EDGE_MARGIN = LIFTING_VECTOR };
typedef struct {
    int32_t left[HT_ROW_QUADS + 2 * HT_EDGE_MARGIN], right[HT_ROW_QUADS + 2 * HT_EDGE_MARGIN];
} HtEdge;

INLINE void ht_clear_edge(HtEdge *edge, int quads) {
    size_t size = (round_up(quads, LIFTING_VECTOR) + 2 * HT_EDGE_MARGIN) * sizeof(int32_t);
    memset(edge->left, 0, size);
    memset(edge->right, 0, size);
}
