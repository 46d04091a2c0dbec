/* The specs' `log`. */
#pragma once

#include "base/base.h"

/* The base-2 logarithm with `bits` bits of fraction, on straight lines between the powers of two.
 */
INLINE int index_log(uint32_t value, int bits) {
    assert(value > 0);
    const int octave = 31 - __builtin_clz(value);
    return ((octave - 1) << bits) + (int)((uint64_t)value << bits >> octave);
}
