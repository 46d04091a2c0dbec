/* A linear predictor that is fitted again and again to the samples already coded nearby.
 * See "Fitting" in the spec.
 *
 * Its terms are differences between neighbouring pixels, in every channel, so it needs no constant
 * and they lie side by side in memory. Each block of columns keeps the products of all pairs of
 * terms, fading with the rows. Before a block is coded, Gauss-Seidel sweeps over the sum of the
 * nearby products improve its weights. One matrix serves all channels, since each predicts its own
 * term, its target, from all those before it. */
#pragma once

#include "dpcm/record.h"
#include "dpcm/reference_rows.h"
#include "simd/simd.h"

enum {
    MOST_PIXELS = 16, /* whose differences are terms */
    NEAR_PIXELS = 3,  /* of those, in the current row: two to the left, and the pixel itself */
    COARSE_COLOUR_TERMS = 32, /* ten pixels, and two zeros that fill the vectors */
    /* References add terms before those. */
    REFERENCE_TERMS = 16,
    FINE_COLOUR_REFERENCE_TERMS = 32,
    MAX_TERMS = MOST_PIXELS * DPCM_MAX_CHANNELS + FINE_COLOUR_REFERENCE_TERMS,
    COARSE_BLOCK = 64,
    FINE_BLOCK = 16,
    WEIGHT_BITS = 12,

    DAMPING = 1 << 16, /* shortens the steps where little has been seen */
    RIDGE = 1 << 12,   /* draws weights that the samples leave open towards 0 */
    FADING_BITS = 3,   /* products lose an eighth with each row */
    /* A block learns from 16 pixels a row, so a product stays below 16 * 8 * 1500^2, and a blend of
     * them, which is at most 3.7 times that, below 2^30. */
    TERM_LIMIT = 1500,
    GAIN_BITS = 16,
};

/* Constant wherever it is used, so that the loops below are unrolled. */
typedef struct {
    int channels, terms;
    int block;  /* its width in pixels */
    int stride; /* between the pixels that are learnt from */
    int sweeps;
    int solving_period; /* in rows */
    bool referenced;
} FitShape;

INLINE FitShape fit_shape(DpcmKind kind, int channels, bool referenced) {
    bool fine = kind == DPCM_KIND_FINE_FIT, colour = channels > 1;
    int terms = colour && !fine ? COARSE_COLOUR_TERMS : MOST_PIXELS * channels;
    if (referenced) terms += colour && fine ? FINE_COLOUR_REFERENCE_TERMS : REFERENCE_TERMS;
    FitShape shape = {channels, terms, .referenced = referenced};
    shape.block = fine ? FINE_BLOCK : COARSE_BLOCK;
    shape.stride = fine ? 1 : 4;
    shape.sweeps = fine ? 2 : 1;
    /* Solving takes time as the square of the terms. Half as much of it costs under 1% in size. */
    shape.solving_period = referenced && !fine ? 2 : 1;
    return shape;
}

typedef int16_t FitWeights[DPCM_MAX_CHANNELS][MAX_TERMS];

typedef struct {
    /* Of the block in hand. */
    int16_t terms[COARSE_BLOCK][MAX_TERMS];
    FitWeights weights;
    int32_t matrix[MAX_TERMS * MAX_TERMS];
    int32_t to_the_left[MAX_TERMS * MAX_TERMS];          /* products, halved with each block */
    int32_t from_above[COARSE_BLOCK][DPCM_MAX_CHANNELS]; /* the upper rows' part of each sum */
    int32_t noise[COARSE_BLOCK]; /* how far each pixel's prediction may be trusted */

    int16_t *down[3], *across[2]; /* differences from N and W, in this row and those above it */
    int16_t *row_memory;
    const ReferenceRows *references;
    int reference_count;
    int32_t *products; /* a matrix for each block, and two empty ones after the last */
    FitWeights *block_weights;
} Fit;

INLINE Status fit_open(Context *ctx, Fit *fit, FitShape shape, const Image *layer) {
    int blocks = ceil_div(layer->width, shape.block);
    ALLOCATE_ZEROED(ctx, fit->products, (blocks + 2) * shape.terms * shape.terms);
    ALLOCATE_ZEROED(ctx, fit->block_weights, blocks);
    int16_t **starts[] = {fit->down, fit->down + 1, fit->down + 2, fit->across, fit->across + 1};
    size_t length = dpcm_row_length(layer);
    ALLOCATE_ZEROED(ctx, fit->row_memory, COUNT_OF(starts) * length);
    for (int i = 0; i < COUNT_OF(starts); i++)
        *starts[i] = fit->row_memory + i * length + DPCM_MARGIN * layer->channels;
    return STATUS_OK;
}

INLINE void fit_close(Context *ctx, Fit *fit) {
    memory_release(ctx, fit->products);
    memory_release(ctx, fit->block_weights);
    memory_release(ctx, fit->row_memory);
}

INLINE void fit_next_row(Fit *fit) {
    int16_t *oldest_down = fit->down[2], *oldest_across = fit->across[1];
    fit->down[2] = fit->down[1];
    fit->down[1] = fit->down[0];
    fit->down[0] = oldest_down;
    fit->across[1] = fit->across[0];
    fit->across[0] = oldest_across;
}

INLINE int target_term(FitShape shape, int channel) {
    return shape.terms - shape.channels + channel;
}

/* ---- Before a block ---- */

/* Copies the differences of the pixels from `first` to `last`, and returns where the next go. */
INLINE int16_t *gather_run(int16_t *terms, FitShape shape, const int16_t *row, int first,
                           int last) {
    int count = (last - first + 1) * shape.channels;
    memcpy(terms, row + first * shape.channels, count * sizeof *terms);
    return terms + count;
}

INLINE int16_t *gather_zeros(int16_t *terms, int count) {
    memset(terms, 0, count * sizeof *terms);
    return terms + count;
}

/* The differences that link the nine pixels around x. */
INLINE int16_t *gather_square(int16_t *terms, FitShape shape, const ReferenceRows *rows, int x) {
    terms = gather_run(terms, shape, rows->down[ROW_BELOW], x - 1, x + 1);
    terms = gather_run(terms, shape, rows->across[ROW_ABOVE], x, x + 1);
    return gather_run(terms, shape, rows->down[THIS_ROW], x - 1, x + 1);
}

/* Unlike the layer's own, a reference's terms lie on all sides of the pixel. */
INLINE int16_t *gather_references(int16_t *terms, FitShape shape, const Fit *fit, int x) {
    const ReferenceRows *rows = fit->references;
    if (shape.channels > 1 && shape.block == COARSE_BLOCK) {
        terms = gather_run(terms, shape, rows->down[ROW_BELOW], x, x);
        terms = gather_run(terms, shape, rows->across[ROW_ABOVE], x, x + 1);
        return gather_run(terms, shape, rows->down[THIS_ROW], x - 1, x + 1);
    }
    if (shape.channels > 1) {
        terms = gather_zeros(terms, 2);
        terms = gather_run(terms, shape, rows->down[ROW_ABOVE], x, x);
        terms = gather_run(terms, shape, rows->across[THIS_ROW], x - 1, x - 1);
    } else if (fit->reference_count == 1) {
        terms = gather_run(terms, shape, rows->down[ROW_ABOVE], x - 1, x + 1);
        terms = gather_run(terms, shape, rows->across[ROW_ABOVE], x - 1, x - 1);
        terms = gather_run(terms, shape, rows->across[THIS_ROW], x - 1, x + 2);
    } else {
        terms = gather_square(terms, shape, rows + 1, x);
    }
    return gather_square(terms, shape, rows, x);
}

/* A pixel's terms from the references and the rows above, which reach at most DPCM_MARGIN to either
 * side. Those from its own row are not known yet, and are left 0. */
INLINE void fit_gather(const Fit *fit, FitShape shape, int x, int16_t *terms) {
    if (shape.referenced) terms = gather_references(terms, shape, fit, x);
    if (shape.channels > 1 && shape.block == COARSE_BLOCK) {
        if (!shape.referenced) terms = gather_zeros(terms, 2);
        terms = gather_run(terms, shape, fit->down[1], x - 1, x + 1);
        terms = gather_run(terms, shape, fit->across[1], x - 1, x + 2);
    } else {
        terms = gather_run(terms, shape, fit->down[2], x - 1, x + 1);
        terms = gather_run(terms, shape, fit->down[1], x - 2, x + 2);
        terms = gather_run(terms, shape, fit->across[1], x - 1, x + 3);
    }
    gather_zeros(terms, NEAR_PIXELS * shape.channels);
}

/* Sums the products of the block and its neighbours. Narrow blocks need more neighbours. */
INLINE void fit_blend(Fit *restrict fit, FitShape shape, int block) {
    int size = shape.terms * shape.terms;
    const int32_t *restrict own = fit->products + block * size;
    for (int i = 0; i < size; i++) {
        int32_t left = block ? own[i - size] : 0;
        int32_t right = own[i + size];
        if (shape.block == COARSE_BLOCK) {
            fit->matrix[i] = own[i] + ((left + right) >> 1);
        } else {
            left += block ? fit->to_the_left[i] >> 1 : 0;
            right += own[i + 2 * size] >> 1;
            fit->to_the_left[i] = left;
            fit->matrix[i] = own[i] + ((left + right) >> 2) * 3;
        }
    }
}

/* One Gauss-Seidel sweep. The target has the weight -1, so that a row of the matrix times the
 * weights is the slope of the squared error. */
INLINE void fit_sweep(const int32_t *matrix, FitShape shape, int32_t weights[][MAX_TERMS]) {
    for (int i = target_term(shape, shape.channels - 1) - 1; i >= 0; i--) {
        const int32_t *row = matrix + i * shape.terms;
        int64_t curvature = (int64_t)MAX(row[i], 0) + DAMPING;
        UNROLL for (int c = 0; c < shape.channels; c++) {
            if (i >= target_term(shape, c)) continue;
            int64_t slope = (int64_t)weights[c][i] * RIDGE;
            for (int j = 0; j < shape.terms; j++) slope += (int64_t)row[j] * weights[c][j];
            int64_t weight = weights[c][i] - slope / curvature;
            weights[c][i] = MIN(MAX(weight, -INT16_MAX), INT16_MAX);
        }
    }
}

/* Starts from the mean of the block's weights in the row above and those of the block to its left.
 */
INLINE void fit_solve(Fit *fit, FitShape shape, int block) {
    FitWeights *own = fit->block_weights + block;
    FitWeights *left = fit->block_weights + MAX(block - 1, 0);
    int32_t weights[DPCM_MAX_CHANNELS][MAX_TERMS];
    for (int c = 0; c < shape.channels; c++) {
        for (int i = 0; i < shape.terms; i++) weights[c][i] = ((*own)[c][i] + (*left)[c][i]) / 2;
        weights[c][target_term(shape, c)] = -(1 << WEIGHT_BITS);
    }
    for (int sweep = 0; sweep < shape.sweeps; sweep++) fit_sweep(fit->matrix, shape, weights);
    for (int c = 0; c < shape.channels; c++)
        for (int i = 0; i < shape.terms; i++) (*own)[c][i] = weights[c][i];
}

/* Prepares the `count` pixels from `start`. */
INLINE void fit_start_block(Fit *fit, FitShape shape, int start, int count, int y) {
    const int block = start / shape.block;
    for (int x = 0; x < count; x++) fit_gather(fit, shape, start + x, fit->terms[x]);
    if (y % shape.solving_period == 0) {
        fit_blend(fit, shape, block);
        fit_solve(fit, shape, block);
    }
    for (int c = 0; c < shape.channels; c++)
        memcpy(fit->weights[c], fit->block_weights[block][c], shape.terms * sizeof(int16_t));
    for (int x = 0; x < count; x++) {
        UNROLL for (int c = 0; c < shape.channels; c++) {
            const int16_t *terms = fit->terms[x], *weights = fit->weights[c];
            int32_t sum = 0;
            KEEP_LOOP for (int i = 0; i < shape.terms; i++) sum += terms[i] * weights[i];
            fit->from_above[x][c] = sum;
        }
    }
}

/* ---- For each sample ---- */

/* The expected difference from the sample above, with WEIGHT_BITS fraction bits. */
INLINE int32_t fit_predict(const Fit *fit, FitShape shape, int x, int channel) {
    int to_the_left = (NEAR_PIXELS - 1) * shape.channels;
    const int16_t *terms = fit->down[0] + x * shape.channels - to_the_left;
    const int16_t *weights = fit->weights[channel] + target_term(shape, 0) - to_the_left;
    int32_t sum = fit->from_above[(unsigned)x % shape.block][channel];
    UNROLL for (int i = 0; i < to_the_left + channel; i++) sum += terms[i] * weights[i];
    return sum;
}

/* `i` is the sample's place in the row. The limit leaves every term a negative. */
INLINE void fit_set_differences(Fit *fit, int i, int down, int across) {
    fit->down[0][i] = clamp(down, -INT16_MAX, INT16_MAX);
    fit->across[0][i] = clamp(across, -INT16_MAX, INT16_MAX);
}

/* ---- After a block ---- */

/* Scales a pixel's terms down by its noise, so that edges do not drown the smooth parts. */
INLINE void fit_scale(const int16_t *terms, FitShape shape, int noise, int32_t *scaled) {
    int16_t largest = 1;
    KEEP_LOOP for (int i = 0; i < shape.terms; i++) {
        int16_t negated = -terms[i];
        int16_t size = MAX(terms[i], negated);
        largest = MAX(largest, size);
    }
    int gain = (TERM_LIMIT << GAIN_BITS) / MAX(largest, noise);
    UNROLL for (int i = 0; i < shape.terms; i += N32) {
        vi32 product = load_i16_as_i32(terms + i) * gain;
        store_i32(scaled + i, (product + (1 << (GAIN_BITS - 1))) >> GAIN_BITS);
    }
}

/* The scaled terms of the pixels that are learnt from, two pixels to a word, so that one madd
 * multiplies and adds both. Pixels past the end of the row are 0. */
enum { PIXEL_PAIRS = 8 };
typedef int32_t TermPairs[PIXEL_PAIRS][MAX_TERMS];

INLINE void fit_pair_terms(const Fit *fit, FitShape shape, int first, int count, TermPairs pairs) {
    for (int p = 0; p < PIXEL_PAIRS; p++) {
        int32_t scaled[2][MAX_TERMS];
        UNROLL for (int half = 0; half < 2; half++) {
            int x = first + (2 * p + half) * shape.stride;
            if (x < count) fit_scale(fit->terms[x], shape, fit->noise[x], scaled[half]);
            else memset(scaled[half], 0, sizeof scaled[half]);
        }
        for (int i = 0; i < shape.terms; i++)
            pairs[p][i] = (scaled[0][i] & UINT16_MAX) | (uint32_t)scaled[1][i] << 16;
    }
}

INLINE void fit_add_products(int32_t *products, FitShape shape, TermPairs pairs) {
    const int vectors = shape.terms / N32; /* every count of terms is a multiple of 16 */
    for (int i = 0; i < shape.terms; i++) {
        int32_t *row = products + i * shape.terms;
        vi32 sums[MAX_TERMS / N32];
        UNROLL for (int v = 0; v < vectors; v++) {
            sums[v] = load_i32(row + v * N32);
            sums[v] -= sums[v] >> FADING_BITS;
        }
        for (int p = 0; p < PIXEL_PAIRS; p++) {
            vi16 factors = (vi16)splat_i32(pairs[p][i]);
            UNROLL for (int v = 0; v < vectors; v++) {
                sums[v] += madd(factors, (vi16)load_i32(pairs[p] + v * N32));
            }
        }
        UNROLL for (int v = 0; v < vectors; v++) store_i32(row + v * N32, sums[v]);
    }
}

/* Learns from the block that has just been coded. */
INLINE void fit_end_block(Fit *fit, FitShape shape, int start, int count, int y) {
    assert(shape.block == 2 * PIXEL_PAIRS * shape.stride);
    const int near_terms = NEAR_PIXELS * shape.channels;
    const int first = y % shape.stride; /* so that every column gets its turn */
    for (int x = first; x < count; x += shape.stride) {
        const int16_t *near = fit->down[0] + (start + x + 1) * shape.channels - near_terms;
        memcpy(fit->terms[x] + shape.terms - near_terms, near, near_terms * sizeof *near);
    }
    _Alignas(MAX_VECTOR_BYTES) TermPairs pairs;
    fit_pair_terms(fit, shape, first, count, pairs);
    fit_add_products(fit->products + start / shape.block * shape.terms * shape.terms, shape, pairs);
}
