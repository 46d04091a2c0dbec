#include "png/deflate_blocks.h"

#include "png/deflate_codes.h"

enum {
    CUTS = 16,            /* how many parts a search for a cut looks at, at each of its scales */
    FINEST_CUT = 16,      /* in tokens */
    SMALLEST_SPLIT = 256, /* fewer tokens do not pay for a second header */
    /* Longer blocks gain nothing, and would make joining one after the other quadratic. */
    LARGEST_JOIN = 1 << 18,
};

typedef struct {
    size_t start, end; /* tokens */
    uint64_t bits;
} Block;

INLINE void add_symbols(const DeflateToken *tokens, size_t count, uint32_t *counts) {
    for (size_t i = 0; i < count; i++) {
        DeflateToken token = tokens[i];
        if (token.distance) {
            counts[deflate_length_symbol(deflate_token_bytes(token))]++;
            counts[deflate_distance_symbol(token.distance)]++;
        } else {
            counts[token.value]++;
        }
    }
}

void deflate_count_symbols(const DeflateToken *tokens, size_t count,
                           uint32_t counts[DEFLATE_SYMBOLS]) {
    memset(counts, 0, DEFLATE_SYMBOLS * sizeof *counts);
    counts[DEFLATE_END_OF_BLOCK] = 1;
    add_symbols(tokens, count, counts);
}

static Block measure(const DeflateToken *tokens, size_t start, size_t end) {
    uint32_t counts[DEFLATE_SYMBOLS];
    DeflateCode code;
    deflate_count_symbols(tokens + start, end - start, counts);
    deflate_fit_code(counts, false, &code);
    return (Block){start, end, code.bits};
}

INLINE int64_t weighted_log(uint32_t count) {
    return count ? (int64_t)count * deflate_log2(count) : 0;
}

/* What ideal codes would take, with the fraction of deflate_log2. Unused symbols are cheaper in a
 * header than used ones, by a few bits. */
static int64_t estimate(const uint32_t counts[DEFLATE_SYMBOLS]) {
    enum { USED_SYMBOL_COST = 3 << DEFLATE_LOG_BITS };
    uint32_t totals[2] = {0, 0};
    int64_t cost = 0;
    for (int symbol = 0; symbol < DEFLATE_SYMBOLS; symbol++) {
        totals[symbol >= DEFLATE_FIRST_DISTANCE] += counts[symbol];
        if (counts[symbol]) cost += USED_SYMBOL_COST - weighted_log(counts[symbol]);
    }
    return cost + weighted_log(totals[0]) + weighted_log(totals[1]);
}

Status deflate_guess_blocks(Context *ctx, DeflateParse *parse) {
    enum { STEP = 8192 }; /* tokens */
    uint32_t block[DEFLATE_SYMBOLS] = {0}, next[DEFLATE_SYMBOLS], joined[DEFLATE_SYMBOLS];
    parse->block_ends.size = 0;
    for (size_t at = 0; at < parse->count; at += STEP) {
        deflate_count_symbols(parse->tokens + at, MIN(parse->count - at, STEP), next);
        for (int i = 0; i < DEFLATE_SYMBOLS; i++) joined[i] = block[i] + next[i];
        bool ends_here = estimate(block) + estimate(next) < estimate(joined);
        if (ends_here) TRY(buffer_append(ctx, &parse->block_ends, &at, sizeof at));
        memcpy(block, ends_here ? next : joined, sizeof block);
    }
    return buffer_append(ctx, &parse->block_ends, &parse->count, sizeof parse->count);
}

/* The most promising place strictly inside at least two tokens, from coarse steps to fine. */
static size_t find_cut(const DeflateToken *tokens, size_t start, size_t end) {
    uint32_t all[DEFLATE_SYMBOLS], before_low[DEFLATE_SYMBOLS] = {0};
    deflate_count_symbols(tokens + start, end - start, all);
    size_t low = start, high = end;
    for (;;) {
        size_t step = MAX((high - low) / CUTS, 1), best = low + step;
        int64_t least = INT64_MAX;
        uint32_t before[DEFLATE_SYMBOLS], after[DEFLATE_SYMBOLS];
        memcpy(before, before_low, sizeof before);
        for (size_t cut = low + step; cut < high; cut += step) {
            add_symbols(tokens + cut - step, step, before);
            for (int i = 0; i < DEFLATE_SYMBOLS; i++) after[i] = all[i] - before[i];
            int64_t cost = estimate(before) + estimate(after);
            if (cost < least) best = cut;
            least = MIN(least, cost);
        }
        if (step <= FINEST_CUT) return best;
        add_symbols(tokens + low, best - step - low, before_low);
        low = best - step;
        high = MIN(best + step, high);
    }
}

/* Whether two blocks beat `bits` for these tokens. */
static bool try_cut(const DeflateToken *tokens, size_t start, size_t end, uint64_t bits,
                    Block halves[2]) {
    if (end - start < SMALLEST_SPLIT) return false;
    size_t cut = find_cut(tokens, start, end);
    halves[0] = measure(tokens, start, cut);
    halves[1] = measure(tokens, cut, end);
    return halves[0].bits + halves[1].bits < bits;
}

/* Takes blocks in order. The last one is held back, since the next may change it. */
typedef struct {
    Context *ctx;
    const DeflateToken *tokens;
    Block held; /* empty at first */
    Buffer ends;
} Chain;

static Status release_held(Chain *chain) {
    if (chain->held.start == chain->held.end) return STATUS_OK;
    return buffer_append(chain->ctx, &chain->ends, &chain->held.end, sizeof chain->held.end);
}

/* Joins the block to the one before, or moves the border between them, where that pays. */
static Status add_block(Chain *chain, Block block) {
    Block *held = &chain->held;
    if (held->start < held->end && block.end - held->start <= LARGEST_JOIN) {
        Block joined = measure(chain->tokens, held->start, block.end), halves[2];
        uint64_t bits = MIN(joined.bits, held->bits + block.bits);
        if (try_cut(chain->tokens, joined.start, joined.end, bits, halves)) {
            *held = halves[0];
            block = halves[1];
        } else if (joined.bits == bits) {
            *held = joined;
            return STATUS_OK;
        }
    }
    TRY(release_held(chain));
    *held = block;
    return STATUS_OK;
}

static Status split_block(Chain *chain, Block block, int splits_left) {
    TRY(context_poll(chain->ctx));
    Block halves[2];
    if (!splits_left || !try_cut(chain->tokens, block.start, block.end, block.bits, halves))
        return add_block(chain, block);
    TRY(split_block(chain, halves[0], splits_left - 1));
    return split_block(chain, halves[1], splits_left - 1);
}

Status deflate_improve_blocks(Context *ctx, DeflateParse *parse) {
    enum { DEEPEST_SPLIT = 8 };
    Chain chain = {.ctx = ctx, .tokens = parse->tokens};
    for (size_t i = 0, start = 0; i < deflate_block_count(parse); i++) {
        size_t end = deflate_block_end(parse, i);
        if (end <= start) continue;
        TRY(split_block(&chain, measure(parse->tokens, start, end), DEEPEST_SPLIT));
        start = end;
    }
    TRY(release_held(&chain));
    parse->block_ends = chain.ends;
    return STATUS_OK;
}
