#include "dsp/reversible_color.h"
#include "simd/simd.h"
#include "wavelet/color.h"

/* Copies whole vectors of RGB bytes to the planes, and returns how many pixels that was. */
static int split_rgb(const Image *image, const uint8_t *pixels, int count,
                     int32_t *const planes[3]) {
    const int16_t peak = (int16_t)image_peak(image), middle = (int16_t)(1 << (image->bits - 1));
    int32_t *const rows[3] = {planes[0], planes[1], planes[2]}; /* which the stores cannot change */
    const int end = count - count % N16;
    for (int x = 0; x < end; x += N16) {
        vi16 rgb[3];
        load_rgb(pixels + 3 * x, rgb);
        UNROLL for (int c = 0; c < 3; c++) {
            int16_t samples[N16];
            store_i16(samples, (rgb[c] & peak) - middle);
            store_i32(rows[c] + x, load_i16_as_i32(samples));
            store_i32(rows[c] + x + N32, load_i16_as_i32(samples + N32));
        }
    }
    return end;
}

/* Copies samples to the planes, centred on zero. Another thread may have written any value since
 * they were checked, so they are cut to their bits, on which the bounds of all later sums rest. */
static void split_channels(const WaveletLayer *layer, const Image *image, const uint8_t *pixels,
                           int count, int32_t *const planes[3]) {
    const size_t width = count, channels = image->channels;
    const int peak = image_peak(image), middle = 1 << (image->bits - 1);
    const bool wide = image->bits > 8;
    const size_t done = !wide && channels == 3 ? split_rgb(image, pixels, count, planes) : 0;
    for (int c = 0; c < layer->channels; c++) {
        int32_t *row = planes[c];
        const size_t channel = layer->first_channel + c;
        for (size_t x = done; x < width; x++)
            row[x] = (get_sample(pixels, x * channels + channel, wide) & peak) - middle;
    }
}

INLINE void matrix_forward(int32_t *restrict a, int32_t *restrict b, int32_t *restrict c, int width,
                           const float analysis[3][3], int scale) {
    float m[3][3];
    for (int row = 0; row < 3; row++)
        for (int column = 0; column < 3; column++)
            m[row][column] = analysis[row][column] * (float)scale;
    for (int x = 0; x < width; x++) {
        float red = (float)a[x], green = (float)b[x], blue = (float)c[x];
        a[x] = (int32_t)(m[0][0] * red + m[0][1] * green + m[0][2] * blue);
        b[x] = (int32_t)(m[1][0] * red + m[1][1] * green + m[1][2] * blue);
        c[x] = (int32_t)(m[2][0] * red + m[2][1] * green + m[2][2] * blue);
    }
}

INLINE void matrix_inverse(int32_t *restrict a, int32_t *restrict b, int32_t *restrict c, int width,
                           const int matrix[3][3]) {
    const int half = 1 << (WAVELET_MATRIX_BITS - 1);
    int m[3][3]; /* a copy, which the stores cannot change */
    memcpy(m, matrix, sizeof m);
    for (int x = 0; x < width; x++) {
        int32_t p = a[x], q = b[x], r = c[x];
        a[x] = (m[0][0] * p + m[0][1] * q + m[0][2] * r + half) >> WAVELET_MATRIX_BITS;
        b[x] = (m[1][0] * p + m[1][1] * q + m[1][2] * r + half) >> WAVELET_MATRIX_BITS;
        c[x] = (m[2][0] * p + m[2][1] * q + m[2][2] * r + half) >> WAVELET_MATRIX_BITS;
    }
}

static void to_planes(const WaveletLayer *layer, const Image *image, Interval columns, int y,
                      const float analysis[3][3], int32_t *const planes[3]) {
    assert(columns.start >= 0 && columns.end <= image->width && y < image->height);
    assert(image->pixel_stride == image_pixel_bytes(image));
    const int width = interval_length(columns), scale = 1 << (WAVELET_SAMPLE_BITS - image->bits);
    const uint8_t *pixels = image_row(image, y) + columns.start * image->pixel_stride;
    split_channels(layer, image, pixels, width, planes);
    int32_t *first = planes[0];
    if (layer->channels == 3) {
        int32_t *second = planes[1], *third = planes[2];
        if (wavelet_is_lossy(layer)) matrix_forward(first, second, third, width, analysis, scale);
        else reversible_color_forward(first, second, third, width);
    } else if (wavelet_is_lossy(layer)) {
        for (int x = 0; x < width; x++) first[x] *= scale;
    }
}

static void to_colors(const WaveletLayer *layer, int32_t *const planes[3], int count) {
    if (layer->channels == 1) return;
    int32_t *first = planes[0], *second = planes[1], *third = planes[2];
    if (wavelet_is_lossy(layer)) matrix_inverse(first, second, third, count, layer->header->matrix);
    else reversible_color_inverse(first, second, third, count);
}

/* Writes whole vectors of 8-bit RGB, and returns how many pixels that was. The packs clamp. */
INLINE int merge_rgb(int32_t *const colors[3], int count, int32_t offset, int shift,
                     uint8_t *pixels) {
    int x = 0;
    for (; x + N8 <= count; x += N8) {
        vu8 rgb[3];
        UNROLL for (int c = 0; c < 3; c++) {
            vi32 quarters[4];
            UNROLL for (int i = 0; i < 4; i++) {
                quarters[i] = (load_i32(colors[c] + x + i * N32) + offset) >> shift;
            }
            rgb[c] = pack_to_u8(narrow_i32(quarters[0], quarters[1]),
                                narrow_i32(quarters[2], quarters[3]));
        }
        store_packed_rgb(pixels + 3 * x, rgb[0], rgb[1], rgb[2]);
    }
    return x;
}

static void to_pixels(const WaveletLayer *layer, int32_t *const colors[3], const Image *image,
                      int y) {
    assert(y >= 0 && y < image->height);
    assert(image->pixel_stride == image_pixel_bytes(image));
    const int shift = wavelet_is_lossy(layer) ? WAVELET_SAMPLE_BITS - image->bits : 0;
    const int32_t middle = 1 << (image->bits - 1 + shift), rounding = (1 << shift) / 2;
    const int32_t offset = middle + rounding;
    const size_t channels = image->channels;
    const int count = image->width, peak = image_peak(image);
    const bool wide = image->bits > 8;
    uint8_t *pixels = image_row(image, y);

    size_t done = 0;
    if (image->bits == 8 && channels == 3) done = merge_rgb(colors, count, offset, shift, pixels);
    for (int c = 0; c < layer->channels; c++) {
        const int32_t *row = colors[c];
        const size_t channel = layer->first_channel + c;
        for (size_t i = done; i < (size_t)count; i++) {
            int sample = clamp((row[i] + offset) >> shift, 0, peak);
            set_sample(pixels, i * channels + channel, wide, sample);
        }
    }
}

const WaveletColorKernels TIERED(wavelet_color) = {to_planes, to_colors, to_pixels};
