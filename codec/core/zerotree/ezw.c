/* Shapiro's embedded zerotree wavelet coder (1993).
 *
 * The four symbols of a dominant pass are sent as decisions: whether the coefficient is significant
 * and then its sign (P or N), or else whether a descendant is (an isolated zero Z, or a zerotree
 * T). */
#include "zerotree/coder.h"

enum { OPEN = ZEROTREE_METHOD_FLAG }; /* this pass visits the children */

/* Codes one symbol of the dominant pass, and returns whether the children are to be visited.
 * A coefficient that is already significant has no symbol. */
INLINE bool code_symbol(ZerotreeCoder *coder, const ZerotreeBand *band, int x, int y) {
    uint8_t *state = zerotree_states(band, y) + x;
    if (*state & ZEROTREE_SIGNIFICANT) return true;
    if (zerotree_code_coefficient(coder, band, x, y, ZEROTREE_TEST_PLAIN)) {
        zerotree_log(coder, *state & ZEROTREE_NEGATIVE ? 'N' : 'P');
        return true;
    }
    bool isolated = !zerotree_has_children(band) || zerotree_code_descendants(coder, band, x, y);
    zerotree_log(coder, isolated ? 'Z' : 'T');
    return isolated;
}

/* Codes the columns from `first` to before `end`. */
INLINE void visit(ZerotreeCoder *coder, ZerotreeBand *band, int first, int end, int y) {
    for (int x = first; x < end; x++) {
        if (!code_symbol(coder, band, x, y) || !zerotree_has_children(band)) continue;
        zerotree_states(band, y)[x] |= OPEN | ZEROTREE_FLAG_A;
        band->reached = true;
    }
}

/* Visits the coefficients whose parents are open, and those that have none. */
static void scan_row(ZerotreeCoder *coder, ZerotreeBand *band, int y) {
    const ZerotreeBand *parent = band->parent;
    if (!parent) {
        visit(coder, band, 0, band->width, y);
    } else if (band->halved_parent) {
        const uint8_t *parents = zerotree_states(parent, MIN(y / 2, parent->height - 1));
        ZEROTREE_FOR_EACH_WITH(x, parents, parent->width, OPEN) {
            visit(coder, band, 2 * x, zerotree_children_end(x, parent->width, band->width), y);
        }
    } else {
        ZEROTREE_FOR_EACH_WITH(x, zerotree_states(parent, y), band->width, OPEN) {
            visit(coder, band, x, x + 1, y);
        }
    }
}

static void close_all(ZerotreeBand *band) {
    uint8_t *states = band->states;
    ptrdiff_t count = band->height * band->stride;
    for (ptrdiff_t i = 0; i < count; i++) states[i] &= ~OPEN;
}

static void dominant_pass(ZerotreeCoder *coder) {
    for (int i = 0; i < coder->forest.count; i++) {
        ZerotreeBand *band = &coder->forest.bands[i];
        if (band->reached) close_all(band);
        if (band->parent && !band->parent->reached) continue;
        for (int y = 0; y < band->height && !zerotree_should_stop(coder, band->width); y++)
            scan_row(coder, band, y);
    }
}

void zerotree_ezw_pass(ZerotreeCoder *coder) {
    dominant_pass(coder);
    zerotree_log(coder, ' ');
    /* The subordinate pass gives the next bit of all that is significant by now. */
    if (coder->plane > 0)
        zerotree_refine(coder, zerotree_significant_count(coder), coder->plane - 1);
    zerotree_log(coder, '\n');
}
