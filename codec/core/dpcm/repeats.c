#include "dpcm/repeats.h"

#include <stdlib.h>

/* A slot holds a colour, how often in a row it came true, and more bits of its hash. */
enum { STREAK_SHIFT = 48, CHECK_SHIFT = 50, SIDE = 4 };
static const uint64_t COLOUR_MASK = (1ull << STREAK_SHIFT) - 1, NO_GUESS = UINT64_MAX;

/* A wrong guess stays in the predictor's distribution, so unlikely ones are not worth asking. */
enum { WORST_MISS_CHANCE = 7 << 13 };

Status repeats_open(Context *ctx, Repeats *repeats, const Image *image) {
    size_t row = image->width + 2 * SIDE;
    repeats->channels = image->channels;
    repeats->table_bits = clamp(bit_length(image_pixels(image)), 8, 16);
    size_t slots = (size_t)REPEAT_TABLES << repeats->table_bits;
    ALLOCATE_ZEROED(ctx, repeats->memory, slots + 4 * row);
    for (int i = 0; i < 3; i++) repeats->rows[i] = repeats->memory + slots + i * row + SIDE;
    repeats->missed = (uint8_t *)(repeats->memory + slots + 3 * row) + SIDE;
    return STATUS_OK;
}

void repeats_close(Context *ctx, Repeats *repeats) { release(ctx, repeats->memory); }

void repeats_next_row(Repeats *repeats) {
    uint64_t **rows = repeats->rows, *oldest = rows[2];
    rows[2] = rows[1], rows[1] = rows[0], rows[0] = oldest;
}

/* From the most neighbours to the fewest, and then the pixels to the left and above. */
INLINE void find_guesses(Repeats *repeats, int x, uint64_t *guesses, int *streaks) {
    const uint64_t *at = repeats->rows[0] + x, *above = repeats->rows[1] + x,
                   *top = repeats->rows[2] + x;
    const uint64_t neighbours[] = {at[-1],    above[0], above[-1], above[1], at[-2], top[0],
                                   above[-2], above[2], top[-1],   top[1],   at[-3], at[-4]};
    static const int used[REPEAT_TABLES] = {12, 5, 2};
    uint64_t hash = 0;
    int n = 0;
    UNROLL for (int t = REPEAT_TABLES - 1; t >= 0; t--) {
        UNROLL for (; n < used[t]; n++) hash = hash_step(hash, neighbours[n]);
        uint64_t *slot =
            repeats->memory + (t << repeats->table_bits) + (hash >> (64 - repeats->table_bits));
        repeats->slots[t] = slot;
        repeats->checks[t] = (hash >> 32 & 0x3FFF) | 1;
        bool found = *slot >> CHECK_SHIFT == repeats->checks[t];
        guesses[t] = found ? *slot & COLOUR_MASK : NO_GUESS;
        streaks[t] = *slot >> STREAK_SHIFT & MAX_STREAK;
    }
    guesses[REPEAT_TABLES] = at[-1], guesses[REPEAT_TABLES + 1] = above[0];
    streaks[REPEAT_TABLES] = streaks[REPEAT_TABLES + 1] =
        (at[-1] == above[-1]) + 2 * (above[0] == above[-1]);
}

INLINE bool is_within(uint64_t a, uint64_t b, int max_error) {
    if (!max_error) return a == b;
    for (int c = 0; c < MAX_CHANNELS; c++)
        if (abs(colour_sample(a, c) - colour_sample(b, c)) > max_error) return false;
    return true;
}

/* Learns more slowly in the end than a BitModel, since flat areas are all but certain. */
INLINE void learn_hit(BitModel *model, bool hit) {
    int miss = bit_model_zero(model), shift = bit_length(model->seen + 2) - 1;
    model->lean += hit ? -((miss + (1 << shift) - 2) >> shift) : (65535 - miss) >> shift;
    model->seen += model->seen < 254;
}

INLINE bool code_guesses(Repeats *repeats, int x, int max_error, uint64_t *colour, bool decoding) {
    uint64_t guesses[GUESSES];
    int streaks[GUESSES];
    find_guesses(repeats, x, guesses, streaks);
    uint8_t *missed = repeats->missed + x;
    int trouble = missed[-1] + 2 * (missed[0] | missed[1]);
    repeats->unasked_count = *missed = 0;
    for (int g = 0; g < GUESSES; g++) {
        int agreeing = 0;
        UNROLL for (int other = 0; other < GUESSES; other++) agreeing |=
            (guesses[other] == guesses[g]) << other;
        if (guesses[g] == NO_GUESS || agreeing & ((1 << g) - 1)) continue;
        BitModel *model = &repeats->models[g][streaks[g]][agreeing][trouble + 4 * *missed];
        uint32_t chance = bit_model_zero(model);
        if (chance > WORST_MISS_CHANCE) {
            repeats->unasked[repeats->unasked_count] = model;
            repeats->unasked_colours[repeats->unasked_count++] = guesses[g];
        } else {
            bool hit = decoding ? range_decode_even(&repeats->decoder, chance)
                                : is_within(*colour, guesses[g], max_error);
            if (!decoding) range_encode(&repeats->encoder, chance, hit);
            learn_hit(model, hit);
            if (hit) return *colour = guesses[g], true;
        }
        *missed = 1;
    }
    return false;
}

bool repeats_encode(Repeats *repeats, int x, int max_error, uint64_t *colour) {
    return code_guesses(repeats, x, max_error, colour, false);
}

bool repeats_decode(Repeats *repeats, int x, uint64_t *colour) {
    return code_guesses(repeats, x, 0, colour, true);
}

void repeats_learn(Repeats *repeats, int x, uint64_t colour) {
    repeats->rows[0][x] = colour;
    for (int i = 0; i < repeats->unasked_count; i++)
        learn_hit(repeats->unasked[i], repeats->unasked_colours[i] == colour);
    for (int t = 0; t < REPEAT_TABLES; t++) {
        uint64_t *slot = repeats->slots[t], fresh = repeats->checks[t] << CHECK_SHIFT | colour;
        uint64_t streak = *slot >> STREAK_SHIFT & MAX_STREAK, difference = *slot ^ fresh;
        if (difference == streak << STREAK_SHIFT)
            *slot = fresh | MIN(streak + 1, MAX_STREAK) << STREAK_SHIFT;
        /* A colour that has proved itself outlives one exception. */
        else if (!(difference >> CHECK_SHIFT) && streak >= 2) *slot -= 2ull << STREAK_SHIFT;
        else *slot = fresh;
    }
}

/* Looks for runs of pixels that have occurred before, in the same row or the one above, or in
 * other sampled rows. */
int repeats_estimate(const Image *image) {
    enum { TABLE_BITS = 13, ROW_STEP = 23 };
    uint32_t seen[1 << TABLE_BITS] = {0};
    /* About 48 bits of samples, which seldom come again by chance. */
    int run = image->channels == 1 ? 8 : 4, found = 0, tried = 0;
    for (int y = MIN(ROW_STEP, image->height) / 2; y < image->height; y += ROW_STEP) {
        uint64_t hash = 0;
        for (int x = 0, same = 0; x < image->width; x++, tried++) {
            uint64_t colour = layer_colour(image, x, y);
            same = y && colour == layer_colour(image, x, y - 1) ? same + 1 : 0;
            hash = (hash << 64 / run) + (hash_step(0, colour) >> 16); /* old pixels shift out */
            uint64_t mixed = hash_step(0, hash);
            uint32_t *slot = seen + (mixed >> (64 - TABLE_BITS)), check = mixed >> 19;
            found += *slot == check || same >= run;
            *slot = check;
        }
    }
    return 100 * found / tried;
}
