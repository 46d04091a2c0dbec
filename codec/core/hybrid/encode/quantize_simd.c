/* The trellis runs through a whole block, and may end it after any diagonal. A diagonal's bins come
 * from the paths that were the cheapest at the ends of those before, which the winner mostly is. */
#include "hybrid/encode/measure.h"
#include "indices/viterbi.h"
#include "simd/simd.h"

enum { ENERGY_UNIT = 1 << 12, MAX_DIAGONALS = 2 * HYBRID_ROOT - 1 };

/* A block does not go on for the sake of a smaller value than this. */
static const float LEAST_LAST_VALUE = 1.2f;
/* About the least that a coefficient costs when it is coded, in bits. */
static const float CHEAPEST_LEVEL = 5;

INLINE vi32 diagonals_from(int first, int width_bits) {
    vi32 places;
    for (int i = 0; i < N32; i++) places[i] = i;
    places += first;
    return (places >> width_bits) + (places & ((1 << width_bits) - 1));
}

/* How many diagonals may be worth coding, and the energy of the others. */
static int count_diagonals(const float *values, int width_bits, int area, float *rest) {
    vi32 ends = {0};
    for (int i = 0; i < area; i += N32) {
        vi32 is_large = abs_f32(load_f32(values + i)) > LEAST_LAST_VALUE;
        ends = max_i32(ends, (diagonals_from(i, width_bits) + 1) & is_large);
    }
    int count = 0;
    for (int i = 0; i < N32; i++) count = MAX(count, ends[i]);

    vi32 energies = {0};
    for (int i = 0; i < area; i += N32) {
        vf32 value = (vf32)((vi32)load_f32(values + i) & (diagonals_from(i, width_bits) >= count));
        energies += truncate_to_i32(value * value * ENERGY_UNIT);
    }
    int32_t energy = 0;
    for (int i = 0; i < N32; i++) energy += energies[i];
    *rest = (float)energy / ENERGY_UNIT;
    return count;
}

/* From each diagonal on: the cost of coding nothing, and one that coding is unlikely to get under.
 */
typedef struct {
    float dropped[MAX_DIAGONALS + 1], hoped[MAX_DIAGONALS + 1];
} Rests;

static void sum_rests(const HybridSearch *s, const HybridScan *scan, const float *values, int count,
                      float rest, Rests *rests) {
    const float cheapest = s->rate_weight * CHEAPEST_LEVEL;
    float dropped = rest, hoped = rest;
    for (int diagonal = count;; diagonal--) {
        rests->dropped[diagonal] = dropped;
        rests->hoped[diagonal] = hoped;
        if (diagonal == 0) return;
        const Interval rows = hybrid_diagonal_rows(diagonal - 1, scan->width, scan->height);
        for (int y = rows.start; y < rows.end; y++) {
            const float value = values[y * (scan->width - 1) + diagonal - 1];
            dropped += value * value;
            hoped += MIN(value * value, cheapest);
        }
    }
}

INLINE int cheapest_state(ViterbiTotals totals, float *least) {
    float all[TRELLIS_STATES];
    memcpy(all, &totals, sizeof all);
    int best = 0;
    *least = all[0];
    UNROLL for (int state = 1; state < TRELLIS_STATES; state++) {
        best = all[state] < *least ? state : best;
        *least = MIN(*least, all[state]);
    }
    return best;
}

/* The multiple of the step by which the cheapest path came into a state. */
INLINE int32_t step_back(const ViterbiStep *step, int *state) {
    const int32_t magnitude = viterbi_back(step, state);
    return 2 * magnitude - (magnitude > 0 ? trellis_quantizer_of(*state) : 0);
}

/* Where the block is best ended. */
typedef struct {
    float cost;
    int diagonals, places, state;
} Ending;

static void follow_back(const HybridScan *scan, const float *values, const ViterbiStep *steps,
                        Ending ending, HybridResidual *residual) {
    /* They are found from the last, and so are gathered at the far end. */
    HybridLevel *end = residual->levels + ending.places, *first = end;
    int place = ending.places, state = ending.state;
    for (int diagonal = ending.diagonals - 1; diagonal >= 0; diagonal--) {
        const Interval rows = hybrid_diagonal_rows(diagonal, scan->width, scan->height);
        for (int y = rows.end - 1; y >= rows.start; y--) {
            const int32_t size = step_back(&steps[--place], &state);
            const bool negative = values[y * (scan->width - 1) + diagonal] < 0;
            first[-1] = (HybridLevel){diagonal - y, y, place, index_with_sign(size, negative)};
            first -= size != 0;
        }
    }
    residual->count = (int)(end - first);
    memmove(residual->levels, first, residual->count * sizeof *first);
}

static float quantize(HybridSearch *s, HybridScan *scan, const float *values, float if_coded,
                      float if_not, HybridResidual *residual) {
    float rest;
    const int count =
        count_diagonals(values, s->pose.width_bits, scan->width * scan->height, &rest);
    Rests rests;
    sum_rests(s, scan, values, count, rest, &rests);
    Ending best = {.cost = if_not + rests.dropped[0]};

    ViterbiStep *steps = s->steps;
    ViterbiTotals totals = viterbi_start(0);
    float overhead = if_coded; /* what all paths share */
    while (scan->diagonal < count) {
        hybrid_begin_diagonal(scan);
        const Interval rows = scan->rows;
        ViterbiStep *by_row = steps + scan->place - rows.start;
        for (int y = rows.start; y < rows.end; y++) {
            const float value = values[y * (scan->width - 1) + scan->diagonal];
            const IndexRates rates =
                index_rates(&s->index_costs[s->tree], hybrid_bins(scan, y), value);
            totals = viterbi_advance(totals, &rates, fabsf(value), &by_row[y]);
        }

        float least;
        const int last_state = cheapest_state(totals, &least), done = scan->diagonal + 1;
        int sum = 0;
        for (int y = rows.end - 1, state = last_state; y >= rows.start; y--)
            sum += scan->kept[0][y] = (uint16_t)hybrid_magnitude(step_back(&by_row[y], &state));
        const int recent = hybrid_recent_after(scan, sum);
        if (sum > 0) {
            const int end =
                hybrid_decision_of(&s->tile.stream, hybrid_end_chance(scan, &s->site, recent));
            const float weight = hybrid_is_last_diagonal(scan) ? 0 : s->rate_weight;
            const float cost =
                least + overhead + weight * s->decision_costs[end][1] + rests.dropped[done];
            if (cost < best.cost)
                best = (Ending){cost, done, scan->place + interval_length(rows), last_state};
            overhead += weight * s->decision_costs[end][0];
        }
        if (least + overhead + rests.hoped[done] >= best.cost) break;
        hybrid_end_diagonal(scan, recent);
    }
    follow_back(scan, values, steps, best, residual);
    return best.cost;
}

const HybridQuantizeKernels TIERED(hybrid_quantize) = {quantize};
