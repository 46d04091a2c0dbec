#include "png/deflate_codes.h"
#include "png/recode.h"

typedef struct {
    const uint8_t *data;
    size_t size;
    uint64_t position; /* in bits; past the end there are zeros */
} Source;

/* At least the next 57 bits, the first of them lowest. */
INLINE uint64_t peek(const Source *source) {
    uint8_t tail[8] = {0};
    uint64_t at = source->position / 8;
    if (LIKELY(at + sizeof tail <= source->size))
        return deflate_load_word(source->data + at) >> source->position % 8;
    if (at < source->size) memcpy(tail, source->data + at, source->size - at);
    return deflate_load_word(tail) >> source->position % 8;
}

INLINE int take(Source *source, int count) {
    int value = (int)(peek(source) & ((1u << count) - 1));
    source->position += count;
    return value;
}

enum { LENGTH_BITS = 4, NO_SYMBOL = -1 };

/* Looks a word up by as many bits as the longest has. */
typedef struct {
    unsigned mask;
    uint16_t entries[1 << DEFLATE_LONGEST_CODE]; /* the symbol above the length, or 0 for none */
} Table;

static void fill_table(Table *table, const uint8_t *lengths, int count) {
    uint16_t words[DEFLATE_FIRST_DISTANCE];
    deflate_words(lengths, count, words);
    int longest = 0;
    for (int symbol = 0; symbol < count; symbol++) longest = MAX(longest, lengths[symbol]);
    table->mask = (1u << longest) - 1;
    memset(table->entries, 0, sizeof *table->entries << longest);
    for (int symbol = 0; symbol < count; symbol++) {
        int length = lengths[symbol];
        for (unsigned at = words[symbol]; length && at <= table->mask; at += 1u << length)
            table->entries[at] = (uint16_t)(symbol << LENGTH_BITS | length);
    }
}

INLINE int take_symbol(Source *source, const Table *table) {
    int entry = table->entries[peek(source) & table->mask];
    source->position += entry % (1 << LENGTH_BITS);
    return entry ? entry >> LENGTH_BITS : NO_SYMBOL;
}

static bool read_lengths(Source *source, Table *table, uint8_t lengths[DEFLATE_SYMBOLS]) {
    int listed_lengths = DEFLATE_FIRST_LENGTH + take(source, 5);
    int listed_distances = 1 + take(source, 5);
    int listed_header_codes = DEFLATE_LEAST_HEADER_CODES + take(source, 4);
    uint8_t header_lengths[DEFLATE_HEADER_SYMBOLS] = {0}, list[DEFLATE_SYMBOLS];
    for (int i = 0; i < listed_header_codes; i++)
        header_lengths[deflate_header_order[i]] = (uint8_t)take(source, 3);
    fill_table(table, header_lengths, DEFLATE_HEADER_SYMBOLS);
    /* The fields' widths keep this within DEFLATE_SYMBOLS. */
    int count = listed_lengths + listed_distances;
    for (int at = 0; at < count;) {
        int symbol = take_symbol(source, table);
        if (symbol == NO_SYMBOL || (symbol == DEFLATE_REPEAT && !at)) return false;
        int run = deflate_shortest_run(symbol) + take(source, deflate_run_bits(symbol));
        if (run > count - at) return false;
        int length = symbol < DEFLATE_REPEAT ? symbol : symbol == DEFLATE_REPEAT ? list[at - 1] : 0;
        memset(list + at, length, run);
        at += run;
    }
    memset(lengths, 0, DEFLATE_SYMBOLS);
    memcpy(lengths, list, listed_lengths);
    memcpy(lengths + DEFLATE_FIRST_DISTANCE, list + listed_lengths, listed_distances);
    return true;
}

typedef struct {
    Source source;
    Table symbols, distances;
    DeflateParse *parse;
    size_t start, end; /* of the stream's bytes */
    size_t at;         /* how far it has come in them */
} Reader;

/* Adds as much of a token, which ends at `reader->at`, as the parse lacks. Every token that is
 * added stands for at least one new byte, which bounds their number. */
INLINE void add_token(const Reader *reader, DeflateToken token) {
    DeflateParse *parse = reader->parse;
    if (reader->at <= parse->done) return;
    size_t fresh = reader->at - parse->done;
    if (token.distance && fresh < DEFLATE_MIN_MATCH) {
        for (size_t at = parse->done; at < reader->at; at++)
            parse->tokens[parse->count++] = (DeflateToken){.value = parse->bytes[at]};
    } else {
        if (token.distance) token.value = (uint8_t)(fresh - DEFLATE_MIN_MATCH);
        parse->tokens[parse->count++] = token;
    }
    parse->done = reader->at;
}

static bool read_stored(Reader *reader) {
    Source *source = &reader->source;
    source->position += -source->position % 8;
    size_t count = take(source, 16);
    if ((count ^ take(source, 16)) != UINT16_MAX || count > reader->end - reader->at) return false;
    while (count--) {
        reader->at++;
        add_token(reader, (DeflateToken){.value = (uint8_t)take(source, 8), .bits = 8});
    }
    return true;
}

INLINE int take_amount(Source *source, int symbol) {
    return deflate_base(symbol) + take(source, deflate_extra_bits(symbol));
}

static bool read_tokens(Reader *reader) {
    Source source = reader->source;
    for (;;) {
        uint64_t start = source.position;
        int symbol = take_symbol(&source, &reader->symbols);
        if (symbol == DEFLATE_END_OF_BLOCK) break;
        if (symbol == NO_SYMBOL || symbol > DEFLATE_LONGEST_LENGTH) return false;
        DeflateToken token = {.value = (uint8_t)symbol};
        if (symbol >= DEFLATE_FIRST_LENGTH) {
            token.value = (uint8_t)(take_amount(&source, symbol) - DEFLATE_MIN_MATCH);
            symbol = take_symbol(&source, &reader->distances);
            if (symbol == NO_SYMBOL) return false;
            size_t distance = take_amount(&source, DEFLATE_FIRST_DISTANCE + symbol);
            if (distance > MIN(reader->at - reader->start, DEFLATE_WINDOW)) return false;
            token.distance = (uint16_t)distance;
        }
        reader->at += deflate_token_bytes(token);
        if (reader->at > reader->end) return false;
        token.bits = (uint8_t)(source.position - start);
        add_token(reader, token);
    }
    reader->source = source;
    return true;
}

static bool read_block(Reader *reader) {
    uint8_t lengths[DEFLATE_SYMBOLS];
    switch (take(&reader->source, 2)) {
    case DEFLATE_STORED: return read_stored(reader);
    case DEFLATE_FIXED: deflate_fixed_lengths(lengths); break;
    case DEFLATE_DYNAMIC:
        if (!read_lengths(&reader->source, &reader->symbols, lengths)) return false;
        break;
    default: return false;
    }
    fill_table(&reader->symbols, lengths, DEFLATE_FIRST_DISTANCE);
    fill_table(&reader->distances, lengths + DEFLATE_FIRST_DISTANCE, DEFLATE_DISTANCES);
    return read_tokens(reader);
}

Status deflate_open(Context *ctx, const uint8_t *bytes, size_t size, size_t first,
                    DeflateParse *parse) {
    assert(first <= size && size <= DEFLATE_MAX_BYTES);
    *parse = (DeflateParse){.bytes = bytes, .size = size, .first = first, .done = first};
    ALLOCATE(ctx, parse->tokens, size - first);
    return STATUS_OK;
}

Status deflate_read(Context *ctx, const uint8_t *stream, size_t stream_size, size_t start,
                    size_t end, DeflateParse *parse) {
    assert(start <= parse->done && parse->done < end && end <= parse->size);
    Reader *reader;
    ALLOCATE(ctx, reader, 1);
    reader->source = (Source){stream, stream_size, 0};
    reader->parse = parse;
    reader->start = reader->at = start;
    reader->end = end;
    for (bool is_last = false; !is_last;) {
        is_last = take(&reader->source, 1);
        bool is_whole = read_block(reader) && reader->source.position <= 8 * (uint64_t)stream_size;
        if (!is_whole || (is_last && reader->at < end))
            return context_fail(ctx, STATUS_INVALID, "not a deflate stream of %zu bytes",
                                end - start);
        TRY(buffer_append(ctx, &parse->block_ends, &parse->count, sizeof parse->count));
    }
    memory_release(ctx, reader);
    return STATUS_OK;
}

void deflate_add_span_bits(const DeflateParse *parse, size_t span_bytes, int64_t *bits) {
    assert(span_bytes);
    size_t span = 0, within = 0;
    for (size_t i = 0; i < parse->count; i++) {
        for (; within >= span_bytes; within -= span_bytes) span++;
        bits[span] += parse->tokens[i].bits;
        within += deflate_token_bytes(parse->tokens[i]);
    }
}
