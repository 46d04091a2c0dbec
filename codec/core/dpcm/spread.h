/* Estimates how large a residual will be from the sizes of those around it. */
#pragma once

#include "dpcm/residuals.h"

enum { SPREAD_TERMS = 24, SPREAD_WEIGHT_BITS = 20, HISTORY_BITS = 4 };
enum { FIXED_SPREAD_GAIN = 64 }; /* the sum of its weights */

/* Rows of folded residuals, with the channels interleaved. */
typedef struct {
    int32_t *current, *above;
    int32_t *history; /* a fading mean of each column, with HISTORY_BITS fraction bits */
    int32_t *far;     /* what the rows above add to the fixed estimate */
} Sizes;

INLINE void sizes_blend(int32_t *restrict far, int32_t *restrict history,
                        const int32_t *restrict above, ptrdiff_t count, ptrdiff_t c) {
    for (ptrdiff_t i = 0; i < count; i++)
        history[i] += ((above[i] << HISTORY_BITS) - history[i]) >> 2;
    for (const int32_t *end = far + count; far < end; far++, history++, above++) {
        int32_t wide =
            16 * history[0] + 4 * (history[-c] + history[c] + history[-2 * c] + history[2 * c]);
        *far = 6 * above[0] + 3 * (above[-c] + above[c]) + (wide >> HISTORY_BITS);
    }
}

INLINE void sizes_next_row(Sizes *sizes, int width, int channels) {
    int32_t *above = sizes->current;
    sizes->current = sizes->above, sizes->above = above;
    sizes_blend(sizes->far, sizes->history, above, width * channels, channels);
}

/* It leaves out the pixel's other channels, so that all three can be decoded at once. */
INLINE int fixed_spread(const int32_t *far, const int32_t *at, int channels) {
    return *far + 4 * (3 * at[-channels] + 2 * at[-2 * channels]);
}

/* A weighted sum whose weights follow the gradient of a Laplace distribution's likelihood. */
typedef struct {
    int32_t weights[SPREAD_TERMS], terms[SPREAD_TERMS];
} LearntSpread;

INLINE void learnt_spread_init(LearntSpread *model) {
    for (int j = 0; j < SPREAD_TERMS; j++)
        model->weights[j] = j < 10 ? (1 << SPREAD_WEIGHT_BITS) / 10 : 0;
}

/* `slopes` measures the gradients around the sample, and `shift` how far the prediction moved. */
INLINE int learnt_spread(LearntSpread *model, const Sizes *sizes, int i, int channels, int channel,
                         int slopes, int shift) {
    const int32_t *at = sizes->current + i, *above = sizes->above + i,
                  *history = sizes->history + i;
    int32_t *term = model->terms, c = channels;
    *term++ = at[-c] << 4;
    *term++ = at[-2 * c] << 4;
    *term++ = (at[-3 * c] + at[-4 * c]) << 3;
    *term++ = above[0] << 4;
    *term++ = above[-c] << 4;
    *term++ = above[c] << 4;
    *term++ = history[0];
    *term++ = (history[-c] + history[c]) >> 1;
    *term++ = (history[-2 * c] + history[2 * c]) >> 1;
    *term++ = (history[-3 * c] + history[3 * c] + history[-4 * c] + history[4 * c]) >> 2;
    *term++ = (above[-2 * c] + above[2 * c]) << 3;
    *term++ = 8;
    *term++ = slopes << 1;
    *term++ = shift;
    UNROLL for (int other = 0; other < channels; other++) {
        int d = other - channel;
        if (d == 0) continue;
        *term++ = (d < 0 ? at[d] : above[d + c]) << 3;
        *term++ = at[d - c] << 3;
        *term++ = above[d] << 3;
        *term++ = history[d] >> 1;
        *term++ = (history[d - c] + history[d + c]) >> 2;
    }
    int64_t sum = 0;
    for (int j = 0; j < SPREAD_TERMS; j++) sum += (int64_t)model->weights[j] * model->terms[j];
    return MIN(MAX(sum >> (SPREAD_WEIGHT_BITS + HISTORY_BITS - SPREAD_BITS), 0), MAX_SPREAD);
}

INLINE void learnt_spread_update(LearntSpread *model, int spread, int folded) {
    int64_t base = spread + 16, miss = MIN((folded << SPREAD_BITS) - spread, 4 * base);
    int32_t step = miss * (1 << 28) / (base * base);
    for (int j = 0; j < SPREAD_TERMS; j++) {
        int32_t change = ((int64_t)step * model->terms[j] + (1 << 15)) >> 16;
        model->weights[j] =
            clamp(model->weights[j] + clamp(change, -(1 << 14), 1 << 14), 0, 1 << 22);
    }
}
