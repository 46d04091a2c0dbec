#include "jpeg2000/ebcot/mq_encoder.h"

MqMark mq_mark(const MqEncoder *mq, const uint32_t *digits) {
    int bits = (int)(mq->digit - digits - 1) * MQ_DIGIT_BITS + mq->pending + MQ_WIDTH_BITS;
    return (MqMark){bits, (uint16_t)(mq->low + (mq->width >> MQ_WIDTH_SHIFT))};
}

void mq_finish(MqEncoder *mq) {
    /* Enough ones to push out all of the register, and a digit more for bits_at to read. */
    for (int i = 0; i < 3 * MQ_DIGIT_BITS; i += 8) {
        mq->low = mq->low << 8 | 0xFF;
        mq->pending += 8;
        if (mq->pending >= MQ_DIGIT_BITS) mq_put_digit(mq);
    }
}

/* The MQ_DIGIT_BITS bits that follow the first `skipped`, which may be as low as minus that many.
 */
static uint32_t bits_at(const uint32_t *digits, int skipped) {
    unsigned start = skipped + MQ_DIGIT_BITS;
    const uint32_t *digit = digits + start / MQ_DIGIT_BITS;
    uint64_t pair = (uint64_t)digit[0] << MQ_DIGIT_BITS | digit[1];
    return (uint32_t)(pair >> (MQ_DIGIT_BITS - start % MQ_DIGIT_BITS));
}

/* Ones in place of the last bits only raise the number. It stays under the top of the interval as
 * long as the first bit in which the two differ is kept. */
uint32_t mq_bits_needed(const uint32_t *digits, MqMark mark) {
    int bits = mark.bits;
    uint32_t last = bits_at(digits, bits - MQ_DIGIT_BITS);
    uint64_t top = (uint64_t)last + (uint16_t)(mark.top - last);
    if (top >> MQ_DIGIT_BITS == 0) return MAX(bits + 1 - bit_length(last ^ (uint32_t)top), 0);
    /* The difference carries through a run of ones. */
    bits -= MQ_DIGIT_BITS;
    while (bits > 0 && bits_at(digits, bits - MQ_DIGIT_BITS) & 1) bits--;
    return MAX(bits, 0);
}

void mq_stuff(MqStuffer *stuffer, uint32_t bits) {
    MqStuffer s = *stuffer;
    bool stuffed = s.size && s.bytes[s.size - 1] == 0xFF;
    while (s.bits < bits) {
        uint32_t next = bits_at(s.digits, s.bits);
        if (LIKELY(!stuffed && bits - s.bits >= MQ_DIGIT_BITS && !mq_has_ff(next))) {
            store_be64(s.bytes + s.size, (uint64_t)next << MQ_DIGIT_BITS);
            s.size += sizeof next;
            s.bits += MQ_DIGIT_BITS;
            continue;
        }
        int count = stuffed ? 7 : 8;
        uint8_t byte = next >> (MQ_DIGIT_BITS - count);
        s.bytes[s.size++] = byte;
        s.bits += count;
        stuffed = byte == 0xFF;
    }
    *stuffer = s;
}
