#include "hybrid/common/block.h"

/* Columns side by side, whose widths are the node's shifted down by `shifts`. */
static int split_in_columns(const HybridNode *node, const int *shifts, int count,
                            HybridNode *children) {
    const int end = node->x + hybrid_width(node);
    int x = node->x;
    for (int i = 0; i < count; i++) {
        const int width_bits = node->width_bits - shifts[i];
        const int next = x + (1 << width_bits);
        children[i] = (HybridNode){x,
                                   node->y,
                                   width_bits,
                                   node->height_bits,
                                   .right = end - next + node->right,
                                   .below = i == 0 ? node->below : 0};
        x = next;
    }
    return count;
}

static HybridNode transposed(HybridNode node) {
    return (HybridNode){node.y, node.x, node.height_bits, node.width_bits, node.below, node.right};
}

static int split_in_rows(const HybridNode *node, const int *shifts, int count,
                         HybridNode *children) {
    const HybridNode turned = transposed(*node);
    split_in_columns(&turned, shifts, count, children);
    for (int i = 0; i < count; i++) children[i] = transposed(children[i]);
    return count;
}

int hybrid_split(const HybridNode *node, HybridSplit split,
                 HybridNode children[HYBRID_MAX_CHILDREN]) {
    static const int HALVES[] = {1, 1}, THREE_PARTS[] = {2, 1, 2};
    if (split == HYBRID_TWO_COLUMNS) return split_in_columns(node, HALVES, 2, children);
    if (split == HYBRID_TWO_ROWS) return split_in_rows(node, HALVES, 2, children);
    if (split == HYBRID_THREE_COLUMNS) return split_in_columns(node, THREE_PARTS, 3, children);
    if (split == HYBRID_THREE_ROWS) return split_in_rows(node, THREE_PARTS, 3, children);
    assert(split == HYBRID_QUARTERS);
    HybridNode rows[2];
    split_in_rows(node, HALVES, 2, rows);
    split_in_columns(&rows[0], HALVES, 2, children);
    split_in_columns(&rows[1], HALVES, 2, children + 2);
    return 4;
}

HybridPose hybrid_pose(const HybridNode *node, int mode) {
    /* In an oblong, the directions that start from the far end of a short side give way to their
     * opposites, which start from the long side. This many do, by the ratio of the sides. */
    static const int REVERSED[HYBRID_SIDES] = {0, 6, 10, 12, 14};
    const int first_wide_turn = HYBRID_LAST_DIRECTION - HYBRID_VERTICAL + 1;
    const int wider = node->width_bits - node->height_bits;
    const int from_first = mode - HYBRID_FIRST_DIRECTION, from_last = HYBRID_LAST_DIRECTION - mode;

    HybridPose pose = {.directed = hybrid_is_direction(mode)};
    if (!pose.directed) {
        pose.transposed = wider < 0 && mode < HYBRID_COPY;
    } else if (wider > 0 && from_first < REVERSED[wider]) {
        pose.turn = first_wide_turn + from_first;
    } else if (wider < 0 && from_last < REVERSED[-wider]) {
        pose.transposed = true;
        pose.turn = first_wide_turn + from_last;
    } else {
        pose.transposed = mode < HYBRID_DIAGONAL;
        pose.turn = pose.transposed ? HYBRID_HORIZONTAL - mode : mode - HYBRID_VERTICAL;
    }
    pose.width_bits = pose.transposed ? node->height_bits : node->width_bits;
    pose.height_bits = pose.transposed ? node->width_bits : node->height_bits;
    return pose;
}
