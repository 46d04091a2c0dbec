/* Errors are measured in bits, so a choice pays if it gains more than it costs. */
#include <stdlib.h>

#include "jpeg/encode/block_mask.h"
#include "jpeg/encode/quantize_rows.h"
#include "jpeg/encode/rough_math.h"

/* A coefficient must gain this to pass the dead zone, or to be looked at by the trellis. */
static const float DEAD_ZONE_BITS = 5, TRELLIS_BITS = 2;
/* No coefficient costs this much, and capping gains keeps the trellis's sums precise. */
static const float SURE_GAIN = 128;
/* No block's weight strays further than this from a typical one's. */
static const float MAX_OCTAVES = 5;
/* However dear bits are, the dead zone rounds up from nine tenths of a step. */
static const float LEAST_ROUNDING = 0.1f;
/* The costs of paths that do not exist. Both stay finite when real costs are added. */
static const float NO_PATH = 1e30f, NO_DC_PATH = 1e9f;
/* The DCs of this many blocks are chosen together, in arrays on the stack. */
enum { DC_SPAN = 256 };

INLINE float block_weight(const JpegRowQuantizer *q, const JpegQuantizeRow *row, int band, int x) {
    return jpeg_rough_exp2(
        clampf(row->weights[band][x] * q->recipe->strength, -MAX_OCTAVES, MAX_OCTAVES));
}

/* -32768 has no magnitude in 16 bits. */
INLINE vi16 magnitudes(const int16_t *from) {
    return abs_i16(max_i16(load_i16(from), splat_i16(-INT16_MAX)));
}

typedef struct {
    float sizes[64]; /* the coefficients' magnitudes, in steps */
    float worth[64];
    float gains[64]; /* of the rounded value over zero */
    int16_t rounded[64];
} Candidates;

/* Half of the work can be left out for most blocks, as their high frequencies are all small. */
INLINE bool is_negligible(const JpegRowQuantizer *q, const int16_t *coefficients, int first) {
    vi16 any = {0};
    UNROLL for (int k = first; k < 64; k += N16) {
        any |= magnitudes(coefficients + k) > load_i16(q->negligible + k);
    }
    return !nonzero_mask(any, any);
}

/* Rounds a block, with zeros where the gain is too small. The trellis needs the `details` too. */
INLINE void round_block(const JpegRowQuantizer *q, const int16_t *coefficients, float low,
                        float high, int16_t *out, Candidates *details) {
    const float growth = q->recipe->growth_bits / 2;
    UNROLL for (int first = 0; first < 64; first += N16) {
        if ((first == 16 || first == 32) && is_negligible(q, coefficients, first)) {
            UNROLL for (int k = first; k < 64; k += N16) store_i16(out + k, (vi16){0});
            return;
        }
        vi32 halves[2];
        UNROLL for (int half = 0; half < 2; half++) {
            int k = first + half * N32;
            /* The analysis rounded towards zero, which took off a half on average. */
            vf32 magnitude = abs_f32(to_f32(load_i16_as_i32(coefficients + k))) + 0.5f;
            vf32 size = magnitude * load_f32(q->scales + k);
            vf32 weight = low + (high - low) * load_f32(q->component->highness + k);
            vf32 worth = load_f32(q->component->worth + k) * weight;
            /* The dead zone rounds up only where that gains the bits of the larger value. */
            vf32 rounding = splat_f32(0.5f);
            if (!details) rounding = max_f32(0.5f - growth / worth, splat_f32(LEAST_ROUNDING));
            vf32 at_least_one = max_f32(size + rounding, splat_f32(1));
            vi32 level = truncate_to_i32(min_f32(at_least_one, splat_f32(q->largest)));
            /* The squared error of zero, less that of the level. */
            vf32 gain = worth * to_f32(level) * (size + size - to_f32(level));
            vi32 pays = gain > (details ? TRELLIS_BITS : DEAD_ZONE_BITS);
            halves[half] = level & pays;
            if (!details) continue;
            store_f32(details->sizes + k, size);
            store_f32(details->worth + k, worth);
            store_f32(details->gains + k, min_f32(gain, splat_f32(SURE_GAIN)));
        }
        vi16 sign = load_i16(coefficients + first) >> 15;
        store_i16(out + first, (narrow_i32(halves[0], halves[1]) ^ sign) - sign);
    }
}

/* The cheapest way to code a block up to a coefficient that is not zero. */
typedef struct {
    float cost;
    int position;
} Path;

typedef struct {
    Path open[64]; /* those that may still be continued: later ones cost more */
    int count;
    uint8_t previous[64]; /* by position: the coefficient before it on its cheapest path */
} Trellis;

/* The cheapest way to reach position `k`, given a symbol's cost by the zeros before it. */
INLINE float cheapest_start(const Trellis *t, const float *by_zeros, int k, int *from) {
    float best = NO_PATH;
    for (int i = 0; i < t->count; i++) {
        float cost = t->open[i].cost + by_zeros[k - 1 - t->open[i].position];
        *from = cost < best ? t->open[i].position : *from;
        best = MIN(cost, best);
    }
    return best;
}

INLINE void extend_paths(Trellis *t, const JpegSymbolCosts *costs, Candidates *c, int k) {
    int level = abs(c->rounded[k]);
    int size = bit_length(level);
    int from = 0;
    float cost = cheapest_start(t, costs->ac[size], k, &from);
    /* Only a power of two gets cheaper by being one less. */
    if (level > 1 && !(level & (level - 1))) {
        int other_from = 0;
        float more_error = c->worth[k] * (2 * (c->sizes[k] - (float)level) + 1);
        float other = cheapest_start(t, costs->ac[size - 1], k, &other_from) + more_error;
        bool smaller = other < cost;
        int sign = (c->rounded[k] >> 15) | 1;
        c->rounded[k] -= (int16_t)(smaller * sign);
        from = smaller ? other_from : from;
        cost = MIN(other, cost);
    }
    cost -= c->gains[k];
    t->previous[k] = (uint8_t)from;
    /* A shorter run costs no more, so a path that ends sooner and costs more can never win. */
    while (t->count && t->open[t->count - 1].cost >= cost) t->count--;
    t->open[t->count++] = (Path){cost, k};
}

INLINE void search_block(const JpegSymbolCosts *costs, Candidates *c, int16_t *out,
                         uint32_t *counts) {
    Trellis t;
    t.open[0] = (Path){0, 0};
    t.count = 1;
    for (uint64_t mask = jpeg_block_mask(c->rounded) & ~1ull; mask; mask &= mask - 1)
        extend_paths(&t, costs, c, __builtin_ctzll(mask));
    Path last = {costs->empty, 0};
    for (const Path *path = t.open; path < t.open + t.count; path++) {
        float cost = path->cost + (path->position < 63 ? costs->end : 0);
        if (cost < last.cost) last = (Path){cost, path->position};
    }
    memset(out, 0, 64 * sizeof *out);
    if (counts) counts[JPEG_EOB] += last.position > 0 && last.position < 63;
    for (int k = last.position; k; k = t.previous[k]) {
        out[k] = c->rounded[k];
        if (!counts) continue;
        int zeros = k - 1 - t.previous[k];
        counts[jpeg_symbol(zeros % 16, bit_length(abs(out[k])))]++;
        counts[JPEG_ZRL] += zeros / 16;
    }
}

INLINE int dc_size(int difference) { return bit_length(abs(difference)); }

/* Each DC is rounded down or up, whichever makes the row of differences cheapest (Viterbi). */
static void choose_dc(const JpegRowQuantizer *q, const JpegQuantizeRow *row, int first, int count,
                      int before, int16_t *chosen) {
    assert(count <= DC_SPAN);
    const float *bits = q->costs.dc, largest = q->largest;
    float fractions[DC_SPAN], worth[DC_SPAN];
    /* Gathering them first leaves a loop that can be vectorised. */
    for (int i = 0; i < count; i++) fractions[i] = row->coefficients[64 * (first + i)];
    for (int i = 0; i < count; i++) {
        float value = (fractions[i] + __builtin_copysignf(0.5f, fractions[i])) * q->scales[0];
        value = clampf(value, -largest - 1, largest - 0.01f); /* so that either way is in range */
        int truncated = (int)value;
        chosen[i] = (int16_t)(truncated - ((float)truncated > value)); /* rounded down */
        fractions[i] = value - chosen[i];
        worth[i] = q->component->worth[0] * block_weight(q, row, JPEG_BAND_DC, first + i);
    }

    /* How much more the best path that ends rounded up costs than the best that ends down. */
    float up = NO_DC_PATH;
    uint8_t came_from_up[DC_SPAN][2]; /* by whether this one is rounded up */
    for (int i = 0; i < count; i++) {
        int step = chosen[i] - before;
        float down_to_down = bits[dc_size(step)];
        float up_to_down = up + bits[dc_size(step - 1)];
        float down_to_up = bits[dc_size(step + 1)];
        float up_to_up = up + down_to_down;
        float more_error = worth[i] * (1 - 2 * fractions[i]);
        came_from_up[i][0] = up_to_down < down_to_down;
        came_from_up[i][1] = up_to_up < down_to_up;
        up = MIN(up_to_up, down_to_up) - MIN(up_to_down, down_to_down) + more_error;
        before = chosen[i];
    }

    int is_up = up < 0;
    for (int i = count - 1; i >= 0; i--) {
        chosen[i] += (int16_t)is_up;
        is_up = came_from_up[i][is_up];
    }
}

static void quantize(const JpegRowQuantizer *q, const JpegQuantizeRow *row) {
    assert(q->largest < 1 << (JPEG_MAX_FIELD_SIZE - 1)); /* so every size has a cost */

    int before = 0; /* the last DC */
    for (int first = 0; first < row->count; first += DC_SPAN) {
        int count = MIN(DC_SPAN, row->count - first);
        int16_t dc[DC_SPAN];
        float low[DC_SPAN], high[DC_SPAN];
        choose_dc(q, row, first, count, before, dc);
        for (int i = 0; i < count; i++) {
            low[i] = block_weight(q, row, JPEG_BAND_LOW, first + i);
            high[i] = block_weight(q, row, JPEG_BAND_HIGH, first + i);
        }
        for (int i = 0; i < count; i++) {
            const int16_t *coefficients = row->coefficients + 64 * (first + i);
            int16_t *block = row->blocks + 64 * (first + i);
            if (q->recipe->trellis) {
                Candidates candidates;
                round_block(q, coefficients, low[i], high[i], candidates.rounded, &candidates);
                search_block(&q->costs, &candidates, block,
                             row->counts ? row->counts[JPEG_AC] : NULL);
                if (row->counts) row->counts[JPEG_DC][dc_size(dc[i] - before)]++;
            } else {
                round_block(q, coefficients, low[i], high[i], block, NULL);
            }
            block[0] = dc[i];
            before = dc[i];
        }
    }
}

const JpegQuantizeKernels TIERED(jpeg_quantize_rows) = {quantize};
