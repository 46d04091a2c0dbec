#include "jpeg2000/encode/samples.h"
#include "simd/simd.h"

/* G-5, and G-1 with its factors written as those of the differences from brightness. */
INLINE void mix_colors(vi32 colors[3], bool reversible) {
    const vi32 red = colors[0], green = colors[1], blue = colors[2];
    if (reversible) {
        colors[0] = (red + green + green + blue) >> 2;
        colors[1] = blue - green;
        colors[2] = red - green;
        return;
    }
    const float of_red = 0.299f, of_green = 0.587f, of_blue = 0.114f;
    const vf32 y = to_f32(red) * of_red + to_f32(green) * of_green + to_f32(blue) * of_blue;
    colors[0] = (vi32)y;
    colors[1] = (vi32)((to_f32(blue) - y) * (0.5f / (1 - of_blue)));
    colors[2] = (vi32)((to_f32(red) - y) * (0.5f / (1 - of_red)));
}

/* Takes whole vectors of RGB bytes all the way, and returns how many pixels that was. */
INLINE int read_rgb(const Image *image, const uint8_t *pixels, int count, bool reversible,
                    int32_t *const planes[3]) {
    const int16_t peak = (int16_t)image_peak(image), middle = (int16_t)(1 << (image->bits - 1));
    int32_t *const rows[3] = {planes[0], planes[1], planes[2]}; /* which the stores cannot change */
    if (count < N16) return 0;
    for (int next = 0; next < count; next += N16) {
        const int x = MIN(next, count - N16); /* the last vector overlaps the one before */
        vi16 rgb[3];
        int16_t samples[3][N16];
        load_rgb(pixels + 3 * x, rgb);
        UNROLL for (int c = 0; c < 3; c++) store_i16(samples[c], (rgb[c] & peak) - middle);
        UNROLL for (int half = 0; half < N16; half += N32) {
            vi32 colors[3];
            UNROLL for (int c = 0; c < 3; c++) colors[c] = load_i16_as_i32(samples[c] + half);
            mix_colors(colors, reversible);
            UNROLL for (int c = 0; c < 3; c++) store_i32(rows[c] + x + half, colors[c]);
        }
    }
    return count;
}

/* Another thread may have written any value since the samples were checked, so they are cut to
 * their bits, on which the bounds of all later sums rest. */
INLINE void read_spaced(const Image *image, const uint8_t *restrict first, size_t spacing,
                        size_t count, int32_t *restrict row) {
    const int peak = image_peak(image), middle = 1 << (image->bits - 1);
    if (image->bits > 8)
        for (size_t x = 0; x < count; x++)
            row[x] = (get_sample(first, x * spacing, true) & peak) - middle;
    else
        for (size_t x = 0; x < count; x++) row[x] = (first[x * spacing] & peak) - middle;
}

/* With the spacing known, the compiler makes vectors of the usual cases. */
static void read_channel(const Image *image, const uint8_t *pixels, int channel, int count,
                         int32_t *row) {
    const uint8_t *first = pixels + (channel << (image->bits > 8));
    if (image->channels == 1) read_spaced(image, first, 1, count, row);
    else if (image->channels == 4) read_spaced(image, first, 4, count, row);
    else read_spaced(image, first, image->channels, count, row);
    for (int x = count; x % N32; x++) row[x] = 0;
}

static void read_row(const Image *image, Interval components, bool reversible, Interval columns,
                     int y, int32_t *const rows[3]) {
    assert(columns.start >= 0 && columns.end <= image->width && y < image->height);
    assert(image->pixel_stride == image_pixel_bytes(image));
    const uint8_t *pixels = image_row(image, y) + columns.start * image->pixel_stride;
    const int count = interval_length(columns);
    if (interval_length(components) == 1) {
        int32_t *row = rows[0];
        read_channel(image, pixels, components.start, count, row);
        for (int x = 0; !reversible && x < count; x += N32)
            store_i32(row + x, (vi32)to_f32(load_i32(row + x)));
        return;
    }
    assert(components.start == 0 && components.end == 3);
    if (image_pixel_bytes(image) == 3 && read_rgb(image, pixels, count, reversible, rows)) return;
    for (int c = 0; c < 3; c++) read_channel(image, pixels, c, count, rows[c]);
    for (int x = 0; x < count; x += N32) {
        vi32 colors[3];
        UNROLL for (int c = 0; c < 3; c++) colors[c] = load_i32(rows[c] + x);
        mix_colors(colors, reversible);
        UNROLL for (int c = 0; c < 3; c++) store_i32(rows[c] + x, colors[c]);
    }
}

const Jpeg2000SourceKernels TIERED(jpeg2000_source) = {read_row};
