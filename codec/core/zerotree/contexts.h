/* Which model predicts each decision, from the states around its coefficient. All the numbers here
 * are part of the format: docs/spec/zerotree.md gives them, under "Decisions". */
#pragma once

#include "entropy/arithmetic.h"
#include "zerotree/bands.h"

/* How a coefficient came to be tested. SPIHT tests children just after it finds their set to be
 * significant, when each miss makes the next more likely. */
typedef enum {
    ZEROTREE_TEST_PLAIN,
    ZEROTREE_TEST_AFTER_HIT,
    ZEROTREE_TEST_FIRST_CHILD,
    ZEROTREE_TEST_LAST_CHILD = ZEROTREE_TEST_FIRST_CHILD + 3,
    ZEROTREE_TEST_KINDS
} ZerotreeTestKind;

enum {
    ZEROTREE_ACTIVITIES = 12,  /* the values of zerotree_activity */
    ZEROTREE_SIGNS = 3,        /* -1, 0 and 1 */
    ZEROTREE_CROWDS = 8,       /* grades of how many trees nearby have a flag */
    ZEROTREE_MAX_TOP_SIZE = 3, /* see zerotree_tree_model */
};

typedef struct {
    BitModel significance[ZEROTREE_GROUPS][ZEROTREE_TEST_KINDS][ZEROTREE_ACTIVITIES];
    /* The last three are the signs across, down and in the companion. */
    BitModel sign[ZEROTREE_MAX_CHANNELS][ZEROTREE_ORIENTATIONS][ZEROTREE_SIGNS][ZEROTREE_SIGNS]
                 [ZEROTREE_SIGNS];
    /* The first is whether it asks about flag B, and the last whether the companion has the flag.
     */
    BitModel tree[2][ZEROTREE_GROUPS][ZEROTREE_CROWDS][ZEROTREE_MAX_TOP_SIZE + 1][2];
    BitModel refinement[2]; /* by whether it is a magnitude's second bit */
} ZerotreeModels;

/* How many of the two states at `step` either side have `flag`. */
INLINE int zerotree_pair_count(const uint8_t *state, ptrdiff_t step, unsigned flag) {
    return ((state[-step] & flag) + (state[step] & flag)) / flag;
}

/* The four nearest neighbours with `flag` count twice, the diagonal ones once: 0 to 12. */
INLINE int zerotree_near(const uint8_t *state, ptrdiff_t stride, int flag) {
    int straight = zerotree_pair_count(state, 1, flag) + zerotree_pair_count(state, stride, flag);
    int diagonal =
        zerotree_pair_count(state, stride - 1, flag) + zerotree_pair_count(state, stride + 1, flag);
    return 2 * straight + diagonal;
}

INLINE uint8_t zerotree_companion(const ZerotreeBand *band, const uint8_t *state) {
    return band->companion[state - band->states];
}

/* How much is significant nearby. Edges run down HL bands and across LH bands. */
INLINE int zerotree_activity(const ZerotreeBand *band, const uint8_t *state, int x, int y) {
    /* The sum is at most 12 + 2 + 4 + 1. Large ones are rare, and share their models. */
    static const uint8_t GRADES[20] = {0, 1, 2, 3,  4,  5,  6,  7,  7,  8,
                                       8, 9, 9, 10, 10, 10, 11, 11, 11, 11};
    const int flag = ZEROTREE_SIGNIFICANT;
    int sum = zerotree_near(state, band->stride, flag);
    sum += 2 * (zerotree_companion(band, state) & flag);
    if (band->orientation == ZEROTREE_HL) sum += 2 * zerotree_pair_count(state, band->stride, flag);
    if (band->orientation == ZEROTREE_LH) sum += 2 * zerotree_pair_count(state, 1, flag);
    /* A third child finds the frame of zeros, one past the parent's last row or column. */
    if (band->halved_parent) sum += zerotree_states(band->parent, y / 2)[x / 2] & flag;
    return GRADES[sum];
}

/* 0 until a coefficient is significant, and then 1, or 1 - 2 if it is negative. */
INLINE int zerotree_sign(uint8_t state) {
    return (state & ZEROTREE_SIGNIFICANT) - (state & ZEROTREE_NEGATIVE);
}

/* The sign of the sum of the two signs at `step` either side. */
INLINE int zerotree_pair_sign(const uint8_t *state, ptrdiff_t step) {
    return clamp(zerotree_sign(state[-step]) + zerotree_sign(state[step]), -1, 1);
}

INLINE BitModel *zerotree_sign_model(ZerotreeModels *models, const ZerotreeBand *band,
                                     const uint8_t *state) {
    int across = 1 + zerotree_pair_sign(state, 1);
    int down = 1 + zerotree_pair_sign(state, band->stride);
    int companion = 1 + zerotree_sign(zerotree_companion(band, state));
    return &models->sign[band->channel][band->orientation][across][down][companion];
}

/* For whether the tree below `state` gets `flag`, A or B. `top_size` grades how large the
 * coefficients just above the tree are, from 0 to ZEROTREE_MAX_TOP_SIZE. */
INLINE BitModel *zerotree_tree_model(ZerotreeModels *models, const ZerotreeBand *band,
                                     const uint8_t *state, int flag, int top_size) {
    static const uint8_t GRADES[13] = {0, 1, 2, 3, 4, 4, 5, 5, 6, 6, 6, 7, 7};
    int crowd = GRADES[zerotree_near(state, band->stride, flag)];
    bool companion = zerotree_companion(band, state) & flag;
    return &models->tree[flag == ZEROTREE_FLAG_B][band->group][crowd][top_size][companion];
}

/* The `top_size` for flag A. Neighbours stand in for a coefficient that is not significant. */
INLINE int zerotree_top_size(const ZerotreeBand *band, const uint8_t *state) {
    if (*state & ZEROTREE_SIGNIFICANT) return ZEROTREE_MAX_TOP_SIZE;
    int nearby = zerotree_near(state, band->stride, ZEROTREE_SIGNIFICANT);
    return (nearby > 0) + (nearby > 3);
}
