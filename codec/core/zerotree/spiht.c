/* Said and Pearlman's set partitioning in hierarchical trees (1996).
 *
 * The lists of insignificant pixels and sets are flags in the states, walked band by band. The
 * decisions are the same as with linked lists, but memory is read in order at any image size. */
#include "zerotree/coder.h"

enum {
    LISTED = ZEROTREE_METHOD_FLAG,     /* in the list of insignificant pixels */
    SET_A = ZEROTREE_METHOD_FLAG << 1, /* all descendants are in the list of insignificant sets */
    SET_B = ZEROTREE_METHOD_FLAG << 2, /* all but the children are */
};

/* A rectangle of the child band. The right and the bottom are just outside it. */
typedef struct {
    int left, top, right, bottom;
} Children;

INLINE Children children_of(const ZerotreeBand *band, int x, int y) {
    return (Children){
        .left = 2 * x,
        .top = 2 * y,
        .right = zerotree_children_end(x, band->width, band->child->width),
        .bottom = zerotree_children_end(y, band->height, band->child->height),
    };
}

#define FOR_EACH_CHILD(x, y, children)                                                             \
    for (int y = (children).top; y < (children).bottom; y++)                                       \
        for (int x = (children).left; x < (children).right; x++)

/* The low band stands alone, and trees start in the bands next to it. */
void zerotree_spiht_start(ZerotreeCoder *coder) {
    for (int i = 0; i < coder->forest.count; i++) {
        ZerotreeBand *band = &coder->forest.bands[i];
        if (band->halved_parent) continue;
        band->reached = true;
        int state = band->child ? LISTED | SET_A : LISTED;
        for (int y = 0; y < band->height; y++) memset(zerotree_states(band, y), state, band->width);
    }
}

static void sort_pixels(ZerotreeCoder *coder, ZerotreeBand *band, int y) {
    uint8_t *row = zerotree_states(band, y);
    ZEROTREE_FOR_EACH_WITH(x, row, band->width, LISTED) {
        if (zerotree_code_coefficient(coder, band, x, y, ZEROTREE_TEST_PLAIN)) row[x] &= ~LISTED;
    }
}

/* A significant set of type A splits into the children and a set of type B. */
INLINE void sort_set_a(ZerotreeCoder *coder, ZerotreeBand *band, int x, int y) {
    if (!zerotree_code_descendants(coder, band, x, y)) return;
    ZerotreeBand *child = band->child;
    Children children = children_of(band, x, y);
    ZerotreeTestKind kind = ZEROTREE_TEST_FIRST_CHILD;
    FOR_EACH_CHILD(u, v, children) {
        if (zerotree_code_coefficient(coder, child, u, v, kind)) {
            kind = ZEROTREE_TEST_AFTER_HIT;
        } else {
            zerotree_states(child, v)[u] |= LISTED;
            bool counts_misses =
                kind >= ZEROTREE_TEST_FIRST_CHILD && kind < ZEROTREE_TEST_LAST_CHILD;
            kind += counts_misses;
        }
    }
    child->reached = true;
    uint8_t *state = zerotree_states(band, y) + x;
    *state = (*state & ~SET_A) | ZEROTREE_FLAG_A;
    if (child->child) *state |= SET_B;
}

/* A significant set of type B splits into one of type A for each child. */
INLINE void sort_set_b(ZerotreeCoder *coder, ZerotreeBand *band, int x, int y) {
    uint8_t *state = zerotree_states(band, y) + x;
    Children children = children_of(band, x, y);
    int hits = 0; /* children that are significant */
    bool answer = false;
    FOR_EACH_CHILD(u, v, children) {
        hits += zerotree_states(band->child, v)[u] & ZEROTREE_SIGNIFICANT;
        answer |= zerotree_descendant_appears(coder, band->child, u, v);
    }
    int top_size = MIN(hits, ZEROTREE_MAX_TOP_SIZE);
    BitModel *model = zerotree_tree_model(&coder->models, band, state, ZEROTREE_FLAG_B, top_size);
    if (!zerotree_decide(&coder->stream, ZEROTREE_PART_TREES, model, answer)) return;
    FOR_EACH_CHILD(u, v, children) zerotree_states(band->child, v)[u] |= SET_A;
    *state = (*state & ~SET_B) | ZEROTREE_FLAG_B;
}

static void sort_sets(ZerotreeCoder *coder, ZerotreeBand *band, int y) {
    if (!band->child) return;
    uint8_t *row = zerotree_states(band, y);
    ZEROTREE_FOR_EACH_WITH(x, row, band->width, SET_A | SET_B) {
        if (row[x] & SET_A) sort_set_a(coder, band, x, y);
        if (row[x] & SET_B) sort_set_b(coder, band, x, y);
    }
}

static void for_each_row(ZerotreeCoder *coder, void (*sort)(ZerotreeCoder *, ZerotreeBand *, int)) {
    for (int i = 0; i < coder->forest.count; i++) {
        ZerotreeBand *band = &coder->forest.bands[i];
        if (!band->reached) continue;
        for (int y = 0; y < band->height && !zerotree_should_stop(coder, band->width); y++)
            sort(coder, band, y);
    }
}

void zerotree_spiht_pass(ZerotreeCoder *coder) {
    size_t earlier = zerotree_significant_count(coder);
    for_each_row(coder, sort_pixels);
    for_each_row(coder, sort_sets);
    zerotree_refine(coder, earlier, coder->plane);
}
