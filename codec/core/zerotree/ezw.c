/* Shapiro's embedded zerotree wavelet coder. */
#include "zerotree/coder.h"

/* Codes one symbol of the dominant pass, and returns whether the children are to be visited.
 * A coefficient that is already significant has no symbol. */
INLINE bool code_symbol(Coder *coder, const Band *band, int x, int y) {
    uint8_t *state = state_row(band, y) + x;
    if (*state & SIGNIFICANT) return true;
    if (code_coefficient(coder, band, x, y, TEST_PLAIN)) {
        log_symbol(coder, *state & NEGATIVE ? 'N' : 'P');
        return true;
    }
    bool isolated =
        !has_children(band) || code_tree(coder, band, state, BRANCHED, own_size(band, state),
                                         descendant_appears(coder, band, x, y));
    log_symbol(coder, isolated ? 'Z' : 'T');
    return isolated;
}

INLINE void visit(Coder *coder, Band *band, int first, int end, int y) {
    for (int x = first; x < end; x++) {
        if (!code_symbol(coder, band, x, y) || !has_children(band)) continue;
        state_row(band, y)[x] |= OPEN | BRANCHED;
        band->reached = true;
    }
}

static void scan_row(Coder *coder, Band *band, int y) {
    const Band *parent = band->parent;
    if (!parent) {
        visit(coder, band, 0, band->width, y);
    } else if (parent->orientation == BAND_LL) {
        FOR_EACH_WITH(x, state_row(parent, y), band->width, OPEN) visit(coder, band, x, x + 1, y);
    } else {
        const uint8_t *parents = state_row(parent, MIN(y / 2, parent->height - 1));
        FOR_EACH_WITH(x, parents, parent->width, OPEN)
        visit(coder, band, 2 * x, children_end(x, parent->width, band->width), y);
    }
}

static void close_all(Band *band) {
    uint8_t *states = band->states;
    for (ptrdiff_t i = 0, count = band->height * band->stride; i < count; i++) states[i] &= ~OPEN;
}

static void dominant_pass(Coder *coder) {
    for (int i = 0; i < coder->forest.count; i++) {
        Band *band = &coder->forest.bands[i];
        if (band->reached) close_all(band);
        if (band->parent && !band->parent->reached) continue;
        for (int y = 0; y < band->height && !should_stop(coder, band->width); y++)
            scan_row(coder, band, y);
    }
}

void ezw_pass(Coder *coder) {
    dominant_pass(coder);
    log_symbol(coder, ' ');
    if (coder->plane > 0) refine(coder, significant_count(coder), coder->plane - 1);
    log_symbol(coder, '\n');
}
