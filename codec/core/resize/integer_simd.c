/* Resamples 8-bit pixels in 16-bit integers, two taps to a multiplication. */
#include "resize/tiles.h"
#include "simd/simd.h"

enum {
    /* Between the passes. A sample may overshoot by half, and 1.5 * 255 << 6 fits an int16_t. */
    FRACTION_BITS = 6,
    DOWN_SHIFT = RESIZE_WEIGHT_BITS - FRACTION_BITS,
    ACROSS_SHIFT = RESIZE_WEIGHT_BITS + FRACTION_BITS,
    LANE_SIDE = 8, /* transpose_lanes turns squares of this side */
};

/* The 32-bit sums for the elements of one vector. */
typedef struct {
    vi32 low, high;
} Sums;

INLINE Sums start_sums(int shift) {
    vi32 half = splat_i32(1 << (shift - 1));
    return (Sums){half, half};
}

INLINE vi16 splat_two_weights(const int16_t *weights) {
    int32_t both;
    memcpy(&both, weights, sizeof both);
    return (vi16)splat_i32(both);
}

INLINE void add_two_taps(Sums *sums, vi16 first, vi16 second, vi16 weights) {
    sums->low += madd(zip_low16(first, second), weights);
    sums->high += madd(zip_high16(first, second), weights);
}

INLINE vi16 finish_sums(Sums sums, int shift) {
    return pack_i32(sums.low >> shift, sums.high >> shift);
}

/* For rows that are too short for vectors. */
static void filter_few_down(const uint8_t *top, ptrdiff_t stride, const int16_t *weights, int taps,
                            int samples, int16_t *out) {
    for (int x = 0; x < samples; x++) {
        int32_t sum = 1 << (DOWN_SHIFT - 1);
        for (int k = 0; k < taps; k++) sum += weights[k] * top[k * stride + x];
        out[x] = sum >> DOWN_SHIFT;
    }
}

/* Takes two rows of N8 samples. As 16-bit elements they part into the samples at even and at odd
 * places by a mask and a shift, which is cheaper than widening them in order. */
INLINE void add_two_rows(Sums *even, Sums *odd, const uint8_t *upper, const uint8_t *lower,
                         vi16 weights) {
    vi16 first = (vi16)load_u8(upper), second = (vi16)load_u8(lower);
    vu16 low = (vu16)zip_low16(first, second), high = (vu16)zip_high16(first, second);
    even->low += madd((vi16)(low & 255), weights);
    even->high += madd((vi16)(high & 255), weights);
    odd->low += madd((vi16)(low >> 8), weights);
    odd->high += madd((vi16)(high >> 8), weights);
}

static void filter_down(const uint8_t *top, ptrdiff_t stride, const int16_t *weights, int taps,
                        int samples, int16_t *out) {
    if (samples < N8) {
        filter_few_down(top, stride, weights, taps, samples, out);
        return;
    }
    for (int next = 0; next < samples; next += N8) {
        int x = MIN(next, samples - N8); /* the last step goes back rather than leave the row */
        Sums even = start_sums(DOWN_SHIFT), odd = even;
        const uint8_t *row = top + x;
        int k = 0;
        for (; k + 1 < taps; k += 2, row += 2 * stride)
            add_two_rows(&even, &odd, row, row + stride, splat_two_weights(weights + k));
        /* After an odd count comes a weight of 0, but perhaps no row. */
        if (k < taps) add_two_rows(&even, &odd, row, row, splat_two_weights(weights + k));
        vi16 in_order[2];
        interleave_i16(finish_sums(even, DOWN_SHIFT), finish_sums(odd, DOWN_SHIFT), in_order);
        store_i16(out + x, in_order[0]);
        store_i16(out + x + N16, in_order[1]);
    }
}

static void rows_to_columns(const int16_t *rows, size_t stride, int samples, vi16 *columns) {
    ptrdiff_t lane_bytes = LANE_SIDE * stride * sizeof *rows;
    for (int x = 0; x < samples; x += LANE_SIDE) {
        vi16 v[LANE_SIDE];
        UNROLL for (int i = 0; i < LANE_SIDE; i++) {
            v[i] = load_lanes(rows + i * stride + x, lane_bytes);
        }
        transpose_lanes(v);
        UNROLL for (int i = 0; i < LANE_SIDE; i++) columns[x + i] = v[i];
    }
}

static void columns_to_rows(const vi16 *columns, int samples, int16_t *rows, size_t stride) {
    ptrdiff_t lane_bytes = LANE_SIDE * stride * sizeof *rows;
    for (int x = 0; x < samples; x += LANE_SIDE) {
        vi16 v[LANE_SIDE];
        UNROLL for (int i = 0; i < LANE_SIDE; i++) v[i] = columns[x + i];
        transpose_lanes(v);
        UNROLL for (int i = 0; i < LANE_SIDE; i++)
            store_lanes(rows + i * stride + x, lane_bytes, v[i]);
    }
}

/* An odd window reads one pixel more, which is in the scratch's slack and has a weight of 0. */
INLINE void filter_across(const ResizeAxis *axis, ResizeTile tile, int channels,
                          const vi16 *columns, vi16 *out) {
    int origin = axis->windows[tile.left].first;
    for (int x = tile.left; x < tile.left + tile.width; x++) {
        ResizeWindow window = axis->windows[x];
        const int16_t *weights = axis->rounded + (size_t)x * axis->taps;
        const vi16 *pixel = columns + (window.first - origin) * channels;
        Sums sums[IMAGE_MAX_CHANNELS];
        UNROLL for (int c = 0; c < channels; c++) sums[c] = start_sums(ACROSS_SHIFT);
        for (int k = 0; k < window.count; k += 2, pixel += 2 * channels) {
            vi16 both = splat_two_weights(weights + k);
            UNROLL for (int c = 0; c < channels; c++) {
                add_two_taps(&sums[c], pixel[c], pixel[channels + c], both);
            }
        }
        UNROLL for (int c = 0; c < channels; c++) *out++ = finish_sums(sums[c], ACROSS_SHIFT);
    }
}

static void store_row(const int16_t *row, int samples, int peak, uint8_t *out) {
    int x = 0;
    for (; x + N8 <= samples; x += N8) {
        vi16 first = min_i16(load_i16(row + x), splat_i16(peak));
        vi16 second = min_i16(load_i16(row + x + N16), splat_i16(peak));
        store_u8(out + x, narrow_to_u8(first, second));
    }
    for (; x < samples; x++) out[x] = clamp(row[x], 0, peak);
}

static void make_tile(const ResizePlan *plan, ResizeTile tile, const ResizeScratch *scratch) {
    const Image *source = &plan->source;
    const ResizeAxis *across = &plan->across, *down = &plan->down;
    int channels = source->channels;
    ResizeWindow span = resize_span(across, tile.left, tile.width);
    size_t stride = scratch->stride;
    assert(source->bits <= 8 && tile.height <= N16);
    assert((size_t)MAX(span.count, tile.width) * channels + RESIZE_ROW_SLACK <= stride);

    int16_t *rows = scratch->rows;
    for (int y = 0; y < tile.height; y++) {
        ResizeWindow window = down->windows[tile.top + y];
        const uint8_t *top = image_row(source, window.first) + span.first * channels;
        const int16_t *weights = down->rounded + (size_t)(tile.top + y) * down->taps;
        filter_down(top, source->row_stride, weights, window.count, span.count * channels,
                    rows + y * stride);
    }
    rows_to_columns(rows, stride, span.count * channels, scratch->columns);

    if (channels == 1) filter_across(across, tile, 1, scratch->columns, scratch->filtered);
    else if (channels == 2) filter_across(across, tile, 2, scratch->columns, scratch->filtered);
    else if (channels == 3) filter_across(across, tile, 3, scratch->columns, scratch->filtered);
    else filter_across(across, tile, 4, scratch->columns, scratch->filtered);

    columns_to_rows(scratch->filtered, tile.width * channels, rows, stride);
    for (int y = 0; y < tile.height; y++) {
        uint8_t *out = image_row(&plan->out, tile.top + y) + tile.left * channels;
        store_row(rows + y * stride, tile.width * channels, image_peak(source), out);
    }
}

const ResizeKernel TIERED(resize_integer) = {N16, sizeof(int16_t), make_tile};
