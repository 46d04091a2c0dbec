#include "wavelet/thumbnail.h"

enum {
    CUBIC_BITS = 8,
    GAIN_BITS = 16,
    ROOT_HALF = 46341, /* the square root of 1/2, with GAIN_BITS of fraction */
};

/* Catmull-Rom weights for 1/4, 3/8 and 7/16 of the way from the second sample to the third, which
 * is the middle of a square of 2, 4 and 8 pixels. */
static const int32_t CUBIC[WAVELET_MAX_SKIPPED_LEVELS][4] = {
    {-18, 222, 58, -6}, {-19, 186, 100, -11}, {-18, 166, 122, -14}};

INLINE int64_t rounded(int64_t value, int bits) { return (value + (1 << (bits - 1))) >> bits; }

INLINE int64_t between(const int32_t weights[4], int64_t a, int64_t b, int64_t c, int64_t d) {
    return rounded(weights[0] * a + weights[1] * b + weights[2] * c + weights[3] * d, CUBIC_BITS);
}

/* The 9/7 transform multiplies the low band by the root of 2 each time that it splits a side. */
static int64_t inverse_gain(const WaveletLayer *layer, int skipped_levels) {
    if (!wavelet_is_lossy(layer)) return 1 << GAIN_BITS;
    int splits = 0;
    for (int level = 0; level < skipped_levels; level++) {
        splits += low_band_side(layer->width, level) > 1;
        splits += low_band_side(layer->height, level) > 1;
    }
    return (splits % 2 ? ROOT_HALF : 1 << GAIN_BITS) >> (splits / 2);
}

/* These are plain loops, which the compiler turns into vector code for each tier. */

static void shift_down(int32_t *restrict to, const int32_t *const rows[WAVELET_THUMBNAIL_ROWS],
                       int width, const int32_t weights[4]) {
    for (int x = 0; x < width; x++)
        to[x] = (int32_t)between(weights, rows[0][x], rows[1][x], rows[2][x], rows[3][x]);
}

/* `row` has room for one sample before it and two after it, where its ends are repeated. */
static void shift_across(int32_t *restrict to, int32_t *row, int width, const int32_t weights[4],
                         int64_t gain) {
    row[-1] = row[0];
    row[width] = row[width + 1] = row[width - 1];
    for (ptrdiff_t x = 0; x < width; x++) {
        int64_t moved = between(weights, row[x - 1], row[x], row[x + 1], row[x + 2]);
        to[x] = (int32_t)rounded(moved * gain, GAIN_BITS);
    }
}

static void make_row(WaveletRows *rows, int y, int32_t *scratch, int32_t *const planes[3]) {
    assert(rows->skipped_levels >= 1 && rows->skipped_levels <= WAVELET_MAX_SKIPPED_LEVELS);
    const int32_t *weights = CUBIC[rows->skipped_levels - 1];
    const int64_t gain = inverse_gain(rows->layer, rows->skipped_levels);
    const int width = area_width(rows->area);
    int32_t *around[WAVELET_THUMBNAIL_ROWS][3];
    for (int i = 0; i < WAVELET_THUMBNAIL_ROWS; i++) wavelet_get_row(rows, y - 1 + i, around[i]);
    for (int c = 0; c < rows->layer->channels; c++) {
        const int32_t *channel[] = {around[0][c], around[1][c], around[2][c], around[3][c]};
        shift_down(scratch + 1, channel, width, weights);
        shift_across(planes[c], scratch + 1, width, weights, gain);
    }
}

const WaveletThumbnailKernels TIERED(wavelet_thumbnail) = {make_row};
