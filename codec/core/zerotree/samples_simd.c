/* Plain loops, which the compiler vectorises for each tier. */
#include "dsp/reversible_color.h"
#include "zerotree/samples.h"

typedef struct {
    int32_t *of[ZEROTREE_MAX_CHANNELS];
} Rows;

static Rows rows_at(const Plane *planes, int channels, int y) {
    Rows rows = {0};
    for (int c = 0; c < channels; c++) rows.of[c] = planes[c].data + y * planes[c].stride;
    return rows;
}

/* The axes are rounded, and so not quite orthonormal: their transpose would not undo them. */
static void invert_axes(const int8_t axes[3][3], double inverse[3][3]) {
    /* Each row of cofactors is the cross product of the other two axes. */
    int cofactors[3][3];
    for (int i = 0; i < 3; i++) {
        const int8_t *a = axes[(i + 1) % 3];
        const int8_t *b = axes[(i + 2) % 3];
        for (int j = 0; j < 3; j++)
            cofactors[i][j] = a[(j + 1) % 3] * b[(j + 2) % 3] - a[(j + 2) % 3] * b[(j + 1) % 3];
    }
    int determinant = 0;
    for (int j = 0; j < 3; j++) determinant += axes[0][j] * cofactors[0][j];
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            inverse[i][j] = (double)cofactors[i][j] * (1 << ZEROTREE_AXIS_BITS) / determinant;
}

static void to_axes(const int8_t axes[3][3], int32_t *restrict r, int32_t *restrict g,
                    int32_t *restrict b, int width) {
    double m[3][3];
    invert_axes(axes, m);
    for (int x = 0; x < width; x++) {
        double red = r[x], green = g[x], blue = b[x];
        r[x] = (int32_t)(m[0][0] * red + m[0][1] * green + m[0][2] * blue);
        g[x] = (int32_t)(m[1][0] * red + m[1][1] * green + m[1][2] * blue);
        b[x] = (int32_t)(m[2][0] * red + m[2][1] * green + m[2][2] * blue);
    }
}

static void from_axes(const int8_t axes[3][3], int32_t *restrict r, int32_t *restrict g,
                      int32_t *restrict b, int width) {
    int32_t m[3][3];
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) m[i][j] = axes[i][j];
    for (int x = 0; x < width; x++) {
        int64_t first = r[x], second = g[x], third = b[x];
        r[x] =
            (int32_t)((m[0][0] * first + m[1][0] * second + m[2][0] * third) >> ZEROTREE_AXIS_BITS);
        g[x] =
            (int32_t)((m[0][1] * first + m[1][1] * second + m[2][1] * third) >> ZEROTREE_AXIS_BITS);
        b[x] =
            (int32_t)((m[0][2] * first + m[1][2] * second + m[2][2] * third) >> ZEROTREE_AXIS_BITS);
    }
}

/* As reversible_color_inverse, but with a wider sum, which does not wrap on forged data. */
static void from_reversible(int32_t *restrict r, int32_t *restrict g, int32_t *restrict b,
                            int width) {
    for (int x = 0; x < width; x++) {
        int64_t blue = g[x], red = b[x];
        int64_t green = r[x] - ((blue + red) >> 2);
        r[x] = (int32_t)(red + green);
        g[x] = (int32_t)green;
        b[x] = (int32_t)(blue + green);
    }
}

static void split(const ZerotreeParameters *p, const Image *image, int y, const Plane *planes) {
    assert(image->channels == p->channels && image->width == planes->width);
    Rows rows = rows_at(planes, p->channels, y);
    const uint8_t *pixels = image_row(image, y);
    size_t width = image->width, channels = p->channels;
    bool wide = image->bits > 8;
    int32_t peak = image_peak(image);
    int32_t one = 1 << p->fraction_bits;
    for (size_t c = 0; c < channels; c++) {
        int32_t *restrict row = rows.of[c];
        int32_t mean = p->means[c];
        for (size_t x = 0; x < width; x++) {
            int32_t sample = get_sample(pixels, x * channels + c, wide);
            row[x] = (MIN(sample, peak) - mean) * one;
        }
    }
    if (channels < 3) return;
    if (p->lossless) reversible_color_forward(rows.of[0], rows.of[1], rows.of[2], width);
    else to_axes(p->axes, rows.of[0], rows.of[1], rows.of[2], width);
}

/* Scales by `gain` / 2^`shift`, adds the mean, rounds and clamps. */
static void to_levels(int32_t *row, int width, int32_t gain, int shift, int mean, int peak) {
    int64_t offset = ((int64_t)2 * mean + 1) << (shift - 1); /* the mean, and a half */
    for (int x = 0; x < width; x++) {
        int64_t level = ((int64_t)row[x] * gain + offset) >> shift;
        row[x] = (int32_t)MIN(MAX(level, 0), peak);
    }
}

static void merge(const ZerotreeParameters *p, const Plane *planes, int y, int32_t gain,
                  const Image *image) {
    assert(image->channels == p->channels && image->width == planes->width);
    Rows rows = rows_at(planes, p->channels, y);
    uint8_t *pixels = image_row(image, y);
    size_t width = image->width, channels = p->channels;
    bool wide = image->bits > 8;
    if (channels >= 3) {
        if (p->lossless) from_reversible(rows.of[0], rows.of[1], rows.of[2], width);
        else from_axes(p->axes, rows.of[0], rows.of[1], rows.of[2], width);
    }
    for (size_t c = 0; c < channels; c++) {
        int32_t *row = rows.of[c];
        to_levels(row, width, gain, ZEROTREE_GAIN_BITS + p->fraction_bits, p->means[c],
                  image_peak(image));
        for (size_t x = 0; x < width; x++) set_sample(pixels, x * channels + c, wide, row[x]);
    }
}

const ZerotreeSampleKernels TIERED(zerotree_samples) = {split, merge};
