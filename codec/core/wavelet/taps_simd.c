/* Turns rows of quantised values into features, and finds the taps of each pass among them. */
#include "indices/vector_logarithm.h"
#include "wavelet/predictor.h"

enum {
    /* Linear models clamp the signed features, so that no single neighbour decides the sign. */
    LOSSY_SIGN_LIMIT = 6,
    LOSSLESS_SIGN_LIMIT = 24,
    LOG_FEATURE_BITS = 8, /* of fraction */
    RIGHT_REACH = 8,      /* no tap reads more columns than this beyond a band */
    CACHE_LINE = 64 / sizeof(int32_t),
};

/* Rows of a source. The first four are offsets. NEAR is the second closest row of a parent. */
typedef enum { TWO_ABOVE = -2, ABOVE, SAME, BELOW, AROUND, NEAR } Row;

/* A tap reads columns `column` and `column + 1`. */
typedef struct {
    int8_t source, row, column;
} Tap;

/* The spec's table of features. Parents and the even pass have half the columns, so each of their
 * features is stored twice, and their taps count from the even column. */
/* clang-format off */
static const Tap TAPS[WAVELET_TAPS] = {
    {WAVELET_EVEN_PASS, SAME, -1},  {WAVELET_EVEN_PASS, SAME, 3},
    {WAVELET_OWN, ABOVE, -2},       {WAVELET_OWN, ABOVE, 0},        {WAVELET_OWN, ABOVE, 2},
    {WAVELET_OWN, TWO_ABOVE, -1},   {WAVELET_OWN, TWO_ABOVE, 1},
    {WAVELET_PARENT, SAME, -1},     {WAVELET_PARENT, SAME, 1},
    {WAVELET_PARENT, NEAR, -1},     {WAVELET_PARENT, NEAR, 1},
    {WAVELET_SIBLING1, SAME, -1},   {WAVELET_SIBLING1, SAME, 1},
    {WAVELET_SIBLING1, AROUND, -1}, {WAVELET_SIBLING1, AROUND, 1},
    {WAVELET_SIBLING2, SAME, -1},   {WAVELET_SIBLING2, SAME, 1},
    {WAVELET_SIBLING2, AROUND, -1}, {WAVELET_SIBLING2, AROUND, 1},
    {WAVELET_CHANNEL1, SAME, -1},   {WAVELET_CHANNEL1, SAME, 1},
    {WAVELET_CHANNEL1, AROUND, -1}, {WAVELET_CHANNEL1, AROUND, 1},
    {WAVELET_CHANNEL2, SAME, -1},   {WAVELET_CHANNEL2, SAME, 1},
    {WAVELET_CHANNEL2, AROUND, -1}, {WAVELET_CHANNEL2, AROUND, 1},
    /* From here on the features keep their signs. */
    {WAVELET_EVEN_PASS, SAME, -1},  {WAVELET_EVEN_PASS, SAME, 3},
    {WAVELET_OWN, ABOVE, -1},       {WAVELET_OWN, ABOVE, 1},
    {WAVELET_OWN, TWO_ABOVE, 0},
    {WAVELET_PARENT, SAME, -1},     {WAVELET_PARENT, SAME, 1},
    {WAVELET_SIBLING1, SAME, -1},   {WAVELET_SIBLING1, SAME, 1},
    {WAVELET_SIBLING1, BELOW, -1},
    {WAVELET_SIBLING2, SAME, 0},
    {WAVELET_SIBLING2, BELOW, 0},
    {WAVELET_CHANNEL1, SAME, 0},
    {WAVELET_CHANNEL2, SAME, 0},
};
/* clang-format on */

/* Once a loop over the taps is unrolled, the compiler works out all that the table says. */
#define UNROLL_TAPS _Pragma("GCC unroll 64")

INLINE bool is_doubled(WaveletSource index) {
    return index == WAVELET_PARENT || index == WAVELET_EVEN_PASS;
}

/* `y` is at least TWO_ABOVE. */
INLINE int slot_of(int y) { return (unsigned)(y + WAVELET_KEPT_ROWS) % WAVELET_KEPT_ROWS; }

/* Where the features of a row go, and which they are. */
typedef struct {
    int16_t *magnitudes, *signs;
    bool doubled, logarithmic;
    int16_t sign_limit;
} Conversion;

/* log(magnitude + 2) - 1, which is 0 for 0. */
INLINE vi16 log_feature(vi16 magnitude) {
    vi32 low = (vi32)zip_low16(magnitude, (vi16){0});
    vi32 high = (vi32)zip_high16(magnitude, (vi16){0});
    vi16 logs =
        pack_i32(index_log2(low + 2, LOG_FEATURE_BITS), index_log2(high + 2, LOG_FEATURE_BITS));
    return logs - (1 << LOG_FEATURE_BITS);
}

INLINE void store_features(int16_t *row, ptrdiff_t x, vi16 features, bool doubled) {
    if (!doubled) {
        store_i16(row + x, features);
        return;
    }
    vi16 halves[2];
    interleave_i16(features, features, halves);
    store_i16(row + 2 * x, halves[0]);
    store_i16(row + 2 * x + N16, halves[1]);
}

/* Converts N16 values for the columns from `x`, and returns them. */
INLINE vi16 convert_vector(Conversion to, ptrdiff_t x, const int32_t *values) {
    vi16 value = narrow_i32(load_i32(values), load_i32(values + N32));
    value = max_i16(value, splat_i16(-INT16_MAX));
    vi16 magnitude = abs_i16(value), sign;
    if (to.logarithmic) {
        vi16 negative = value >> 15;
        magnitude = log_feature(magnitude);
        sign = (magnitude ^ negative) - negative;
    } else {
        sign = clamp_i16(value, -to.sign_limit, to.sign_limit);
    }
    store_features(to.magnitudes, x, magnitude, to.doubled);
    store_features(to.signs, x, sign, to.doubled);
    return value;
}

/* Converts `count` values, zeroes the features from there to column `reach`, and says whether any
 * is not zero. It reads nothing past the values: another thread's tile may lie there. */
INLINE bool convert_row(Conversion to, const int32_t *values, int count, int reach) {
    vi16 any = {0};
    if (count >= N16) {
        ptrdiff_t last = count - N16; /* it may overlap the vector before it */
        for (ptrdiff_t x = 0; x < last; x += N16) any |= convert_vector(to, x, values + x);
        any |= convert_vector(to, last, values + last);
    } else if (count > 0) {
        int32_t padded[N16] = {0};
        memcpy(padded, values, count * sizeof *values);
        any = convert_vector(to, 0, padded);
    }
    for (ptrdiff_t x = to.doubled ? 2 * count : count; x < reach; x += N16) {
        store_i16(to.magnitudes + x, (vi16){0});
        store_i16(to.signs + x, (vi16){0});
        __asm__(""); /* keeps this short loop from becoming calls to memset */
    }
    return nonzero_mask(any, any) != 0;
}

static void load_values(WaveletPredictor *p, WaveletSource index, int slot, const int32_t *values,
                        int count) {
    WaveletFeatures *source = &p->sources[index];
    Conversion to = {
        .magnitudes = source->magnitudes[slot],
        .signs = source->signs[slot],
        .doubled = is_doubled(index),
        .logarithmic = p->model->has_network,
        .sign_limit = wavelet_model_is_lossy(p->model) ? LOSSY_SIGN_LIMIT : LOSSLESS_SIGN_LIMIT,
    };
    int reach = p->band.plane.width + RIGHT_REACH;
    /* Each call is inlined, and loses the tests that its branch has settled. */
    if (to.logarithmic) source->nonzero[slot] = convert_row(to, values, count, reach);
    else if (to.doubled) source->nonzero[slot] = convert_row(to, values, count, reach);
    else source->nonzero[slot] = convert_row(to, values, count, reach);
}

static void load_row(WaveletPredictor *p, WaveletSource index, int y) {
    const Plane *plane = &p->sources[index].plane;
    if (plane->height == 0) return;
    if (y >= 0 && y < plane->height)
        load_values(p, index, slot_of(y), plane_row(plane, y), plane->width);
    else load_values(p, index, slot_of(y), NULL, 0);

    /* Rows of a band are too short and too far apart for the processor to fetch ahead by itself. */
    if (index == WAVELET_OWN || y + 1 >= plane->height) return;
    for (int x = 0; x < MIN(plane->width, INDEX_SEGMENT); x += CACHE_LINE)
        __builtin_prefetch(plane_row(plane, y + 1) + x);
}

/* Whether the model weighs any of a source's taps, or any of those in its row AROUND. */
INLINE bool is_weighted(const WaveletPredictor *p, WaveletSource index, bool only_around) {
    uint64_t taps = 0;
    UNROLL_TAPS for (int t = 0; t < WAVELET_TAPS; t++) {
        bool counts = (WaveletSource)TAPS[t].source == index;
        if (only_around) counts &= TAPS[t].row == AROUND;
        taps |= (uint64_t)counts << t;
    }
    return p->weighted_taps & taps;
}

static void find_sources(WaveletPredictor *p) {
    const WaveletLayer *layer = p->layer;
    const WaveletTile *tile = p->band.tile;
    int channel = p->band.channel, level = p->band.level;
    int orientation = p->band.orientation;
    p->sources[WAVELET_OWN].plane = p->band.plane;
    p->sources[WAVELET_PARENT].plane =
        wavelet_band(layer, tile, channel, level + 1, orientation).plane;
    for (int back = 1; back <= 2; back++) {
        Plane sibling = {0};
        if (orientation >= back)
            sibling = wavelet_band(layer, tile, channel, level, orientation - back).plane;
        p->sources[WAVELET_SIBLING1 + back - 1].plane = sibling;
        p->sources[WAVELET_CHANNEL1 + back - 1].plane =
            wavelet_band(layer, tile, channel - back, level, orientation).plane;
    }
}

static void start_band(WaveletPredictor *p, const WaveletBand *band) {
    assert(band->orientation != DWT_LL && band->channel < 3);
    p->band = *band;
    p->group = 3 * MIN(band->level, WAVELET_GROUPED_LEVELS - 1) + band->channel;
    find_sources(p);
    /* Each row of the band loads one more row of a source. These are the ones before those. */
    load_row(p, WAVELET_OWN, TWO_ABOVE);
    for (WaveletSource index = WAVELET_PARENT; index < WAVELET_SOURCES; index++) {
        if (!is_weighted(p, index, false)) p->sources[index].plane.height = 0;
        load_row(p, index, ABOVE);
        load_row(p, index, SAME);
    }
}

INLINE bool nonzero_around(const WaveletFeatures *source, int y) {
    return source->nonzero[slot_of(y - 1)] || source->nonzero[slot_of(y + 1)];
}

/* Not for row AROUND, which has no slot. */
INLINE int slot_of_tap(Tap tap, int y) {
    if (tap.source == WAVELET_EVEN_PASS) return 0;
    if (tap.source != WAVELET_PARENT) return slot_of(y + tap.row);
    if (tap.row == SAME) return slot_of(y / 2);
    return slot_of(y / 2 + (y % 2 ? BELOW : ABOVE));
}

INLINE bool tap_is_zero(const WaveletFeatures *source, Tap tap, int y, bool odd) {
    bool exists = tap.source == WAVELET_EVEN_PASS ? odd : source->plane.height > 0;
    if (!exists) return true;
    if (tap.row == AROUND) return !nonzero_around(source, y);
    return !source->nonzero[slot_of_tap(tap, y)];
}

INLINE const int16_t *row_of_tap(const WaveletFeatures *source, int number, int y) {
    if (TAPS[number].row == AROUND) return source->around;
    int slot = slot_of_tap(TAPS[number], y);
    return number < WAVELET_MAGNITUDE_TAPS ? source->magnitudes[slot] : source->signs[slot];
}

static void find_taps(WaveletPredictor *p, int y, bool odd) {
    int count = 0;
    p->kind = 2 * p->band.orientation + odd;
    UNROLL_TAPS for (int t = 0; t < WAVELET_TAPS; t++) {
        const Tap tap = TAPS[t];
        const WaveletFeatures *source = &p->sources[tap.source];
        if (t == WAVELET_MAGNITUDE_TAPS) p->magnitude_tap_count = count;
        bool weighted = (p->weighted_taps >> t) & 1;
        if (!weighted || tap_is_zero(source, tap, y, odd)) continue;
        int first_column = is_doubled(tap.source) ? 0 : odd;
        p->taps[count] = row_of_tap(source, t, y) + first_column + tap.column;
        p->tap_numbers[count] = (uint8_t)t;
        count++;
    }
    p->tap_count = count;
}

INLINE void sum_around(const WaveletFeatures *source, int y, int reach) {
    const int16_t *above = source->magnitudes[slot_of(y - 1)];
    const int16_t *below = source->magnitudes[slot_of(y + 1)];
    int16_t *around = source->around;
    for (int x = 0; x < reach; x += N16) {
        vi16 sum = (vi16)((vu16)load_i16(above + x) + (vu16)load_i16(below + x));
        vi16 overflowed = sum >> 15;
        store_i16(around + x, (sum | overflowed) & INT16_MAX);
    }
}

static void start_even_pass(WaveletPredictor *p, int y) {
    assert(y >= 0 && y < p->band.plane.height);
    load_row(p, WAVELET_OWN, y - 1);
    if (y % 2) load_row(p, WAVELET_PARENT, y / 2 + 1);
    UNROLL for (WaveletSource index = WAVELET_SIBLING1; index < WAVELET_SOURCES; index++) {
        const WaveletFeatures *source = &p->sources[index];
        if (source->plane.height == 0) continue;
        load_row(p, index, y + 1);
        if (is_weighted(p, index, true) && nonzero_around(source, y))
            sum_around(source, y, p->band.plane.width + RIGHT_REACH);
    }
    find_taps(p, y, false);
}

static void start_odd_pass(WaveletPredictor *p, int y, const int32_t *even_values) {
    load_values(p, WAVELET_EVEN_PASS, 0, even_values, (p->band.plane.width + 1) / 2);
    find_taps(p, y, true);
}

const WaveletTapKernels TIERED(wavelet_taps) = {start_band, start_even_pass, start_odd_pass};
