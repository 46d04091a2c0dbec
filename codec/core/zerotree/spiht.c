/* Said and Pearlman's set partitioning in hierarchical trees.
 *
 * The lists of insignificant pixels and sets are flags in the states, walked band by band. The
 * decisions are the same as with linked lists, but memory is read in order at any image size. */
#include "zerotree/coder.h"

typedef struct {
    int left, top, right, bottom;
} Children;

INLINE Children children_of(const Band *band, int x, int y) {
    return (Children){2 * x, 2 * y, children_end(x, band->width, band->child->width),
                      children_end(y, band->height, band->child->height)};
}

#define FOR_EACH_CHILD(x, y, children)                                                             \
    for (int y = (children).top; y < (children).bottom; y++)                                       \
        for (int x = (children).left; x < (children).right; x++)

/* The low band stands alone, and trees start in the bands next to it. */
void spiht_start(Coder *coder) {
    for (int i = 0; i < coder->forest.count; i++) {
        Band *band = &coder->forest.bands[i];
        if (band->parent_shift) continue;
        band->reached = true;
        for (int y = 0; y < band->height; y++)
            memset(state_row(band, y), LISTED | (band->child ? SET_A : 0), band->width);
    }
}

static void sort_pixels(Coder *coder, Band *band, int y) {
    uint8_t *row = state_row(band, y);
    FOR_EACH_WITH(x, row, band->width, LISTED) {
        if (code_coefficient(coder, band, x, y, TEST_PLAIN)) row[x] &= ~LISTED;
    }
}

/* A significant set of type A splits into the children and a set of type B. */
INLINE void sort_set_a(Coder *coder, Band *band, int x, int y) {
    uint8_t *state = state_row(band, y) + x;
    if (!code_tree(coder, band, state, BRANCHED, own_size(band, state),
                   descendant_appears(coder, band, x, y)))
        return;
    Band *child = band->child;
    Children children = children_of(band, x, y);
    int kind = TEST_FIRST_CHILD;
    FOR_EACH_CHILD(u, v, children) {
        if (code_coefficient(coder, child, u, v, kind)) {
            kind = TEST_AFTER_HIT;
        } else {
            state_row(child, v)[u] |= LISTED;
            kind += kind >= TEST_FIRST_CHILD && kind < TEST_LAST_CHILD;
        }
    }
    child->reached = true;
    *state ^= SET_A | BRANCHED | (child->child ? SET_B : 0);
}

/* A significant set of type B splits into one of type A for each child. */
INLINE void sort_set_b(Coder *coder, Band *band, int x, int y) {
    uint8_t *state = state_row(band, y) + x;
    Children children = children_of(band, x, y);
    int hits = 0;
    bool answer = false;
    FOR_EACH_CHILD(u, v, children) {
        hits += state_row(band->child, v)[u] & SIGNIFICANT;
        answer |= descendant_appears(coder, band->child, u, v);
    }
    if (!code_tree(coder, band, state, BRANCHED_B, MIN(hits, 3), answer)) return;
    FOR_EACH_CHILD(u, v, children) state_row(band->child, v)[u] |= SET_A;
    *state ^= SET_B | BRANCHED_B;
}

static void sort_sets(Coder *coder, Band *band, int y) {
    if (!band->child) return;
    uint8_t *row = state_row(band, y);
    FOR_EACH_WITH(x, row, band->width, SET_A | SET_B) {
        if (row[x] & SET_A) sort_set_a(coder, band, x, y);
        if (row[x] & SET_B) sort_set_b(coder, band, x, y);
    }
}

static void for_each_row(Coder *coder, void (*sort)(Coder *, Band *, int)) {
    for (int i = 0; i < coder->forest.count; i++) {
        Band *band = &coder->forest.bands[i];
        if (!band->reached) continue;
        for (int y = 0; y < band->height && !should_stop(coder, band->width); y++)
            sort(coder, band, y);
    }
}

void spiht_pass(Coder *coder) {
    size_t earlier = significant_count(coder);
    for_each_row(coder, sort_pixels);
    for_each_row(coder, sort_sets);
    refine(coder, earlier, coder->plane);
}
