#include "jpeg2000/ebcot/contexts.h"

/* Table D.1 for LL, LH and HL, whose edges run `along` one direction. */
static int edge_context(int along, int against, int diagonal) {
    if (along == 2) return 8;
    if (along == 1) return against ? 7 : diagonal ? 6 : 5;
    return against ? 2 + against : MIN(diagonal, 2);
}

/* Table D.1 for HH. */
static int corner_context(int straight, int diagonal) {
    if (diagonal >= 3) return 8;
    if (diagonal == 2) return straight ? 7 : 6;
    return 3 * diagonal + MIN(straight, 2);
}

int ebcot_significance_context(DwtOrientation orientation, int neighbourhood) {
    int across = neighbourhood % EBCOT_DOWN;
    int down = neighbourhood % EBCOT_DIAGONAL / EBCOT_DOWN;
    int diagonal = neighbourhood / EBCOT_DIAGONAL;
    if (orientation == DWT_HH) return corner_context(across + down, diagonal);
    if (orientation == DWT_HL) return edge_context(down, across, diagonal);
    return edge_context(across, down, diagonal);
}

/* The contributions of table D.2 as one number from -4 to 4. Table D.3 is symmetric in it. */
static int contribution(int leaning) {
    int across = clamp(leaning / EBCOT_SIGN_ACROSS - 2, -1, 1);
    int down = clamp(leaning % EBCOT_SIGN_ACROSS - 2, -1, 1);
    return 3 * across + down;
}

int ebcot_sign_context(int leaning) {
    int both = contribution(leaning);
    return EBCOT_SIGN + MAX(both, -both);
}

bool ebcot_sign_flips(int leaning) { return contribution(leaning) < 0; }

/* Table D.7. */
void ebcot_reset_contexts(MqState contexts[EBCOT_CONTEXTS]) {
    for (int i = 0; i < EBCOT_CONTEXTS; i++) contexts[i] = mq_state(0);
    contexts[EBCOT_SIGNIFICANCE] = mq_state(4);
    contexts[EBCOT_RUN] = mq_state(3);
    contexts[EBCOT_UNIFORM] = mq_state(46);
}
