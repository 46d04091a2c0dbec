/* LZW in the form of lzw.h, whose symbols have at most 16 bits: a wider rank is two of them. */
#include "base/image.h"
#include "entropy/array_methods.h"
#include "entropy/lzw.h"

INLINE int symbols_per_rank(const RankedArray *array) { return 1 + (rank_bits(array) > 16); }

static LzwFormat format_for(const RankedArray *array) {
    int bits = MAX(ceil_div(rank_bits(array), symbols_per_rank(array)), 2);
    return (LzwFormat){bits, MAX(bits + 4, 16)};
}

Status lzw_encode_array(Context *ctx, Stream *stream, const RankedArray *array) {
    LzwFormat format = format_for(array);
    bool wide = format.symbol_bits > 8, pairs = symbols_per_rank(array) == 2;
    uint8_t *symbols;
    ALLOCATE(ctx, symbols, array->length << pairs << wide);
    size_t count = 0;
    for (size_t i = 0; i < array->length; i++) {
        if (pairs) set_sample(symbols, count++, wide, array->ranks[i] >> format.symbol_bits);
        set_sample(symbols, count++, wide, array->ranks[i] & (lzw_clear_code(format) - 1));
    }
    TRY(arithmetic_finish(&stream->encoder));
    return lzw_encode(ctx, format, symbols, count, stream->encoder.out);
}

/* Every phrase has been written out before, so the dictionary only points into the output. */
typedef struct {
    size_t start, length;
} Span;

/* `position` counts bits, which are packed from the lowest up. */
INLINE int take_code(const ArrayBody *body, int64_t *position, int width) {
    uint32_t bits;
    memcpy(&bits, body->start + (*position >> 3), sizeof bits);
    bits >>= *position & 7;
    *position += width;
    return bits & ((1u << width) - 1);
}

static Status expand(Context *ctx, LzwFormat format, const ArrayBody *body, uint16_t *out,
                     size_t count) {
    Span *phrases;
    ALLOCATE(ctx, phrases, (size_t)1 << format.code_bits);
    int first = lzw_end_code(format) + 1, next = first;
    int64_t position = 0, end = 8 * (body->end - body->start);
    for (size_t at = 0, codes = 0; position < end;) {
        if (codes++ % SYMBOLS_PER_POLL == 0) TRY(context_poll(ctx));
        int code = take_code(body, &position, MIN(bit_length(next - 1), format.code_bits));
        if (code == lzw_end_code(format))
            return array_end_reading(ctx, at == count ? end - position : -1);
        if (code == lzw_clear_code(format)) {
            next = first;
            continue;
        }
        if (code >= next) return damaged_array(ctx, "an LZW code is not in the dictionary");
        Span span = code < first ? (Span){at, 1} : phrases[code];
        if (span.length > count - at) return damaged_array(ctx, "an LZW phrase leaves the array");
        if (code < first) out[at] = code;
        /* The newest phrase ends with the first symbol that this loop writes. */
        else
            for (size_t i = 0; i < span.length; i++) out[at + i] = out[span.start + i];
        if (!(next >> format.code_bits)) phrases[next++] = (Span){at, span.length + 1};
        at += span.length;
    }
    return array_end_reading(ctx, -1);
}

Status lzw_decode_array(Context *ctx, Stream *stream, const RankedArray *array) {
    LzwFormat format = format_for(array);
    bool pairs = symbols_per_rank(array) == 2;
    ArrayBody body;
    uint16_t *symbols;
    TRY(array_begin_reading(ctx, stream, &body));
    ALLOCATE(ctx, symbols, array->length << pairs);
    TRY(expand(ctx, format, &body, symbols, array->length << pairs));
    for (size_t i = 0; i < array->length; i++) {
        uint32_t rank = pairs ? (uint32_t)symbols[2 * i] << format.symbol_bits | symbols[2 * i + 1]
                              : symbols[i];
        if (rank >= array->alphabet_size)
            return damaged_array(ctx, "a symbol is not in the alphabet");
        array->ranks[i] = rank;
    }
    return STATUS_OK;
}
