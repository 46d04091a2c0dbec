/* Guesses whole pixels from what followed the same neighbours before, for text, flat areas and
 * patterns. A guess costs one decision, and only pixels that no guess finds are predicted.
 * See "Repeats" in the spec. */
#pragma once

#include "dpcm/layer.h"
#include "entropy/arithmetic.h"
#include "entropy/range_coder.h"

enum {
    DPCM_REPEAT_TABLES = 3,
    DPCM_GUESSES = DPCM_REPEAT_TABLES + 2, /* one from each table, W, and N or the reference's */
    DPCM_MAX_STREAK = 3,
    DPCM_TROUBLES = 8, /* whether an earlier guess, N or NE, and W have missed */
};

typedef struct {
    /* By guess, its streak, the set of guesses that equal it, and the trouble. */
    BitModel models[DPCM_GUESSES][DPCM_MAX_STREAK + 1][1 << DPCM_GUESSES][DPCM_TROUBLES];
    RangeEncoder encoder;
    RangeDecoder decoder;
    uint64_t *tables;   /* one allocation, which also holds the rows */
    uint64_t *rows[3];  /* the colours of this row and of the two above it */
    uint8_t *missed;    /* by column: whether the first guess for its last pixel was wrong */
    uint8_t *unchanged; /* by column: whether its last pixel equalled the reference's */
    int table_bits;
    bool referenced;

    /* Of the pixel in hand. */
    uint64_t before; /* the reference's colour, which the caller sets */
    uint64_t *slots[DPCM_REPEAT_TABLES];
    uint64_t checks[DPCM_REPEAT_TABLES];
    BitModel *passed_models[DPCM_GUESSES]; /* of guesses that were too unlikely to ask about */
    uint64_t passed_colours[DPCM_GUESSES];
    int passed_count;
} DpcmRepeats;

/* `repeats` starts zeroed, and the caller sets its encoder or decoder. */
Status dpcm_repeats_open(Context *ctx, DpcmRepeats *repeats, const Image *layer, bool referenced);
void dpcm_repeats_close(Context *ctx, DpcmRepeats *repeats);
void dpcm_repeats_next_row(DpcmRepeats *repeats);

/* Both return whether a guess was taken, and then leave it in `colour`. */
bool dpcm_repeats_encode(DpcmRepeats *repeats, int x, int max_error, uint64_t *colour);
bool dpcm_repeats_decode(DpcmRepeats *repeats, int x, uint64_t *colour);
/* Follows either, with the pixel as it decodes. */
void dpcm_repeats_learn(DpcmRepeats *repeats, int x, uint64_t colour);
