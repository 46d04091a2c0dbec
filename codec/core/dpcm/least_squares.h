/* A linear predictor that is fitted again and again to the samples already coded nearby.
 *
 * Its terms are differences between neighbouring pixels, in every channel, so it needs no constant
 * and they lie side by side in memory. Each block of columns keeps the products of all pairs of
 * terms, fading with the rows. Before a block is coded, Gauss-Seidel sweeps over the sum of the
 * nearby products improve its weights. One matrix serves all channels, since each predicts its own
 * term from all those before it. */
#pragma once

#include "base/simd.h"
#include "dpcm/layer.h"

/* GCC does not vectorise a short sum once it has unrolled it. */
#define KEEP_LOOP _Pragma("GCC unroll 1")

enum {
    MAX_TERMS = 48,
    MAX_BLOCK = 64,
    WEIGHT_BITS = 12,
    NEAR_PIXELS = 3, /* the terms from the current row: two pixels to the left, and the pixel */

    DAMPING = 1 << 16, /* shortens the steps where little has been seen */
    RIDGE = 1 << 12,   /* draws weights that the samples leave open towards 0 */
    FADING_BITS = 3,
    TERM_LIMIT = 1500 /* keeps the sums of products within 32 bits */
};

/* Constant wherever it is used, so that the loops below are unrolled. */
typedef struct {
    int channels, terms;
    int block;  /* its width in pixels */
    int stride; /* between the pixels that are learnt from */
    int sweeps;
} FitShape;

INLINE FitShape fit_shape(Kind kind, int channels) {
    if (kind == KIND_FINE_FIT) return (FitShape){channels, 16 * channels, 16, 1, 2};
    return (FitShape){channels, channels == 1 ? 16 : 32, MAX_BLOCK, 4, 1};
}

typedef struct {
    int16_t terms[MAX_BLOCK][MAX_TERMS];
    int16_t weights[MAX_CHANNELS][MAX_TERMS];
    int32_t matrix[MAX_TERMS * MAX_TERMS], behind[MAX_TERMS * MAX_TERMS];
    int32_t far[MAX_BLOCK][MAX_CHANNELS]; /* what the rows above add to each prediction */
    int32_t noise[MAX_BLOCK];             /* how far each pixel's prediction may be trusted */
    int16_t *down[3], *across[2];         /* differences in this row and those above it */
    int32_t *products;                    /* by block, and two empty ones after the last */
    int16_t (*block_weights)[MAX_CHANNELS][MAX_TERMS];
} Fit;

INLINE int16_t saturate(int value) { return clamp(value, -INT16_MAX, INT16_MAX); }
INLINE int target_term(FitShape shape, int channel) {
    return shape.terms - shape.channels + channel;
}

INLINE void fit_gather(const Fit *fit, FitShape shape, int x, int16_t *terms) {
    bool large = shape.terms == 16 * shape.channels;
    const struct {
        const int16_t *row;
        int first, count;
    } runs[] = {
        {fit->down[2], -1, large ? 3 : 0},
        {fit->down[1], large ? -2 : -1, large ? 5 : 3},
        {fit->across[1], -1, large ? 5 : 4},
    };
    int near = NEAR_PIXELS * shape.channels;
    if (!large) *terms++ = 0, *terms++ = 0;
    UNROLL for (int i = 0; i < COUNT_OF(runs); i++) {
        memcpy(terms, runs[i].row + (x + runs[i].first) * shape.channels,
               runs[i].count * shape.channels * sizeof *terms);
        terms += runs[i].count * shape.channels;
    }
    memset(terms, 0, near * sizeof *terms);
}

/* Sums the products of the block and its neighbours. Narrow blocks need more neighbours. */
INLINE void fit_blend(Fit *restrict fit, FitShape shape, int block) {
    int size = shape.terms * shape.terms;
    const int32_t *restrict own = fit->products + block * size;
    for (int i = 0; i < size; i++) {
        int32_t behind = block ? own[i - size] : 0, ahead = own[i + size];
        if (shape.block == MAX_BLOCK) {
            fit->matrix[i] = own[i] + ((behind + ahead) >> 1);
        } else {
            fit->behind[i] = behind += block ? fit->behind[i] >> 1 : 0;
            fit->matrix[i] = own[i] + ((behind + ahead + (own[i + 2 * size] >> 1)) >> 2) * 3;
        }
    }
}

INLINE void fit_solve(Fit *fit, FitShape shape, int block) {
    int32_t weights[MAX_CHANNELS][MAX_TERMS];
    int16_t(*above)[MAX_TERMS] = fit->block_weights[block],
    (*left)[MAX_TERMS] = fit->block_weights[MAX(block - 1, 0)];
    for (int c = 0; c < shape.channels; c++) {
        for (int i = 0; i < shape.terms; i++) weights[c][i] = (above[c][i] + left[c][i]) / 2;
        weights[c][target_term(shape, c)] = -(1 << WEIGHT_BITS);
    }
    for (int sweep = 0; sweep < shape.sweeps; sweep++)
        for (int i = shape.terms - 2; i >= 0; i--) {
            const int32_t *row = fit->matrix + i * shape.terms;
            int64_t diagonal = (int64_t)MAX(row[i], 0) + DAMPING;
            UNROLL for (int c = 0; c < shape.channels; c++) {
                if (i >= target_term(shape, c)) continue;
                int64_t slope = (int64_t)weights[c][i] * RIDGE;
                for (int j = 0; j < shape.terms; j++) slope += (int64_t)row[j] * weights[c][j];
                int64_t weight = weights[c][i] - slope / diagonal;
                weights[c][i] = MIN(MAX(weight, -INT16_MAX), INT16_MAX);
            }
        }
    for (int c = 0; c < shape.channels; c++)
        for (int i = 0; i < shape.terms; i++) fit->weights[c][i] = above[c][i] = weights[c][i];
}

/* Prepares the `count` pixels from `start`. */
INLINE void fit_open_block(Fit *fit, FitShape shape, int start, int count) {
    for (int x = 0; x < count; x++) fit_gather(fit, shape, start + x, fit->terms[x]);
    fit_blend(fit, shape, start / shape.block);
    fit_solve(fit, shape, start / shape.block);
    for (int x = 0; x < count; x++) UNROLL for (int c = 0; c < shape.channels; c++) {
            int32_t sum = 0;
            KEEP_LOOP for (int i = 0; i < shape.terms; i++) sum +=
                fit->terms[x][i] * fit->weights[c][i];
            fit->far[x][c] = sum;
        }
}

/* The expected difference from the sample above, with WEIGHT_BITS fraction bits. */
INLINE int32_t fit_predict(const Fit *fit, FitShape shape, int x, int channel) {
    int before = (NEAR_PIXELS - 1) * shape.channels;
    const int16_t *terms = fit->down[0] + x * shape.channels - before;
    const int16_t *weights = fit->weights[channel] + target_term(shape, 0) - before;
    int32_t sum = fit->far[(unsigned)x % shape.block][channel];
    UNROLL for (int i = 0; i < before + channel; i++) sum += terms[i] * weights[i];
    return sum;
}

/* Scales a pixel's terms down by its noise, so that edges do not drown the smooth parts. */
INLINE void fit_weigh(const int16_t *terms, FitShape shape, int noise, int32_t *weighed) {
    int16_t largest = 1;
    KEEP_LOOP for (int i = 0; i < shape.terms; i++) {
        int16_t term = terms[i], negated = -term, size = MAX(term, negated);
        largest = MAX(largest, size);
    }
    int gain = (TERM_LIMIT << 16) / MAX(largest, noise);
    UNROLL for (int i = 0; i < shape.terms; i += N32)
        store_i32(weighed + i, (load_i16_as_i32(terms + i) * gain + (1 << 15)) >> 16);
}

/* Learns from the block that has just been coded. */
INLINE void fit_close_block(Fit *fit, FitShape shape, int start, int count, int y) {
    const int near = NEAR_PIXELS * shape.channels, pair_count = shape.block / shape.stride / 2;
    _Alignas(MAX_VECTOR_BYTES) int32_t pairs[MAX_BLOCK / 2][MAX_TERMS];
    for (int x = y % shape.stride; x < count; x += shape.stride)
        memcpy(fit->terms[x] + shape.terms - near,
               fit->down[0] + (start + x + 1) * shape.channels - near, near * sizeof(int16_t));
    for (int p = 0; p < pair_count; p++) {
        int32_t weighed[2][MAX_TERMS];
        UNROLL for (int half = 0; half < 2; half++) {
            int x = (2 * p + half) * shape.stride + y % shape.stride;
            if (x < count) fit_weigh(fit->terms[x], shape, fit->noise[x], weighed[half]);
            else memset(weighed[half], 0, sizeof weighed[half]);
        }
        for (int i = 0; i < shape.terms; i++)
            pairs[p][i] = (weighed[0][i] & 0xFFFF) | (uint32_t)weighed[1][i] << 16;
    }
    int32_t *products = fit->products + start / shape.block * shape.terms * shape.terms;
    for (int i = 0; i < shape.terms; i++, products += shape.terms) {
        vi32 sums[MAX_TERMS / N32];
        UNROLL for (int v = 0; v < shape.terms / N32; v++) {
            sums[v] = load_i32(products + v * N32);
            sums[v] -= sums[v] >> FADING_BITS;
        }
        for (int p = 0; p < pair_count; p++)
            UNROLL for (int v = 0; v < shape.terms / N32; v++) sums[v] +=
                madd((vi16)splat_i32(pairs[p][i]), (vi16)load_i32(pairs[p] + v * N32));
        UNROLL for (int v = 0; v < shape.terms / N32; v++) store_i32(products + v * N32, sums[v]);
    }
}

INLINE void fit_next_row(Fit *fit) {
    int16_t *down = fit->down[2], *across = fit->across[1];
    fit->down[2] = fit->down[1], fit->down[1] = fit->down[0], fit->down[0] = down;
    fit->across[1] = fit->across[0], fit->across[0] = across;
}
