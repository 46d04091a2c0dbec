/* The stream of yes-or-no decisions. One call both writes and reads a decision, so the encoder and
 * the decoder run the very same passes. */
#pragma once

#include "entropy/arithmetic.h"
#include "zerotree/zerotree.h"

/* A raw stream uses only the buffer of `encoder` and the data of `decoder`. */
typedef struct {
    bool encoding, raw;
    bool ended; /* the budget is met, or the data has run out */
    ArithmeticEncoder encoder;
    ArithmeticDecoder decoder;
    uint64_t raw_bits;   /* written or read so far */
    size_t budget;       /* of the encoder's whole buffer */
    uint64_t *part_bits; /* if set, the decoder counts bits here, by ZerotreePart */
} ZerotreeStream;

INLINE void zerotree_put_raw(ZerotreeStream *stream, bool bit) {
    Buffer *out = stream->encoder.out;
    int used = stream->raw_bits % 8;
    stream->raw_bits++;
    if (used == 0) buffer_append(stream->encoder.ctx, out, &(uint8_t){0}, 1);
    /* A buffer that failed to grow is empty, and the context has the failure. */
    if (LIKELY(out->size)) out->data[out->size - 1] |= bit << (7 - used);
}

INLINE bool zerotree_get_raw(ZerotreeStream *stream) {
    uint64_t at = stream->raw_bits++;
    return stream->decoder.data[at / 8] >> (7 - at % 8) & 1;
}

INLINE uint64_t zerotree_bits_read(const ZerotreeStream *stream) {
    return stream->raw ? stream->raw_bits : arithmetic_bits_used(&stream->decoder);
}

INLINE bool zerotree_get_decision(ZerotreeStream *stream, BitModel *model) {
    if (stream->raw) {
        if (LIKELY(stream->raw_bits / 8 < stream->decoder.size)) return zerotree_get_raw(stream);
    } else if (LIKELY(!arithmetic_exhausted(&stream->decoder))) {
        return arithmetic_get(&stream->decoder, model);
    }
    stream->ended = true;
    return false;
}

/* Writes `answer` and returns it, or reads the answer; that is false once the stream has ended. */
INLINE bool zerotree_decide(ZerotreeStream *stream, ZerotreePart part, BitModel *model,
                            bool answer) {
    if (stream->encoding) {
        if (stream->raw) zerotree_put_raw(stream, answer);
        else arithmetic_put(&stream->encoder, model, answer);
        return answer;
    }
    /* The part gains the position after the decision, less the one before. */
    if (UNLIKELY(stream->part_bits)) stream->part_bits[part] -= zerotree_bits_read(stream);
    answer = zerotree_get_decision(stream, model);
    if (UNLIKELY(stream->part_bits)) stream->part_bits[part] += zerotree_bits_read(stream);
    return answer;
}

/* The encoder runs on until the bytes of its budget are final, which is what makes a short stream
 * the start of a longer one. */
INLINE bool zerotree_budget_is_met(const ZerotreeStream *stream) {
    if (stream->encoder.out->size <= stream->budget) return false;
    return stream->raw || arithmetic_settled(&stream->encoder) >= stream->budget;
}

/* Lowers the budget to the bytes that the decoder needs for the decisions so far. */
INLINE void zerotree_end_here(ZerotreeStream *stream) {
    size_t needed = stream->encoder.out->size + (stream->raw ? 0 : ARITHMETIC_WINDOW);
    stream->budget = MIN(stream->budget, needed);
}
