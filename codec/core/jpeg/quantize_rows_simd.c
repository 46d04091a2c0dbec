/* Errors are measured in bits, so a choice pays if it gains more than it costs. */
#include <stdlib.h>

#include "jpeg/block_mask.h"
#include "jpeg/quantize_rows.h"
#include "jpeg/rough_math.h"

/* A coefficient must gain this to pass the dead zone, or to be looked at by the trellis. */
static const float DEAD_ZONE_BITS = 5, TRELLIS_BITS = 2;
/* No coefficient costs this much, and capping gains keeps the trellis's sums precise. */
static const float SURE_GAIN = 128;
static const float MAX_OCTAVES = 5;
enum { DC_SPAN = 256 };

INLINE float block_weight(const RowQuantizer *q, const QuantizeRow *row, int band, int x) {
    return rough_exp2(
        clampf(row->weights[band][x] * q->recipe->strength, -MAX_OCTAVES, MAX_OCTAVES));
}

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
INLINE bool is_negligible(const RowQuantizer *q, const int16_t *coefficients, int first) {
    vi16 any = {0};
    UNROLL for (int k = first; k < 64; k += N16) any |=
        magnitudes(coefficients + k) > load_i16(q->negligible + k);
    return !nonzero_mask(any, any);
}

/* Rounds a block, with zeros where the gain is too small. The trellis needs the `details` too. */
INLINE void round_block(const RowQuantizer *q, const int16_t *coefficients, float low, float high,
                        int16_t *out, Candidates *details) {
    const float growth = q->recipe->growth_bits / 2;
    UNROLL for (int first = 0; first < 64; first += N16) {
        if ((first == 16 || first == 32) && is_negligible(q, coefficients, first)) {
            UNROLL for (int k = first; k < 64; k += N16) store_i16(out + k, (vi16){0});
            return;
        }
        vi32 halves[2];
        UNROLL for (int half = 0; half < 2; half++) {
            int k = first + half * N32;
            vf32 size = (abs_f32(to_f32(load_i16_as_i32(coefficients + k))) + 0.5f) *
                        load_f32(q->scales + k);
            vf32 worth = load_f32(q->component->worth + k) *
                         (low + (high - low) * load_f32(q->component->highness + k));
            vf32 nudged =
                details ? size + 0.5f : size + max_f32(0.5f - growth / worth, splat_f32(0.1f));
            vi32 level =
                truncate_to_i32(min_f32(max_f32(nudged, splat_f32(1)), splat_f32(q->largest)));
            vf32 gain = worth * to_f32(level) * (size + size - to_f32(level));
            halves[half] = level & (gain > (details ? TRELLIS_BITS : DEAD_ZONE_BITS));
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
    uint8_t previous[64];
} Trellis;

INLINE float cheapest_start(const Trellis *t, const float *by_zeros, int k, int *from) {
    float best = 1e30f;
    for (int i = 0; i < t->count; i++) {
        float cost = t->open[i].cost + by_zeros[k - 1 - t->open[i].position];
        *from = cost < best ? t->open[i].position : *from;
        best = MIN(cost, best);
    }
    return best;
}

INLINE void extend_paths(Trellis *t, const SymbolCosts *costs, Candidates *c, int k) {
    int level = abs(c->rounded[k]), size = bit_length(level), from = 0;
    float cost = cheapest_start(t, costs->ac[size], k, &from);
    /* Only a power of two gets cheaper by being one less. */
    if (level > 1 && !(level & (level - 1))) {
        int other_from = 0;
        float other = cheapest_start(t, costs->ac[size - 1], k, &other_from) +
                      c->worth[k] * (2 * (c->sizes[k] - (float)level) + 1);
        bool smaller = other < cost;
        c->rounded[k] -= (int16_t)(smaller * (c->rounded[k] >> 15 | 1));
        from = smaller ? other_from : from;
        cost = MIN(other, cost);
    }
    cost -= c->gains[k];
    t->previous[k] = (uint8_t)from;
    /* A shorter run is no dearer, so a path that ends sooner and costs more can never win. */
    while (t->count && t->open[t->count - 1].cost >= cost) t->count--;
    t->open[t->count++] = (Path){cost, k};
}

INLINE void search_block(const SymbolCosts *costs, Candidates *c, int16_t *out, uint32_t *counts) {
    Trellis t;
    t.open[0] = (Path){0, 0};
    t.count = 1;
    for (uint64_t mask = block_mask(c->rounded) & ~1ull; mask; mask &= mask - 1)
        extend_paths(&t, costs, c, __builtin_ctzll(mask));
    Path last = {costs->empty, 0};
    for (const Path *path = t.open; path < t.open + t.count; path++) {
        float cost = path->cost + (path->position < 63 ? costs->end : 0);
        if (cost < last.cost) last = (Path){cost, path->position};
    }
    memset(out, 0, 64 * sizeof *out);
    if (counts) counts[SYMBOL_EOB] += last.position > 0 && last.position < 63;
    for (int k = last.position; k; k = t.previous[k]) {
        out[k] = c->rounded[k];
        if (!counts) continue;
        int zeros = k - 1 - t.previous[k];
        counts[zeros % 16 << 4 | bit_length(abs(out[k]))]++;
        counts[SYMBOL_ZRL] += zeros / 16;
    }
}

/* Each DC is rounded down or up, whichever makes the row of differences cheapest (Viterbi). */
static void choose_dc(const RowQuantizer *q, const QuantizeRow *row, int first, int count,
                      int before, int16_t *chosen) {
    const float *bits = q->costs.dc, largest = q->largest;
    float fractions[DC_SPAN], worth[DC_SPAN];
    float up = 1e9f; /* how much more the path that rounds up costs than the one that rounds down */
    uint8_t came_from_up[DC_SPAN][2];
    for (int i = 0; i < count; i++) fractions[i] = row->coefficients[64 * (first + i)];
    for (int i = 0; i < count; i++) {
        float value = (fractions[i] + __builtin_copysignf(0.5f, fractions[i])) * q->scales[0];
        value = clampf(value, -largest - 1, largest - 0.01f);
        chosen[i] = (int16_t)((int)value - ((float)(int)value > value));
        fractions[i] = value - chosen[i];
        worth[i] = q->component->worth[0] * block_weight(q, row, BAND_DC, first + i);
    }
    for (int i = 0; i < count; before = chosen[i++]) {
        int step = chosen[i] - before;
        float same = bits[bit_length(abs(step))], fall = up + bits[bit_length(abs(step - 1))],
              rise = bits[bit_length(abs(step + 1))];
        came_from_up[i][0] = fall < same;
        came_from_up[i][1] = up + same < rise;
        up = MIN(up + same, rise) - MIN(fall, same) + worth[i] * (1 - 2 * fractions[i]);
    }
    for (int i = count - 1, is_up = up < 0; i >= 0; i--) {
        chosen[i] += (int16_t)is_up;
        is_up = came_from_up[i][is_up];
    }
}

static void quantize(const RowQuantizer *q, const QuantizeRow *row) {
    for (int first = 0, before = 0; first < row->count; first += DC_SPAN) {
        int count = MIN(DC_SPAN, row->count - first);
        int16_t dc[DC_SPAN];
        float low[DC_SPAN], high[DC_SPAN];
        choose_dc(q, row, first, count, before, dc);
        for (int i = 0; i < count; i++) {
            low[i] = block_weight(q, row, BAND_LOW, first + i);
            high[i] = block_weight(q, row, BAND_HIGH, first + i);
        }
        for (int i = 0; i < count; before = dc[i++]) {
            const int16_t *coefficients = row->coefficients + 64 * (first + i);
            int16_t *block = row->blocks + 64 * (first + i);
            if (q->recipe->trellis) {
                Candidates candidates;
                round_block(q, coefficients, low[i], high[i], candidates.rounded, &candidates);
                search_block(&q->costs, &candidates, block,
                             row->counts ? row->counts[JPEG_AC] : NULL);
                if (row->counts) row->counts[JPEG_DC][bit_length(abs(dc[i] - before))]++;
            } else {
                round_block(q, coefficients, low[i], high[i], block, NULL);
            }
            block[0] = dc[i];
        }
    }
}

const QuantizeKernels TIERED(quantize_rows) = {quantize};
