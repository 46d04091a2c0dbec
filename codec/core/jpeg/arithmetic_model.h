/* How values become binary decisions (F.1.4, G.1.3 and H.1.2.3), for both directions. When reading,
 * the value that a function is given means nothing. */
#pragma once

#include <stdlib.h>

#include "dsp/dct.h"
#include "jpeg/markers.h"
#include "jpeg/qm_coder.h"

/* X2 to X15 give the length of a magnitude, and M2 to M15 its bits. */
enum { MAGNITUDE_LENGTHS = 14, DIFFERENCE_CLASSES = 5, FIRST_LARGE_CLASS = 3 };

typedef struct {
    QmState lengths[MAGNITUDE_LENGTHS], bits[MAGNITUDE_LENGTHS];
} MagnitudeStates;

/* Chosen by the classes of the differences to the left and above. A DC has only the first. */
typedef struct {
    struct DifferenceStart {
        QmState nonzero, negative, above_one[2];
    } starts[DIFFERENCE_CLASSES][DIFFERENCE_CLASSES];
    QmState above_two[2];
    MagnitudeStates magnitudes[2];
} DifferenceStates;

typedef struct {
    struct AcStart {
        QmState end, nonzero, small;
    } starts[64];
    MagnitudeStates magnitudes[2];
} AcStates;

/* All that a restart resets. Starts zeroed. */
typedef struct {
    DifferenceStates differences[JPEG_TABLE_SLOTS];
    AcStates ac[JPEG_TABLE_SLOTS];
    int dc[JPEG_MAX_COMPONENTS];
    uint8_t dc_class[JPEG_MAX_COMPONENTS];
} ArithmeticStates;

typedef struct {
    QmCoder coder;
    const JpegScan *scan;
    Conditioning conditioning;
    bool differential;
    ArithmeticStates states;
} ArithmeticModel;

/* A magnitude of at least 1 (figures F.8 and F.9). */
INLINE int code_magnitude(QmCoder *q, QmDirection direction, QmState *above_one, QmState *above_two,
                          MagnitudeStates *states, int magnitude) {
    if (!qm_code(q, direction, above_one, magnitude > 1)) return 1;
    if (!qm_code(q, direction, above_two, magnitude > 2)) return 2;
    int rest = magnitude - 1, length = 0, value = 1;
    while (qm_code(q, direction, &states->lengths[length], rest >= 4 << length))
        if (++length == MAGNITUDE_LENGTHS) return q->overflowed = true;
    for (int bit = length; bit >= 0; bit--)
        value = 2 * value + qm_code(q, direction, &states->bits[length], rest >> bit & 1);
    return value + 1;
}

/* Zero, small or large, and the sign (F.1.4.4.1.2). */
INLINE uint8_t difference_class(const Conditioning *bounds, int slot, int difference) {
    int magnitude = abs(difference);
    if (magnitude <= 1 << bounds->dc_low[slot] >> 1) return 0;
    return (magnitude > 1 << bounds->dc_high[slot] ? FIRST_LARGE_CLASS : 1) + (difference < 0);
}

INLINE int code_difference(ArithmeticModel *m, QmDirection direction, int slot, int left_class,
                           int above_class, int difference) {
    QmCoder *q = &m->coder;
    DifferenceStates *states = &m->states.differences[slot];
    struct DifferenceStart *start = &states->starts[above_class][left_class];
    if (!qm_code(q, direction, &start->nonzero, difference != 0)) return 0;
    bool negative = qm_code(q, direction, &start->negative, difference < 0);
    bool large = above_class >= FIRST_LARGE_CLASS;
    int magnitude =
        code_magnitude(q, direction, &start->above_one[negative], &states->above_two[large],
                       &states->magnitudes[large], abs(difference));
    return negative ? -magnitude : magnitude;
}

INLINE void code_dc(ArithmeticModel *m, QmDirection direction, int member, int16_t *block) {
    int slot = m->scan->dc_slots[member], low = m->scan->low;
    if (m->scan->high) {
        bool bit = qm_code_even(&m->coder, direction, block[0] >> low & 1);
        if (direction == QM_READ) block[0] |= (int16_t)(bit << low);
        return;
    }
    int prediction = m->differential ? 0 : m->states.dc[member];
    int difference = code_difference(m, direction, slot, m->states.dc_class[member], 0,
                                     (int16_t)((block[0] >> low) - prediction));
    m->states.dc_class[member] = difference_class(&m->conditioning, slot, difference);
    m->states.dc[member] = (int16_t)(prediction + difference);
    if (direction == QM_READ) block[0] = (int16_t)(m->states.dc[member] * (1 << low));
}

/* The encoder's blocks are in zig-zag order, and the decoder's row by row. */
INLINE int16_t *coefficient_at(int16_t *block, QmDirection direction, int k) {
    return block + (direction == QM_READ ? ZIGZAG[k] : k);
}

/* The last coefficient of the band that is not zero without its `shift` low bits, or 0. */
INLINE int last_significant(int16_t *block, QmDirection direction, int first, int last, int shift) {
    while (last >= first && !(abs(*coefficient_at(block, direction, last)) >> shift)) last--;
    return last >= first ? last : 0;
}

/* A first scan is a refinement in which no coefficient is known yet, and new ones have any size. */
INLINE void code_ac(ArithmeticModel *m, QmDirection direction, bool refining, int member,
                    int16_t *block) {
    QmCoder *q = &m->coder;
    const int slot = m->scan->ac_slots[member], low = m->scan->low;
    const int first = MAX(m->scan->first, 1), last = m->scan->last;
    AcStates *states = &m->states.ac[slot];
    int known_end = refining ? last_significant(block, direction, first, last, low + 1) : 0;
    int end = direction == QM_WRITE ? last_significant(block, direction, first, last, low) : 0;
    bool in_run = false;
    for (int k = first; k <= last; k++) {
        struct AcStart *start = &states->starts[k];
        if (!in_run && k > known_end && qm_code(q, direction, &start->end, k > end)) return;
        int16_t *at = coefficient_at(block, direction, k);
        int magnitude = direction == QM_WRITE || refining ? abs(*at) >> low : 0;
        if (refining && magnitude > 1) {
            int step = qm_code(q, direction, &start->small, magnitude & 1) << low;
            if (direction == QM_READ) *at = (int16_t)(*at < 0 ? *at - step : *at + step);
            in_run = false;
            continue;
        }
        in_run = !qm_code(q, direction, &start->nonzero, magnitude != 0);
        if (in_run) continue;
        bool negative = qm_code_even(q, direction, *at < 0);
        MagnitudeStates *sizes = &states->magnitudes[k > m->conditioning.ac_split[slot]];
        magnitude =
            refining ? 1
                     : code_magnitude(q, direction, &start->small, &start->small, sizes, magnitude);
        if (direction == QM_READ) *at = (int16_t)((negative ? -magnitude : magnitude) * (1 << low));
    }
    q->overflowed |= in_run;
}

/* What the scan holds of one block. `member` is the index of its component in the scan. */
INLINE void code_block(ArithmeticModel *m, QmDirection direction, int member, int16_t *block) {
    if (!m->scan->first) code_dc(m, direction, member, block);
    if (m->scan->last && m->scan->high) code_ac(m, direction, true, member, block);
    else if (m->scan->last) code_ac(m, direction, false, member, block);
}

/* A lossless difference. `left` and `above` hold the classes of its neighbours, and then its own.
 */
INLINE int code_sample(ArithmeticModel *m, QmDirection direction, int member, uint8_t *left,
                       uint8_t *above, int difference) {
    int slot = m->scan->dc_slots[member];
    difference = code_difference(m, direction, slot, *left, *above, difference);
    *left = *above = difference_class(&m->conditioning, slot, difference);
    return difference;
}
