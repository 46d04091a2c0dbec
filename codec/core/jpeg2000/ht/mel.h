/* The MEL coder (T.814, 7.3.3): adaptive runs of binary symbols, most of which are zeros.
 *
 * Each state has an exponent e. A one bit stands for a whole run of 2^e zeros, and raises the
 * state. A zero bit and e more stand for that many zeros and a one, and lower it. Bits are written
 * from the highest, and a byte after 0xFF has seven. */
#pragma once

#include "base/base.h"

enum { MEL_STATES = 13, MEL_MAX_EXPONENT = 5, MEL_LONGEST_RUN = 1 << MEL_MAX_EXPONENT };

/* Table 2, with state k in bits 4k and up: a shift is quicker than a load. */
INLINE unsigned mel_exponent(unsigned state) { return 0x5433222111000 >> 4 * state & 0xF; }

INLINE unsigned mel_next_state(unsigned state, bool whole_run) {
    return clamp((int)state + 2 * whole_run - 1, 0, MEL_STATES - 1);
}

typedef struct {
    const uint8_t *at, *end;
    uint64_t bits; /* the next is the highest */
    unsigned count, state;
    bool after_ff;
} MelReader;

/* Ones follow the end. */
INLINE void mel_refill(MelReader *reader) {
    UNROLL for (int i = 0; i < 7; i++) {
        uint64_t byte = reader->at < reader->end ? *reader->at++ : 0xFF;
        reader->bits |= byte << (56 + reader->after_ff) >> reader->count;
        reader->count += 8 - reader->after_ff;
        reader->after_ff = byte == 0xFF;
    }
}

/* Returns the number of zeros in the next code, and whether a one follows them. */
INLINE unsigned mel_read(MelReader *reader, bool *has_one) {
    if (UNLIKELY(reader->count <= MEL_MAX_EXPONENT)) mel_refill(reader);
    unsigned exponent = mel_exponent(reader->state);
    unsigned whole_run = reader->bits >> 63;
    unsigned length = 1 + (exponent & (whole_run - 1));
    /* With its first bit, the code of a whole run reads as 2^e or more. */
    unsigned zeros = MIN(reader->bits >> (63 - exponent), 1u << exponent);
    reader->bits <<= length;
    reader->count -= length;
    reader->state = mel_next_state(reader->state, whole_run);
    *has_one = !whole_run;
    return zeros;
}
