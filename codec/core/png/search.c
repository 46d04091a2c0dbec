#include "png/search.h"

#include <stdlib.h>

#include "base/memory.h"
#include "png/deflate.h"

enum {
    BIT = 16,             /* in the unit of costs */
    WORD_BYTES = 8,       /* the most that is read at one place of the stream */
    SURE_MATCH = 24,      /* one this long is taken without pricing its bytes */
    RECURRING_MATCH = 12, /* one this long is no chance, but a sign of pixels that recur */
    /* What a match must save. Without a margin short matches breed: they make bytes rarer, and so
     * dearer, until the model is far worse than one that has none. */
    MATCH_MARGIN = 5 * BIT / 2,
    RECENT_SYMBOLS = 1 << 14, /* counts are halved above this, as a new block would forget them */
    REPRICE_BYTES = 1024,
    POLL_BYTES = 1 << 16,
};

/* What symbols cost of late, with their extra bits. */
typedef struct {
    uint32_t counts[DEFLATE_SYMBOLS];
    uint16_t costs[DEFLATE_SYMBOLS];
    size_t unpriced_bytes;
} Prices;

typedef struct {
    int64_t cost;
    uint32_t tokens, counts[DEFLATE_SYMBOLS];
} Trial;

typedef struct {
    const PngRows *rows;
    const PngSearch *search;
    const PngFilterKernels *kernels;
    uint8_t *stream; /* a window of zeros, so that place 0 is out of reach, and then the lines */
    uint32_t line_bytes;
    int hash_bits;
    uint32_t *latest;  /* by hash, the last place with it */
    uint32_t *earlier; /* by place & ring_mask, the place before with the same hash */
    uint32_t ring_mask;
    uint16_t *trial_hashes; /* of the places that the running trial has noted, to take them back */
    Prices prices[2];       /* of unfiltered rows, and of differences */
} Model;

typedef struct {
    int length, distance, worth;
} Match;

INLINE uint32_t hash_at(const Model *model, uint32_t place) {
    const uint32_t golden_ratio = 0x9E3779B1;
    uint32_t three_bytes = (uint32_t)deflate_load_word(model->stream + place) << 8;
    return three_bytes * golden_ratio >> (32 - model->hash_bits);
}

/* Makes a place findable. Returns the one before it with the same hash. */
INLINE uint32_t note_place(Model *model, uint32_t place, uint32_t hash) {
    uint32_t earlier = model->earlier[place & model->ring_mask] = model->latest[hash];
    model->latest[hash] = place;
    return earlier;
}

/* Notes all but the places inside runs, which would crowd the others out of the chains. */
static void note_line(Model *model, uint32_t start) {
    size_t pixel_bytes = model->rows->pixel_bytes;
    for (uint32_t place = start; place < start + model->line_bytes;) {
        const uint8_t *here = model->stream + place;
        bool in_run = deflate_load_word(here) == deflate_load_word(here - pixel_bytes);
        if (!in_run) note_place(model, place, hash_at(model, place));
        place += in_run ? WORD_BYTES - DEFLATE_MIN_MATCH : 1;
    }
}

INLINE void try_distance(const uint8_t *here, uint32_t distance, int limit, Match *best) {
    enum { BITS_SAVED_PER_BYTE = 4 };
    int length = deflate_common_length(here, here - distance, limit);
    if (length < DEFLATE_MIN_MATCH) return;
    int worth = BITS_SAVED_PER_BYTE * length - bit_length(distance);
    if (worth > best->worth) *best = (Match){length, (int)distance, worth};
}

/* `other` is the first place of the chain. Runs are in no chain, so the pixel to the left and the
 * one above are tried as well. */
INLINE Match find_match(const Model *model, uint32_t place, uint32_t other, int limit) {
    const uint8_t *here = model->stream + place;
    Match best = {.worth = INT32_MIN};
    try_distance(here, (uint32_t)model->rows->pixel_bytes, limit, &best);
    for (int probe = 0; probe < model->search->probes && best.length < limit; probe++) {
        if (place - other > DEFLATE_WINDOW) break;
        try_distance(here, place - other, limit, &best);
        other = model->earlier[other & model->ring_mask];
    }
    if (best.length && best.length < limit && model->line_bytes <= DEFLATE_WINDOW)
        try_distance(here, model->line_bytes, limit, &best);
    return best;
}

/* Adds a match to the trial if it beats its bytes; a long one at `percent` of its cost. */
INLINE bool take_match(const uint16_t *costs, const uint8_t *here, Match match, int percent,
                       Trial *trial) {
    int length = deflate_length_symbol(match.length);
    int distance = deflate_distance_symbol(match.distance);
    int cost = costs[length] + costs[distance];
    if (match.length < SURE_MATCH) {
        int as_bytes = 0;
        for (int i = 0; i < match.length; i++) as_bytes += costs[here[i]];
        if (as_bytes <= cost + MATCH_MARGIN) return false;
    }
    trial->cost += match.length < RECURRING_MATCH ? cost : cost * percent / 100;
    trial->counts[length]++;
    trial->counts[distance]++;
    return true;
}

/* Parses the line at `start` greedily, and gives up once it costs `ceiling`. */
static void run_trial(Model *model, uint32_t start, int64_t ceiling, Trial *trial) {
    bool is_filtered = model->stream[start] != PNG_NONE;
    const uint16_t *costs = model->prices[is_filtered].costs;
    int percent = is_filtered ? 100 : 100 - model->search->plain_discount;
    uint32_t end = start + model->line_bytes;
    *trial = (Trial){0};
    for (uint32_t place = start; place < end && trial->cost < ceiling;) {
        const uint8_t *here = model->stream + place;
        uint32_t hash = model->trial_hashes[trial->tokens++] = (uint16_t)hash_at(model, place);
        int limit = (int)MIN(end - place, DEFLATE_MAX_MATCH);
        Match match = find_match(model, place, note_place(model, place, hash), limit);
        if (match.length && take_match(costs, here, match, percent, trial)) {
            place += match.length;
        } else {
            trial->cost += costs[*here];
            trial->counts[*here]++;
            place++;
        }
    }
    for (uint32_t token = trial->tokens; token--;) {
        uint32_t *latest = &model->latest[model->trial_hashes[token]];
        *latest = model->earlier[*latest & model->ring_mask];
    }
}

INLINE int log2_in_costs(uint32_t count) { return deflate_log2(count) * BIT >> DEFLATE_LOG_BITS; }

static void price_alphabet(Prices *prices, int first, int end) {
    uint32_t total = 0;
    for (int symbol = first; symbol < end; symbol++) total += prices->counts[symbol] + 1;
    for (int symbol = first; symbol < end; symbol++) {
        int cost = MAX(log2_in_costs(total) - log2_in_costs(prices->counts[symbol] + 1), BIT);
        prices->costs[symbol] = (uint16_t)(cost + BIT * deflate_extra_bits(symbol));
        if (total > RECENT_SYMBOLS) prices->counts[symbol] /= 2;
    }
}

static void reprice(Prices *prices) {
    price_alphabet(prices, 0, DEFLATE_FIRST_DISTANCE);
    price_alphabet(prices, DEFLATE_FIRST_DISTANCE, DEFLATE_SYMBOLS);
    prices->unpriced_bytes = 0;
}

static Status open_model(Context *ctx, Model *model) {
    enum { LEAST_HASH_BITS = 8, MOST_HASH_BITS = 15, FIRST_ZEROS = 256 };
    model->line_bytes = (uint32_t)model->rows->size + 1;
    uint32_t total = (uint32_t)model->rows->count * model->line_bytes;
    model->hash_bits = clamp(bit_length(total) + 1, LEAST_HASH_BITS, MOST_HASH_BITS);
    /* A trial must not overwrite a link that it will take back, or one within the window. */
    model->ring_mask = (1u << bit_length(MIN(total, DEFLATE_WINDOW + model->line_bytes))) - 1;
    ALLOCATE_ZEROED(ctx, model->stream, (size_t)DEFLATE_WINDOW + 1 + total + WORD_BYTES);
    ALLOCATE_ZEROED(ctx, model->latest, (size_t)1 << model->hash_bits);
    ALLOCATE(ctx, model->earlier, (size_t)model->ring_mask + 1);
    ALLOCATE(ctx, model->trial_hashes, model->line_bytes);
    /* Until some are seen, differences are expected to be small. */
    for (int byte = 0; byte <= UINT8_MAX; byte++)
        model->prices[true].counts[byte] = FIRST_ZEROS / (1 + abs((int8_t)byte));
    reprice(&model->prices[false]);
    reprice(&model->prices[true]);
    return STATUS_OK;
}

/* The `favourite` goes first, so that the others can give up early, and wins a tie. */
static PngFilter choose_filter(Model *model, size_t y, uint32_t start, PngFilter favourite,
                               Trial *best) {
    PngFilter winner = favourite;
    best->cost = INT64_MAX;
    for (int turn = 0; turn < PNG_FILTER_COUNT; turn++) {
        PngFilter filter = (favourite + turn) % PNG_FILTER_COUNT;
        Trial trial;
        model->kernels->filter(model->rows, y, filter, model->stream + start);
        run_trial(model, start, best->cost, &trial);
        if (trial.cost >= best->cost) continue;
        *best = trial;
        winner = filter;
    }
    Prices *prices = &model->prices[winner != PNG_NONE];
    for (int i = 0; i < DEFLATE_SYMBOLS; i++) prices->counts[i] += best->counts[i];
    prices->unpriced_bytes += model->line_bytes;
    if (prices->unpriced_bytes >= REPRICE_BYTES) reprice(prices);
    return winner;
}

/* How many rows go without a trial: more for a filter that keeps winning, and for a busy row, whose
 * trial is slow and tells much about the next. */
static int rest_after(const Model *model, const Trial *trial, int wins) {
    enum { REST_OF_ALL_BYTES = 8 }; /* after a row without matches */
    int64_t for_work = (int64_t)REST_OF_ALL_BYTES * trial->tokens / model->line_bytes;
    return (int)MIN(wins + for_work, model->search->max_rest);
}

Status png_search_filters(Context *ctx, const PngRows *rows, const PngSearch *search,
                          uint8_t *filters) {
    assert(search->probes >= 1 && search->max_rest >= 0);
    assert(rows->count * (rows->size + 1) <= PNG_MAX_SEARCH_BYTES);
    assert(rows->pixel_bytes <= DEFLATE_WINDOW);
    Model model = {.rows = rows, .search = search, .kernels = KERNELS(ctx, png_filter)};
    TRY(open_model(ctx, &model));
    uint32_t start = DEFLATE_WINDOW + 1, polled_at = start;
    PngFilter filter = PNG_NONE;
    int wins = 0, rest = 0;
    for (size_t y = 0; y < rows->count; y++, start += model.line_bytes) {
        if (start - polled_at >= POLL_BYTES) {
            TRY(context_poll(ctx));
            polled_at = start;
        }
        if (rest) {
            rest--;
        } else {
            Trial trial = {0};
            PngFilter winner = choose_filter(&model, y, start, filter, &trial);
            wins = winner == filter ? wins + 1 : 0;
            rest = rest_after(&model, &trial, wins);
            filter = winner;
        }
        filters[y] = (uint8_t)filter;
        model.kernels->filter(rows, y, filter, model.stream + start);
        note_line(&model, start);
    }
    return STATUS_OK;
}

Status png_guess_filters(Context *ctx, const PngRows *rows, uint8_t *filters) {
    const PngFilterKernels *kernels = KERNELS(ctx, png_filter);
    uint8_t *line;
    ALLOCATE(ctx, line, rows->size + 1);
    for (size_t y = 0; y < rows->count; y++) {
        uint64_t least = UINT64_MAX;
        for (PngFilter filter = PNG_NONE; filter < PNG_FILTER_COUNT && least; filter++) {
            kernels->filter(rows, y, filter, line);
            uint64_t sum = kernels->magnitude(line + 1, rows->size);
            if (sum < least) filters[y] = (uint8_t)filter;
            least = MIN(least, sum);
        }
    }
    return STATUS_OK;
}
