#include "png/deflate_blocks.h"
#include "png/deflate_codes.h"
#include "png/deflate_reparse.h"

enum {
    STORED_MAX_BYTES = UINT16_MAX,
    STORED_HEAD_BYTES = 5, /* the type with its padding, the count and its complement */
    SINK_SLACK = 16,       /* a byte begun, the empty block after a piece, and a whole word */
};

/* Bits go in from the lowest up. Every put stores a whole word at `at`. */
typedef struct {
    uint8_t *at;
    uint64_t bits;
    unsigned count; /* below 8 */
} Sink;

/* `value` has no bits above `count`, which is at most 56. */
INLINE void put(Sink *sink, uint64_t value, unsigned count) {
    sink->bits |= value << sink->count;
    sink->count += count;
    store_be64(sink->at, __builtin_bswap64(sink->bits));
    sink->at += sink->count / 8;
    sink->bits >>= sink->count / 8 * 8;
    sink->count %= 8;
}

static void put_type(Sink *sink, DeflateBlockType type, bool is_last) {
    put(sink, is_last | type << 1, DEFLATE_TYPE_BITS);
}

static void put_stored(Sink *sink, const uint8_t *bytes, size_t size, bool is_last) {
    do {
        size_t count = MIN(size, STORED_MAX_BYTES);
        size -= count;
        put_type(sink, DEFLATE_STORED, is_last && !size);
        put(sink, 0, -sink->count % 8);
        put(sink, count, 16);
        put(sink, count ^ UINT16_MAX, 16);
        memcpy(sink->at, bytes, count);
        sink->at += count;
        bytes += count;
    } while (size);
}

static void put_header(Sink *sink, const DeflateCode *code) {
    put(sink, code->listed_lengths - DEFLATE_FIRST_LENGTH, 5);
    put(sink, code->listed_distances - 1, 5);
    put(sink, code->listed_header_codes - DEFLATE_LEAST_HEADER_CODES, 4);
    for (int i = 0; i < code->listed_header_codes; i++)
        put(sink, code->header_lengths[deflate_header_order[i]], 3);
    uint16_t words[DEFLATE_HEADER_SYMBOLS];
    deflate_words(code->header_lengths, DEFLATE_HEADER_SYMBOLS, words);
    for (int i = 0; i < code->item_count; i++) {
        DeflateHeaderItem item = code->items[i];
        put(sink, words[item.symbol], code->header_lengths[item.symbol]);
        put(sink, item.run - deflate_shortest_run(item.symbol), deflate_run_bits(item.symbol));
    }
}

INLINE void put_amount(Sink *sink, const uint8_t *lengths, const uint16_t *words, int symbol,
                       int amount) {
    uint64_t extra = amount - deflate_base(symbol);
    put(sink, words[symbol] | extra << lengths[symbol],
        lengths[symbol] + deflate_extra_bits(symbol));
}

static Sink put_tokens(Sink sink, const uint8_t *lengths, const DeflateToken *tokens,
                       size_t count) {
    uint16_t words[DEFLATE_SYMBOLS];
    deflate_words(lengths, DEFLATE_FIRST_DISTANCE, words);
    deflate_words(lengths + DEFLATE_FIRST_DISTANCE, DEFLATE_DISTANCES,
                  words + DEFLATE_FIRST_DISTANCE);
    for (size_t i = 0; i < count; i++) {
        DeflateToken token = tokens[i];
        if (token.distance) {
            int length = deflate_token_bytes(token), distance = token.distance;
            put_amount(&sink, lengths, words, deflate_length_symbol(length), length);
            put_amount(&sink, lengths, words, deflate_distance_symbol(distance), distance);
        } else {
            put(&sink, words[token.value], lengths[token.value]);
        }
    }
    put(&sink, words[DEFLATE_END_OF_BLOCK], lengths[DEFLATE_END_OF_BLOCK]);
    return sink;
}

typedef struct {
    Context *ctx;
    Buffer *out;
    Sink sink; /* its byte in progress is not yet counted in `out` */
    const uint8_t *bytes;
    size_t at; /* the place of the next token in them */
    bool thorough;
    DeflateReparser *reparser; /* or NULL */
} Writer;

/* Fits a code to the tokens, or to a new parse if that is shorter. Returns the tokens to write, and
 * sets `count` to their number. */
static const DeflateToken *fit_block(Writer *writer, const DeflateToken *tokens, size_t *count,
                                     DeflateCode *code) {
    uint32_t counts[DEFLATE_SYMBOLS];
    deflate_count_symbols(tokens, *count, counts);
    deflate_fit_code(counts, writer->thorough, code);
    if (!writer->reparser) return tokens;
    size_t new_count = *count;
    const DeflateToken *new_tokens =
        deflate_reparse(writer->reparser, writer->at, tokens, &new_count, counts);
    DeflateCode new_code;
    deflate_fit_code(counts, writer->thorough, &new_code);
    if (new_code.bits >= code->bits) return tokens;
    *code = new_code;
    *count = new_count;
    return new_tokens;
}

static Status write_block(Writer *writer, const DeflateToken *tokens, size_t count, bool is_last) {
    DeflateCode code;
    tokens = fit_block(writer, tokens, &count, &code);
    size_t size = deflate_bytes_of(tokens, count);
    size_t coded_bytes = (code.bits + 7) / 8;
    size_t stored_bytes = size + (size / STORED_MAX_BYTES + 1) * STORED_HEAD_BYTES;

    Sink *sink = &writer->sink;
    TRY(buffer_reserve(writer->ctx, writer->out, MIN(coded_bytes, stored_bytes) + SINK_SLACK));
    sink->at = writer->out->data + writer->out->size;
    if (stored_bytes < coded_bytes) {
        put_stored(sink, writer->bytes + writer->at, size, is_last);
    } else {
        put_type(sink, code.type, is_last);
        if (code.type == DEFLATE_DYNAMIC) put_header(sink, &code);
        *sink = put_tokens(*sink, code.lengths, tokens, count);
    }
    writer->out->size = sink->at - writer->out->data;
    writer->at += size;
    return context_poll(writer->ctx);
}

Status deflate_write(Context *ctx, DeflateParse *parse, bool is_last, DeflateCare care,
                     Buffer *out) {
    assert(parse->count);
    bool thorough = care == DEFLATE_THOROUGH;
    if (care == DEFLATE_REPARSE) TRY(deflate_guess_blocks(ctx, parse));
    if (thorough) TRY(deflate_reparse_all(ctx, parse));
    if (thorough) TRY(deflate_improve_blocks(ctx, parse));
    Writer writer = {ctx, out, .bytes = parse->bytes, .at = parse->first, .thorough = thorough};
    if (care != DEFLATE_JOIN) TRY(deflate_open_reparser(ctx, parse, thorough, &writer.reparser));
    for (size_t i = 0, start = 0; i < deflate_block_count(parse); i++) {
        size_t end = deflate_block_end(parse, i);
        if (end <= start) continue;
        bool ends_stream = is_last && end == parse->count;
        TRY(write_block(&writer, parse->tokens + start, end - start, ends_stream));
        start = end;
    }
    /* The last block has reserved room for either ending. */
    Sink *sink = &writer.sink;
    if (is_last) put(sink, 0, -sink->count % 8);
    else if (sink->count) put_stored(sink, parse->bytes, 0, false);
    out->size = sink->at - out->data;
    return STATUS_OK;
}
