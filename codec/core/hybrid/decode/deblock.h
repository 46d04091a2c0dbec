/* Smooths the edges of blocks. See "Deblocking" in docs/spec/hybrid.md.
 *
 * No edge reads a sample that another edge of the same direction changes, so any rows may be done
 * side by side: first all upright edges, and then all level ones. */
#pragma once

#include "hybrid/common/canvas.h"

enum { HYBRID_DEBLOCK_REACH = 16 /* samples that an edge reads on either side */ };

typedef struct {
    /* Takes the edges of one sort, HYBRID_LEFT_EDGE or HYBRID_TOP_EDGE, of the cells in some rows
     * of samples. Those along the canvas's own sides are left alone. */
    void (*edges)(const HybridCanvas *canvas, int sort, Interval rows);
} HybridDeblockKernels;
DECLARE_KERNELS(HybridDeblockKernels, hybrid_deblock)
