#include "hybrid/common/move.h"

#include "hybrid/common/predict.h"

void hybrid_move_from(const HybridCanvas *canvas, int plane, const HybridNode *node,
                      const HybridMotion *motion, HybridTense tense, int16_t *out) {
    assert(motion->references[tense] != HYBRID_UNUSED);
    const HybridPicture *picture = canvas->picture;
    const HybridFrame *frame =
        picture->references->frames[tense][motion->references[tense] - HYBRID_NEAR];
    const HybridPlane from = hybrid_plane_of(&frame->canvas, plane);
    const HybridNode in_picture = {canvas->left + node->x, canvas->top + node->y, node->width_bits,
                                   node->height_bits};
    KERNELS(picture->ctx, hybrid_move)->move(&from, &in_picture, motion->vectors[tense], out);
}

void hybrid_move(const HybridCanvas *canvas, int plane, const HybridNode *node,
                 const HybridMotion *motion, int16_t *out) {
    hybrid_move_from(canvas, plane, node, motion, hybrid_first_tense(motion), out);
    if (!hybrid_uses_both(motion)) return;
    HybridSamples future;
    hybrid_move_from(canvas, plane, node, motion, HYBRID_FUTURE, future.at);
    KERNELS(canvas->picture->ctx, hybrid_move)
        ->average(out, future.at, 1 << hybrid_area_bits(node), out);
}

void hybrid_move_chroma(const HybridCanvas *canvas, const HybridNode *root, HybridMovedRoot *out) {
    const HybridPredictKernels *kernels = KERNELS(canvas->picture->ctx, hybrid_predict);
    const int right = MIN(root->x + HYBRID_ROOT, canvas->width);
    for (int y = root->y; y < MIN(root->y + HYBRID_ROOT, canvas->height); y += HYBRID_CELL) {
        for (int x = root->x; x < right;) {
            const HybridCell *cell = hybrid_cell(canvas, HYBRID_LUMA, x, y);
            const HybridNode node = {x, y, cell->width_bits, cell->height_bits};
            const HybridPose pose = hybrid_pose(&node, HYBRID_MOVED);
            for (int i = 0; (cell->edges & HYBRID_TOP_EDGE) && i < 2; i++) {
                HybridSamples moved;
                hybrid_move(canvas, 1 + i, &node, hybrid_motion_at(canvas, x, y), moved.at);
                kernels->put(moved.at, &pose, out->planes[i] + hybrid_place_in_root(&node),
                             HYBRID_ROOT);
            }
            x += hybrid_width(&node);
        }
    }
}
