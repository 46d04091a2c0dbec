/* Guesses whole pixels from what followed the same neighbours before, for text, flat areas and
 * patterns. A guess costs one decision, and only pixels that no guess finds are predicted. */
#pragma once

#include "dpcm/layer.h"
#include "entropy/arithmetic.h"
#include "entropy/range_coder.h"

enum { REPEAT_TABLES = 3, GUESSES = REPEAT_TABLES + 2, MAX_STREAK = 3 };

typedef struct {
    BitModel models[GUESSES][MAX_STREAK + 1][1 << GUESSES][8];
    RangeEncoder encoder;
    RangeDecoder decoder;
    uint64_t *memory, *rows[3], *slots[REPEAT_TABLES];
    uint64_t checks[REPEAT_TABLES];
    uint8_t *missed; /* by column: whether the first guess for its last pixel was wrong */
    BitModel *unasked[GUESSES];
    uint64_t unasked_colours[GUESSES];
    int unasked_count, table_bits, channels;
} Repeats;

/* The caller sets the coder. */
Status repeats_open(Context *ctx, Repeats *repeats, const Image *image);
void repeats_close(Context *ctx, Repeats *repeats);
void repeats_next_row(Repeats *repeats);

/* Both return whether a guess was taken, and then leave it in `colour`. */
bool repeats_encode(Repeats *repeats, int x, int max_error, uint64_t *colour);
bool repeats_decode(Repeats *repeats, int x, uint64_t *colour);
/* Follows either, with the pixel as it decodes. */
void repeats_learn(Repeats *repeats, int x, uint64_t colour);

/* The percentage of sampled pixels that the model would be likely to find. */
int repeats_estimate(const Image *image);
