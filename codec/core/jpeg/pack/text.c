#include "jpeg/pack/text.h"

#include "entropy/stream.h"

enum {
    /* Each chunk is coded or stored, so that a video among the bytes takes neither room nor time.
     */
    CHUNK_BYTES = 1 << 16,
    MIN_CHUNK_SIZE = 1 + ARITHMETIC_WINDOW, /* of a whole one, in the file */
    MIN_REPEAT = 2,
    CONTEXT_SHIFT = 5, /* a byte is coded by the top bits of the one before */

    /* The search. */
    HASHED_BYTES = 3,
    MAX_WINDOW_BITS = 18,
    MAX_TRIES = 24,
    /* About what a byte, and a repeat besides its distance, cost. */
    BYTE_BITS = 6,
    REPEAT_BITS = 9,
    /* Two bytes of a chunk that is worth coding are equal more often than by chance, by a 16th. */
    SKEW_SHIFT = 4,
};

/* Starts zeroed. The first index of two is whether the token before was a repeat. */
typedef struct {
    BitModel is_repeat[2], same_distance[2];
    BitModel bytes[256 >> CONTEXT_SHIFT][256];
    EntropyNumberModel distances, lengths[2];
    bool after_repeat;
    uint64_t distance; /* of the last repeat */
} Model;

/* A repeat, or with no length a byte. */
typedef struct {
    uint64_t distance, length;
    int byte;
} Token;

INLINE Token code_token(EntropyStream *stream, Model *m, int before, Token token) {
    const bool after_repeat = m->after_repeat;
    m->after_repeat = entropy_code_bit(stream, &m->is_repeat[after_repeat], token.length);
    if (!m->after_repeat)
        return (Token){
            .byte = entropy_code_tree(stream, m->bytes[before >> CONTEXT_SHIFT], token.byte, 8)};
    bool same =
        entropy_code_bit(stream, &m->same_distance[after_repeat], token.distance == m->distance);
    if (!same) m->distance = entropy_code_number(stream, &m->distances, token.distance);
    uint64_t extra = entropy_code_number(stream, &m->lengths[same], token.length - MIN_REPEAT);
    /* A damaged length must neither wrap nor look like a byte's. */
    return (Token){m->distance, MIN(extra, CHUNK_BYTES) + MIN_REPEAT};
}

/* ---- reading ---- */

static Status read_chunk(Context *ctx, EntropyStream stream, Model *model, uint8_t *text, size_t at,
                         size_t end) {
    while (at < end) {
        Token token = code_token(&stream, model, text[at - 1], (Token){0});
        if (!token.length) {
            text[at++] = (uint8_t)token.byte;
            continue;
        }
        if (!token.distance || token.distance > at || token.length > end - at)
            return pack_damaged(ctx, "a repeat leaves its bytes");
        for (size_t stop = at + token.length; at < stop; at++) text[at] = text[at - token.distance];
    }
    return entropy_poll(ctx, &stream);
}

Status pack_read_text(PackFields *f, Buffer *text, uint64_t count) {
    assert(text->size > 0);
    Context *ctx = f->ctx;
    if (count / CHUNK_BYTES > f->size / MIN_CHUNK_SIZE)
        return pack_damaged(ctx, "it is too short for its bytes");
    Model *model;
    ALLOCATE_ZEROED(ctx, model, 1);
    TRY(buffer_reserve(ctx, text, (size_t)MIN(count, SIZE_MAX)));
    for (const size_t end = text->size + count; text->size < end;) {
        size_t length = MIN(end - text->size, CHUNK_BYTES);
        size_t coded = pack_code_number(f, 0, length - 1);
        const uint8_t *data = pack_take_bytes(f, coded ? coded : length);
        if (!data) return ctx->status;
        if (coded)
            TRY(read_chunk(ctx, entropy_reader(data, coded), model, text->data, text->size,
                           text->size + length));
        else memcpy(text->data + text->size, data, length);
        text->size += length;
    }
    memory_release(ctx, model);
    return STATUS_OK;
}

/* ---- writing ---- */

/* Chains of the places whose first bytes have one hash. Places are kept modulo 2^32, and a chain
 * may hold stale ones: they only cost a comparison. */
typedef struct {
    const uint8_t *text;
    size_t size, entered; /* the places before the latter are in the chains, or passed over */
    int bits;
    uint32_t *latest, *earlier; /* by hash, and by place in the window */
    Model model, saved;
} Search;

INLINE uint32_t *chain_of(const Search *s, size_t at) {
    const uint32_t golden_ratio = 0x9E3779B1;
    uint32_t bytes = (uint32_t)load_be16(s->text + at) << 8 | s->text[at + 2];
    return &s->latest[bytes * golden_ratio >> (32 - s->bits)];
}

/* Puts the repeat at this distance in `best`, if it saves more bits. */
INLINE void consider(const Search *s, size_t at, size_t end, size_t distance, Token *best,
                     int *saving) {
    const uint8_t *here = s->text + at, *there = here - distance;
    size_t length = 0;
    while (at + length < end && here[length] == there[length]) length++;
    int cost = REPEAT_BITS + (distance == s->model.distance ? 0 : bit_length((uint32_t)distance));
    if (length < MIN_REPEAT || BYTE_BITS * (int)length - cost <= *saving) return;
    *saving = BYTE_BITS * (int)length - cost;
    *best = (Token){distance, length};
}

/* The token that is best for this place alone, and the bits that it saves. */
static Token find_token(Search *s, size_t at, size_t end, int *saving) {
    const size_t window = (size_t)1 << s->bits;
    Token best = {.byte = s->text[at]};
    *saving = 0;
    if (s->model.distance) consider(s, at, end, s->model.distance, &best, saving);
    if (at + HASHED_BYTES > s->size) return best;
    for (; s->entered < at; s->entered++) {
        uint32_t *chain = chain_of(s, s->entered);
        s->earlier[s->entered % window] = *chain;
        *chain = (uint32_t)s->entered;
    }
    size_t nearer = 0, distance = (uint32_t)(at - *chain_of(s, at));
    for (int tries = 0; tries < MAX_TRIES && best.length < end - at; tries++) {
        if (distance <= nearer || distance >= MIN(at, window)) break;
        consider(s, at, end, distance, &best, saving);
        nearer = distance;
        distance = (uint32_t)(at - s->earlier[(at - distance) % window]);
    }
    return best;
}

static Status write_chunk(Context *ctx, Search *s, size_t at, size_t end, Buffer *out) {
    EntropyStream stream = entropy_writer(ctx, out);
    while (at < end) {
        int saving, next_saving = 0;
        Token token = find_token(s, at, end, &saving);
        /* A byte first may make way for a better repeat. */
        if (token.length) find_token(s, at + 1, end, &next_saving);
        if (next_saving > saving) token = (Token){.byte = s->text[at]};
        code_token(&stream, &s->model, s->text[at - 1], token);
        at += MAX(token.length, 1);
    }
    return arithmetic_finish(&stream.encoder);
}

static bool looks_random(const uint8_t *bytes, size_t count) {
    uint32_t counts[256] = {0};
    uint64_t equal_pairs = 0, pairs = (uint64_t)count * (count - 1) / 2;
    for (size_t i = 0; i < count; i++) equal_pairs += counts[bytes[i]]++;
    return 256 * equal_pairs < pairs + (pairs >> SKEW_SHIFT);
}

Status pack_write_text(PackFields *f, const Buffer *text, size_t start) {
    assert(start > 0);
    Context *ctx = f->ctx;
    Search *s;
    ALLOCATE_ZEROED(ctx, s, 1);
    s->text = text->data;
    s->size = text->size;
    s->bits = bit_length((uint32_t)MIN(text->size, (1 << MAX_WINDOW_BITS) - 1));
    ALLOCATE_ZEROED(ctx, s->latest, (size_t)2 << s->bits);
    s->earlier = s->latest + ((size_t)1 << s->bits);
    Buffer coded = {0};
    for (size_t at = start; at < text->size; at += CHUNK_BYTES) {
        const size_t length = MIN(text->size - at, CHUNK_BYTES);
        s->saved = s->model;
        coded.size = 0;
        if (looks_random(text->data + at, length)) s->entered = at + length;
        else TRY(write_chunk(ctx, s, at, at + length, &coded));
        if (coded.size >= length) {
            coded.size = 0;
            s->model = s->saved;
        }
        pack_code_number(f, coded.size, length - 1);
        pack_code_bytes(f, coded.size ? coded.data : text->data + at,
                        coded.size ? coded.size : length);
        TRY(context_poll(ctx));
    }
    memory_release(ctx, coded.data);
    memory_release(ctx, s->latest);
    memory_release(ctx, s);
    return STATUS_OK;
}
