/* The contexts of annex D, and how a sample's neighbours choose among them. */
#pragma once

#include "jpeg2000/common/block.h"
#include "jpeg2000/ebcot/mq.h"

/* The first context of each kind. */
enum {
    EBCOT_SIGNIFICANCE = 0, /* table D.1 */
    EBCOT_SIGN = 9,         /* table D.3 */
    EBCOT_REFINEMENT = 14,  /* table D.4: alone, with neighbours, and refined before */
    EBCOT_RUN = 17,
    EBCOT_UNIFORM = 18,
    EBCOT_CONTEXTS,
};

/* A sample's *neighbourhood* is the sum of these weights over its significant neighbours. */
enum {
    EBCOT_ACROSS = 1,
    EBCOT_DOWN = 3,
    EBCOT_DIAGONAL = 9,
    EBCOT_NEIGHBOURHOODS = 2 * EBCOT_ACROSS + 2 * EBCOT_DOWN + 4 * EBCOT_DIAGONAL + 1,
};

/* Its *leaning* is EBCOT_NO_LEANING, plus these weights for each positive neighbour and less them
 * for each negative one. */
enum {
    EBCOT_SIGN_ACROSS = 5,
    EBCOT_SIGN_DOWN = 1,
    EBCOT_NO_LEANING = 2 * EBCOT_SIGN_ACROSS + 2 * EBCOT_SIGN_DOWN,
    EBCOT_LEANINGS = 2 * EBCOT_NO_LEANING + 1,
};

enum { EBCOT_ORIENTATIONS = DWT_LL + 1 };

int ebcot_significance_context(DwtOrientation orientation, int neighbourhood);
int ebcot_sign_context(int leaning);
/* Whether the decision is the opposite of the sign bit. */
bool ebcot_sign_flips(int leaning);

void ebcot_reset_contexts(MqState contexts[EBCOT_CONTEXTS]);
