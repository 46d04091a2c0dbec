/* An adaptive binary arithmetic coder: a 32-bit range, moved out a byte at a time.
 *
 * The decoder needs no end marker and knows when its bytes have run out, so a stream that is cut
 * anywhere still gives the first of the decisions that were put in. docs/spec/entropy.md specifies
 * it, under "Decisions". */
#pragma once

#include "base/memory.h"

enum {
    PROBABILITY_BITS = 16,
    EVEN_ODDS = 1 << (PROBABILITY_BITS - 1),
    ARITHMETIC_WINDOW = 4,          /* how many bytes the decoder reads ahead */
    ARITHMETIC_MIN_RANGE = 1 << 24, /* below this the range's top byte is empty, and moves out */
    ARITHMETIC_GROWTH = 256,        /* bytes reserved at a time, so that most writes need no call */
    BIT_MODEL_MAX_SEEN = 126,       /* where the rate of learning has fallen to 1 / 128 */
};

/* What one context has learnt. Starts zeroed, at even odds. */
typedef struct {
    int16_t lean;  /* the probability of a 0, less EVEN_ODDS */
    uint16_t seen; /* how many decisions, up to BIT_MODEL_MAX_SEEN */
} BitModel;

/* The probability of a 0: from 1 to 65535, out of 65536. */
INLINE uint32_t bit_model_zero(const BitModel *model) { return EVEN_ODDS + model->lean; }

/* Moves about 1 / (seen + 2) of the way, as counting would, and in the end 1 / 128. */
INLINE void bit_model_update(BitModel *model, bool bit) {
    int zero = bit_model_zero(model);
    int shift = bit_length(model->seen + 2) - 1;
    /* A step covers at most half of the way, rounded down, so neither 0 nor 1 is ever reached. */
    model->lean += bit ? -(zero >> shift) : (2 * EVEN_ODDS - zero) >> shift;
    model->seen += model->seen < BIT_MODEL_MAX_SEEN;
}

/* A failure to grow `out` is left in the context, and arithmetic_finish returns it. */
typedef struct {
    uint64_t low; /* 32 bits, and above them a carry into the bytes already written */
    uint32_t range;
    Context *ctx;
    Buffer *out;
    size_t start; /* of this stream in `out` */
} ArithmeticEncoder;

/* The stream is added to what `out` holds. */
INLINE ArithmeticEncoder arithmetic_encoder(Context *ctx, Buffer *out) {
    return (ArithmeticEncoder){.range = UINT32_MAX, .ctx = ctx, .out = out, .start = out->size};
}

/* Adds 1 to the number that the stream's bytes spell. */
INLINE void arithmetic_carry(ArithmeticEncoder *encoder) {
    Buffer *out = encoder->out;
    for (size_t end = out->size; end > encoder->start; end--) {
        out->data[end - 1]++;
        if (out->data[end - 1] != 0) break;
    }
}

INLINE void arithmetic_shift_out(ArithmeticEncoder *encoder) {
    Buffer *out = encoder->out;
    if (encoder->low >> 32) arithmetic_carry(encoder);
    if (LIKELY(out->size < out->capacity) ||
        buffer_reserve(encoder->ctx, out, ARITHMETIC_GROWTH) == STATUS_OK)
        out->data[out->size++] = (uint8_t)(encoder->low >> 24);
    encoder->low = (uint32_t)encoder->low << 8;
    encoder->range <<= 8;
}

/* Codes a bit whose probability of being 0 is `zero`, from 1 to 65535. */
INLINE void arithmetic_put_with(ArithmeticEncoder *encoder, uint32_t zero, bool bit) {
    uint32_t split = (encoder->range >> PROBABILITY_BITS) * zero;
    encoder->low += bit ? split : 0;
    encoder->range = bit ? encoder->range - split : split;
    while (encoder->range < ARITHMETIC_MIN_RANGE) arithmetic_shift_out(encoder);
}

INLINE void arithmetic_put(ArithmeticEncoder *encoder, BitModel *model, bool bit) {
    arithmetic_put_with(encoder, bit_model_zero(model), bit);
    bit_model_update(model, bit);
}

/* The low `count` bits of `value` at even odds, highest first. */
INLINE void arithmetic_put_bits(ArithmeticEncoder *encoder, uint32_t value, int count) {
    while (count--) arithmetic_put_with(encoder, EVEN_ODDS, value >> count & 1);
}

/* How many bytes of `out` no later carry can change: a carry stops at the last byte below 255. */
INLINE size_t arithmetic_settled(const ArithmeticEncoder *encoder) {
    size_t at = encoder->out->size;
    while (at > encoder->start) {
        at--;
        if (encoder->out->data[at] != UINT8_MAX) break;
    }
    return at;
}

INLINE Status arithmetic_finish(ArithmeticEncoder *encoder) {
    for (int i = 0; i < ARITHMETIC_WINDOW; i++) arithmetic_shift_out(encoder);
    return encoder->ctx->status;
}

/* Reads zeros past the end of its data. */
typedef struct {
    uint32_t code, range; /* the code is counted from the bottom of the range */
    const uint8_t *data;
    size_t at, size;
} ArithmeticDecoder;

INLINE void arithmetic_shift_in(ArithmeticDecoder *decoder) {
    uint32_t byte = LIKELY(decoder->at < decoder->size) ? decoder->data[decoder->at] : 0;
    decoder->code = decoder->code << 8 | byte;
    decoder->range <<= 8;
    decoder->at++;
}

INLINE ArithmeticDecoder arithmetic_decoder(const uint8_t *data, size_t size) {
    ArithmeticDecoder decoder = {.data = data, .size = size};
    for (int i = 0; i < ARITHMETIC_WINDOW; i++) arithmetic_shift_in(&decoder);
    decoder.range = UINT32_MAX;
    return decoder;
}

/* Whether the next bit would depend on bytes that are missing. Never true of a whole stream. */
INLINE bool arithmetic_exhausted(const ArithmeticDecoder *decoder) {
    return decoder->at > decoder->size;
}

/* The bits that the decisions so far have cost, to within one. */
INLINE uint64_t arithmetic_bits_used(const ArithmeticDecoder *decoder) {
    return 8 * (uint64_t)decoder->at - bit_length(decoder->range);
}

INLINE bool arithmetic_get_with(ArithmeticDecoder *decoder, uint32_t zero) {
    uint32_t split = (decoder->range >> PROBABILITY_BITS) * zero;
    bool bit = decoder->code >= split;
    decoder->code -= bit ? split : 0;
    decoder->range = bit ? decoder->range - split : split;
    while (decoder->range < ARITHMETIC_MIN_RANGE) arithmetic_shift_in(decoder);
    return bit;
}

INLINE bool arithmetic_get(ArithmeticDecoder *decoder, BitModel *model) {
    bool bit = arithmetic_get_with(decoder, bit_model_zero(model));
    bit_model_update(model, bit);
    return bit;
}

INLINE uint32_t arithmetic_get_bits(ArithmeticDecoder *decoder, int count) {
    uint32_t value = 0;
    while (count--) value = value << 1 | arithmetic_get_with(decoder, EVEN_ODDS);
    return value;
}
