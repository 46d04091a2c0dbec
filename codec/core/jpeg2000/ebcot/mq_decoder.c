#include "jpeg2000/ebcot/mq_decoder.h"

enum { REFILL_BYTES = 4, REFILL_BITS = 8 * REFILL_BYTES, LAST_BEFORE_MARKERS = 0x8F };

/* Puts `count` bits in place of the code's last 1, and that after them. */
INLINE uint64_t append(uint64_t code, uint64_t bits, int count) {
    return (code & (code - 1)) + ((2 * bits + 1) << (__builtin_ctzll(code) - count));
}

uint64_t mq_refill(MqSource *source, uint64_t code) {
    assert(code && !(uint32_t)code);
    if (LIKELY(source->left >= sizeof(uint64_t) && !source->stuffed)) {
        uint64_t bits = load_be64(source->at) >> (64 - REFILL_BITS);
        if (LIKELY(!mq_has_ff(bits))) {
            source->at += REFILL_BYTES;
            source->left -= REFILL_BYTES;
            return append(code, bits, REFILL_BITS);
        }
    }
    /* Figure C.19. A byte after 0xFF has seven bits, and a carry into those before. */
    for (int i = 0; i < REFILL_BYTES; i++) {
        if (!source->left || (source->stuffed && *source->at > LAST_BEFORE_MARKERS)) {
            code = append(code, 0xFF, 8);
            source->padding += 8;
        } else {
            code = append(code, *source->at, source->stuffed ? 7 : 8);
            source->stuffed = *source->at++ == 0xFF;
            source->left--;
        }
    }
    return code;
}
