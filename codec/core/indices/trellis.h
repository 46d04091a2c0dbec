/* Trellis-coded quantisation (Marcellin and Fischer, 1990), with eight states.
 *
 * Quantiser 0 has the even multiples of the step, and quantiser 1 has zero and the odd ones. The
 * state says which applies, and the parity of each index picks the next state. */
#pragma once

#include "base/base.h"

enum { TRELLIS_STATES = 8 };

INLINE int trellis_quantizer_of(int state) { return state & 1; }

INLINE int trellis_next_state(int state, int32_t index) {
    /* The spec's NEXT_STATE with a digit for each entry, from the right, so that it stays in a
     * register: this lies on the decoder's critical path. */
    const int64_t table = 0x4613570264317520;
    return (table >> (8 * state + 4 * (index & 1))) & (TRELLIS_STATES - 1);
}

/* State 0 is the only one that zeros do not leave. */
INLINE int trellis_state_after_zeros(int state, int count) {
    for (; state != 0 && count > 0; count--) state = trellis_next_state(state, 0);
    return state;
}

/* The multiple of the step that an index stands for. */
INLINE int32_t trellis_value(int32_t index, int quantizer) {
    int32_t sign = (index > 0) - (index < 0);
    return 2 * index - quantizer * sign;
}
