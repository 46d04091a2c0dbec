/* A quick parser takes every match that it finds, and the longest rather than the cheapest. That
 * wastes a few percent of a photograph, whose matches are short and mostly chance. So the long
 * matches stay, and between them this takes the cheapest path over the bytes, the old matches and
 * the nearest new ones. */
#include "png/deflate_reparse.h"

#include "png/deflate_blocks.h"

enum {
    LONGEST_DOUBTED = 24, /* longer matches always stay */
    LONGEST_BY_CHANCE = 5,
    SAMPLED_MATCHES = 16, /* of the chance matches, one in so many counts in the sparse prices */
    STRETCH_BYTES = 2048, /* a path ends at the first old token that ends beyond this */
    HASH_BITS = 17,       /* so that few places of a window share a hash */
    COST_SHIFT = DEFLATE_LOG_BITS - 6, /* costs are in 64ths of a bit */
};

/* The cheapest known way to a place: its cost, above the length and the distance of its last token.
 * So the smaller of two is the better. */
typedef uint64_t Arrival;

typedef struct {
    uint32_t symbols[DEFLATE_SYMBOLS]; /* with their extra bits */
    uint32_t lengths[LONGEST_DOUBTED + 1];
} Costs;

typedef struct {
    unsigned shortest; /* of the new matches */
    int probes;        /* how many places are compared for each */
    int sparse_gain;   /* the percentage that a new path usually saves at the sparse prices */
} Way;

/* A quick parser has taken too many short matches, and a thorough one often too few. */
static const Way after_quick = {6, 8, 3}, after_thorough = {DEFLATE_MIN_MATCH, 4, 0};

struct DeflateReparser {
    Way way;
    const uint8_t *bytes;
    size_t size;
    DeflateToken *tokens; /* room for one a byte */
    size_t count;
    Costs costs;
    uint16_t latest[1 << HASH_BITS]; /* by hash, the low bits of the last place with it */
    uint16_t links[DEFLATE_WINDOW];  /* by place, the distance of the one before with its hash */
    /* A stretch's last token starts before STRETCH_BYTES, and new matches start within that. */
    bool has_match[STRETCH_BYTES + LONGEST_DOUBTED];
    Arrival arrivals[STRETCH_BYTES + 2 * LONGEST_DOUBTED];
};

Status deflate_open_reparser(Context *ctx, const DeflateParse *parse, bool thorough,
                             DeflateReparser **result) {
    DeflateReparser *reparser;
    ALLOCATE_ZEROED(ctx, reparser, 1);
    ALLOCATE(ctx, reparser->tokens, parse->done - parse->first);
    reparser->way = thorough ? after_thorough : after_quick;
    reparser->bytes = parse->bytes;
    reparser->size = parse->size;
    *result = reparser;
    return STATUS_OK;
}

/* Returns the cost of all that is counted. */
static uint64_t price_alphabet(const uint32_t *counts, int first, int end, uint32_t *costs) {
    uint32_t total = 1;
    uint64_t sum = 0;
    for (int symbol = first; symbol < end; symbol++) total += counts[symbol];
    for (int symbol = first; symbol < end; symbol++) {
        int cost = deflate_log2(total) - deflate_log2(MAX(counts[symbol], 1));
        cost = MAX(cost, 1 << DEFLATE_LOG_BITS) + (deflate_extra_bits(symbol) << DEFLATE_LOG_BITS);
        costs[symbol] = cost >> COST_SHIFT;
        sum += (uint64_t)counts[symbol] * costs[symbol];
    }
    return sum;
}

static uint64_t price(const uint32_t *counts, Costs *costs) {
    uint64_t sum = price_alphabet(counts, 0, DEFLATE_FIRST_DISTANCE, costs->symbols) +
                   price_alphabet(counts, DEFLATE_FIRST_DISTANCE, DEFLATE_SYMBOLS, costs->symbols);
    for (int length = DEFLATE_MIN_MATCH; length <= LONGEST_DOUBTED; length++)
        costs->lengths[length] = costs->symbols[deflate_length_symbol(length)];
    return sum;
}

/* Once there are many chance matches they look cheap and bytes look dear, which keeps them there.
 * So the block is priced as if it had few, unless that makes it much dearer. */
static void choose_costs(const DeflateToken *tokens, size_t count, const uint8_t *bytes,
                         const uint32_t *counts, int sparse_gain, Costs *costs) {
    uint32_t fewer[DEFLATE_SYMBOLS];
    memcpy(fewer, counts, sizeof fewer);
    for (size_t i = 0, seen = 0; i < count; i++) {
        int length = deflate_token_bytes(tokens[i]);
        if (tokens[i].distance && length <= LONGEST_BY_CHANCE && ++seen % SAMPLED_MATCHES) {
            fewer[deflate_length_symbol(length)]--;
            fewer[deflate_distance_symbol(tokens[i].distance)]--;
            for (int k = 0; k < length; k++) fewer[bytes[k]]++;
        }
        bytes += length;
    }
    Costs sparse;
    uint64_t as_it_is = price(counts, costs);
    if (price(fewer, &sparse) * 100 < as_it_is * (100 + sparse_gain)) *costs = sparse;
}

INLINE uint32_t match_cost(const Costs *costs, unsigned length, unsigned distance) {
    return costs->lengths[length] + costs->symbols[deflate_distance_symbol(distance)];
}

INLINE void arrive(Arrival *from, uint32_t cost, unsigned length, unsigned distance) {
    Arrival arrival = (Arrival)cost << 32 | length << 16 | distance;
    from[length] = MIN(from[length], arrival);
}

/* Makes places findable, and marks those that start as the last one with their hash does. This is a
 * pass of its own and has no branch, so that the waits for the table overlap. */
static void note_places(DeflateReparser *reparser, size_t start, size_t size) {
    const uint64_t golden_ratio = 0x9E3779B97F4A7C15;
    const int other_bits = 64 - 8 * reparser->way.shortest;
    const uint8_t *bytes = reparser->bytes;
    memset(reparser->has_match, 0, size);
    size_t end = MIN(start + size, reparser->size - MIN(reparser->size, LONGEST_DOUBTED));
    for (size_t place = MAX(start, 1); place < end; place++) {
        uint64_t prefix = deflate_load_word(bytes + place) << other_bits;
        uint16_t *latest = &reparser->latest[prefix * golden_ratio >> (64 - HASH_BITS)];
        /* From 1 to the window, and at most `place`: an entry is 0 or an earlier place. */
        unsigned distance = (place - *latest - 1) % DEFLATE_WINDOW + 1;
        *latest = (uint16_t)place;
        reparser->links[place % DEFLATE_WINDOW] = (uint16_t)distance;
        uint64_t other = deflate_load_word(bytes + place - distance) << other_bits;
        reparser->has_match[place - start] = prefix == other;
    }
}

/* For a marked place, which has LONGEST_DOUBTED bytes. A link may be stale, and is only a guess. */
INLINE void try_new_matches(DeflateReparser *reparser, size_t place, uint32_t cost, Arrival *from) {
    const uint8_t *here = reparser->bytes + place;
    unsigned distance = reparser->links[place % DEFLATE_WINDOW], longest = 0;
    for (int probe = 0; probe < reparser->way.probes && distance <= MIN(place, DEFLATE_WINDOW);
         probe++) {
        unsigned length = deflate_common_length(here, here - distance, LONGEST_DOUBTED);
        if (length < reparser->way.shortest) return;
        if (length > longest) /* a nearer match of the same length is seldom dearer */
            arrive(from, cost + match_cost(&reparser->costs, length, distance), length, distance);
        longest = MAX(longest, length);
        distance += reparser->links[(place - distance) % DEFLATE_WINDOW];
    }
}

/* Fills in the arrivals for the `size` bytes of some tokens. */
static void find_path(DeflateReparser *reparser, size_t start, size_t size,
                      const DeflateToken *tokens) {
    const Costs *costs = &reparser->costs;
    Arrival *from = reparser->arrivals;
    memset(from, 0xFF, (size + LONGEST_DOUBTED) * sizeof *from);
    *from = 0;
    note_places(reparser, start, size);
    for (size_t at = 0; at < size; tokens++) {
        unsigned distance = tokens->distance;
        for (unsigned rest = deflate_token_bytes(*tokens); rest; rest--, at++, from++) {
            uint32_t cost = (uint32_t)(*from >> 32);
            arrive(from, cost + costs->symbols[reparser->bytes[start + at]], 1, 0);
            if (rest >= DEFLATE_MIN_MATCH)
                arrive(from, cost + match_cost(costs, rest, distance), rest, distance);
            if (reparser->has_match[at]) try_new_matches(reparser, start + at, cost, from);
        }
    }
}

static void take_path(DeflateReparser *reparser, size_t start, size_t size) {
    /* The tokens so far stand for at least a byte each, which leaves room for `size` more. */
    DeflateToken *first = reparser->tokens + reparser->count, *end = first + size, *token = end;
    for (size_t at = size; at;) {
        uint16_t distance = (uint16_t)reparser->arrivals[at];
        uint8_t length = (uint8_t)(reparser->arrivals[at] >> 16);
        at -= length;
        uint8_t byte = reparser->bytes[start + at];
        *--token = (DeflateToken){distance, distance ? length - DEFLATE_MIN_MATCH : byte, 0};
    }
    memmove(first, token, (end - token) * sizeof *token);
    reparser->count += end - token;
}

const DeflateToken *deflate_reparse(DeflateReparser *reparser, size_t start,
                                    const DeflateToken *tokens, size_t *count,
                                    uint32_t counts[DEFLATE_SYMBOLS]) {
    choose_costs(tokens, *count, reparser->bytes + start, counts, reparser->way.sparse_gain,
                 &reparser->costs);
    size_t before = reparser->count;
    for (const DeflateToken *end = tokens + *count; tokens < end;) {
        const DeflateToken *first = tokens;
        size_t size = 0;
        while (tokens < end && size < STRETCH_BYTES &&
               deflate_token_bytes(*tokens) <= LONGEST_DOUBTED)
            size += deflate_token_bytes(*tokens++);
        if (size) {
            find_path(reparser, start, size, first);
            take_path(reparser, start, size);
        } else {
            size = deflate_token_bytes(*tokens);
            reparser->tokens[reparser->count++] = *tokens++;
        }
        start += size;
    }
    *count = reparser->count - before;
    deflate_count_symbols(reparser->tokens + before, *count, counts);
    return reparser->tokens + before;
}

Status deflate_reparse_all(Context *ctx, DeflateParse *parse) {
    DeflateReparser *reparser;
    TRY(deflate_open_reparser(ctx, parse, true, &reparser));
    Buffer ends = {0};
    for (size_t i = 0, first = 0, place = parse->first; i < deflate_block_count(parse); i++) {
        const DeflateToken *tokens = parse->tokens + first;
        size_t count = deflate_block_end(parse, i) - first, size = deflate_bytes_of(tokens, count);
        first += count;
        uint32_t counts[DEFLATE_SYMBOLS];
        deflate_count_symbols(tokens, count, counts);
        deflate_reparse(reparser, place, tokens, &count, counts);
        place += size;
        TRY(buffer_append(ctx, &ends, &reparser->count, sizeof reparser->count));
        TRY(context_poll(ctx));
    }
    memory_release(ctx, parse->tokens);
    parse->tokens = reparser->tokens;
    parse->count = reparser->count;
    parse->block_ends = ends;
    return STATUS_OK;
}
