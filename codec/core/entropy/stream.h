/* One description of a syntax that serves to write it, to read it and to estimate its cost.
 *
 * Each `code_` function takes the value to write and returns the value in the stream, so a reader
 * may pass anything. docs/entropy.md specifies the bits. */
#pragma once

#include <math.h>

#include "entropy/arithmetic.h"

typedef enum { STREAM_WRITE, STREAM_READ, STREAM_ESTIMATE } StreamMode;

enum { COST_BINS = 1024, NUMBER_BITS = 64 };

typedef struct {
    StreamMode mode;
    ArithmeticEncoder encoder;
    ArithmeticDecoder decoder;
    const float *costs; /* for estimates: bits by probability, from stream_fill_costs */
    float estimate;     /* the bits so far. An estimate teaches the models nothing. */
} Stream;

/* Starts zeroed. */
typedef struct {
    BitModel nonzero, negative, longer[NUMBER_BITS], second[NUMBER_BITS];
} NumberModel;

INLINE Stream stream_writer(Context *ctx, Buffer *out) {
    return (Stream){STREAM_WRITE, .encoder = arithmetic_encoder(ctx, out)};
}

INLINE Stream stream_reader(const uint8_t *data, size_t size) {
    return (Stream){STREAM_READ, .decoder = arithmetic_decoder(data, size)};
}

INLINE void stream_fill_costs(float costs[COST_BINS]) {
    for (int bin = 0; bin < COST_BINS; bin++) costs[bin] = -log2f((bin + 0.5f) / COST_BINS);
}

INLINE float stream_cost(const Stream *stream, const BitModel *model, bool bit) {
    int bin = bit_model_zero(model) * COST_BINS >> PROBABILITY_BITS;
    return stream->costs[bit ? COST_BINS - 1 - bin : bin];
}

/* Long loops call this, so that neither a forged size nor an interrupt keeps them running. */
INLINE Status stream_poll(Context *ctx, const Stream *stream) {
    if (stream->mode == STREAM_READ && arithmetic_exhausted(&stream->decoder))
        return fail(ctx, STATUS_CORRUPT, "damaged data: its %zu coded bytes end too soon",
                    stream->decoder.size);
    return context_poll(ctx);
}

INLINE bool code_bit(Stream *stream, BitModel *model, bool bit) {
    if (stream->mode == STREAM_READ) return arithmetic_get(&stream->decoder, model);
    if (stream->mode == STREAM_WRITE) arithmetic_put(&stream->encoder, model, bit);
    else stream->estimate += stream_cost(stream, model, bit);
    return bit;
}

/* The low `count` bits of `value`, up to 32, at even odds. */
INLINE uint32_t code_plain(Stream *stream, uint32_t value, int count) {
    if (stream->mode == STREAM_READ) return arithmetic_get_bits(&stream->decoder, count);
    if (stream->mode == STREAM_WRITE) arithmetic_put_bits(&stream->encoder, value, count);
    else stream->estimate += count;
    return value & (((uint64_t)1 << count) - 1);
}

/* A value of `count` bits, each modelled by those above it. It takes 2^`count` models. */
INLINE int code_tree(Stream *stream, BitModel *models, int value, int count) {
    int node = 1;
    for (int bit = count - 1; bit >= 0; bit--)
        node = 2 * node + code_bit(stream, &models[node], value >> bit & 1);
    return node - (1 << count);
}

/* Any integer, cheaper the nearer it is to zero: an Elias gamma code with adaptive bits. */
int64_t code_number(Stream *stream, NumberModel *model, int64_t value);
