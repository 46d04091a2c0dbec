#include "hybrid/common/move.h"
#include "simd/simd.h"

enum {
    TAPS = 8,
    TAPS_BEFORE = TAPS / 2 - 1,
    PHASES = 1 << HYBRID_MOTION_BITS,
    TAP_UNIT = 1 << 9, /* from 64ths to what mul_q15 takes */
    LANE = N16 / LANES,
    PATCH_SIDE = HYBRID_ROOT + TAPS,
};

/* Those of H.266, by quarters of a sample. The sizes of a row add up to at most 112, so a sum of
 * 15-bit samples fits 16 bits. */
static const int8_t FILTERS[PHASES][TAPS] = {
    {0},
    {-1, 4, -10, 58, 17, -5, 1, 0},
    {-1, 4, -11, 40, 40, -11, 4, -1},
    {0, 1, -5, 17, 58, -10, 4, -1},
};

typedef struct {
    vi16 taps[TAPS];
} Filter;

INLINE Filter filter_of(int phase) {
    Filter filter;
    UNROLL for (int i = 0; i < TAPS; i++) filter.taps[i] =
        splat_i16((int16_t)(FILTERS[phase][i] * TAP_UNIT));
    return filter;
}

INLINE vi16 within_range(vi16 v) {
    return clamp_i16(v, HYBRID_LEAST_SAMPLE, HYBRID_LARGEST_SAMPLE);
}

INLINE vi16 filtered(const Filter *filter, const int16_t *first, ptrdiff_t spacing) {
    vi16 sum = {0};
    UNROLL for (int i = 0; i < TAPS; i++) sum +=
        mul_q15(load_i16(first + i * spacing), filter->taps[i]);
    return within_range(sum);
}

/* Narrow blocks fill a vector with several rows. These give each row from its `k`-th pair of
 * samples on: of 8 samples from two vectors of lanes, and of half a vector from two whole rows. */
#define IN_LANES(i, k) ((i) % 4 + (k) < 4 ? (i) + (k) : N32 + (i) + (k)-4)
#define IN_HALVES(i, k) ((i) < N32 / 2 ? (i) + (k) : N32 / 2 + (i) + (k))
#define FROM_PAIR(a, b, k)                                                                         \
    (vi16)(in_lanes ? REARRANGED_I32((vi32)a, (vi32)b, IN_LANES, k)                                \
                    : REARRANGED_I32((vi32)a, (vi32)b, IN_HALVES, k % (N32 / 2)))

INLINE vi16 filtered_rows(const Filter *filter, const int16_t *from, ptrdiff_t stride,
                          bool in_lanes) {
    const ptrdiff_t bytes = stride * (ptrdiff_t)sizeof *from;
    vi16 sum = {0};
    UNROLL for (int odd = 0; odd < 2; odd++) {
        const vi16 a = in_lanes ? load_lanes(from + odd, bytes) : load_i16(from + odd);
        const vi16 b =
            in_lanes ? load_lanes(from + odd + LANE, bytes) : load_i16(from + odd + stride);
        const vi16 *taps = filter->taps + odd;
        sum += mul_q15(FROM_PAIR(a, b, 0), taps[0]) + mul_q15(FROM_PAIR(a, b, 1), taps[2]) +
               mul_q15(FROM_PAIR(a, b, 2), taps[4]) + mul_q15(FROM_PAIR(a, b, 3), taps[6]);
    }
    return within_range(sum);
}

INLINE vi16 copied_rows(const int16_t *from, ptrdiff_t stride, bool in_lanes) {
    if (in_lanes) return load_lanes(from, stride * (ptrdiff_t)sizeof *from);
    return FROM_PAIR(load_i16(from), load_i16(from + stride), 0);
}

INLINE void move_narrow(const int16_t *from, ptrdiff_t stride, int phase, int rows, bool in_lanes,
                        int16_t *out) {
    const int at_once = in_lanes ? LANES : 2;
    if (phase == 0) {
        for (int y = 0; y < rows; y += at_once, out += N16)
            store_i16(out, copied_rows(from + y * stride, stride, in_lanes));
        return;
    }
    const Filter filter = filter_of(phase);
    for (int y = 0; y < rows; y += at_once, out += N16)
        store_i16(out, filtered_rows(&filter, from + y * stride, stride, in_lanes));
}

/* `rows` is a multiple of 4. */
INLINE void move_across(const int16_t *from, ptrdiff_t stride, int phase, int width, int rows,
                        int16_t *out) {
    if (width == LANE) {
        move_narrow(from, stride, phase, rows, true, out);
    } else if (width > LANE && width == N16 / 2) {
        move_narrow(from, stride, phase, rows, false, out);
    } else if (phase == 0) { /* a short row spills into the next, which then overwrites it */
        for (int y = 0; y < rows; y++, from += stride, out += width)
            for (int x = 0; x < width; x += N16) store_i16(out + x, load_i16(from + x));
    } else {
        const Filter filter = filter_of(phase);
        for (int y = 0; y < rows; y++, from += stride, out += width)
            for (int x = 0; x < width; x += N16) store_i16(out + x, filtered(&filter, from + x, 1));
    }
}

/* Copies an area that reaches out of the plane. */
static void gather(const HybridPlane *plane, Area area, int16_t *patch) {
    const int width = area_width(area);
    const int first = clamp(-area.x.start, 0, width);
    const int end = clamp(plane->width - area.x.start, 0, width);
    for (int y = area.y.start; y < area.y.end; y++, patch += PATCH_SIDE) {
        const int16_t *row = plane->samples + clamp(y, 0, plane->height - 1) * plane->stride;
        for (int x = 0; x < first; x += N16) store_i16(patch + x, splat_i16(row[0]));
        for (int x = first; x < end; x += N16)
            store_i16(patch + x, load_i16(row + area.x.start + x));
        for (int x = end; x < width; x += N16)
            store_i16(patch + x, splat_i16(row[plane->width - 1]));
    }
}

/* The samples that a side of a block is made of, and one more that keeps their number round. */
INLINE Interval needed(int start, int length, int shift) {
    start += shift >> HYBRID_MOTION_BITS;
    if (shift % PHASES == 0) return (Interval){start, start + length};
    return (Interval){start - TAPS_BEFORE, start - TAPS_BEFORE + length + TAPS};
}

static void move(const HybridPlane *plane, const HybridNode *node, HybridVector vector,
                 int16_t *out) {
    const int width = hybrid_width(node), height = hybrid_height(node);
    const int across = vector.x & (PHASES - 1), down = vector.y & (PHASES - 1);
    const Area area = {needed(node->x, width, vector.x), needed(node->y, height, vector.y)};
    _Alignas(VECTOR_BYTES) int16_t patch[PATCH_SIDE * PATCH_SIDE + N16],
        between[PATCH_SIDE * HYBRID_ROOT + N16];
    const int16_t *from = patch;
    ptrdiff_t stride = PATCH_SIDE;
    if (area.x.start < 0 || area.y.start < 0 || area.x.end > plane->width ||
        area.y.end > plane->height) {
        gather(plane, area, patch);
    } else {
        stride = plane->stride;
        from = plane->samples + area.y.start * stride + area.x.start;
    }
    move_across(from, stride, across, width, area_height(area), down ? between : out);
    if (!down) return;
    const Filter filter = filter_of(down);
    for (int i = 0; i < width * height; i += N16)
        store_i16(out + i, filtered(&filter, between + i, width));
}

static void average(const int16_t *a, const int16_t *b, int count, int16_t *out) {
    for (int i = 0; i < count; i += N16)
        store_i16(out + i, (load_i16(a + i) + load_i16(b + i) + 1) >> 1);
}

static int32_t distance(const int16_t *a, const int16_t *b, int count) {
    vi32 sums = {0};
    if (count < N16) sums = abs_i32(load_i16_as_i32(a) - load_i16_as_i32(b));
    for (int i = 0; i + N16 <= count; i += N16)
        sums += madd(abs_i16(load_i16(a + i) - load_i16(b + i)), splat_i16(1));
    int32_t sum = 0;
    for (int i = 0; i < N32; i++) sum += sums[i];
    return sum;
}

/* A plain loop, which the compiler turns into vector code for each tier. */
static int peak(const int16_t *a, const int16_t *b, int count) {
    int16_t largest = 0;
    for (int i = 0; i < count; i++) {
        const int16_t difference = (int16_t)(a[i] - b[i]);
        largest = (int16_t)MAX(largest, MAX(difference, (int16_t)-difference));
    }
    return largest;
}

const HybridMoveKernels TIERED(hybrid_move) = {move, average, distance, peak};
