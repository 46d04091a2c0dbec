#include "base/image.h"
#include "entropy/lzw.h"

/* The lossy search looks at no more phrases than this for each symbol of its best match. */
enum { VISITS_PER_SYMBOL = 256, CODES_PER_POLL = 1 << 12 };

/* A node of the dictionary's tree. No phrase has code 0, so 0 stands for none. */
typedef struct {
    int32_t prefix, symbol, first_child, sibling;
} Phrase;

typedef struct {
    Context *ctx;
    LzwFormat format;
    Phrase *phrases;
    int32_t *slots; /* codes, hashed by prefix and symbol */
    int slot_bits, next_code;
    Buffer *out;
    uint64_t bits, codes;
    int bit_count;
} Encoder;

static Status put_code(Encoder *e, int code) {
    if (e->codes++ % CODES_PER_POLL == 0) {
        TRY(context_poll(e->ctx));
        TRY(buffer_reserve(e->ctx, e->out, 3 * CODES_PER_POLL + 16));
    }
    e->bits |= (uint64_t)code << e->bit_count;
    e->bit_count += MIN(bit_length(e->next_code - 1), e->format.code_bits);
    memcpy(e->out->data + e->out->size, &e->bits, 8);
    e->out->size += e->bit_count >> 3;
    e->bits >>= e->bit_count & ~7;
    e->bit_count &= 7;
    return STATUS_OK;
}

static Status clear(Encoder *e) {
    TRY(put_code(e, lzw_clear_code(e->format)));
    memset(e->slots, 0, sizeof(int32_t) << e->slot_bits);
    memset(e->phrases, 0, sizeof(Phrase) << e->format.symbol_bits);
    e->next_code = lzw_end_code(e->format) + 1;
    return STATUS_OK;
}

static Status start(Context *ctx, Encoder *e, LzwFormat format, Buffer *out) {
    *e = (Encoder){ctx, format, .slot_bits = format.code_bits + 2,
                   .next_code = lzw_end_code(format) + 1, .out = out};
    ALLOCATE(ctx, e->phrases, (size_t)1 << format.code_bits);
    ALLOCATE(ctx, e->slots, (size_t)1 << e->slot_bits);
    return clear(e);
}

static Status finish(Encoder *e, int last_code) {
    if (last_code >= 0) {
        TRY(put_code(e, last_code));
        e->next_code++; /* a decoder cannot know that no phrase follows */
    }
    TRY(put_code(e, lzw_end_code(e->format)));
    e->out->size += e->bit_count > 0;
    release(e->ctx, e->phrases);
    release(e->ctx, e->slots);
    return STATUS_OK;
}

/* The slot of a phrase, or the empty one where it belongs. */
INLINE int32_t *find(const Encoder *e, int prefix, int symbol) {
    uint32_t at = (prefix * 0x9E3779B1u + symbol * 0x85EBCA6Bu) >> (32 - e->slot_bits);
    for (;; at = (at + 1) & ((1u << e->slot_bits) - 1)) {
        int code = e->slots[at];
        if (!code || (e->phrases[code].prefix == prefix && e->phrases[code].symbol == symbol))
            return &e->slots[at];
    }
}

/* Writes `code`, and learns the phrase that is one `symbol` longer. */
static Status put_and_learn(Encoder *e, int code, int symbol) {
    TRY(put_code(e, code));
    if (e->next_code >> e->format.code_bits) return clear(e);
    e->phrases[e->next_code] = (Phrase){code, symbol, 0, e->phrases[code].first_child};
    e->phrases[code].first_child = e->next_code++;
    return STATUS_OK;
}

Status lzw_encode(Context *ctx, LzwFormat format, const void *symbols, size_t count, Buffer *out) {
    Encoder e;
    TRY(start(ctx, &e, format, out));
    bool wide = format.symbol_bits > 8;
    int code = count ? get_sample(symbols, 0, wide) : -1;
    for (size_t at = 1; at < count; at++) {
        int symbol = get_sample(symbols, at, wide);
        int32_t *slot = find(&e, code, symbol);
        if (*slot) {
            code = *slot;
        } else {
            *slot = e.next_code;
            TRY(put_and_learn(&e, code, symbol));
            code = symbol;
        }
    }
    return finish(&e, code);
}

typedef struct {
    int code, length;
    int64_t cost;
} Match;

/* The longest phrase that may stand for the start of `symbols`, and the cheapest of those. */
static Match longest_match(const Phrase *phrases, const uint8_t *symbols, size_t count,
                           const uint16_t *costs) {
    Match here = {symbols[0], 1, 0}, best = here;
    int next = count > 1 ? phrases[here.code].first_child : 0;
    for (int64_t visits = 0; visits < (int64_t)VISITS_PER_SYMBOL * best.length; visits++) {
        if (next) {
            int cost = costs[symbols[here.length] << 8 | phrases[next].symbol];
            if (cost == LZW_FORBIDDEN) {
                next = phrases[next].sibling;
                continue;
            }
            here = (Match){next, here.length + 1, here.cost + cost};
            if (here.length > best.length || (here.length == best.length && here.cost < best.cost))
                best = here;
            next = (size_t)here.length < count ? phrases[next].first_child : 0;
        } else {
            if (here.length == 1) break;
            const Phrase *left = &phrases[here.code];
            here = (Match){left->prefix, here.length - 1,
                           here.cost - costs[symbols[here.length - 1] << 8 | left->symbol]};
            next = left->sibling;
        }
    }
    return best;
}

Status lzw_encode_lossy(Context *ctx, LzwFormat format, const uint8_t *symbols, size_t count,
                        const uint16_t *costs, Buffer *out) {
    Encoder e;
    TRY(start(ctx, &e, format, out));
    Match match = {.code = -1};
    for (size_t at = 0; at < count; at += match.length) {
        if (at) TRY(put_and_learn(&e, match.code, symbols[at]));
        match = longest_match(e.phrases, symbols + at, count - at, costs);
    }
    return finish(&e, match.code);
}
