#include "base/simd.h"
#include "wavelet/context.h"

enum {
    ROW_MARGIN = 4 * NETWORK_GROUP,
    LINEAR_SIGN_LIMIT = 6,
    EXACT_SIGN_LIMIT = 24,
    MAX_BIN = 111
};

/* Rows of a source. NEARER is the second closest row of a parent. */
enum { TWO_ABOVE = -2, ABOVE, LEVEL, BELOW, AROUND, NEARER };

/* A tap reads columns `column` and `column + 1`. Parents and the even pass have half the columns,
 * so their values are doubled up, and their taps count from the even column. */
/* clang-format off */
static const struct { int8_t source, row, column; } TAP_LIST[TAPS] = {
    {EVEN_PASS, LEVEL, -1}, {EVEN_PASS, LEVEL, 3},
    {OWN, ABOVE, -2}, {OWN, ABOVE, 0}, {OWN, ABOVE, 2}, {OWN, TWO_ABOVE, -1}, {OWN, TWO_ABOVE, 1},
    {PARENT, LEVEL, -1}, {PARENT, LEVEL, 1}, {PARENT, NEARER, -1}, {PARENT, NEARER, 1},
    {SIBLING1, LEVEL, -1}, {SIBLING1, LEVEL, 1}, {SIBLING1, AROUND, -1}, {SIBLING1, AROUND, 1},
    {SIBLING2, LEVEL, -1}, {SIBLING2, LEVEL, 1}, {SIBLING2, AROUND, -1}, {SIBLING2, AROUND, 1},
    {CHANNEL1, LEVEL, -1}, {CHANNEL1, LEVEL, 1}, {CHANNEL1, AROUND, -1}, {CHANNEL1, AROUND, 1},
    {CHANNEL2, LEVEL, -1}, {CHANNEL2, LEVEL, 1}, {CHANNEL2, AROUND, -1}, {CHANNEL2, AROUND, 1},
    /* From here on the values keep their signs. */
    {EVEN_PASS, LEVEL, -1}, {EVEN_PASS, LEVEL, 3},
    {OWN, ABOVE, -1}, {OWN, ABOVE, 1}, {OWN, TWO_ABOVE, 0}, {PARENT, LEVEL, -1}, {PARENT, LEVEL, 1},
    {SIBLING1, LEVEL, -1}, {SIBLING1, LEVEL, 1}, {SIBLING1, BELOW, -1},
    {SIBLING2, LEVEL, 0}, {SIBLING2, BELOW, 0}, {CHANNEL1, LEVEL, 0}, {CHANNEL2, LEVEL, 0},
};
/* clang-format on */

static Status open_predictor(Predictor *p, const Layer *layer) {
    size_t length =
        round_up(layer->planes[0].width / 2, ROW_MARGIN) + 3 * ROW_MARGIN + NETWORK_GROUP;
    int16_t *row;
    ALLOCATE_ZEROED(layer->ctx, row, length * 7 * SOURCES + ROW_MARGIN);
    row += NETWORK_GROUP;
    for (SourceRows *source = p->sources; source < p->sources + SOURCES;
         source++, row += 7 * length) {
        for (int i = 0; i < 3; i++) {
            source->magnitudes[i] = row + i * length;
            source->signs[i] = row + (3 + i) * length;
        }
        source->around = row + 6 * length;
    }
    p->model = layer->model;
    p->weighted_taps = p->model->has_network ? UINT64_MAX : 0;
    for (int i = 0; !p->model->has_network && i < KINDS * GROUPS; i++) {
        const LinearContext *linear = &p->model->linear[i / GROUPS][i % GROUPS];
        for (int t = 0; t < TAPS; t++)
            p->weighted_taps |= (uint64_t)(linear->weights[t][0] || linear->weights[t][1]) << t;
    }
    p->network = KERNELS(layer->ctx, network);
    return STATUS_OK;
}

/* 2^bits times the base-2 logarithm, on straight lines between the powers of two. A float's bits
 * are just that, and values below 2^24 convert exactly. */
INLINE vi32 rough_log2(vi32 v, int bits) {
    return ((vi32)to_f32(v) >> (23 - bits)) - (127 << bits);
}

INLINE vi16 places(void) {
    static const int16_t COUNTING[32] = {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10,
                                         11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21,
                                         22, 23, 24, 25, 26, 27, 28, 29, 30, 31};
    return load_i16(COUNTING);
}

INLINE void to_features(vi16 value, bool logarithmic, int16_t limit, vi16 *magnitude, vi16 *sign) {
    *magnitude = abs_i16(value);
    if (logarithmic) {
        vi32 low = (vi32)zip_low16(*magnitude, (vi16){0}),
             high = (vi32)zip_high16(*magnitude, (vi16){0});
        *magnitude = pack_i32(rough_log2(low + 2, 8), rough_log2(high + 2, 8)) - 256;
        *sign = (*magnitude ^ value >> 15) - (value >> 15);
    } else {
        *sign = clamp_i16(value, -limit, limit);
    }
}

/* Converts `count` values, and zeroes the rest of what the band's taps can reach. */
INLINE void convert_values(Predictor *p, Source index, int slot, const int32_t *values, int count,
                           bool doubled, bool logarithmic) {
    const int16_t limit =
        p->model->quantizer == QUANTIZER_NONE ? EXACT_SIGN_LIMIT : LINEAR_SIGN_LIMIT;
    vi16 any = {0};
    int16_t *magnitudes = p->sources[index].magnitudes[slot],
            *signs = p->sources[index].signs[slot];
    int reach = p->band.plane.width + 8, x = 0;
    for (; x < count; x += N16) {
        vi16 value = max_i16(narrow_i32(load_i32(values + x), load_i32(values + x + N32)),
                             splat_i16(-INT16_MAX));
        vi16 magnitude, sign, both[2];
        if (count - x < N16) value &= places() < (int16_t)(count - x);
        any |= value;
        to_features(value, logarithmic, limit, &magnitude, &sign);
        if (doubled) {
            interleave_i16(magnitude, magnitude, both);
            store_i16(magnitudes + 2 * x, both[0]);
            store_i16(magnitudes + 2 * x + N16, both[1]);
            interleave_i16(sign, sign, both);
            store_i16(signs + 2 * x, both[0]);
            store_i16(signs + 2 * x + N16, both[1]);
        } else {
            store_i16(magnitudes + x, magnitude);
            store_i16(signs + x, sign);
        }
    }
    for (x <<= doubled; x < reach; x += N16) {
        store_i16(magnitudes + x, (vi16){0});
        store_i16(signs + x, (vi16){0});
        __asm__(""); /* keeps this short loop from becoming calls to memset */
    }
    p->sources[index].busy[slot] = nonzero_mask(any, any);
}

static void load_values(Predictor *p, Source index, int slot, const int32_t *values, int count) {
    bool doubled = index == PARENT || index == EVEN_PASS;
    if (p->model->has_network) convert_values(p, index, slot, values, count, doubled, true);
    else if (doubled) convert_values(p, index, slot, values, count, true, false);
    else convert_values(p, index, slot, values, count, false, false);
}

INLINE int slot_of(int y) { return (y + 3) % 3; }

static void load_row(Predictor *p, Source index, int y) {
    const Plane *plane = &p->sources[index].plane;
    bool inside = y >= 0 && y < plane->height;
    if (!plane->height) return;
    load_values(p, index, slot_of(y), inside ? plane_row(plane, y) : NULL,
                inside ? plane->width : 0);
    /* Rows of a band are too short and too far apart for the processor to fetch ahead by itself. */
    for (int x = 0; index != OWN && y + 1 < plane->height && x < MIN(plane->width, SEGMENT);
         x += 16)
        __builtin_prefetch(plane_row(plane, y + 1) + x);
}

INLINE bool is_weighted(const Predictor *p, Source source, bool only_around) {
    uint64_t taps = 0;
    _Pragma("GCC unroll 64") for (int t = 0; t < TAPS; t++) taps |=
        (uint64_t)((Source)TAP_LIST[t].source == source &&
                   (!only_around || TAP_LIST[t].row == AROUND))
        << t;
    return p->weighted_taps & taps;
}

static void start_band(Predictor *p, const Layer *layer, int stripe, const Band *band) {
    int channel = band->channel, level = band->level, orientation = band->orientation;
    p->band = *band;
    p->group = MIN(level, 2) * 3 + channel;
    p->sources[OWN].plane = band->plane;
    p->sources[PARENT].plane = layer_band(layer, stripe, channel, level + 1, orientation).plane;
    for (int back = 1; back <= 2; back++) {
        p->sources[SIBLING1 + back - 1].plane =
            orientation < back
                ? (Plane){0}
                : layer_band(layer, stripe, channel, level, orientation - back).plane;
        p->sources[CHANNEL1 + back - 1].plane =
            layer_band(layer, stripe, channel - back, level, orientation).plane;
    }
    load_row(p, OWN, -2);
    for (Source index = PARENT; index < SOURCES; index++) {
        if (!is_weighted(p, index, false)) p->sources[index].plane.height = 0;
        load_row(p, index, -1);
        load_row(p, index, 0);
    }
}

static void find_taps(Predictor *p, int y, bool odd) {
    int count = 0;
    p->kind = p->band.orientation * 2 + odd;
    _Pragma("GCC unroll 64") for (int t = 0; t < TAPS; t++) {
        int index = TAP_LIST[t].source, row = TAP_LIST[t].row, slot;
        const SourceRows *source = &p->sources[index];
        if (t == MAGNITUDE_TAPS) p->magnitude_tap_count = count;
        if (!(p->weighted_taps >> t & 1) || (index == EVEN_PASS ? !odd : !source->plane.height))
            continue;
        if (index == PARENT) slot = slot_of(y / 2 + (row == LEVEL ? 0 : y % 2 ? 1 : -1));
        else slot = index == EVEN_PASS ? 0 : slot_of(y + row);
        if (row == AROUND ? !source->busy[slot_of(y - 1)] && !source->busy[slot_of(y + 1)]
                          : !source->busy[slot])
            continue;
        const int16_t *values = row == AROUND        ? source->around
                                : t < MAGNITUDE_TAPS ? source->magnitudes[slot]
                                                     : source->signs[slot];
        p->tap_numbers[count] = (uint8_t)t;
        p->taps[count++] =
            values + TAP_LIST[t].column + (odd && index != PARENT && index != EVEN_PASS);
    }
    p->tap_count = count;
}

static void start_row(Predictor *p, int y) {
    load_row(p, OWN, y - 1);
    if (y % 2) load_row(p, PARENT, y / 2 + 1);
    UNROLL for (Source index = SIBLING1; index < SOURCES; index++) {
        const SourceRows *source = &p->sources[index];
        if (!source->plane.height) continue;
        load_row(p, index, y + 1);
        if (!is_weighted(p, index, true) ||
            (!source->busy[slot_of(y - 1)] && !source->busy[slot_of(y + 1)]))
            continue;
        const int16_t *above = source->magnitudes[slot_of(y - 1)],
                      *below = source->magnitudes[slot_of(y + 1)];
        for (int x = 0; x < p->band.plane.width + 8; x += N16) {
            vi16 sum = (vi16)((vu16)load_i16(above + x) + (vu16)load_i16(below + x));
            store_i16(source->around + x, (sum | sum >> 15) & INT16_MAX);
        }
    }
    find_taps(p, y, false);
}

static void start_odd_pass(Predictor *p, int y, const int32_t *even_values) {
    load_values(p, EVEN_PASS, 0, even_values, (p->band.plane.width + 1) / 2);
    find_taps(p, y, true);
}

/* `sign` is four times the log-odds of a positive value. */
INLINE void store_bins(Bins *bins, vi32 zero, vi32 tail, vi32 sign) {
    const vi32 none = {0};
    zero = min_i32(max_i32(zero, none), splat_i32(ZERO_BINS - 1));
    tail = min_i32(max_i32(tail, none), splat_i32(MAX_BIN));
    vi32 certainty = min_i32(sign ^ sign >> 31, splat_i32(SIGN_BINS - 1));
    vi32 packed = zero | tail << 8 | certainty << 16 | (sign >> 31 & 1 << 24);
    memcpy(bins, &packed, sizeof packed);
}

/* Weights have 12 bits of fraction. */
static void predict_linear(const Predictor *p, int first, int count, Bins *bins) {
    const LinearContext *model = &p->model->linear[p->kind][p->group];
    int32_t weights[TAPS];
    for (int t = 0; t < p->tap_count; t++)
        memcpy(&weights[t], model->weights[p->tap_numbers[t]], sizeof *weights);
    for (int i = 0; i < count; i += 4 * N32) {
        vi32 sums[2][4];
        UNROLL for (int part = 0; part < 2; part++) {
            UNROLL for (int v = 0; v < 4; v++) sums[part][v] = splat_i32(part ? 0 : model->bias);
            for (int t = part ? p->magnitude_tap_count : 0;
                 t < (part ? p->tap_count : p->magnitude_tap_count); t++) {
                UNROLL for (int v = 0; v < 4; v++) sums[part][v] += madd(
                    load_i16(p->taps[t] + 2 * (first + i) + v * N16), (vi16)splat_i32(weights[t]));
            }
        }
        UNROLL for (int v = 0; v < 4; v++) {
            vi32 bin = rough_log2(
                min_i32(max_i32(sums[0][v] >> 4, splat_i32(1)), splat_i32((1 << 24) - 1)), 2);
            store_bins(bins + i + v * N32, bin, bin, sums[1][v] >> 10);
        }
    }
}

/* Lists the taps that are not zero at all of the N16 places from `first`, and returns how many. */
static int busy_taps(const Predictor *p, int first, const int16_t *taps[],
                     const int16_t *weights[]) {
    const NetworkContext *model = &p->model->network[p->kind];
    int count = 0;
    for (int t = 0; t < p->tap_count; t++) {
        taps[count] = p->taps[t] + 2 * first;
        weights[count] = model->weights1[p->tap_numbers[t]][0];
        count += nonzero_mask(load_i16(taps[count]), load_i16(taps[count] + N16)) != 0;
    }
    return count;
}

/* Goes N16 places at a time, to skip the taps that are zero there. Flat areas share one result. */
static void predict_network(Predictor *p, int first, int count, Bins *bins) {
    const NetworkContext *model = &p->model->network[p->kind];
    const int16_t *taps[TAPS], *weights[TAPS], *hidden[2][HIDDEN / 2], *weights2[HIDDEN / 2],
        *weights3[HIDDEN / 2];
    for (int i = 0; i < HIDDEN / 2; i++) {
        hidden[0][i] = p->hidden[0][i];
        hidden[1][i] = p->hidden[1][i];
        weights2[i] = model->weights2[i][0];
        weights3[i] = model->weights3[i][0];
    }
    NetworkLayer layers[3] = {
        {0, HIDDEN, taps, weights, model->biases1[p->group], true, p->hidden[0][0],
         2 * NETWORK_GROUP},
        {HIDDEN / 2, HIDDEN, hidden[0], weights2, model->biases2, true, p->hidden[1][0],
         2 * NETWORK_GROUP},
        {HIDDEN / 2, 4, hidden[1], weights3, model->biases3, false, p->hidden[0][0],
         2 * NETWORK_GROUP},
    };
    const Bins *flat = NULL;
    for (int i = 0; i < count; i += N16) {
        if (!(layers[0].tap_count = busy_taps(p, first + i, taps, weights))) {
            if (flat) {
                memcpy(bins + i, flat, N16 * sizeof *bins);
                continue;
            }
            flat = bins + i;
        }
        for (int l = 0; l < 3; l++) p->network->apply(&layers[l], 0, N16);
        for (int half = 0; half < 2; half++) {
            vi32 scales = (vi32)load_i16(p->hidden[0][0] + half * N16),
                 sign = (vi32)load_i16(p->hidden[0][1] + half * N16);
            store_bins(bins + i + half * N32, scales << 16 >> 22, scales >> 22, sign << 16 >> 22);
        }
    }
}

static void predict(Predictor *p, int first, int count, Bins *bins) {
    if (p->model->has_network) predict_network(p, first, count, bins);
    else predict_linear(p, first, count, bins);
}

const ContextKernels TIERED(wavelet_context) = {open_predictor, start_band, start_row,
                                                start_odd_pass, predict};
