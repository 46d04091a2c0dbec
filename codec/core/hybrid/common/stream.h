/* The stream of one tile. Functions named hybrid_code_* serve three ends: they write the value that
 * they are given, or add up what that would cost, or read one. They return the value. */
#pragma once

#include "hybrid/common/model.h"
#include "indices/stream.h"

/* Pictures differ more in their splits and modes than in their indices, so these chances move
 * faster, and faster still in the short streams of moved frames. */
enum { HYBRID_ADAPTATION_BITS = 7, HYBRID_MOVED_ADAPTATION_BITS = 5 };

typedef struct HybridSampler HybridSampler;

typedef struct {
    IndexStream indices; /* with a set of chances for each tree */
    HybridChances chances[HYBRID_TREES];
    int adaptation_bits;

    /* While this is set nothing is written, and `bits` grows. It has the bits of a 0 and of a 1 for
     * each decision of both trees. */
    const float (*costs)[2];
    float bits;

    HybridSampler *sampler; /* only for tools/hybrid */
} HybridStream;

/* Once `indices` has been started. */
void hybrid_reset_chances(HybridStream *stream, const HybridModel *model, int set);

void hybrid_sample_decision(HybridSampler *sampler, int decision, bool bit);

INLINE bool hybrid_is_reading(const HybridStream *stream) { return !stream->indices.writing; }

INLINE int hybrid_decision_of(const HybridStream *stream, const int32_t *chance) {
    return (int)(((const char *)chance - (const char *)stream->chances) / sizeof *chance);
}

/* `chance` is one of the stream's own. */
INLINE bool hybrid_code_decision(HybridStream *stream, int32_t *chance, bool bit) {
    if (stream->costs) {
        stream->bits += stream->costs[hybrid_decision_of(stream, chance)][bit];
        return bit;
    }
    const uint32_t of_zero = *chance >> INDEX_EXTRA_CHANCE_BITS;
    if (hybrid_is_reading(stream)) {
        bit = range_decode_even(&stream->indices.decoder, of_zero);
    } else {
        range_encode(&stream->indices.encoder, of_zero, bit);
        if (stream->sampler)
            hybrid_sample_decision(stream->sampler, hybrid_decision_of(stream, chance), bit);
    }
    index_adapt_by(chance, bit, stream->adaptation_bits);
    return bit;
}

/* The low `count` bits of the value, of which there are at most 16. */
INLINE int hybrid_code_raw(HybridStream *stream, int value, int count) {
    value &= (1 << count) - 1;
    if (stream->costs) stream->bits += (float)count;
    else if (count > 0) index_code_field(&stream->indices, &value, (IndexField){0, count});
    return value;
}

/* A value up to `largest`, as that many ones and then a zero, with a chance for each place. */
INLINE int hybrid_code_unary(HybridStream *stream, int32_t *chances, int value, int largest) {
    int ones = 0;
    while (ones < largest && hybrid_code_decision(stream, &chances[ones], ones < value)) ones++;
    return ones;
}

/* The length of a magnitude of up to `bits` bits in unary, its lower bits, and then its sign. */
INLINE int hybrid_code_signed(HybridStream *stream, int32_t *lengths, int32_t *sign, int value,
                              int bits) {
    int magnitude = value < 0 ? -value : value;
    const int length = hybrid_code_unary(stream, lengths, bit_length(magnitude), bits);
    if (length == 0) return 0;
    magnitude = 1 << (length - 1) | hybrid_code_raw(stream, magnitude, length - 1);
    return hybrid_code_decision(stream, sign, value < 0) ? -magnitude : magnitude;
}
