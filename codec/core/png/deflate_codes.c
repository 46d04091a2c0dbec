#include "png/deflate_codes.h"

#include "entropy/code_lengths.h"

const uint8_t deflate_header_order[DEFLATE_HEADER_SYMBOLS] = {16, 17, 18, 0, 8,  7, 9,  6, 10, 5,
                                                              11, 4,  12, 3, 13, 2, 14, 1, 15};

void deflate_fixed_lengths(uint8_t lengths[DEFLATE_SYMBOLS]) {
    /* Section 3.2.6. */
    memset(lengths, 8, DEFLATE_FIRST_DISTANCE);
    memset(lengths + 144, 9, 256 - 144);
    memset(lengths + 256, 7, 280 - 256);
    memset(lengths + DEFLATE_FIRST_DISTANCE, 5, DEFLATE_DISTANCES);
}

void deflate_words(const uint8_t *lengths, int count, uint16_t *words) {
    unsigned of_length[DEFLATE_LONGEST_CODE + 1] = {0}, next[DEFLATE_LONGEST_CODE + 1] = {0};
    for (int symbol = 0; symbol < count; symbol++) of_length[lengths[symbol]]++;
    for (int length = 1; length < DEFLATE_LONGEST_CODE; length++)
        next[length + 1] = (next[length] + of_length[length]) * 2;
    for (int symbol = 0; symbol < count; symbol++) {
        unsigned word = next[lengths[symbol]]++, reversed = 0;
        for (int bit = 0; bit < lengths[symbol]; bit++) reversed = reversed * 2 + (word >> bit & 1);
        words[symbol] = (uint16_t)reversed;
    }
}

/* Every code gets at least two words, since some decoders refuse one that is incomplete. */
static void fit_lengths(const uint32_t *counts, int count, int limit, uint8_t *lengths) {
    assert(count >= 2 && count <= DEFLATE_FIRST_DISTANCE);
    CodeLeaf leaves[DEFLATE_FIRST_DISTANCE];
    CodeScratch scratch[2 * DEFLATE_FIRST_DISTANCE];
    size_t used = 0;
    for (int symbol = 0; symbol < count; symbol++)
        if (counts[symbol]) leaves[used++] = (CodeLeaf){.count = counts[symbol], .symbol = symbol};
    for (int symbol = 0; used < 2; symbol++)
        if (!counts[symbol]) leaves[used++] = (CodeLeaf){.count = 1, .symbol = symbol};
    code_lengths_of_leaves(leaves, used, limit, scratch);
    memset(lengths, 0, count);
    for (size_t i = 0; i < used; i++) lengths[leaves[i].symbol] = (uint8_t)leaves[i].length;
}

static uint64_t symbol_bits(const uint32_t *counts, const uint8_t *lengths) {
    uint64_t bits = 0;
    for (int symbol = 0; symbol < DEFLATE_SYMBOLS; symbol++)
        bits += (uint64_t)counts[symbol] * (lengths[symbol] + deflate_extra_bits(symbol));
    return bits;
}

static int header_item_bits(const DeflateCode *code, int symbol) {
    int length = code->header_lengths[symbol];
    /* A symbol that the last round did not use would get one of the longest words. */
    return (length ? length : DEFLATE_LONGEST_HEADER_CODE + 1) + deflate_run_bits(symbol);
}

/* Spells the list in the fewest bits that the code's present `header_lengths` allow. */
static void choose_items(const uint8_t *list, int count, DeflateCode *code) {
    int bits_from[DEFLATE_SYMBOLS + 1];
    DeflateHeaderItem item_at[DEFLATE_SYMBOLS];
    bits_from[count] = 0;
    for (int at = count - 1, equals = 0; at >= 0; at--) {
        equals = at + 1 < count && list[at] == list[at + 1] ? equals + 1 : 1;
        bits_from[at] = header_item_bits(code, list[at]) + bits_from[at + 1];
        item_at[at] = (DeflateHeaderItem){list[at], 1};
        for (int symbol = DEFLATE_REPEAT; symbol < DEFLATE_HEADER_SYMBOLS; symbol++) {
            bool applies = symbol == DEFLATE_REPEAT ? at && list[at - 1] == list[at] : !list[at];
            if (!applies) continue;
            int shortest = deflate_shortest_run(symbol), bits = header_item_bits(code, symbol);
            int longest = MIN(equals, shortest + (1 << deflate_run_bits(symbol)) - 1);
            for (int run = shortest; run <= longest; run++) {
                if (bits + bits_from[at + run] > bits_from[at]) continue;
                bits_from[at] = bits + bits_from[at + run];
                item_at[at] = (DeflateHeaderItem){(uint8_t)symbol, (uint8_t)run};
            }
        }
    }
    code->item_count = 0;
    for (int at = 0; at < count; at += item_at[at].run)
        code->items[code->item_count++] = item_at[at];
}

static int without_last_zeros(const uint8_t *lengths, int count) {
    while (!lengths[count - 1]) count--; /* every code has words */
    return count;
}

/* Describes the code's lengths, and returns the bits that this takes. */
static int fit_header(DeflateCode *code) {
    enum { ROUNDS = 2, FIRST_GUESS_BITS = 4, COUNT_FIELD_BITS = 5 + 5 + 4, LENGTH_FIELD_BITS = 3 };
    const uint8_t *distances = code->lengths + DEFLATE_FIRST_DISTANCE;
    code->listed_lengths = without_last_zeros(code->lengths, DEFLATE_FIRST_DISTANCE);
    code->listed_distances = without_last_zeros(distances, DEFLATE_DISTANCES);
    uint8_t list[DEFLATE_SYMBOLS];
    memcpy(list, code->lengths, code->listed_lengths);
    memcpy(list + code->listed_lengths, distances, code->listed_distances);

    memset(code->header_lengths, FIRST_GUESS_BITS, DEFLATE_HEADER_SYMBOLS);
    for (int round = 0; round < ROUNDS; round++) {
        choose_items(list, code->listed_lengths + code->listed_distances, code);
        uint32_t counts[DEFLATE_HEADER_SYMBOLS] = {0};
        for (int i = 0; i < code->item_count; i++) counts[code->items[i].symbol]++;
        fit_lengths(counts, DEFLATE_HEADER_SYMBOLS, DEFLATE_LONGEST_HEADER_CODE,
                    code->header_lengths);
    }
    int listed = DEFLATE_HEADER_SYMBOLS;
    while (listed > DEFLATE_LEAST_HEADER_CODES &&
           !code->header_lengths[deflate_header_order[listed - 1]])
        listed--;
    code->listed_header_codes = listed;
    int bits = COUNT_FIELD_BITS + LENGTH_FIELD_BITS * listed;
    for (int i = 0; i < code->item_count; i++)
        bits += header_item_bits(code, code->items[i].symbol);
    return bits;
}

/* Replaces `best` if the code that is fitted to `weights` writes `counts` in fewer bits. */
static bool try_weights(const uint32_t *counts, const uint32_t *weights, int limit,
                        DeflateCode *best) {
    DeflateCode code = {.type = DEFLATE_DYNAMIC};
    fit_lengths(weights, DEFLATE_FIRST_DISTANCE, limit, code.lengths);
    fit_lengths(weights + DEFLATE_FIRST_DISTANCE, DEFLATE_DISTANCES, limit,
                code.lengths + DEFLATE_FIRST_DISTANCE);
    code.bits = DEFLATE_TYPE_BITS + fit_header(&code) + symbol_bits(counts, code.lengths);
    bool is_better = code.bits < best->bits;
    if (is_better) *best = code;
    return is_better;
}

/* Gives neighbours whose counts lie near their mean that mean, so that their lengths form a run.
 * The chance spread of a count is its root; `tolerance` is in squares of that. */
static void level_counts(const uint32_t *counts, int tolerance, uint32_t *weights) {
    enum { SCALE = 8, SHORTEST_RUN = 4 }; /* a length and three repeats */
    for (int start = 0, end; start < DEFLATE_SYMBOLS; start = end) {
        int64_t sum = counts[start];
        /* A run starts and ends at a used symbol, and so takes in none that is barred. */
        int last_used = start;
        for (end = start + 1; counts[start] && end < DEFLATE_LONGEST_LENGTH; end++) {
            int64_t mean = sum / (end - start), gap = counts[end] - mean;
            if (gap * gap > tolerance * (mean + 1) || end - last_used > SHORTEST_RUN) break;
            sum += counts[end];
            if (counts[end]) last_used = end;
        }
        end = last_used + 1;
        bool is_run = end - start >= SHORTEST_RUN;
        if (!is_run) end = start + 1;
        /* Counts are below 2^28, and a run has a used symbol in every few. */
        uint32_t weight = (uint32_t)(is_run ? SCALE * sum / (end - start) : SCALE * counts[start]);
        for (int symbol = start; symbol < end; symbol++) weights[symbol] = weight;
    }
}

void deflate_fit_code(const uint32_t counts[DEFLATE_SYMBOLS], bool thorough, DeflateCode *code) {
    enum { LEAST_LIMIT = 9, MOST_TOLERANCE = 16 }; /* 9 bits have room for every symbol */
    assert(counts[DEFLATE_END_OF_BLOCK]);
    code->type = DEFLATE_FIXED;
    deflate_fixed_lengths(code->lengths);
    code->bits = DEFLATE_TYPE_BITS + symbol_bits(counts, code->lengths);
    try_weights(counts, counts, DEFLATE_LONGEST_CODE, code);
    if (!thorough) return;

    uint32_t weights[DEFLATE_SYMBOLS], best_weights[DEFLATE_SYMBOLS];
    memcpy(best_weights, counts, sizeof best_weights);
    for (int tolerance = 1; tolerance <= MOST_TOLERANCE; tolerance *= 2) {
        level_counts(counts, tolerance, weights);
        if (try_weights(counts, weights, DEFLATE_LONGEST_CODE, code))
            memcpy(best_weights, weights, sizeof weights);
    }
    int longest = 0;
    for (int symbol = 0; symbol < DEFLATE_SYMBOLS; symbol++)
        longest = MAX(longest, code->lengths[symbol]);
    for (int limit = longest - 1; limit >= LEAST_LIMIT; limit--)
        if (!try_weights(counts, best_weights, limit, code)) break;
}
