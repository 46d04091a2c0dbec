#include "dpcm/repeats.h"

#include <stdlib.h>

/* A slot holds, from its lowest bit: a colour; its streak, which is how often in a row it came
 * true; and a check, which is more bits of the hash that picked the slot. */
enum {
    STREAK_SHIFT = DPCM_MAX_CHANNELS * DPCM_COLOUR_SAMPLE_BITS,
    CHECK_SHIFT = STREAK_SHIFT + 2,
    CHECK_MASK = (1 << (64 - CHECK_SHIFT)) - 1,
};
static const uint64_t COLOUR_MASK = (1ull << STREAK_SHIFT) - 1;
static const uint64_t NO_GUESS = UINT64_MAX;

enum {
    FEWEST_TABLE_BITS = 8,
    MOST_TABLE_BITS = 16,
    /* A wrong guess stays in the predictor's distribution, so unlikely ones are not worth asking.
     */
    WORST_MISS_CHANCE = 7 * (1 << PROBABILITY_BITS) / 8,
    /* Twice a BitModel's own, since flat areas are all but certain. */
    MAX_SEEN = 254,
    PROVEN_STREAK = 2, /* a colour with this streak outlives one exception, and pays that for it */
};

Status dpcm_repeats_open(Context *ctx, DpcmRepeats *repeats, const Image *layer, bool referenced) {
    assert(dpcm_is_layer(layer));
    const int rows = COUNT_OF(repeats->rows);
    size_t row_length = layer->width + 2 * DPCM_MARGIN;
    repeats->table_bits =
        clamp(bit_length(image_pixels(layer)), FEWEST_TABLE_BITS, MOST_TABLE_BITS);
    size_t slots = (size_t)DPCM_REPEAT_TABLES << repeats->table_bits;
    ALLOCATE_ZEROED(ctx, repeats->tables, slots + (rows + 1) * row_length);
    uint64_t *first_row = repeats->tables + slots;
    for (int i = 0; i < rows; i++) repeats->rows[i] = first_row + i * row_length + DPCM_MARGIN;
    repeats->missed = (uint8_t *)(first_row + rows * row_length) + DPCM_MARGIN;
    repeats->unchanged = repeats->missed + row_length;
    repeats->referenced = referenced;
    return STATUS_OK;
}

void dpcm_repeats_close(Context *ctx, DpcmRepeats *repeats) {
    memory_release(ctx, repeats->tables);
}

void dpcm_repeats_next_row(DpcmRepeats *repeats) {
    uint64_t *oldest = repeats->rows[2];
    repeats->rows[2] = repeats->rows[1];
    repeats->rows[1] = repeats->rows[0];
    repeats->rows[0] = oldest;
}

INLINE int streak_of(uint64_t slot) { return (slot >> STREAK_SHIFT) & DPCM_MAX_STREAK; }

/* From the table with the most neighbours to that with the fewest, and then W and N. */
INLINE void find_guesses(DpcmRepeats *repeats, int x, uint64_t *guesses, int *streaks) {
    static const int neighbours_used[DPCM_REPEAT_TABLES] = {12, 5, 2};
    const uint64_t *at = repeats->rows[0] + x;
    const uint64_t *above = repeats->rows[1] + x;
    const uint64_t *top = repeats->rows[2] + x;
    /* Nearest first. None is more than DPCM_MARGIN columns away. */
    const uint64_t neighbours[] = {at[-1],    above[0], above[-1], above[1], at[-2], top[0],
                                   above[-2], above[2], top[-1],   top[1],   at[-3], at[-4]};
    uint64_t hash = 0;
    int mixed = 0;
    UNROLL for (int t = DPCM_REPEAT_TABLES - 1; t >= 0; t--) {
        UNROLL for (; mixed < neighbours_used[t]; mixed++) hash = dpcm_mix(hash, neighbours[mixed]);
        uint64_t *table = repeats->tables + (t << repeats->table_bits);
        uint64_t *slot = table + (hash >> (64 - repeats->table_bits));
        uint64_t check = ((hash >> 32) & CHECK_MASK) | 1; /* never that of an empty slot */
        guesses[t] = *slot >> CHECK_SHIFT == check ? *slot & COLOUR_MASK : NO_GUESS;
        streaks[t] = streak_of(*slot);
        repeats->slots[t] = slot;
        repeats->checks[t] = check;
    }
    /* These have no streak. What stands in says which way an edge runs. */
    int flatness = (at[-1] == above[-1]) + 2 * (above[0] == above[-1]);
    guesses[DPCM_REPEAT_TABLES] = at[-1];
    guesses[DPCM_REPEAT_TABLES + 1] = above[0];
    streaks[DPCM_REPEAT_TABLES] = streaks[DPCM_REPEAT_TABLES + 1] = flatness;
}

/* The reference's pixel goes first, and N makes way. */
INLINE void guess_reference(const DpcmRepeats *repeats, int x, uint64_t *guesses, int *streaks) {
    UNROLL for (int g = DPCM_GUESSES - 1; g > 0; g--) {
        guesses[g] = guesses[g - 1];
        streaks[g] = streaks[g - 1];
    }
    const uint8_t *unchanged = repeats->unchanged + x; /* of W, N and NE */
    guesses[0] = repeats->before;
    streaks[0] = unchanged[-1] + unchanged[0] + unchanged[1];
}

/* The set of guesses that equal this one, with a bit for each. */
INLINE int guesses_equal_to(const uint64_t *guesses, uint64_t colour) {
    int set = 0;
    UNROLL for (int g = 0; g < DPCM_GUESSES; g++) set |= (guesses[g] == colour) << g;
    return set;
}

INLINE bool is_within(uint64_t a, uint64_t b, int max_error) {
    if (!max_error) return a == b;
    for (int c = 0; c < DPCM_MAX_CHANNELS; c++)
        if (abs(dpcm_colour_sample(a, c) - dpcm_colour_sample(b, c)) > max_error) return false;
    return true;
}

/* A miss is coded as a 0. A hit rounds its step up, so that the chance of a miss can fall to 1. */
INLINE void learn_outcome(BitModel *model, bool hit) {
    int miss_chance = bit_model_zero(model);
    int shift = bit_length(model->seen + 2) - 1;
    if (hit) model->lean -= (miss_chance + (1 << shift) - 2) >> shift;
    else model->lean += (UINT16_MAX - miss_chance) >> shift;
    model->seen += model->seen < MAX_SEEN;
}

INLINE bool code_guesses(DpcmRepeats *repeats, int x, int max_error, uint64_t *colour,
                         bool decoding, bool referenced) {
    uint64_t guesses[DPCM_GUESSES];
    int streaks[DPCM_GUESSES];
    find_guesses(repeats, x, guesses, streaks);
    if (referenced) guess_reference(repeats, x, guesses, streaks);
    uint8_t *missed = repeats->missed + x; /* from here on, it is still of the row above */
    int trouble_around = missed[-1] + 2 * (missed[0] | missed[1]);
    *missed = false;
    repeats->passed_count = 0;
    for (int g = 0; g < DPCM_GUESSES; g++) {
        int equal = guesses_equal_to(guesses, guesses[g]);
        bool tried_already = equal & ((1 << g) - 1);
        if (guesses[g] == NO_GUESS || tried_already) continue;
        BitModel *model = &repeats->models[g][streaks[g]][equal][trouble_around + 4 * *missed];
        uint32_t miss_chance = bit_model_zero(model);
        if (miss_chance > WORST_MISS_CHANCE) {
            repeats->passed_models[repeats->passed_count] = model;
            repeats->passed_colours[repeats->passed_count] = guesses[g];
            repeats->passed_count++;
        } else {
            bool hit = decoding ? range_decode_even(&repeats->decoder, miss_chance)
                                : is_within(*colour, guesses[g], max_error);
            if (!decoding) range_encode(&repeats->encoder, miss_chance, hit);
            learn_outcome(model, hit);
            if (hit) {
                *colour = guesses[g];
                return true;
            }
        }
        *missed = true;
    }
    return false;
}

bool dpcm_repeats_encode(DpcmRepeats *repeats, int x, int max_error, uint64_t *colour) {
    if (repeats->referenced) return code_guesses(repeats, x, max_error, colour, false, true);
    return code_guesses(repeats, x, max_error, colour, false, false);
}

bool dpcm_repeats_decode(DpcmRepeats *repeats, int x, uint64_t *colour) {
    if (repeats->referenced) return code_guesses(repeats, x, 0, colour, true, true);
    return code_guesses(repeats, x, 0, colour, true, false);
}

INLINE void update_slot(uint64_t *slot, uint64_t check, uint64_t colour) {
    uint64_t fresh = check << CHECK_SHIFT | colour;
    uint64_t streak = streak_of(*slot);
    bool came_true = *slot == (fresh | streak << STREAK_SHIFT);
    if (came_true) *slot = fresh | MIN(streak + 1, DPCM_MAX_STREAK) << STREAK_SHIFT;
    else if (*slot >> CHECK_SHIFT == check && streak >= PROVEN_STREAK)
        *slot -= (uint64_t)PROVEN_STREAK << STREAK_SHIFT;
    else *slot = fresh;
}

void dpcm_repeats_learn(DpcmRepeats *repeats, int x, uint64_t colour) {
    repeats->rows[0][x] = colour;
    repeats->unchanged[x] = colour == repeats->before;
    for (int i = 0; i < repeats->passed_count; i++)
        learn_outcome(repeats->passed_models[i], repeats->passed_colours[i] == colour);
    for (int t = 0; t < DPCM_REPEAT_TABLES; t++)
        update_slot(repeats->slots[t], repeats->checks[t], colour);
}
