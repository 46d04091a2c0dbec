/* How values become binary decisions (F.1.4, G.1.3 and H.1.2.3), for both directions. When reading,
 * the value that a function is given means nothing. */
#pragma once

#include <stdlib.h>

#include "dsp/dct.h"
#include "jpeg/common/markers.h"
#include "jpeg/common/qm_coder.h"

/* X2 to X15 give the length of a magnitude, and M2 to M15 its bits (table F.4). */
enum { JPEG_MAGNITUDE_LENGTHS = 14 };

/* How large a difference was (F.1.4.4.1.2). A negative one has the class after the positive one. */
enum {
    JPEG_ZERO_CLASS = 0,
    JPEG_SMALL_CLASS = 1,
    JPEG_LARGE_CLASS = 3,
    JPEG_DIFFERENCE_CLASSES = 5
};

typedef struct {
    JpegQmState lengths[JPEG_MAGNITUDE_LENGTHS], bits[JPEG_MAGNITUDE_LENGTHS];
} JpegMagnitudeStates;

/* The first decisions of a difference: S0, SS, and SP or SN by the sign. */
typedef struct {
    JpegQmState nonzero, negative, above_one[2];
} JpegDifferenceStart;

typedef struct {
    /* By the classes of the differences above and to the left. A DC has only the second. */
    JpegDifferenceStart starts[JPEG_DIFFERENCE_CLASSES][JPEG_DIFFERENCE_CLASSES];
    /* By whether the difference above was large. */
    JpegQmState above_two[2];
    JpegMagnitudeStates magnitudes[2];
} JpegDifferenceStates;

/* The first decisions of a coefficient (table F.5). `small` serves for "above one", for "above
 * two", and in a refinement for the correction bit. */
typedef struct {
    JpegQmState end, nonzero, small;
} JpegAcStart;

typedef struct {
    JpegAcStart starts[64];            /* by zig-zag position */
    JpegMagnitudeStates magnitudes[2]; /* up to position Kx, and beyond it */
} JpegAcStates;

/* All that a restart resets. Starts zeroed. */
typedef struct {
    JpegDifferenceStates differences[JPEG_TABLE_SLOTS];
    JpegAcStates ac[JPEG_TABLE_SLOTS];
    int dc[JPEG_MAX_COMPONENTS];
    uint8_t dc_class[JPEG_MAX_COMPONENTS];
} JpegArithmeticStates;

typedef struct {
    JpegQmCoder coder;
    const JpegScan *scan;
    JpegConditioning conditioning;
    bool differential;
    JpegArithmeticStates states;
} JpegArithmeticModel;

/* A magnitude of at least 1 (figures F.8 and F.9). */
INLINE int jpeg_code_magnitude(JpegQmCoder *q, JpegQmDirection direction, JpegQmState *above_one,
                               JpegQmState *above_two, JpegMagnitudeStates *states, int magnitude) {
    if (!jpeg_qm_code(q, direction, above_one, magnitude > 1)) return 1;
    if (!jpeg_qm_code(q, direction, above_two, magnitude > 2)) return 2;
    /* The rest has `length + 2` bits, of which the highest is known to be one. */
    const int rest = magnitude - 1;
    int length = 0;
    while (jpeg_qm_code(q, direction, &states->lengths[length], rest >= (4 << length))) {
        length++;
        if (length == JPEG_MAGNITUDE_LENGTHS) {
            q->overflowed = true;
            return 1;
        }
    }
    int value = 1;
    for (int bit = length; bit >= 0; bit--)
        value = 2 * value + jpeg_qm_code(q, direction, &states->bits[length], (rest >> bit) & 1);
    return value + 1;
}

INLINE uint8_t jpeg_difference_class(const JpegConditioning *bounds, int slot, int difference) {
    int magnitude = abs(difference);
    if (magnitude <= (1 << bounds->dc_low[slot]) >> 1) return JPEG_ZERO_CLASS;
    bool large = magnitude > (1 << bounds->dc_high[slot]);
    return (large ? JPEG_LARGE_CLASS : JPEG_SMALL_CLASS) + (difference < 0);
}

/* Figure F.4, with the contexts of H.1.2.3.1. */
INLINE int jpeg_code_difference(JpegArithmeticModel *m, JpegQmDirection direction, int slot,
                                int left_class, int above_class, int difference) {
    JpegQmCoder *q = &m->coder;
    JpegDifferenceStates *states = &m->states.differences[slot];
    JpegDifferenceStart *start = &states->starts[above_class][left_class];
    if (!jpeg_qm_code(q, direction, &start->nonzero, difference != 0)) return 0;
    bool negative = jpeg_qm_code(q, direction, &start->negative, difference < 0);
    bool large = above_class >= JPEG_LARGE_CLASS;
    int magnitude =
        jpeg_code_magnitude(q, direction, &start->above_one[negative], &states->above_two[large],
                            &states->magnitudes[large], abs(difference));
    return negative ? -magnitude : magnitude;
}

/* A DC, or in a refinement one more bit of it (G.1.3.1). */
INLINE void jpeg_code_dc(JpegArithmeticModel *m, JpegQmDirection direction, int member,
                         int16_t *block) {
    int slot = m->scan->dc_slots[member], low = m->scan->low;
    if (m->scan->high) {
        bool bit = jpeg_qm_code_even(&m->coder, direction, block[0] >> low & 1);
        if (direction == JPEG_QM_READ) block[0] |= (int16_t)(bit << low);
        return;
    }
    int prediction = m->differential ? 0 : m->states.dc[member];
    int difference = (int16_t)((block[0] >> low) - prediction);
    difference = jpeg_code_difference(m, direction, slot, m->states.dc_class[member],
                                      JPEG_ZERO_CLASS, difference);
    m->states.dc_class[member] = jpeg_difference_class(&m->conditioning, slot, difference);
    m->states.dc[member] = (int16_t)(prediction + difference);
    if (direction == JPEG_QM_READ) block[0] = (int16_t)(m->states.dc[member] * (1 << low));
}

/* The encoder's blocks are in zig-zag order, and the decoder's row by row. */
INLINE int16_t *jpeg_coefficient_at(int16_t *block, JpegQmDirection direction, int k) {
    return block + (direction == JPEG_QM_READ ? DCT_ZIGZAG[k] : k);
}

/* The last coefficient of the band that is not zero without its `shift` low bits, or 0. */
INLINE int jpeg_last_significant(int16_t *block, JpegQmDirection direction, int first, int last,
                                 int shift) {
    while (last >= first && !(abs(*jpeg_coefficient_at(block, direction, last)) >> shift)) last--;
    return last >= first ? last : 0;
}

/* Figures F.5 and G.10. A first scan is a refinement in which no coefficient is known yet, and new
 * ones have any size. */
INLINE void jpeg_code_ac(JpegArithmeticModel *m, JpegQmDirection direction, bool refining,
                         int member, int16_t *block) {
    JpegQmCoder *q = &m->coder;
    const int slot = m->scan->ac_slots[member], low = m->scan->low;
    const int first = MAX(m->scan->first, 1), last = m->scan->last;
    JpegAcStates *states = &m->states.ac[slot];
    int known_end = refining ? jpeg_last_significant(block, direction, first, last, low + 1) : 0;
    int end =
        direction == JPEG_QM_WRITE ? jpeg_last_significant(block, direction, first, last, low) : 0;
    bool in_run = false; /* of zeros, which cannot end a block */
    for (int k = first; k <= last; k++) {
        JpegAcStart *start = &states->starts[k];
        /* Nor can a block end before the last coefficient that earlier scans gave. */
        if (!in_run && k > known_end && jpeg_qm_code(q, direction, &start->end, k > end)) return;
        int16_t *at = jpeg_coefficient_at(block, direction, k);
        int magnitude = direction == JPEG_QM_WRITE || refining ? abs(*at) >> low : 0;
        /* A known coefficient only gets one more bit. */
        if (refining && magnitude > 1) {
            int step = jpeg_qm_code(q, direction, &start->small, magnitude & 1) << low;
            if (direction == JPEG_QM_READ) *at = (int16_t)(*at < 0 ? *at - step : *at + step);
            in_run = false;
            continue;
        }
        in_run = !jpeg_qm_code(q, direction, &start->nonzero, magnitude != 0);
        if (in_run) continue;
        bool negative = jpeg_qm_code_even(q, direction, *at < 0);
        JpegMagnitudeStates *sizes = &states->magnitudes[k > m->conditioning.ac_split[slot]];
        if (refining) magnitude = 1;
        else
            magnitude =
                jpeg_code_magnitude(q, direction, &start->small, &start->small, sizes, magnitude);
        if (direction == JPEG_QM_READ)
            *at = (int16_t)((negative ? -magnitude : magnitude) * (1 << low));
    }
    q->overflowed |= in_run;
}

/* What the scan holds of one block. `member` is the index of its component in the scan. */
INLINE void jpeg_code_block(JpegArithmeticModel *m, JpegQmDirection direction, int member,
                            int16_t *block) {
    if (!m->scan->first) jpeg_code_dc(m, direction, member, block);
    if (!m->scan->last) return;
    /* Two calls, so that each is compiled for its own case. */
    if (m->scan->high) jpeg_code_ac(m, direction, true, member, block);
    else jpeg_code_ac(m, direction, false, member, block);
}

/* A lossless difference. `left` and `above` hold its neighbours' classes, and then its own. */
INLINE int jpeg_code_sample(JpegArithmeticModel *m, JpegQmDirection direction, int member,
                            uint8_t *left, uint8_t *above, int difference) {
    int slot = m->scan->dc_slots[member];
    difference = jpeg_code_difference(m, direction, slot, *left, *above, difference);
    *above = jpeg_difference_class(&m->conditioning, slot, difference);
    *left = *above;
    return difference;
}
