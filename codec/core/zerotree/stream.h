/* The stream of yes-or-no decisions. One call both writes and reads a decision, so the encoder and
 * the decoder run the very same passes. */
#pragma once

#include "entropy/arithmetic.h"
#include "zerotree/zerotree.h"

typedef struct {
    bool encoding, raw;
    bool ended; /* the budget is met, or the data has run out */
    ArithmeticEncoder encoder;
    ArithmeticDecoder decoder;
    uint64_t raw_bits; /* written or read so far */
    size_t budget;     /* of the encoder's whole buffer */
    uint64_t *tally;   /* if set, the decoder counts bits by ZerotreePart */
} Stream;

INLINE void put_raw(Stream *stream, bool bit) {
    Buffer *out = stream->encoder.out;
    int used = stream->raw_bits++ % 8;
    if (used == 0) buffer_append(stream->encoder.ctx, out, "", 1);
    if (LIKELY(out->size)) out->data[out->size - 1] |= bit << (7 - used);
}

INLINE bool get_raw(Stream *stream) {
    uint64_t at = stream->raw_bits++;
    return stream->decoder.data[at / 8] >> (7 - at % 8) & 1;
}

INLINE uint64_t bits_read(const Stream *stream) {
    return stream->raw ? stream->raw_bits : arithmetic_bits_used(&stream->decoder);
}

INLINE bool get_decision(Stream *stream, BitModel *model) {
    if (stream->raw) {
        if (LIKELY(stream->raw_bits / 8 < stream->decoder.size)) return get_raw(stream);
    } else if (LIKELY(!arithmetic_exhausted(&stream->decoder))) {
        return arithmetic_get(&stream->decoder, model);
    }
    stream->ended = true;
    return false;
}

/* Writes `answer` and returns it, or reads the answer; that is false once the stream has ended. */
INLINE bool decide(Stream *stream, ZerotreePart part, BitModel *model, bool answer) {
    if (stream->encoding) {
        if (stream->raw) put_raw(stream, answer);
        else arithmetic_put(&stream->encoder, model, answer);
        return answer;
    }
    if (UNLIKELY(stream->tally)) stream->tally[part] -= bits_read(stream);
    answer = get_decision(stream, model);
    if (UNLIKELY(stream->tally)) stream->tally[part] += bits_read(stream);
    return answer;
}

/* The encoder runs on until the bytes of its budget are final, which is what makes a short stream
 * the start of a longer one. */
INLINE bool budget_is_met(const Stream *stream) {
    size_t size = stream->encoder.out->size;
    return size > stream->budget &&
           (stream->raw || arithmetic_settled(&stream->encoder) >= stream->budget);
}

/* Lowers the budget to the bytes that the decoder needs for the decisions so far. */
INLINE void end_here(Stream *stream) {
    size_t needed = stream->encoder.out->size + (stream->raw ? 0 : ARITHMETIC_WINDOW);
    stream->budget = MIN(stream->budget, needed);
}
