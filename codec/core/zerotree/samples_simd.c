/* Plain loops, which the compiler vectorises for each tier. */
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
    int cofactors[3][3], determinant = 0;
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) {
            const int8_t *a = axes[(i + 1) % 3], *b = axes[(i + 2) % 3];
            cofactors[i][j] = a[(j + 1) % 3] * b[(j + 2) % 3] - a[(j + 2) % 3] * b[(j + 1) % 3];
        }
    for (int j = 0; j < 3; j++) determinant += axes[0][j] * cofactors[0][j];
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            inverse[i][j] = (double)cofactors[i][j] * (1 << AXIS_BITS) / determinant;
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
    for (int i = 0; i < 9; i++) m[i / 3][i % 3] = axes[i / 3][i % 3];
    for (int x = 0; x < width; x++) {
        int64_t first = r[x], second = g[x], third = b[x];
        r[x] = (int32_t)((m[0][0] * first + m[1][0] * second + m[2][0] * third) >> AXIS_BITS);
        g[x] = (int32_t)((m[0][1] * first + m[1][1] * second + m[2][1] * third) >> AXIS_BITS);
        b[x] = (int32_t)((m[0][2] * first + m[1][2] * second + m[2][2] * third) >> AXIS_BITS);
    }
}

/* JPEG 2000's reversible colour transform. */
static void to_reversible(int32_t *restrict r, int32_t *restrict g, int32_t *restrict b,
                          int width) {
    for (int x = 0; x < width; x++) {
        int32_t blue = b[x] - g[x], red = r[x] - g[x];
        r[x] = g[x] + ((blue + red) >> 2);
        g[x] = blue;
        b[x] = red;
    }
}

static void from_reversible(int32_t *restrict r, int32_t *restrict g, int32_t *restrict b,
                            int width) {
    for (int x = 0; x < width; x++) {
        int64_t blue = g[x], red = b[x], green = r[x] - ((blue + red) >> 2);
        r[x] = (int32_t)(red + green);
        g[x] = (int32_t)green;
        b[x] = (int32_t)(blue + green);
    }
}

static void split(const ZerotreeParameters *p, const Image *image, int y, const Plane *planes) {
    Rows rows = rows_at(planes, p->channels, y);
    const uint8_t *pixels = image_row(image, y);
    size_t width = image->width, channels = p->channels;
    bool wide = image->bits > 8;
    for (size_t c = 0; c < channels; c++) {
        int32_t *restrict row = rows.of[c], mean = p->means[c], one = 1 << p->fraction_bits;
        for (size_t x = 0; x < width; x++)
            row[x] = (get_sample(pixels, x * channels + c, wide) - mean) * one;
    }
    if (channels < 3) return;
    if (p->lossless) to_reversible(rows.of[0], rows.of[1], rows.of[2], width);
    else to_axes(p->axes, rows.of[0], rows.of[1], rows.of[2], width);
}

static void to_levels(int32_t *row, int width, int32_t gain, int shift, int mean, int peak) {
    int64_t offset = ((int64_t)2 * mean + 1) << (shift - 1);
    for (int x = 0; x < width; x++) {
        int64_t level = ((int64_t)row[x] * gain + offset) >> shift;
        row[x] = (int32_t)MIN(MAX(level, 0), peak);
    }
}

static void merge(const ZerotreeParameters *p, const Plane *planes, int y, int32_t gain,
                  const Image *image) {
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
        to_levels(row, width, gain, GAIN_BITS + p->fraction_bits, p->means[c], image_peak(image));
        for (size_t x = 0; x < width; x++) set_sample(pixels, x * channels + c, wide, row[x]);
    }
}

const ZerotreeSampleKernels TIERED(zerotree_samples) = {split, merge};
