/* Takes blocks from other frames, at fractions of a sample. See "Moving samples" in
 * docs/spec/motion.md. */
#pragma once

#include "hybrid/common/frame.h"

/* A vector may be read from any of its samples. */
typedef struct {
    const int16_t *samples;
    ptrdiff_t stride;
    int width, height;
} HybridPlane;

INLINE HybridPlane hybrid_plane_of(const HybridCanvas *canvas, int plane) {
    return (HybridPlane){canvas->planes[plane], canvas->stride, canvas->width, canvas->height};
}

/* Blocks are as HybridSamples. */
typedef struct {
    /* What lies `vector` from a node of the plane. Outside the plane, its edge goes on. */
    void (*move)(const HybridPlane *plane, const HybridNode *node, HybridVector vector,
                 int16_t *out);
    void (*average)(const int16_t *a, const int16_t *b, int count, int16_t *out);
    /* For the encoder: the sum of the absolute differences. */
    int32_t (*distance)(const int16_t *a, const int16_t *b, int count);
    /* And the largest of them. */
    int (*peak)(const int16_t *a, const int16_t *b, int count);
} HybridMoveKernels;
DECLARE_KERNELS(HybridMoveKernels, hybrid_move)

/* A plane of a node of a tile's canvas, from one tense of a motion that uses it. */
void hybrid_move_from(const HybridCanvas *canvas, int plane, const HybridNode *node,
                      const HybridMotion *motion, HybridTense tense, int16_t *out);

/* The same, from all that the motion uses. */
void hybrid_move(const HybridCanvas *canvas, int plane, const HybridNode *node,
                 const HybridMotion *motion, int16_t *out);

/* Both planes of chroma for a root, row by row. */
typedef struct {
    int16_t planes[2][HYBRID_MAX_AREA + MAX_VECTOR_BYTES / sizeof(int16_t)];
} HybridMovedRoot;

/* Moves chroma by the motions of the root's blocks of luma, which the canvas has. */
void hybrid_move_chroma(const HybridCanvas *canvas, const HybridNode *root, HybridMovedRoot *out);
